"""Other people's runs from a file: long (a row for each run) or wide (a column for each algorithm)."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sweep.analysis.blocks import Sample
from sweep.errors import InputError
from sweep.report.sheets import Row, is_missing, read_numbers, read_rows
from sweep.text import counted, listed

_NAMES = {
    "algo": ("algo", "algorithm", "alg", "method", "optimizer", "optimiser"),
    "suite": ("suite", "benchmark"),
    "function": ("function", "func", "fn", "fun", "f", "fid", "functionid", "functionno", "functionnumber"),
    "dim": ("dim", "dims", "dimension", "dimensions", "d"),
    "seed": ("seed",),
    "run": ("run", "runid", "runno", "trial", "rep", "repetition"),
    "error": ("error", "err", "finalerror", "besterror"),
    "value": ("value",),
    "budget": ("budget", "maxevals", "maxfes"),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
# In a wide file these cannot be algorithms.
_SUMMARIES = ("mean", "std", "sd", "median", "best", "worst", "min", "max", "avg", "average", "runs")
_OTHERS = ("evaluations", "evals", "fes", "nfev", "seconds", "time", "id", "index", "note", "notes", "comment", "date")


@dataclass(frozen=True)
class _Run:
    row: int
    algo: str
    like: Sample  # ours on the same function
    number: int | None  # the seed, or else the run's number
    entry: str | float


def _bare(entry: str | float) -> str:
    return re.sub(r"[\W_]", "", str(entry).lower())


def _is_header(row: list[str | float]) -> bool:
    return sum(entry != "" for entry in row) > 1 and any(_ROLES.get(_bare(entry)) == "function" for entry in row)


def imported_samples(file: Path, ours: Sequence[Sample]) -> tuple[list[Sample], list[str]]:
    """The file's samples, and what the report should say of them."""
    try:
        reader = _Reader(read_rows(file, _is_header), ours)
        samples = reader.samples()
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from None
    algos = listed(sorted({sample.algo for sample in samples}))
    remarks = [
        f"{algos}: {counted(sum(s.planned for s in samples), 'run')} from {file.name}, taken to have the same budget. "
        "Measures over time leave them out."
    ]
    remarks += [
        f"{file.name}: {counted(len(rows), kind)} left out, the first in row {rows[0]}."
        for kind, rows in reader.skipped.items()
    ]
    biased = [s.errors.min() >= s.optimum for s in samples if s.optimum and s.optimum > 0]
    if len(biased) > 2 and all(biased):
        remarks.append(f"{file.name}: no error is below its function's bias. If they are values, subtract it first.")
    return samples, remarks


