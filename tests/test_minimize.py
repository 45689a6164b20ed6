import signal
import sys
import time
import traceback

import numba
import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult

import sweep

BOX = [(-5, 5)] * 3


def sphere(x, centre=0.0):
    return float(np.sum((x - centre) ** 2))


def run(function=sphere, bounds=BOX, **options):
    return sweep.minimize(function, bounds, **{"algo": "rade", "budget": 3000, "seed": 1, **options})


def test_the_result_follows_scipy():
    result = run(bounds=Bounds([-5] * 3, [5] * 3), args=(2.0,))
    assert isinstance(result, OptimizeResult) and result.success and result.nfev == 3000
    assert result.x == pytest.approx([2, 2, 2], abs=1e-3)
    assert result.fun == sphere(result.x, 2.0) == result.history["best"][-1]


def test_a_problem_gives_values_with_its_bias():
    problem = sweep.get_problem("cec2017", 1, dim=10)
    result = sweep.minimize(problem, algo="rade", seed=1)
    assert result.fun == problem(result.x) == pytest.approx(problem.optimum) == 100


def test_a_drawn_seed_is_returned():
    first = run(seed=None)
    assert run(seed=first.seed).fun == first.fun


def test_x0_is_evaluated_first():
    assert list(run(x0=[1, 2, 3], budget=1).x) == [1, 2, 3]


def test_a_target_stops_the_run():
    result = run(target=0.01)
    assert result.success and result.fun <= 0.01 and result.nfev < 3000
    assert not run(target=-1).success


def test_callbacks_can_stop_the_run():
    def modern(intermediate_result):
        if intermediate_result.nit == 3:
            raise StopIteration

    assert run(callback=modern).nfev == 4 * 30
    assert run(callback=lambda x, convergence: True).message == "The callback stopped the run."


def test_a_numba_objective_gives_the_bits_of_a_python_one():
    def bowl(x):
        return x[0] * x[0] + x[1] * x[1] + x[2] * x[2]

    assert run(numba.njit(bowl)).fun == run(bowl).fun


def test_an_objective_may_change_or_keep_its_argument():
    kept = []

    def greedy(x):
        kept.append(x)
        value, x[:] = sphere(x), len(kept)
        return value

    assert run(greedy).fun == run().fun
    assert [x[0] for x in kept] == list(range(1, 3001))


@pytest.mark.parametrize("algo", ["rade", "scipy_de"])
def test_an_exception_reaches_the_caller_with_its_traceback(algo):
    def broken(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        run(broken, algo=algo)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


@pytest.mark.parametrize("value", [None, "1.0", [1.0, 2.0], np.ones(3), 1j])
def test_a_wrong_return_type_is_explained(value):
    with pytest.raises(TypeError, match="one real number"):
        run(lambda x: value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "coordinate 1 are reversed"),
        ({"bounds": [(0, 1), (0, np.inf)]}, "coordinate 1 must be finite"),
        ({"bounds": None}, "bounds are needed"),
        ({"x0": [0, 9, 0]}, "coordinate 1 of x0"),
        ({"budget": 0}, "budget must be"),
        ({"algo": "de", "Cr": 0.5}, "Did you mean CR"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


def test_ctrl_c_ends_a_long_compiled_run(processes):
    child = processes.start(
        sys.executable,
        "-c",
        "import signal, sweep; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "problem = sweep.get_problem('classic', 9, dim=30)\n"
        "for budget in (10, 1e12): sweep.minimize(problem, algo='de', budget=budget); print('ready', flush=True)",
    )
    child.until(lambda: "ready" in child.output)
    time.sleep(0.5)
    child.process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in child.finish(-signal.SIGINT)


def test_importing_loads_neither_ray_nor_mlflow(processes):
    script = "import sys, sweep; sweep.minimize, sweep.load; print({'ray', 'mlflow'} & set(sys.modules))"
    assert processes.start(sys.executable, "-c", script).finish() == "set()\n"
