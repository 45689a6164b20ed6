"""Fit a model with one call."""

from my_conf.enzyme import squared_residuals

import sweep

result = sweep.minimize(squared_residuals, [(-5, 5)] * 4, algo="jso", budget=20_000, seed=1)
print(f"parameters {result.x.round(5)}, sum of squares {result.fun:.7g}")
