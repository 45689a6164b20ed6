"""Two algorithms on one function."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from sweep.analysis.blocks import Block, Floats, Sample, deviation, mean, scale_of
from sweep.errors import InputError

TESTS = {
    "rank-sum": "Wilcoxon's rank-sum test",
    "signed-rank": "Wilcoxon's signed-rank test, paired by seed",
    "paired-t": "the t-test, paired by seed",
    "welch": "Welch's t-test",
}
BETTER, TIE, WORSE = "+", "≈", "−"


def holm(p_values: Sequence[float] | Floats) -> Floats:
    p = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)
    return adjusted


def vargha_delaney(a: Floats, b: Floats) -> float:
    """The chance that a run of `a` has a lower error than a run of `b`, with a tie as a half."""
    ranks_of_b = stats.rankdata(np.concatenate([a, b]))[len(a) :].sum()
    return float((ranks_of_b - len(b) * (len(b) + 1) / 2) / (len(a) * len(b)))


def signed_rank(a: Floats, b: Floats) -> tuple[float, float, float]:
    """p, R+ (the ranks of the pairs where `a` is lower) and R−. Equal pairs are dropped, as Wilcoxon did."""
    differences = b[a != b] / 2 - a[a != b] / 2
    ranks = stats.rankdata(np.abs(differences))
    signed = np.where(b[a != b] > a[a != b], ranks, -ranks)  # in place of the differences, which may be infinite
    p = float(stats.wilcoxon(signed).pvalue) if len(signed) > 1 else 1.0
    return p, float(ranks[signed > 0].sum()), float(ranks[signed < 0].sum())


def _paired(a: Sample, b: Sample) -> tuple[Floats, Floats]:
    if a.seeds is not None and b.seeds is not None:
        _, of_a, of_b = np.intersect1d(a.seeds, b.seeds, return_indices=True)
        if len(of_a):
            return a.errors[of_a], b.errors[of_b]
    raise InputError(f"{a.algo} and {b.algo} share no seeds, so they cannot be paired; use --test rank-sum or welch")


def _t_test(a: Floats, b: Floats, paired: bool) -> float:
    if min(len(a), len(b)) < 2:
        return 1.0
    scale = scale_of(a, b)
    with warnings.catch_warnings(action="ignore"):  # scipy warns of samples with no spread
        test = (
            stats.ttest_rel(a / scale, b / scale) if paired else stats.ttest_ind(a / scale, b / scale, equal_var=False)
        )
    return 1.0 if np.isnan(test.pvalue) else float(test.pvalue)


def compare(a: Sample, b: Sample, test: str) -> tuple[float, bool]:
    """The two-sided p, and whether `a` is the lower. With an infinite error a t-test gives way to the rank test."""
    paired = test in ("signed-rank", "paired-t")
    x, y = _paired(a, b) if paired else (np.sort(a.errors), np.sort(b.errors))
    if np.array_equal(x, y) or x.min() == x.max() == y.min() == y.max():
        return 1.0, False
    if test in ("paired-t", "welch") and np.isfinite(x).all() and np.isfinite(y).all():
        return _t_test(x, y, paired), mean(x) < mean(y)
    if paired:
        p, lower, higher = signed_rank(x, y)
        return p, lower > higher
    ranks = stats.rankdata(np.concatenate([x, y]))
    return float(stats.mannwhitneyu(ranks[: len(x)], ranks[len(x) :]).pvalue), vargha_delaney(x, y) > 0.5


def smallest_p(test: str, size: int) -> float:
    """Of samples of this size, by the exact distribution."""
    if test in ("paired-t", "welch"):
        return float(size < 2)
    return min(1.0, 2 * 0.5**size if test == "signed-rank" else 2 / math.comb(2 * min(size, 500), min(size, 500)))


def against_control(block: Block, control: str, test: str, alpha: float) -> pd.DataFrame:
    """A row for each rival and function. Holm's family is one rival's functions, so other rivals change nothing."""
    rows = []
    for algo in (algo for algo in block.algos if algo != control):
        pairs = [(block.samples[algo, task], block.samples[control, task]) for task in block.tasks]
        results = [compare(rival, ours, test) for rival, ours in pairs]
        adjusted = holm([p for p, _ in results])
        for task, (rival, ours), (p, lower), p_holm in zip(block.tasks, pairs, results, adjusted, strict=True):
            marks = [TIE if value >= alpha else BETTER if lower else WORSE for value in (p_holm, p)]
            rows.append((algo, task, p, p_holm, vargha_delaney(rival.errors, ours.errors), *marks))
    return pd.DataFrame(rows, columns=["algo", "function", "p", "p_holm", "A12", "mark", "uncorrected_mark"])


def win_tie_loss(tests: pd.DataFrame, algo: str, column: str = "mark") -> tuple[int, int, int]:
    marks = tests.loc[tests["algo"] == algo, column].tolist()
    return marks.count(BETTER), marks.count(TIE), marks.count(WORSE)


def describe(block: Block) -> pd.DataFrame:
    rows = []
    for task in block.tasks:
        for algo in block.algos:
            e = block.samples[algo, task].errors
            rows.append((task, algo, len(e), e.min(), np.median(e), e.max(), block.means.at[task, algo], deviation(e)))
    return pd.DataFrame(rows, columns=["function", "algo", "runs", "best", "median", "worst", "mean", "std"])
