"""MLflow. Every call can be repeated: a run has a key, and a state that is written last."""

import contextlib
import logging
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from sweep import switches
from sweep.errors import InputError, SweepError, unknown
from sweep.store import database
from sweep.store.folder import FORMAT, Store
from sweep.store.manifest import Cell, Manifest, Summary, digest
from sweep.store.metrics import Point, parameters_of, points_of
from sweep.store.results import CellFiles, as_file
from sweep.text import without_credentials

switches.for_mlflow()

from mlflow import MlflowClient  # noqa: E402
from mlflow.entities import Metric, Param, Run  # noqa: E402

logging.getLogger("mlflow").setLevel(logging.CRITICAL)  # Its lines can hold the address with its credentials.

_KEY, _STATE, _KIND, _CELL, _PARENT = "sweep.key", "sweep.state", "sweep.kind", "sweep.cell", "mlflow.parentRunId"


class TrackingError(SweepError):
    """MLflow cannot be reached or written."""


@contextlib.contextmanager
def _explained(uri: str | None) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # MLflow passes on the errors of whichever library serves the address.
        cause: BaseException = error
        while deeper := cause.__cause__ or cause.__context__:
            cause = deeper
        text = f"{type(cause).__name__}: {cause}".splitlines()[0][:300]
        raise TrackingError(without_credentials(f"MLflow at {uri or 'mlflow.db'} failed: {text}")) from None


def _runs(client: MlflowClient, experiment: str, query: str) -> Iterator[Run]:
    token = None
    while True:
        page = client.search_runs([experiment], query, max_results=1000, page_token=token)
        yield from page
        if not (token := page.token):
            return


def embedded_uri(store: Store) -> str:
    with _explained(str(store.database)):
        return database.prepare(store, lambda uri: MlflowClient(uri).search_experiments(max_results=1))


