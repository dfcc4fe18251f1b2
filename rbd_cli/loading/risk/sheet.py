"""A table from a CSV file, however a spreadsheet saved it."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rbd_cli.errors import InputError, Place, Problem, Problems, did_you_mean
from rbd_cli.loading.numbers import quoted

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 200


class Record(NamedTuple):
    number: int
    """The row as a spreadsheet counts it."""
    place: Place
    cells: list[str]
    multiline: dict[int, str]
    """The cells that hold a line break, untrimmed, by column number."""


@dataclass(frozen=True)
class Row:
    record: Record
    columns: Mapping[str, int]

    def __getitem__(self, column: str) -> str:
        """The cell's text; empty if the row ends before it or there is no such column."""
        position = self.columns.get(column, len(self.record.cells))
        return self.record.cells[position] if position < len(self.record.cells) else ""

    def where(self, column: str) -> str:
        return f"row {self.record.number}, column '{column}'"

    def error(self, column: str, message: str, hint: str = "") -> InputError:
        return InputError(Problem(f"{self.where(column)}: {message}", self.record.place, hint))

    def filled(self, column: str, hint: str = "") -> str:
        if not self[column]:
            raise self.error(column, "the cell is empty", hint)
        return self[column]


def folded(text: str) -> str:
    """What counts in a heading or a term: its words, whatever their case and what joins them."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    return " ".join(re.sub(r"[_\-–]", " ", plain).split())


def read_rows(
    text: str, name: str, required: Sequence[str], optional: Sequence[str], problems: Problems
) -> list[Row]:
    """The rows under the header that are not empty. A malformed one is reported and left out."""
    delimiter, header = _find_header(text, name, required)
    columns = _columns(header, required, optional, problems)
    records = [record for record in _records(text, name, delimiter) if any(record.cells)]
    if records[-1].number == header.number:
        raise InputError(Problem("there are no rows under the header", header.place))
    rows = []
    for record in records:
        with problems.gather():
            _refuse_swallowed_rows(record, delimiter, max(columns[c] for c in required))
            if record.number < header.number:
                if sum(map(bool, record.cells)) >= len(required):
                    message = f"row {record.number} is above the header, so it counts as a title"
                    problems.warn(message, record.place)
            elif record.number > header.number:
                _refuse_overflow(record, header, delimiter)
                rows.append(Row(record, columns))
    return rows


def _records(text: str, name: str, delimiter: str) -> Iterator[Record]:
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for number, cells in enumerate(reader, 1):
            multiline = {column: cell for column, cell in enumerate(cells, 1) if "\n" in cell}
            place = Place(name, start, 0, lines[start - 1])
            yield Record(number, place, [*map(_trimmed, cells)], multiline)
            start = reader.line_num + 1
    except csv.Error as error:
        place = Place(name, start, 0, lines[start - 1])
        hint = "Look for a quotation mark that is not closed."
        raise InputError(Problem(f"this is not CSV: {error}", place, hint)) from error


def _trimmed(cell: str) -> str:
    """A spreadsheet puts an apostrophe before a cell that it must keep as text."""
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and cell.count("'") == 1 else cell


def _find_header(text: str, name: str, required: Sequence[str]) -> tuple[str, Record]:
    """The first row that names the most columns, and the delimiter with which it does."""
    wanted = set(map(folded, required))
    found = []
    for delimiter in _DELIMITERS:
        for record in _records(text, name, delimiter):
            named = len(wanted.intersection(map(folded, record.cells)))
            found.append((named, delimiter, record))
            if named == len(wanted) or record.number > _MOST_TITLE_ROWS:
                break
    named, delimiter, header = max(found, key=lambda f: f[0]) if found else (0, "", None)
    needs = f"The header needs the columns {', '.join(required)}."
    if header is None or not named:
        raise InputError(Problem("the file has no header row", Place(name, 1), needs))
    present = set(map(folded, header.cells))
    if missing := [column for column in required if folded(column) not in present]:
        others = [cell for cell in header.cells if folded(cell) not in wanted]
        raise InputError(
            *(
                Problem(
                    f"row {header.number}: the header has no column '{column}'",
                    header.place,
                    _rename(column, others) or needs,
                )
                for column in missing
            )
        )
    return delimiter, header


def _rename(column: str, headings: Sequence[str]) -> str:
    """A hint if one of the headings may have been meant for the column."""
    for heading in headings:
        if folded(column) in folded(heading) or did_you_mean(heading, [column]):
            return f"If {quoted(heading)} is that column, name it '{column}'."
    return ""


def _columns(
    header: Record, required: Sequence[str], optional: Sequence[str], problems: Problems
) -> dict[str, int]:
    known = {folded(column): column for column in (*required, *optional)}
    columns: dict[str, int] = {}
    for position, heading in enumerate(header.cells):
        if (column := known.get(folded(heading))) and columns.setdefault(
            column, position
        ) < position:
            message = f"row {header.number}: the header has the column '{column}' twice"
            raise InputError(Problem(message, header.place, "Rename or remove one."))
    others = [heading for heading in header.cells if folded(heading) not in known]
    for column in optional:
        if column not in columns and (hint := _rename(column, others)):
            problems.warn(f"the header has no column '{column}'. {hint[:-1]}", header.place)
    return columns


def _refuse_swallowed_rows(record: Record, delimiter: str, delimiters_in_a_row: int) -> None:
    """A stray quotation mark makes one cell of the rows after it."""
    for position, cell in record.multiline.items():
        if cell.count(delimiter) >= delimiters_in_a_row:
            raise InputError(
                Problem(
                    f"row {record.number}, column {position}: this quoted cell runs on over "
                    "what looks like further rows",
                    record.place,
                    "Close or remove the quotation mark, or put the text on one line.",
                )
            )


def _refuse_overflow(record: Record, header: Record, delimiter: str) -> None:
    for position, cell in enumerate(record.cells, 1):
        if cell and position > len(header.cells):
            hint = "Give the column a heading."
            if delimiter == ",":
                hint = "Commas separate the cells here, so write 0.84 and not 0,84."
            message = f"row {record.number}, column {position}: {quoted(cell)} has no heading"
            raise InputError(Problem(message, record.place, hint))
