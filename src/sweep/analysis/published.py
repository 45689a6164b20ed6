"""Our results beside the tables that three of the papers print."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from sweep.analysis.blocks import Floats, Sample, deviation, mean, scale_of

AGREES, BETTER, WORSE = "agrees", "better", "worse"
_SOLVED, _LEVEL = 1e-8, 0.01
_RADE_SCHWEFEL = -418.9829  # RADE's paper measures F08 from this times D, a little below the minimum.


def verdict(ours: Floats, printed_mean: str, printed_std: str, printed_runs: int) -> str:
    """It agrees if both means are below 1e-8, ours rounds to the printed one, or Welch's p is at least 0.01."""
    theirs, our_mean, our_std = float(printed_mean), mean(ours), deviation(ours)
    half_unit = 0.5 * 10.0 ** int(Decimal(printed_mean).as_tuple().exponent) if theirs else 0.0
    if max(abs(theirs), abs(our_mean)) < _SOLVED or abs(our_mean - theirs) <= half_unit:
        return AGREES
    their_std = float(printed_std) if printed_std else our_std
    figures = np.array([our_mean, np.nan_to_num(our_std), theirs, np.nan_to_num(their_std)])
    if math.isfinite(our_mean) and (figures[1] or figures[3]):
        a, a_std, b, b_std = figures / scale_of(figures)
        if (
            stats.ttest_ind_from_stats(a, a_std, max(len(ours), 2), b, b_std, printed_runs, equal_var=False)[1]
            >= _LEVEL
        ):
            return AGREES
    return BETTER if our_mean < theirs else WORSE


def _our_function(paper: str, name: str) -> tuple[str, int]:
    number = int(name[1:])
    if paper == "mrde":
        return "cec2017", number
    if paper == "rade":
        return ("classic", number) if number <= 13 else ("cec2005", number - 13)
    if name.startswith("P"):
        return "cec2011", number
    return ("classic", number + (number > 3)) if number <= 22 else ("cec2005", number - 8)  # ADE skips Yao's f4.


def printed_cells(paper: str, tables: Sequence[str]) -> pd.DataFrame:
    """`mean` and `std` stay text, because their digits tell how they were rounded."""
    cells = pd.read_csv(Path(__file__).with_name("papers.csv"), dtype=str, keep_default_na=False)
    cells = cells[(cells["paper"] == paper) & cells["table"].isin(tables)]
    ours = [_our_function(paper, name) for name in cells["function"]]
    cells = cells.assign(suite=[suite for suite, _ in ours], number=[number for _, number in ours])
    return cells.astype({"dim": int, "max_evals": int, "runs": int})


def _as_printed(paper: str, sample: Sample) -> Floats:
    """Errors, or values where the paper prints those. No floor is applied."""
    if sample.suite != "classic" or sample.optimum is None or not (sample.function == 8 or sample.fixed_size):
        return sample.errors
    values = sample.errors + sample.optimum
    return values - _RADE_SCHWEFEL * sample.dim if paper == "rade" else values


def beside_printed(
    paper: str, tables: Sequence[str], samples: Sequence[Sample], headings: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each printed cell and each of our labels that stands for its column."""
    ours: dict[object, list[Sample]] = {}
    for s in (sample for sample in samples if len(sample.errors)):
        ours.setdefault((headings.get(s.algo), s.suite, s.function, s.dim, s.budget), []).append(s)
    rows = []
    for cell in printed_cells(paper, tables).itertuples():
        for sample in ours.get((cell.algo, cell.suite, cell.number, cell.dim, cell.max_evals), []):
            errors = _as_printed(paper, sample)
            where = (paper, cell.table, cell.algo, sample.algo, cell.function, cell.dim, cell.max_evals)
            figures = (cell.mean, cell.std, mean(errors), deviation(errors), len(errors), cell.runs)
            rows.append((*where, *figures, verdict(errors, cell.mean, cell.std, cell.runs)))
    where_names = ("paper", "table", "column", "algo", "function", "dim", "budget")
    figure_names = ("printed_mean", "printed_std", "mean", "std", "runs", "printed_runs")
    return pd.DataFrame(rows, columns=[*where_names, *figure_names, "verdict"])


def verdict_counts(cells: pd.DataFrame) -> pd.DataFrame:
    counts = pd.crosstab([cells["column"], cells["algo"]], cells["verdict"])
    counts = counts.reindex(columns=[AGREES, BETTER, WORSE], fill_value=0)
    return counts.assign(share=1 - counts[WORSE] / counts.sum(axis=1)).reset_index()


@dataclasses.dataclass(frozen=True)
class Rankings:
    """Friedman ranks by column, of the printed means and of ours."""

    printed: pd.Series
    measured: pd.Series

    @property
    def same_winner(self) -> bool:
        return bool(self.printed.idxmin() == self.measured.idxmin())

    @property
    def same_order(self) -> bool:
        return bool(self.printed.rank().equals(self.measured.rank()))

    @property
    def kendall_tau(self) -> float:
        return float(np.nan_to_num(stats.kendalltau(self.printed, self.measured).statistic))


def rankings(cells: pd.DataFrame) -> Rankings | None:
    """`cells` has one label for each column. Our means are rounded as the printed ones are, so that ties are alike."""

    def like_printed(value: float, printed: str) -> float:
        digits = len(Decimal(printed).as_tuple().digits) if float(printed) else 3
        return float(f"{value:.{digits - 1}e}")

    both = cells.assign(
        printed=cells["printed_mean"].astype(float),
        measured=[like_printed(*pair) for pair in zip(cells["mean"], cells["printed_mean"], strict=True)],
    )
    table = both.pivot(index=["function", "dim", "budget"], columns="column", values=["printed", "measured"]).dropna()
    if table.empty or table["printed"].shape[1] < 2:
        return None
    return Rankings(table["printed"].rank(axis=1).mean(), table["measured"].rank(axis=1).mean())