class Tracker:
    """One experiment's log, at `uri` or in the store's own database."""

    def __init__(self, store: Store, uri: str | None, name: str) -> None:
        self._store, self._uri, self._lock = store, uri or embedded_uri(store), database.lock_of(store)
        with _explained(self._uri), self._lock:
            self._client = MlflowClient(self._uri)
            self.experiment = self._open_experiment(name)
            logged = _runs(self._client, self.experiment, f"tags.`{_KIND}` = 'cell'")
            self._states = {run.data.tags[_KEY]: run.data.tags.get(_STATE) for run in logged}

    def log_cell(self, cell: Cell, per_seed: bool) -> bool:
        """Whether there was anything to write."""
        files, key = CellFiles(self._store, cell), digest([cell.place, cell.id])
        if (seeds := files.read([])) is None:
            return False
        state = digest(seeds["seed"].to_pylist())
        fitting = {f"{state} per seed"} if per_seed else {state, f"{state} per seed"}
        if self._states.get(key) in fitting or (table := files.read()) is None:
            return False
        with _explained(self._uri), self._lock:
            earlier = self._find(_KEY, key)
            if any(run.data.tags.get(_STATE) in fitting for run in earlier):
                return False
            self._delete(earlier)
            title, parameters = f"{cell.algo} {cell.suite} F{cell.function} D{cell.dim}", parameters_of(cell)
            run = self._create(title, {_KEY: key, _KIND: "cell", _CELL: cell.id})
            self._log(run, {**parameters, "runs": str(len(table))}, points_of(cell, table))
            self._attach(run, *as_file(cell, table))
            for row, seed in enumerate(table["seed"].to_pylist() if per_seed else []):
                child = self._create(f"{title} seed {seed}", {_KIND: "seed", _PARENT: run})
                self._log(child, {**parameters, "seed": str(seed)}, points_of(cell, table.slice(row, 1), 2500))
                self._client.set_terminated(child)
            self._finish(run, min(fitting, key=len), complete=len(table) == cell.runs)
        return True

    def begin_sweep(self, manifest: Manifest) -> None:
        """The manifest goes up first, so that even half a sweep can be read from the address alone."""
        with _explained(self._uri), self._lock:
            earlier = self._find(_KEY, manifest.id)
            run = earlier[0].info.run_id if earlier else self._create_summary(manifest)
            self._attach(run, "manifest.json", manifest.as_json())

    def end_sweep(self, manifest: Manifest, summary: Summary) -> None:
        with _explained(self._uri), self._lock:
            earlier = self._find(_KEY, manifest.id)
            if [run.data.tags.get(_STATE) for run in earlier] == [summary.state]:
                return
            run = self._create_summary(manifest)  # A new run comes first in the UI's table.
            self._attach(run, "manifest.json", manifest.as_json())
            self._delete(earlier)
            self._client.set_tag(run, "mlflow.note.content", summary.note[:5000])
            parameters = {
                "command": manifest.command[:6000],
                **{f"version.{k}": v for k, v in manifest.versions.items()},
            }
            self._log(run, parameters, ((key, value, 0) for key, value in summary.metrics.items()))
            if summary.report.is_dir():
                self._client.log_artifacts(run, str(summary.report), "report")
            self._finish(run, summary.state, summary.complete)

    def _open_experiment(self, name: str) -> str:
        if found := self._client.get_experiment_by_name(name):
            if found.lifecycle_stage == "deleted":  # Its name stays taken.
                self._client.restore_experiment(found.experiment_id)
            return str(found.experiment_id)
        location = None if self._uri.startswith(("http", "databricks")) else self._store.artifacts.as_uri()
        tags = {"sweep.format": str(FORMAT), "mlflow.experimentKind": "custom_model_development"}
        return self._client.create_experiment(name, location, tags)

    def _find(self, tag: str, value: str) -> list[Run]:
        return list(_runs(self._client, self.experiment, f"tags.`{tag}` = '{value}'"))

    def _delete(self, runs: Iterable[Run]) -> None:
        for run in runs:
            for stale in [*self._find(_PARENT, run.info.run_id), run]:
                self._client.delete_run(stale.info.run_id)

    def _create(self, title: str, tags: dict[str, str]) -> str:
        return str(self._client.create_run(self.experiment, tags=tags, run_name=title[:250]).info.run_id)

    def _create_summary(self, manifest: Manifest) -> str:
        return self._create("summary", {_KEY: manifest.id, _KIND: "summary"})

    def _log(self, run: str, parameters: Mapping[str, str], points: Iterable[Point]) -> None:
        now = int(time.time() * 1000)
        metrics = [Metric(key, value, now, step) for key, value, step in points]
        self._client.log_batch(run, metrics, [Param(key, value) for key, value in parameters.items()])

    def _attach(self, run: str, name: str, content: bytes) -> None:
        with tempfile.TemporaryDirectory(prefix="sweep-") as folder:
            Path(folder, name).write_bytes(content)
            self._client.log_artifact(run, str(Path(folder, name)))

    def _finish(self, run: str, state: str, complete: bool) -> None:
        self._client.set_terminated(run, "FINISHED" if complete else "FAILED")
        self._client.set_tag(run, _STATE, state)


def _experiments(client: MlflowClient, name: str | None) -> list[Any]:
    """The one called `name`, or all that hold a sweep."""
    found = {experiment.name: experiment for experiment in client.search_experiments(max_results=50_000)}
    if name is not None and name not in found:
        raise unknown("experiment", name, found, "in MLflow")
    summaries = f"tags.`{_KIND}` = 'summary'"
    chosen = found.values() if name is None else [found[name]]
    return [each for each in chosen if client.search_runs([each.experiment_id], summaries, max_results=1)]


def experiment_id(uri: str, name: str) -> str | None:
    with _explained(uri):
        found = MlflowClient(uri).get_experiment_by_name(name)
        return str(found.experiment_id) if found else None


def download(uri: str, name: str | None, store: Store) -> None:
    """Fill a store from the artifacts at an address."""
    with _explained(uri):
        client = MlflowClient(uri)
        if not (experiments := _experiments(client, name)):
            raise InputError(f"MLflow at {without_credentials(uri)} holds no sweep")
        for experiment in experiments:
            for kind in ("summary", "cell"):
                for run in _runs(client, experiment.experiment_id, f"tags.`{_KIND}` = '{kind}'"):
                    _download_run(client, run, store)


def _download_run(client: MlflowClient, run: Run, store: Store) -> None:
    run_id, cell = run.info.run_id, run.data.tags.get(_CELL, "")
    folder = store.cell_folder(cell) if cell.isalnum() else store.manifests
    folder.mkdir(parents=True, exist_ok=True)
    for artifact in client.list_artifacts(run_id):
        if artifact.path.endswith(".parquet") or artifact.path == "manifest.json":
            file = Path(client.download_artifacts(run_id, artifact.path, str(folder)))
            if not cell:
                file.replace(folder / f"{digest(run_id)}.json")
