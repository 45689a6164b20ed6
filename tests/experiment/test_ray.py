"""A real local Ray."""

import os
import signal
import socket
import sys
from pathlib import Path

import pytest
from helpers import assert_logged_once, mlflow_client, mlflow_runs, stored_bits, stored_runs
from processes import is_alive, wait_for

import sweep

FIVE = ["-m", "algo=rade,sade,mrde,ade,degl", "problem.functions=[1,5,17,21]", "budget=4000", "runs=4"]


def test_the_main_job_gives_the_same_bits_locally_and_on_one_or_two_workers(cli, processes, tmp_path):
    assert cli(*FIVE, "executor=local", "store=local", "report=false").code == 0
    processes.sweep(*FIVE, "workers=1", "store=one", "report=false").finish()
    output = processes.sweep(*FIVE, "workers=2").finish()
    assert stored_bits("local") == stored_bits("one") == stored_bits("mlruns")
    assert "Friedman" in output and "Win/tie/loss" in output and "\x1b" not in output
    assert_logged_once("mlruns", cells=20, seeds=range(1, 5))
    (summary,) = mlflow_runs("mlruns", "summary")
    assert sum(value for key, value in summary.data.metrics.items() if "/rank/" in key) == pytest.approx(15)
    assert "report/report.html" in [
        f.path for f in mlflow_client("mlruns").list_artifacts(summary.info.run_id, "report")
    ]
    assert {path.name for path in tmp_path.iterdir() if path.suffix != ".log"} == {"local", "one", "mlruns"}


def test_a_killed_worker_and_ctrl_c_lose_nothing(slow_problem, cli, processes, tmp_path, monkeypatch):
    driver = processes.sweep(*slow_problem, "workers=2")
    driver.until(lambda: len(list(tmp_path.glob("pids/*"))) == 2)  # Slow runs spread over all workers.
    family = {process.pid: process for process in driver.descendants()}
    sockets = [link for process in family.values() if is_alive(process) for link in process.net_connections()]
    ends = {end.ip.removeprefix("::ffff:") for link in sockets for end in (link.laddr, link.raddr) if end}
    assert sockets and ends <= {"127.0.0.1", "::1"}
    raylet = next(process for process in family.values() if process.name() == "raylet")
    assert Path(raylet.environ()["HOME"], "ray_bootstrap_config.yaml").exists()  # which stops the metadata probes

    family[int(next(tmp_path.glob("pids/*")).name)].kill()
    before = stored_runs("mlruns")
    driver.until(lambda: stored_runs("mlruns") > before + 5)
    driver.descendants()
    os.killpg(driver.process.pid, signal.SIGINT)
    output = driver.finish(130)
    assert "run the same command again" in output and "Traceback" not in output
    wait_for(lambda: not any(map(is_alive, driver.family)), 5)

    assert 0 < stored_runs("mlruns") < 120
    processes.sweep(*slow_problem, HURRY="1").finish()
    monkeypatch.setenv("HURRY", "1")
    cli(*slow_problem, "executor=local", "store=calm")
    assert stored_bits("mlruns") == stored_bits("calm")
    assert_logged_once("mlruns", cells=3, seeds=range(1, 41))


def test_a_run_that_kills_its_worker_fails_alone(write, processes, cli):
    write("conf/fatal.py", "import os\ndef fatal(x):\n    return os._exit(1) if len(x) == 3 else x[0]")
    write("conf/problem/fatal.yaml", "_target_: fatal.fatal\nbounds: [0, 1]")
    keys = "-m -cd conf algo=de problem=fatal dim=2,3 budget=5 runs=1 report=false"
    assert "D=3, seed 1: its worker died" in processes.sweep(*keys.split()).finish(1)
    assert list(sweep.load()["dim"]) == [2]


def test_a_worker_with_other_code_is_refused_by_name(processes):
    script = (
        "import sys, sweep.version; sweep.version.__version__ = '0.0.1'\n"
        "from sweep.cli.main import main; sys.exit(main(['algo=de', 'problem=classic', 'runs=1']))"
    )
    output = processes.start(sys.executable, "-c", script).finish(1)
    assert f"the worker on {socket.gethostname()} has de-sweep {sweep.__version__}" in output
    assert "this sweep runs de-sweep 0.0.1" in output
