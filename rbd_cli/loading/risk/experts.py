"""The experts' answers: a survey of ICF counts, and judgments of their consequences."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from rbd_cli.errors import InputError, Place, Problem, Problems
from rbd_cli.loading.numbers import parse_number, quoted
from rbd_cli.loading.risk.sheet import Row, folded, read_rows
from rbd_cli.model.horizons import HOURS_IN
from rbd_cli.model.risk import CATEGORIES, TERMS, Answer, Judgment, Panel, Survey

T = TypeVar("T")

_YES = ("yes", "y", "x", "true", "1", "1.0", "exclude", "excluded")
_NO = ("", "no", "n", "false", "0", "0.0")
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "median")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_FILL_IN = "Fill it in, or put yes in the row's 'exclude' column."
# Far beyond any real answer, and well within what sums and squares can hold.
_SMALLEST, _LARGEST = 1e-9, 1e12


def read_survey(text: str, name: str, problems: Problems) -> Survey:
    rows = read_rows(
        text, name, ("expert", "events", "time_at_sea"), ("hours", "exclude"), problems
    )
    kept, excluded = _sorted_out(rows, name, problems)
    answers = []
    for row in kept:
        numbers = _cells(row, ("events", "time_at_sea", "hours"), _figure, problems)
        if numbers:
            events, time_at_sea, hours = numbers
            answers.append(Answer(row["expert"], events, time_at_sea, hours, row.record.place))
    if blank := [row for row in kept if "hours" in row.columns and not row["hours"]]:
        more = f" and {len(blank) - 1} more" * (len(blank) > 1)
        problems.warn(
            f"{blank[0].where('hours')}{more}: an empty cell counts as {HOURS_IN['years']:g}",
            blank[0].record.place,
        )
    if not kept or len(answers) < len(kept):
        raise InputError
    return Survey(tuple(answers), excluded)


def read_panel(text: str, name: str, problems: Problems) -> Panel:
    rows = read_rows(text, name, ("expert", *CATEGORIES), ("exclude",), problems)
    kept, excluded = _sorted_out(rows, name, problems)
    judgments = [
        Judgment(row["expert"], tuple(grades))
        for row in kept
        if (grades := _cells(row, tuple(CATEGORIES), _grade, problems))
    ]
    if not kept or len(judgments) < len(kept):
        raise InputError
    return Panel(tuple(judgments), excluded)


def _sorted_out(
    rows: list[Row], name: str, problems: Problems
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows that count, and the experts of those that the user marked."""
    kept, excluded = [], []
    first_rows: dict[str, int] = {}
    for row in rows:
        with problems.gather():
            if _is_excluded(row):
                excluded.append(row["expert"] or f"row {row.record.number}")
                continue
            expert = row.filled("expert", "Any id will do, such as E01.")
            if folded(expert).rstrip(":") in _SUMMARIES:
                message = f"{quoted(expert)} looks like a summary of the other rows"
                raise row.error("expert", message, "Remove the row, or exclude it.")
            kept.append(row)
            first = first_rows.setdefault(expert.casefold(), row.record.number)
            if first != row.record.number:
                message = f"{row.where('expert')}: {quoted(expert)} is in row {first} too"
                problems.warn(f"{message}; both rows count", row.record.place)
    if rows and len(excluded) == len(rows):
        problems.add(Problem("every row is excluded", Place(name, rows[0].record.place.line)))
    return kept, tuple(excluded)


def _is_excluded(row: Row) -> bool:
    mark = folded(row["exclude"])
    if mark not in _YES and mark not in _NO:
        hint = "Write yes to leave the row out; write no, or nothing, to keep it."
        raise row.error("exclude", f"{quoted(row['exclude'])} is neither yes nor no", hint)
    return mark in _YES


def _cells(
    row: Row, columns: Sequence[str], read: Callable[[Row, str], T], problems: Problems
) -> list[T] | None:
    """Every cell's value, or None once each bad one has been reported."""
    values = []
    for column in columns:
        with problems.gather():
            values.append(read(row, column))
    return values if len(values) == len(columns) else None


def _grade(row: Row, column: str) -> int:
    term = folded(row.filled(column, _FILL_IN))
    if term not in TERMS:
        hint = f"Choose from: {', '.join(TERMS)}."
        raise row.error(column, f"unknown term {quoted(row[column])}", hint)
    return TERMS.index(term)


def _figure(row: Row, column: str) -> float:
    if column == "hours" and not row[column]:
        return HOURS_IN["years"]
    text = row.filled(column, _FILL_IN)
    if column == "time_at_sea":
        return _share(row, column, text)
    value = _number(row, column, text)
    if column == "hours" and _THOUSANDS.fullmatch(text):
        message = f"{quoted(text)} is ambiguous: the point may mark decimals or thousands"
        raise row.error(column, message, f"Write {text.replace('.', '')} or {text}0.")
    if value < 0 or (value == 0 and column == "hours"):
        least = "above 0" if column == "hours" else "at least 0"
        raise row.error(column, f"must be {least}, not {quoted(text)}")
    return value


def _share(row: Row, column: str, text: str) -> float:
    if per_cent := text.endswith("%"):
        # No share runs into thousands, so a comma can only mark decimals.
        value = _number(row, column, text[:-1].replace(",", ".")) / 100
    else:
        value = _number(row, column, "1" if text == "1,000" else text)
    if 1 < value <= 100 and not per_cent:
        message = f"{quoted(text)} is above 1 and has no per cent sign"
        raise row.error(column, message, f"Write {value:g}% or {value / 100:g}.")
    if not 0 < value <= 1:
        raise row.error(column, f"must be above 0 and at most 1 (100%), not {quoted(text)}")
    return value


def _number(row: Row, column: str, text: str) -> float:
    try:
        value = parse_number(text)
    except ValueError as error:
        raise row.error(column, str(error)) from error
    if value and not _SMALLEST <= abs(value) <= _LARGEST:
        raise row.error(column, f"{quoted(text)} is too large or too small to be an answer")
    return value
