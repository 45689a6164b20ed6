import contextlib
import math
import shutil
import socket
import socketserver
import threading
from pathlib import Path

import pytest
from helpers import assert_logged_once, mlflow_client, mlflow_runs, stored_runs

import sweep


def test_a_cell_has_parameters_errors_curves_and_its_file(quick):
    quick("algo=rade", "problem.functions=[1]", "budget=60000", "tracking.per_seed=true")
    (run,), client = mlflow_runs("mlruns"), mlflow_client("mlruns")
    errors, run_id = sweep.load()["error"], run.info.run_id
    assert run.data.params.items() >= {"algo": "rade", "algo.pop_size": "30", "function": "1", "runs": "3"}.items()
    assert [point.value for point in client.get_metric_history(run_id, "final_error")] == list(errors)
    assert run.data.metrics["log10_best_error"] == pytest.approx(math.log10(errors.median()))
    assert errors.median() < 1e-50
    for name in ("best_error", "mean_error", "diversity", "explorers"):
        steps = [point.step for point in client.get_metric_history(run_id, name)]
        assert len(steps) in (49, 50) and max(steps) == 60_000
    assert client.list_artifacts(run_id)[0].path.endswith(".parquet")
    children = mlflow_runs("mlruns", "seed")
    assert sorted(child.data.metrics["best_error"] for child in children) == sorted(errors)
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {run_id}


def test_sync_rebuilds_a_deleted_database(cli, finished):
    (finished / "mlflow.db").unlink()
    assert "logged 24 of 24" in cli("sync").out
    assert "logged 0 of 24" in cli("sync").out
    assert_logged_once(finished, cells=24, seeds=range(1, 13))
    assert "classic/D5/friedman_p" in mlflow_runs(finished, "summary")[0].data.metrics


def test_sync_repairs_the_links_of_a_moved_store(cli, finished):
    moved = finished.rename(finished.with_name("moved here"))
    assert "logged 0 of 24" in cli("sync", "--store", moved).out
    for run in mlflow_runs(moved):
        assert run.info.artifact_uri.startswith(moved.as_uri())
        assert mlflow_client(moved).list_artifacts(run.info.run_id)


def test_an_experiment_deleted_in_the_ui_comes_back(quick):
    quick()
    client = mlflow_client("mlruns")
    client.delete_experiment(client.get_experiment_by_name("sweep").experiment_id)
    assert "Warning" not in quick().err
    assert_logged_once("mlruns", cells=2, seeds=[1, 2, 3])


def test_a_store_deleted_and_made_anew_in_one_process(quick):
    quick()
    shutil.rmtree("mlruns")
    quick()
    assert_logged_once("mlruns", cells=2, seeds=[1, 2, 3])


class Cable(socketserver.ThreadingTCPServer):
    """Passes connections on to a port, until it is cut."""

    daemon_threads, block_on_close, cut = True, False, False

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), None)
        self._port = port
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, near, _):
        with socket.create_connection(("127.0.0.1", self._port)) as far:
            threading.Thread(target=self._pump, args=(far, near), daemon=True).start()
            self._pump(near, far)

    def _pump(self, source, sink):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and not self.cut:
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)


def test_an_outage_midway_is_filled_by_sync_and_no_credentials_leak(slow_problem, cli, processes, tmp_path):
    port = processes.mlflow_server()
    cable, server = processes.enter_context(Cable(port)), f"http://127.0.0.1:{port}"
    processes.callback(cable.shutdown)
    uri = f"http://ada:s3cret@127.0.0.1:{cable.server_address[1]}"
    driver = processes.sweep(*slow_problem, "runs=70", "executor=local", "report=true", f"tracking.uri={uri}")
    driver.until(lambda: mlflow_client(server).get_experiment_by_name("sweep") and mlflow_runs(server))
    cable.cut = True
    output = driver.finish()
    assert "fill the gap" in output and stored_runs("mlruns") == 210 and len(mlflow_runs(server)) < 3
    output += cli("sync", "--tracking-uri", uri).err
    cable.cut = False
    assert cli("sync", "--tracking-uri", uri).code == 0
    assert_logged_once(server, cells=3, seeds=range(1, 71))
    output += cli("ui", "--tracking-uri", uri).out
    assert "s3cret" not in output
    assert [file for file in Path(tmp_path).rglob("*") if file.is_file() and b"s3cret" in file.read_bytes()] == []
