"""Whole commands: wall time, CPU time and memory. Name parts to run only those."""

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import psutil

import sweep

FIVE = "-m algo=rade,sade,mrde,ade,degl"


def measured(command, **env):
    """It samples the process tree, because Ray's processes are not waited for and so escape getrusage."""
    cpu, memory, first_result, last_result = {}, 0, None, None
    with tempfile.NamedTemporaryFile("r") as log, Path(log.name).open("w") as sink:
        began = time.monotonic()
        words = [sys.executable, "-m", "sweep", *command.split()]
        driver = psutil.Popen(words, stdout=sink, stderr=sink, env={**os.environ, **env})
        output = ""
        while driver.poll() is None:
            with contextlib.suppress(psutil.Error):
                memory = max(memory, driver.memory_info().rss)
                for process in [driver, *driver.children(recursive=True)]:
                    cpu[process.pid] = sum(process.cpu_times()[:2])
            output += log.read()
            if not first_result and re.search(r"\d/[\d,]+ runs", output):
                first_result = time.monotonic() - began
            if not last_result and re.search(r"^([\d,]+)/\1 runs", output, re.MULTILINE):
                last_result = time.monotonic() - began
            time.sleep(0.25)
        if driver.returncode:
            raise subprocess.SubprocessError(output + log.read())
    result = SimpleNamespace(wall=time.monotonic() - began, cpu=sum(cpu.values()), driver_cpu=cpu[driver.pid])
    results = f"; results from {first_result:.1f} s to {last_result or result.wall:.0f} s" if first_result else ""
    print(
        f"  {result.wall:.1f} s{results}; CPU {result.cpu:.0f} s, the driver's {result.driver_cpu:.0f} s; "
        f"the driver's peak memory {memory / 2**20:.0f} MB",
        flush=True,
    )
    return result


def default(folder):
    print("The default sweep with a cold compile cache")
    measured(f"{FIVE} store={folder}/default", SWEEP_CACHE_DIR=f"{folder}/cache")
    print("Its report")
    measured(f"report --store {folder}/default --out {folder}/report")
    print("A warm start")
    measured(f"{FIVE} store={folder}/warm runs=1 report=false", SWEEP_CACHE_DIR=f"{folder}/cache")


def large(folder):
    print("The five at D = 30 with 51 runs")
    result = measured(f"{FIVE} dim=30 runs=51 store={folder}/large")
    print(f"  {sweep.load(f'{folder}/large')['seconds'].sum() / result.cpu:.0%} of the CPU time is inside runs")


def many(folder):
    driver_cpu = {}
    for runs in (10_000, 100_000):
        keys = f"problem.functions=[1-10] budget=2000 runs={runs // 50} store={folder}/many-{runs}"
        print(f"{runs:,} short runs")
        driver_cpu[runs] = measured(f"{FIVE} {keys}").driver_cpu
    print(f"  each further run costs the driver {(driver_cpu[100_000] - driver_cpu[10_000]) / 90:.2f} ms")
    print("The finished sweep again")
    measured(f"{FIVE} {keys}")


def report(folder):
    """Short runs with tiny populations stand in for real ones: their traces are as long."""
    algos = "rade,sade,ade,degl,de,jde,jade,shade,ode,nsde,sde,code"
    keys = f"algo={algos} algo.pop_size=10 dim=10,30,50,100 runs=51 budget=2010 report=false"
    print("Making results for 12 algorithms, 29 functions, 4 dimensions and 51 runs")
    measured(f"-m {keys} store={folder}/twelve")
    print("Their report")
    measured(f"report --store {folder}/twelve --out {folder}/twelve-report")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (default, large, many, report)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--keep", metavar="DIR", help="a new folder in which the stores stay")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for name in arguments.parts or parts:
            parts[name](arguments.keep or temporary)
