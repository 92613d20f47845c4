"""Finds the header in a grid, and gives the rows below it by column."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from ndd_client.sheets.faults import Fault, Report, quote
from ndd_client.sheets.grids import Cell, Grid, Spoilt, clean

T = TypeVar("T")

_HEADER_WITHIN = 50  # rows


class Column(NamedTuple):
    field: str
    qualifier: str = ""  # a unit or a weekday


class Layout(NamedTuple):
    """What one kind of sheet may have."""

    noun: str  # of a row's owner
    understand: Callable[[str], Column | None]  # a header
    needed: Sequence[Sequence[str]]  # one field of each
    repeatable: Sequence[str] = ()  # Further columns of these fields get a number as qualifier.

    def merit(self, cells: list[Cell]) -> int:
        return len({self.understand(cell) for cell in cells if isinstance(cell, str)} - {None})


def words(text: str) -> list[str]:
    """Without case, accents or punctuation. camelCase is two words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def key(text: str) -> str:
    return "".join(words(text))


def synonyms(fields: Mapping[str, str]) -> dict[str, str]:
    """From each field's other names, between commas."""
    return {
        key(name): field
        for field, others in fields.items()
        for name in (field, *others.split(","))
        if name
    }


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


class Table:
    def __init__(self, grid: Grid, layout: Layout, report: Report) -> None:
        self.name, self.delimiter, self.report, self.noun = (
            grid.name,
            grid.delimiter,
            report,
            layout.noun,
        )
        self.positions: dict[Column, int] = {}
        self.rows: list[Row] = []
        self.is_whole = False
        if not grid.rows:
            report.faults.append(Fault("it is empty", self.name))
            return
        at = max(
            range(min(len(grid.rows), _HEADER_WITHIN)), key=lambda i: layout.merit(grid.rows[i][1])
        )
        self._header_row, header = grid.rows[at]
        self._headers = [as_text(clean(cell)) for cell in header]
        body = [
            (n, cells)
            for n, cells in grid.rows[at + 1 :]
            if cells != header and not _is_remark(cells)
        ]
        self._read_header(layout, body)
        self.rows = [Row(self, number, cells) for number, cells in body]

    def has(self, field: str) -> bool:
        return any(column.field == field for column in self.positions)

    def qualifiers(self, field: str) -> list[str]:
        return [each.qualifier for each in self.positions if each.field == field and each.qualifier]

    def label(self, column: Column) -> str:
        return self._label(self.positions[column]) if column in self.positions else ""

    def texts(self, *fields: str) -> Iterator[str]:
        """Every cell of text in these fields' columns."""
        for column, at in self.positions.items():
            cells = (row.cells[at] for row in self.rows if at < len(row.cells))
            yield from (c for c in cells if isinstance(c, str)) if column.field in fields else ()

    def overflows(self, row: "Row") -> bool:
        return bool(self.delimiter) and len(row.cells) > len(self._headers)

    def _read_header(self, layout: Layout, body: list[tuple[int, list[Cell]]]) -> None:
        width = max((len(cells) for _, cells in body), default=0)
        self._headers += [""] * (0 if self.delimiter else width - len(self._headers))
        strange, faults = [], len(self.report.faults)
        for at, header in enumerate(self._headers):
            if column := layout.understand(header):
                if column.field in layout.repeatable and column in self.positions:
                    column = column._replace(qualifier=str(at))
                if (first := self.positions.setdefault(column, at)) != at:
                    self._fault(f"it means the same as column {self._label(first)}; keep one", at)
            elif header or any(
                clean(cells[at]) is not None for _, cells in body if at < len(cells)
            ):
                strange.append(self._label(at))
        for fields in layout.needed:
            if not any(map(self.has, fields)):
                self._fault(f"there is no column {' or '.join(map(quote, fields))}", None)
        self.is_whole = len(self.report.faults) == faults
        if strange:
            message = f"these columns are not understood, and are left out: {', '.join(strange)}"
            self.report.warnings.append(Fault(message, self.name, self._header_row))

    def _fault(self, message: str, at: int | None) -> None:
        column = "" if at is None else self._label(at)
        self.report.faults.append(Fault(message, self.name, self._header_row, column))

    def _label(self, at: int) -> str:
        letters, number = "", at + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters} ({' '.join(self._headers[at].split())[:60] or 'no header'})"


class Row:
    def __init__(self, table: Table, number: int, cells: list[Cell]) -> None:
        self.table, self.number, self.cells = table, number, cells
        self.owner = ""
        self.is_sound = True

    def raw(self, field: str, qualifier: str = "") -> Cell:
        at = self.table.positions.get((field, qualifier))  # type: ignore[call-overload]  # as a Column
        return None if at is None or at >= len(self.cells) else self.cells[at]

    def read(self, field: str, parse: Callable[[Cell], T], qualifier: str = "") -> T | None:
        """None for a cell that is empty, or faulty. `parse` raises ValueError with the cause."""
        if (cell := clean(self.raw(field, qualifier))) is None:
            return None
        try:
            if isinstance(cell, Spoilt):
                raise ValueError(cell.why)
            return parse(cell)
        except ValueError as error:
            self.fault(field, str(error), qualifier)
            return None

    def require(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        if clean(self.raw(field)) is None:
            self.fault(field, "it is empty")
        return self.read(field, parse)

    def name_owner(self, name: str) -> None:
        self.owner = f"{self.table.noun} {quote(name)}" if name else ""

    def fault(self, field: str, message: str, qualifier: str = "") -> None:
        self.is_sound = False
        self.table.report.faults.append(self.at(field, message, qualifier))

    def warn(self, field: str, message: str, qualifier: str = "") -> None:
        self.table.report.warnings.append(self.at(field, message, qualifier))

    def at(self, field: str, message: str, qualifier: str = "") -> Fault:
        column = self.table.label(Column(field, qualifier))
        return Fault(message, self.table.name, self.number, column, self.owner)


def _is_remark(cells: list[Cell]) -> bool:
    return len(cells) == 1 and isinstance(cells[0], str) and cells[0].startswith("# ")
