"""Stored runs against a table of published results, by the rule that `reproduce` uses."""

import argparse

import numpy as np
import pandas as pd

import sweep
from sweep.analysis.published import WORSE, verdict

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("table", help="a CSV with the columns algo, suite, function, dim, runs, mean and std")
parser.add_argument("--store", default="mlruns")
parser.add_argument("--name")
arguments = parser.parse_args()

runs = sweep.load(arguments.store, arguments.name)
runs["entry"] = runs["algo"].str.partition("[")[0].str.replace("_", "")
rows = []
for cell in pd.read_csv(arguments.table, dtype={"mean": str, "std": str}, keep_default_na=False).itertuples():
    place = cell.algo.lower().replace("-", ""), cell.suite, int(str(cell.function).lstrip("fF")), cell.dim
    for algo, ours in runs[(runs[["entry", "suite", "function", "dim"]] == list(place)).all(axis=1)].groupby("algo"):
        errors = np.where(ours["error"] < 1e-8, 0.0, ours["error"])  # as the competitions report them
        figures = cell.mean, cell.std, errors.mean(), errors.std(ddof=1)
        rows.append((algo, *place[2:], *figures, verdict(errors, cell.mean, cell.std, cell.runs)))
cells = pd.DataFrame(rows, columns=["algo", "function", "dim", "printed", "±", "measured", "± ", "verdict"])
print(cells[cells["verdict"] == WORSE].to_string(index=False), end="\n\n")
print(pd.crosstab(cells["algo"], cells["verdict"]))
