"""`sync`."""

import argparse

from sweep.cli.source import manifests_in
from sweep.report.study import Study
from sweep.report.terminal import summary_of
from sweep.store.database import checked_uri
from sweep.store.folder import Store
from sweep.store.manifest import all_cells, by_experiment
from sweep.store.tracking import Tracker
from sweep.text import counted


def main(arguments: argparse.Namespace) -> int:
    store, uri = Store.existing(arguments.store), checked_uri(arguments.tracking_uri)
    for name, sweeps in by_experiment(manifests_in(store, arguments.name)).items():
        tracker, cells = Tracker(store, uri, name), all_cells(sweeps)
        for manifest in sweeps:
            tracker.begin_sweep(manifest)
        written = sum(tracker.log_cell(cell, arguments.per_seed) for cell in cells)
        for manifest in sweeps:
            study = Study.of_sweep(store, manifest)
            tracker.end_sweep(manifest, summary_of(study, store.reports / manifest.stem))
        print(f"{name}: logged {written:,} of {counted(len(cells), 'cell')}; MLflow is up to date.")
    return 0
