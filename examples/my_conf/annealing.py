"""An outside optimiser: anything that takes a function and bounds."""

from scipy.optimize import dual_annealing

from sweep import ops


@ops.optimiser(packages=("scipy",))
def annealing(box: ops.BlackBox, temperature: float) -> None:
    dual_annealing(box, box.bounds, initial_temp=temperature, rng=box.seed, no_local_search=True)