class _Reader:
    def __init__(self, rows: list[Row], ours: Sequence[Sample]) -> None:
        (self._header_row, self._header), *self._rows = rows
        self._labels = {sample.algo.lower() for sample in ours}
        self._ours = list({(s.suite, s.function, s.dim, s.budget): s for s in ours}.values())
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self._columns: dict[str, int] = {}
        for k, heading in enumerate(self._header):
            if (role := _ROLES.get(_bare(heading))) and self._columns.setdefault(role, k) != k:
                raise InputError(f"row {self._header_row}: two columns give the {role}")
        self._wide = {} if "algo" in self._columns else self._algorithm_columns()
        if not self._wide and not self._columns.keys() & {"error", "value"}:
            raise InputError(f"row {self._header_row}: a column called error is needed, with one row for each run")

    def _algorithm_columns(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        for k, heading in enumerate(self._header):
            name, bare = _label(heading), _bare(heading)
            if bare in _SUMMARIES or _ROLES.get(bare) in ("error", "value") or re.fullmatch(r"(run|seed)?\d+", bare):
                raise InputError(
                    f"row {self._header_row}: {name!r} is no algorithm. Give a row for each run, with either a column "
                    "for each algorithm, or the columns algo and error"
                )
            if name.lower() in map(str.lower, columns):
                raise InputError(f"row {self._header_row}: two columns are called {name}")
            if name and k not in self._columns.values() and bare not in _OTHERS and not bare.startswith("unnamed"):
                columns[name] = k
        return columns

    def samples(self) -> list[Sample]:
        runs = [run for number, row in self._rows if row != self._header for run in self._runs_in(number, row)]
        if not runs:
            raise InputError("it has no runs on a function, dimension and suite that this experiment has")
        groups: dict[tuple[str, Sample], list[tuple[_Run, float]]] = defaultdict(list)
        spelling: dict[str, str] = {}
        for run, error in zip(runs, read_numbers((run.row, run.entry) for run in runs), strict=True):
            if run.algo.lower() in self._labels:
                raise InputError(f"row {run.row}: the report already has an algorithm called {run.algo}; rename it")
            if run.like.optimum is not None and error < -1e-9 * max(1.0, abs(run.like.optimum)):
                raise InputError(f"row {run.row}: {run.entry} is negative, so it is no error; subtract the optimum")
            groups[spelling.setdefault(run.algo.lower(), run.algo), run.like].append((run, error))
        return [self._sample(algo, like, group) for (algo, like), group in groups.items()]

    def _sample(self, algo: str, like: Sample, group: list[tuple[_Run, float]]) -> Sample:
        rows: dict[int, int] = {}
        for run, _ in group:
            if run.number is not None and rows.setdefault(run.number, run.row) != run.row:
                raise InputError(f"row {run.row}: it repeats the run of row {rows[run.number]}")
        seeds = np.array(list(rows)) if "seed" in self._columns else None
        errors = np.array([error for _, error in group])
        place = like.suite, like.function, like.dim, like.budget
        return Sample(algo, *place, seeds, errors, len(errors), like.fixed_size, like.optimum, like.floor)

    def _runs_in(self, number: int, row: list[str | float]) -> Iterator[_Run]:
        if any(entry != "" for entry in row[len(self._header) :]):
            raise InputError(
                f"row {number}: it has more entries than the header; are decimal commas splitting numbers?"
            )
        row = row + [""] * (len(self._header) - len(row))
        given = {role: row[k] for role, k in self._columns.items()}
        if (like := self._ours_like(number, given)) is None:
            self.skipped["row outside this experiment"].append(number)
            return
        role = "seed" if "seed" in given else "run"
        count = _whole(number, role, given[role]) if role in given else None
        for algo, k in self._wide.items():
            if is_missing(row[k]):
                self.skipped["empty result"].append(number)
            else:
                yield _Run(number, algo, like, count, row[k])
        if not self._wide:
            wanted = "value" if like.optimum is None and "value" in given else "error"
            if given["algo"] == "" or is_missing(given.get(wanted, "")):
                raise InputError(f"row {number}: its {'algorithm' if given['algo'] == '' else wanted} is missing")
            yield _Run(number, _label(given["algo"]), like, count, given[wanted])

    def _ours_like(self, number: int, given: dict[str, str | float]) -> Sample | None:
        fitting = self._ours
        for role in ("suite", "dim", "function"):
            if role == "suite" and role in given:
                fitting = [s for s in fitting if _bare(s.suite) == _bare(given[role])]
            elif role in given:
                wanted = _whole(number, role, given[role])
                fitting = [s for s in fitting if getattr(s, role) == wanted]
        if fitting and "budget" in given:
            budget, ours = _whole(number, "budget", given["budget"]), fitting[0].budget
            if not (fitting := [s for s in fitting if s.budget == budget]):
                raise InputError(f"row {number}: its budget is {budget:,} and ours {ours:,}; budgets cannot be mixed")
        for role in ("suite", "dim", "budget"):
            if len(values := sorted({str(getattr(s, role)) for s in fitting})) > 1:
                raise InputError(f"row {number}: its {role} may be {' or '.join(values)}; add a column called {role}")
        return fitting[0] if fitting else None


def _label(entry: str | float) -> str:
    return re.sub(r"^'(?=[=+@-])", "", " ".join(str(entry).split()))  # as `export` guards it


def _whole(row: int, role: str, entry: str | float) -> int:
    prefix = {"function": "(?:f|function)?", "dim": "d?", "run": "(?:run)?"}.get(role, "")
    text = re.sub(rf"^'?{prefix}[ _=]*| ?d$", "", str(entry).lower())
    if not re.fullmatch(r"\d{1,16}([.,]0{1,2})?|\d([.,]\d+)?e\+?\d\d?", text) or float(text.replace(",", ".")) % 1:
        raise InputError(f"row {row}: the {role} must be a whole number, not {entry!r}")
    return int(float(text.replace(",", ".")))
