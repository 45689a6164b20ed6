"""Where users wait, against an earlier release: each row as a ratio in one run. Name rows to run only those.

The release runs from its checkout. This checkout is built as a wheel and installed. Both use the libraries of the
environment that runs this script, which needs the `dev` extra. The machine should be quiet.
"""

import argparse
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SMALL = "-m algo=mine,lshade runs=2 budget=2000 problem.functions=[1,5]".split()
README = "-m algo=rade,sade,mrde,ade,degl".split()
MINIMIZE = "sweep.minimize(lambda x: x @ x, [(-5, 5)] * 10, budget={budget}, seed=1)"
SUITE = """
import time, sweep
problems = [sweep.get_problem({suite!r}, function, 30) for function in {functions!r}]
for problem in problems:
    sweep.minimize(problem, algo={algo!r}, budget=1000, seed=1)
began = time.process_time()
for problem in problems:
    sweep.minimize(problem, algo={algo!r}, budget=300_000, seed=1)
print(time.process_time() - began)
"""


class Side:
    """A version of the package, with an environment and a compile cache of its own."""

    def __init__(self, checkout, folder, from_wheel):
        self.checkout, self._folder, self.warm = checkout, folder, False
        venv.create(folder / "env", symlinks=True)
        self._python, self.cache = folder / "env/bin/python", folder / "cache"
        self._environment = {
            key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "RAY_ADDRESS")
        }
        site = next(folder.glob("env/lib/*/site-packages"))
        libraries = [path for path in sys.path if Path(path).name in ("site-packages", "dist-packages")]
        if from_wheel:
            pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
            self.run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, checkout)
            self.run(*pip, "--python", self._python, "install", "--no-deps", *folder.glob("*.whl"))
        (site / "libraries.pth").write_text("\n".join([*([] if from_wheel else [str(checkout / "src")]), *libraries]))
        found = self.python("-c", "import sweep; print(sweep.__file__)")[1]
        assert Path(found.strip()).is_relative_to(site if from_wheel else checkout), found

    def new_folder(self):
        return Path(tempfile.mkdtemp(dir=self._folder))

    def run(self, *command, folder=None, **environment):
        """Returns the wall time and the output."""
        environment = {**self._environment, "SWEEP_CACHE_DIR": str(self.cache), **environment}
        folder, began = folder or self.new_folder(), time.perf_counter()
        result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        if result.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{result.stderr}")
        return time.perf_counter() - began, result.stdout

    def python(self, *arguments, **options):
        return self.run(self._python, *arguments, **options)

    def sweep(self, *arguments, **options):
        return self.python("-m", "sweep", *arguments, **options)[0]

    def cold(self):
        shutil.rmtree(self.cache, ignore_errors=True)
        self.warm = False
        return self


def small(side, release):
    """A sweep of 8 trivial runs with a user's algorithm, warm, on Ray, with its report"""
    command = *SMALL, "--config-dir", release.checkout / "examples/my_conf"
    if not side.warm:
        side.sweep(*command)
    side.warm = True
    return side.sweep(*command)


def readme(side, _):
    """The README's sweep with a cold cache"""
    return side.cold().sweep(*README)


def first_minimize(side, _):
    """The first `minimize` with a cold cache"""
    return side.cold().python("-c", f"import sweep; {MINIMIZE.format(budget=1000)}")[0]


def short_minimize(side, _):
    """A `minimize` of 100 evaluations"""
    code = f"import timeit, sweep; call = lambda: {MINIMIZE.format(budget=100)}; call()"
    return float(side.python("-c", f"{code}; print(min(timeit.repeat(call, number=200)) / 200)")[1])


def setup(side, _):
    """`scripts/setup` from nothing, without pip's cache"""
    clone = side.new_folder()
    for name in filter(None, side.run("git", "ls-files", "-z", folder=side.checkout)[1].split("\0")):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(side.checkout / name, clone / name)
    seconds = side.run(clone / "scripts/setup", PIP_NO_CACHE_DIR="1", PYTHON=sys.executable)[0]
    shutil.rmtree(clone)
    return seconds


def sync(side, release):
    """`sync` from nothing, 2,000 cells"""
    if not (stored := release.cache.with_name("unsynced")).exists():
        grid = f"algo=de algo.F={','.join(str(k / 10) for k in range(1, 11))} dim={','.join(map(str, range(2, 22)))}"
        keys = (
            "problem=classic problem.functions=[1-10] algo.pop_size=10 budget=2010 runs=5 executor=local report=false"
        )
        with socket.socket() as nobody:  # With no server to log to, the sweep leaves only its files.
            nobody.bind(("127.0.0.1", 0))
            server = f"tracking.uri=http://127.0.0.1:{nobody.getsockname()[1]}"
            release.sweep("-m", *grid.split(), *keys.split(), server, f"store={stored}")
    return side.sweep("sync", "--store", shutil.copytree(stored, side.new_folder() / "store"))


def lshade(side, _):
    """L-SHADE on all of CEC2017, D = 30, in CPU time"""
    return float(side.python("-c", SUITE.format(suite="cec2017", functions=[1, *range(3, 31)], algo="lshade"))[1])


def bbob(side, _):
    """DE on all of `bbob`, D = 30, in CPU time"""
    return float(side.python("-c", SUITE.format(suite="bbob", functions=range(1, 25), algo="de"))[1])


TARGETS = {small: 2, readme: 1.4, first_minimize: 2, short_minimize: 5, setup: 2, sync: 3, lshade: 1.25, bbob: 8}
ROUNDS = {small: 3, first_minimize: 3, short_minimize: 5, lshade: 3}  # The sides take turns, as a shared host drifts.


def main():
    rows = {row.__name__: row for row in TARGETS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="of the release")
    parser.add_argument("rows", nargs="*", help=", ".join(rows))
    arguments = parser.parse_args()
    if not (arguments.checkout / "src/sweep").is_dir():
        parser.error(f"{arguments.checkout} is not a checkout of this project")
    if unknown := set(arguments.rows) - set(rows):
        parser.error(f"there is no row {unknown.pop()}; the rows are {', '.join(rows)}")
    with tempfile.TemporaryDirectory() as temporary:
        release = Side(arguments.checkout.resolve(), Path(temporary, "release"), from_wheel=False)
        ours = Side(ROOT, Path(temporary, "ours"), from_wheel=True)
        print("| Work | The release | Now | Ratio | Target |\n| --- | --- | --- | --- | --- |")
        for row in map(rows.get, arguments.rows or rows):
            rounds = [(row(release, release), row(ours, release)) for _ in range(ROUNDS.get(row, 1))]
            before, now = map(statistics.median, zip(*rounds, strict=True))
            target = f"{TARGETS[row]}{'' if before / now >= TARGETS[row] else ', missed'}"
            print(f"| {row.__doc__} | {before:.3g} s | {now:.3g} s | {before / now:.2f} | {target} |", flush=True)


if __name__ == "__main__":
    main()
