"""The tables of one suite and dimension."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sweep.analysis import across
from sweep.analysis.blocks import Floats
from sweep.analysis.comparison import Comparison
from sweep.analysis.over_time import success_table
from sweep.analysis.per_function import BETTER, TESTS, WORSE, describe, smallest_p, win_tie_loss
from sweep.analysis.scores import u_scores
from sweep.report.study import Study
from sweep.report.tables import Table, bold_if, probability, scientific, whole
from sweep.store.curves import evaluations_to
from sweep.text import counted


def block_tables(study: Study, c: Comparison) -> Iterator[Table]:
    yield errors_table(c)
    if len(c.order) > 1:
        yield from (_pairs(c), _bayesian(c), _function_tests(c), _rank_tests(c))
    yield _statistics(c)
    yield from success_tables(c)
    yield from _u_score(study, c)
    yield from _cpu_time(c)


def _counts(c: Comparison, algo: str, column: str = "mark") -> str:
    return "control" if algo == c.control else "/".join(map(str, win_tie_loss(c.tests, algo, column)))


def ranking_table(c: Comparison) -> Table:
    test, size = c.friedman, len(c.block.tasks)
    counts = [(None,) * 3 if algo == c.control else win_tie_loss(c.tests, algo) for algo in c.order]
    data = pd.DataFrame(counts, columns=["wins", "ties", "losses"], dtype="Int64")
    data.insert(0, "algo", c.order)
    data.insert(1, "mean_rank", test.ranks.to_numpy())
    omnibus = (
        f"Friedman χ² = {test.chi_squared:.2f}, p = {probability(test.p)}; Iman-Davenport p = "
        f"{probability(test.p_iman_davenport)}. ".replace("= <", "<")
    )
    return Table(
        "ranking",
        "Ranking",
        f"Mean ranks over {counted(size, 'function')}. {omnibus if size > 1 and len(c.order) > 1 else ''}"
        f"Win/tie/loss counts the functions on which the row is significantly better than {c.control}, not "
        "significantly different, or worse.",
        ["Algorithm", "Mean rank", "Win/tie/loss"],
        [
            [algo, bold_if(rank == test.ranks.min(), f"{rank:.2f}"), _counts(c, algo)]
            for algo, rank in test.ranks.items()
        ],
        data.assign(friedman_p=test.p, iman_davenport_p=test.p_iman_davenport),
    )


def _quantity(c: Comparison) -> str:
    values = [task for task in c.block.tasks if c.block.any_sample(task).optimum is None]
    if len(values) in (0, len(c.block.tasks)):
        return "final value (the optimum is unknown)" if values else "final error"
    return f"final error (for {', '.join(values)} the value, as the optimum is unknown)"


def _digits(c: Comparison, task: str) -> int:
    """Values share their leading digits more often than errors do."""
    return 3 if c.block.any_sample(task).optimum is not None else 6


def _marks_against_means(c: Comparison) -> str:
    """A sentence for the marks that a reader would take for misprints."""
    if c.method.test == "paired-t":
        return ""
    means = c.block.means
    tasks = dict.fromkeys(
        task
        for task, algo, mark in c.tests[["function", "algo", "mark"]].to_numpy()
        if (mark == BETTER and means.at[task, algo] > means.at[task, c.control])
        or (mark == WORSE and means.at[task, algo] < means.at[task, c.control])
    )
    return f" On {', '.join(tasks)} a mark points against the means, because the test compares ranks." * bool(tasks)


def errors_table(c: Comparison) -> Table:
    marks = c.tests[["function", "algo", "mark"]]
    data = describe(c.block)[["function", "algo", "runs", "mean", "std"]].merge(marks, "left").fillna({"mark": ""})
    lowest, entries = c.block.means.min(axis=1), {}
    for task, algo, _, mean, std, mark in data.itertuples(index=False):
        spread = "" if np.isnan(std) else f" ± {scientific(std)}"
        entries[task, algo] = bold_if(
            mean == lowest[task], f"{scientific(mean, _digits(c, task))}{spread} {mark}".strip()
        )
    rows = [[task, *(entries[task, algo] for algo in c.order)] for task in c.block.tasks]
    footer = [
        ["+/≈/−", *(_counts(c, algo) for algo in c.order)],
        ["uncorrected", *(_counts(c, algo, "uncorrected_mark") for algo in c.order)],
        ["Mean rank", *(f"{rank:.2f}" for rank in c.friedman.ranks)],
    ] * (len(c.order) > 1)
    runs = " to ".join(map(str, sorted({data["runs"].min(), data["runs"].max()})))
    caption = f"Mean ± standard deviation of the {_quantity(c)} over {runs} run{'s' * (runs != '1')}."
    if footer:
        caption += (
            f" The lowest mean is bold. + is better than {c.control}, − worse, and ≈ not significantly different, by "
            f"{TESTS[c.method.test]}, at α = {c.method.alpha:g} with Holm's correction over each column."
        ) + _marks_against_means(c)
    return Table("errors", "Final results", caption, ["Function", *c.order], rows + footer, data, footer=len(footer))


def _statistics(c: Comparison) -> Table:
    data = describe(c.block)
    rows = [
        [task, algo, str(runs), *(scientific(value, _digits(c, task)) for value in values)]
        for task, algo, runs, *values in data.itertuples(index=False)
    ]
    header = ["Function", "Algorithm", "Runs", "Best", "Median", "Worst", "Mean", "Deviation"]
    return Table("statistics", "Best, median and worst", f"The {_quantity(c)}.", header, rows, data, 2, folded=True)


def _pairs(c: Comparison) -> Table:
    size = len(c.block.tasks)
    rows = [
        [a, b, f"{up:g}", f"{down:g}", probability(p), bold_if(p_holm < c.method.alpha, probability(p_holm))]
        for a, b, p, up, down, p_holm in c.pairs.itertuples(index=False)
    ]
    caption = (
        "Wilcoxon's signed-rank test on the functions' means. R+ sums the ranks of the functions where the first is "
        f"better. Holm's correction is over all pairs, and bold is significant. With "
        f"{counted(size, 'function')}, p cannot be below {smallest_p('signed-rank', size):.2g}."
    )
    header = ["First", "Second", "R+", "R−", "p", "p (Holm)"]
    return Table("pairwise", "Pairwise tests", caption, header, rows, c.pairs, 2, folded=len(rows) > 15)


def _bayesian(c: Comparison) -> Table:
    means = c.block.means
    results = [
        (a, b, *across.bayesian_signed_rank(across.relative_gain(means[a].to_numpy(), means[b].to_numpy())))
        for a, b in c.pairs[["first", "second"]].to_numpy()
    ]
    rows = [[a, b, *(bold_if(chance >= 0.95, f"{chance:.3f}") for chance in chances)] for a, b, *chances in results]
    caption = (
        "Posterior probabilities of the Bayesian signed-rank test. Two means count as practically equivalent within "
        f"{across.ROPE:.0%} of the larger. Bold is 0.95 or more."
    )
    data = pd.DataFrame(results, columns=["first", "second", "first_better", "equivalent", "second_better"])
    header = ["First", "Second", "First better", "Equivalent", "Second better"]
    return Table("bayesian", "Bayesian probabilities", caption, header, rows, data, 2, folded=len(rows) > 15)


def _function_tests(c: Comparison) -> Table:
    rows = [
        [algo, task, probability(p), probability(p_holm), f"{effect:.2f}", mark]
        for algo, task, p, p_holm, effect, mark, _ in c.tests.itertuples(index=False)
    ]
    caption = (
        f"Each algorithm against {c.control}, by {TESTS[c.method.test]}. A12 is Vargha and Delaney's effect size: the "
        "chance that one of its runs beats one of the control's."
    )
    header = ["Algorithm", "Function", "p", "p (Holm)", "A12", "Mark"]
    return Table("tests", "Tests on each function", caption, header, rows, c.tests, 2, folded=True)


def _rank_tests(c: Comparison) -> Table:
    ranks, size = c.friedman.ranks, len(c.block.tasks)
    distance = across.nemenyi_distance(len(ranks), size, c.method.alpha)
    adjusted = across.holm_on_ranks(ranks, c.control, size)
    data = pd.DataFrame({"rank_difference": ranks[adjusted.index] - ranks[c.control], "p_holm": adjusted})
    rows = [
        [algo, bold_if(abs(gap) > distance, f"{gap:+.2f}"), bold_if(p < c.method.alpha, probability(p))]
        for algo, gap, p in data.itertuples()
    ]
    caption = (
        f"Mean ranks against {c.control}'s. Nemenyi's critical difference is {distance:.2f}; bold is significant. "
        "These two tests are extras: their verdict on a pair depends on the other algorithms in the pool."
    )
    data = data.assign(nemenyi_distance=distance).reset_index(names="algo")
    header = ["Algorithm", "Rank difference", "p (Holm)"]
    return Table("rank-tests", "Nemenyi's and Holm's tests (extras)", caption, header, rows, data, folded=True)


def success_tables(c: Comparison) -> Iterator[Table]:
    data = success_table(c.block)
    solved = [task for task in c.block.tasks if data.loc[data["function"] == task, "rate"].any()]
    if not solved:
        return
    algos, by_cell = [algo for algo in c.order if algo in set(data["algo"])], data.set_index(["function", "algo"])
    omitted = " No run succeeded on the other functions." if len(solved) < data["function"].nunique() else ""
    rates, times = [], []
    for task in solved:
        cells = by_cell.loc[task].loc[algos]
        shown = zip(cells["rate"], cells["evaluations"], strict=True)
        rates.append([task, *(f"{rate:.0%} ({whole(needed)})" if rate else "0%" for rate, needed in shown)])
        times.append([task, *(bold_if(time == cells["ERT"].min(), whole(time)) for time in cells["ERT"])])
    header = ["Function", *algos]
    caption = "The share of runs that met the success threshold, with their mean evaluations in brackets."
    yield Table("success", "Success", caption + omitted, header, rates, data.drop(columns="ERT"))
    caption = "The evaluations of all runs until success or their end, divided by the number of successful runs."
    yield Table("ert", "Expected running time", caption + omitted, header, times, data[["function", "algo", "ERT"]])


def _cpu_time(c: Comparison) -> Iterator[Table]:
    timed = [
        (task, algo, float(seconds.mean()))
        for task in c.block.tasks
        for algo in c.order
        if (seconds := c.block.samples[algo, task].seconds) is not None
    ]
    if not timed:
        return
    data = pd.DataFrame(timed, columns=["function", "algo", "seconds"])
    wide = data.pivot(index="function", columns="algo", values="seconds")
    wide = wide.reindex(index=c.block.tasks, columns=[algo for algo in c.order if algo in wide])
    rows = [[task, *map(scientific, seconds)] for task, *seconds in wide.itertuples()]
    caption = "The mean CPU seconds of a run, objective included, on the machines that did the runs."
    yield Table("cpu-time", "CPU time", caption, ["Function", *wide.columns], rows, data, folded=True)


def _u_score(study: Study, c: Comparison) -> Iterator[Table]:
    algos = [algo for algo in c.order if c.block.samples[algo, c.block.tasks[0]].cell]
    if len(algos) < 2:
        return
    setting = c.method.u_target
    scores = pd.DataFrame([_u_scores_on(study, c, algos, task) for task in c.block.tasks], c.block.tasks, algos)
    scores.loc["Total"] = scores.sum()
    rows = [[task, *(bold_if(u == max(row), f"{u:,.1f}") for u in row)] for task, *row in scores.itertuples()]
    target = f"the {setting} final error of all runs" if isinstance(setting, str) else f"an error of {setting:g}"
    caption = (
        f"Each run scores a point for every run of another algorithm that it beats: by reaching {target} sooner, or "
        "failing that by its final error. Higher is better."
    )
    data = scores.reset_index(names="function").melt("function", var_name="algo", value_name="U")
    yield Table("u-score", "U-score", caption, ["Function", *algos], rows, data, footer=1)


def _u_scores_on(study: Study, c: Comparison, algos: list[str], task: str) -> Floats:
    samples = [c.block.samples[algo, task] for algo in algos]
    n = min(len(sample.errors) for sample in samples)  # The score needs as many runs of each.
    errors, target = [sample.errors[:n] for sample in samples], c.method.u_target
    if isinstance(target, str):
        target = max(float(np.mean(errors) if target == "mean" else np.median(errors)), samples[0].floor)
    elif samples[0].optimum is None:
        return u_scores([np.full(n, np.inf)] * len(algos), errors)
    return u_scores([evaluations_to(study.files(sample), target)[:n] for sample in samples], errors)
