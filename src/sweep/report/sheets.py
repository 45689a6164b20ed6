"""The rows of a CSV or xlsx file as people save them, and the numbers in them."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

from sweep.errors import InputError
from sweep.text import read_text

Row = tuple[int, list[str | float]]  # its number in the file, and its entries; a spreadsheet's numbers stay numbers
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "-", "–")  # not NaN: that run took place, and went wrong
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\ufeff]")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_rows(file: Path, is_header: Callable[[list[str | float]], bool]) -> list[Row]:
    """From the header on, without empty rows."""
    if file.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("this format is not read; save it as xlsx or CSV")
    sheets = _sheets(file) if file.suffix.lower() in (".xlsx", ".xlsm") else _splittings(file)
    tables = {}
    for name, sheet in sheets.items():
        rows = [(number, [_trimmed(entry) for entry in row]) for number, row in sheet]
        rows = [(number, row) for number, row in rows if any(entry != "" for entry in row)]
        if (start := next((k for k, (_, row) in enumerate(rows) if is_header(row)), None)) is not None:
            tables[name] = rows[start:]
    if len(tables) > 1:
        raise InputError(f"it can be read as several tables ({', '.join(tables)}); keep one")
    if not tables:
        raise InputError("no row is a header with a column called function, and another beside it")
    return next(iter(tables.values()))


def _trimmed(entry: str | float) -> str | float:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", entry)).strip() if isinstance(entry, str) else entry


def _splittings(file: Path) -> dict[str, list[Row]]:
    text, sheets = read_text(file), {}
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            sheets[f"split at {delimiter!r}"] = [(reader.line_num, list[str | float](row)) for row in reader]
        except csv.Error as error:
            raise InputError(f"row {reader.line_num}: {error}") from None
    return sheets


def _sheets(file: Path) -> dict[str, list[Row]]:
    import openpyxl

    def plain(value: object, formula: object) -> str | float:
        value = formula if value is None else value  # A formula that was never computed must not pass for a gap.
        return "" if value is None else value if type(value) in (int, float) else str(value)  # type: ignore[return-value]

    try:
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (openpyxl.load_workbook(file, data_only=only) for only in (True, False))
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do.
        raise InputError(f"this is no readable xlsx file ({error})") from None
    return {
        f"sheet {sheet.title}": [
            (number, [plain(*pair) for pair in zip(*rows, strict=True)])
            for number, rows in enumerate(zip(sheet.values, formulas[sheet.title].values, strict=True), 1)
        ]
        for sheet in values.worksheets
    }


def is_missing(entry: str | float) -> bool:
    return isinstance(entry, str) and entry.lower() in _MISSING


def read_numbers(entries: Iterable[tuple[int, str | float]]) -> list[float]:
    """One file has one decimal mark. Where the marks could as well group thousands, it asks."""
    numbers, marks = [], dict[str, list[tuple[int, str]]]()
    for row, entry in entries:
        if not isinstance(entry, str):
            numbers.append(float(entry))
            continue
        text = entry.lower().replace("−", "-").removeprefix("'")
        if text.lstrip("+") in ("inf", "infinity", "∞"):
            numbers.append(math.inf)
            continue
        if not _NUMBER.fullmatch(text):
            raise InputError(f"row {row}: {entry!r} is not a plain number, such as 1234.5 or 1.2e-8")
        numbers.append(float(text.replace(",", ".")))
        for mark in set(text) & set(".,"):
            marks.setdefault(mark, []).append((row, text))
    if len(marks) > 1:
        (row, text), (other_row, other) = marks[","][0], marks["."][0]
        raise InputError(f"row {row} has {text} but row {other_row} has {other}; use one decimal mark and no other")
    for mark, found in marks.items():
        whole_ones_too = len(found) < sum(number != 0 for number in numbers)
        if (mark == "," or whole_ones_too) and all(_THOUSANDS.fullmatch(text) for _, text in found):
            row, text = found[0]
            raise InputError(f"row {row}: the mark in {text} may group thousands; write it as {text}0, or without it")
    return numbers
