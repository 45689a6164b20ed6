"""A reproduction's tables: our figures beside the printed ones."""

from collections.abc import Iterator

import pandas as pd

from sweep.analysis import published
from sweep.report.study import Study
from sweep.report.tables import Table, bold_if, scientific

CREDITS = {
    "rade": "Zhou et al., Soft Computing, 2014",
    "mrde": "Gui et al., Swarm and Evolutionary Computation, 2019",
    "ade": "Yu et al., IEEE Transactions on Cybernetics, 2014",
}
_RULE = (
    "A cell agrees if both means are below 1e-8, if ours rounds to the printed one, or if Welch's test gives p ≥ 0.01."
)


def paper_tables(study: Study) -> Iterator[Table]:
    paper = study.manifests[-1].paper
    for source, tables in paper.get("printed", {}).items():
        cells = published.beside_printed(source, list(map(str, tables)), study.samples, paper["headings"])
        if cells.empty:
            continue
        numbers = list(dict.fromkeys(cells["table"]))
        title = f"{source.upper()}'s Table{'s' * (len(numbers) > 1)} {', '.join(numbers)}"
        yield _cells(source, title, cells)
        yield _counts(source, title, cells)
        yield from _rankings(source, title, cells)


def _cells(source: str, title: str, cells: pd.DataFrame) -> Table:
    cells, rows = cells.sort_values(["column", "algo"], kind="stable"), []
    repeats = cells.duplicated(["algo", "function"]).any()
    for cell in cells.itertuples():
        digits = max(3, len(cell.printed_mean.upper().partition("E")[0].replace(".", "").lstrip("-0")))
        rows.append(
            [
                cell.column,
                cell.algo,
                f"{cell.function}, D = {cell.dim}, {cell.budget:,}" if repeats else cell.function,
                f"{cell.printed_mean} ± {cell.printed_std}".lower().rstrip(" ±"),
                f"{scientific(cell.mean, digits)} ± {scientific(cell.std)}",
                bold_if(cell.verdict == published.WORSE, cell.verdict),
            ]
        )
    caption = f"Mean ± deviation, with no error floor. Printed figures and function names: {CREDITS[source]}. {_RULE}"
    header = ["Column", "Algorithm", "Function", "Printed", "Measured", "Verdict"]
    return Table(f"{source}-cells", f"{title}, cell by cell", caption, header, rows, cells, labels=3, folded=True)


def _counts(source: str, title: str, cells: pd.DataFrame) -> Table:
    counts = published.verdict_counts(cells)
    rows = [[column, algo, *map(str, rest), f"{share:.0%}"] for column, algo, *rest, share in counts.to_numpy()]
    fewer = (cells["runs"] < cells["printed_runs"]).any()
    caption = _RULE + " These are fewer runs than the paper's, which makes agreement easier." * bool(fewer)
    header = ["Column", "Algorithm", "Agree", "Better", "Worse", "Agree or better"]
    return Table(f"{source}-verdicts", f"{title}: verdicts", caption, header, rows, counts, labels=2)


def _rankings(source: str, title: str, cells: pd.DataFrame) -> Iterator[Table]:
    """Once with the plain names, and once more with a calibrated form in its place."""
    labels = cells.groupby("column")["algo"]
    for name, choice in {"ranks": labels.min(), "ranks-calibrated": labels.max()}.items():
        ranks = published.rankings(cells[cells["algo"].isin(choice)])
        if ranks is None or (name != "ranks" and choice.equals(labels.min())):
            continue
        data = pd.DataFrame({"algo": choice, "printed": ranks.printed, "measured": ranks.measured})
        data = data.sort_values("printed", kind="stable").reset_index(names="column")
        best = data["printed"].min(), data["measured"].min()
        rows = [
            [column, algo, *(bold_if(rank == lowest, f"{rank:.2f}") for rank, lowest in zip(pair, best, strict=True))]
            for column, algo, *pair in data.itertuples(index=False)
        ]
        winner = f"{ranks.printed.idxmin()} stays first" if ranks.same_winner else f"{ranks.measured.idxmin()} is first"
        finding = (
            "holds" if ranks.same_order else f"{'holds in part' if ranks.same_winner else 'does not hold'}: {winner}"
        )
        caption = f"The paper's ranking {finding}. Kendall's τ between the two is {ranks.kendall_tau:.2f}."
        header = ["Column", "Algorithm", "Printed", "Measured"]
        yield Table(f"{source}-{name}", f"{title}: Friedman ranks of the means", caption, header, rows, data, labels=2)
