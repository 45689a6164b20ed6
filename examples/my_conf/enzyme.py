"""A real fit: the reaction rates of Kowalik and Osborne (1968), which are data set MGH09 of NIST's StRD."""

import numba
import numpy as np

CONCENTRATION = np.array([4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625])
RATE = np.array([0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246])


@numba.njit  # optional: plain Python works too
def squared_residuals(b):
    u = CONCENTRATION
    return np.sum((RATE - b[0] * (u**2 + b[1] * u) / (u**2 + b[2] * u + b[3])) ** 2)
