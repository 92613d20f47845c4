"""Finds the header in a grid, and gives the rows below it by column."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeVar

from ndd_client.sheets import records
from ndd_client.sheets.cells import Cell, Grid, Spoilt, as_text, clean
from ndd_client.sheets.contents import is_placeholder
from ndd_client.sheets.faults import Fault, Report, quote
from ndd_client.sheets.headers import (
    IGNORE,
    Column,
    Layout,
    Meaning,
    Rank,
    key,
    on_weekdays,
    synonyms,
    unit_and_weekdays,
    words,
)
from ndd_client.sheets.matching import Matching, in_words
from ndd_client.sheets.units import MINUTES_IN

__all__ = ["Column", "Layout", "Row", "Table", "as_text", "key", "synonyms", "words"]

T = TypeVar("T")

_HEADER_WITHIN = 50  # rows
_MANY_FAULTS = 3


class Table:
    def __init__(self, grid: Grid, layout: Layout, report: Report) -> None:
        self.name, self.delimiter, self.report = grid.name, grid.delimiter, report
        self.noun = layout.noun
        self.needed = {field for fields in layout.needed for field in fields}
        self.positions: dict[Column, int] = {}
        self.rows: list[Row] = []
        self.is_whole = False
        self.choices_used: set[str] = set()
        self._meanings: dict[Column, Meaning] = {}
        self._qualifiers: dict[str, list[str]] = {}
        if not grid.rows:
            report.faults.append(Fault("it is empty", self.name))
            return
        rows = records.with_merged_values(grid)
        at = max(range(min(len(rows), _HEADER_WITHIN)), key=lambda i: layout.merit(rows[i][1]))
        self._header_row = rows[at][0]
        headers, body = records.below_header(rows[at:], layout)
        width = 0 if self.delimiter else max((len(cells) for _, cells in body), default=0)
        self._matching = Matching(headers + [""] * (width - len(headers)), body, layout)
        self._read_header(layout)
        needed, named = (self._positions_of(each) for each in (self.needed, {"name", "id"}))
        body, others = records.split(body, needed, named)
        self.rows = [Row(self, number, cells) for number, cells in body]
        for number, what in others:
            report.add_once(report.warnings, (self, what), Fault(what, self.name, number))
        if hidden := [number for number, _ in body if number in grid.hidden]:
            count = f"{len(hidden):,} hidden {'rows are' if hidden[1:] else 'row is'}"
            message = f"{count} read like the others; delete what should not be planned"
            report.warnings.append(Fault(message, self.name, hidden[0]))

    def has(self, field: str) -> bool:
        return field in self._qualifiers

    def qualifiers(self, field: str) -> list[str]:
        return self._qualifiers.get(field, [])

    def unit(self, field: str, qualifier: str = "") -> str:
        """Gives what the header says that a bare number counts, if it does."""
        meaning = self._meanings.get(Column(field, qualifier))
        return meaning.unit if meaning else ""

    def minutes_in_unit(self, field: str, usual: str, qualifier: str = "") -> float:
        return MINUTES_IN[self.unit(field, qualifier) or usual]

    def load_units(self, *fields: str) -> list[str]:
        own = (unit_and_weekdays(each)[0] for field in fields for each in self.qualifiers(field))
        return [*dict.fromkeys(own)]

    def rename_unit(self, field: str, old: str, new: str) -> None:
        for qualifier in [*self.qualifiers(field)]:
            unit, weekdays = unit_and_weekdays(qualifier)
            if unit == old:
                self.move(Column(field, qualifier), Column(field, on_weekdays(new, weekdays)))

    def is_exact(self, field: str, qualifier: str = "") -> bool:
        return self._meanings[Column(field, qualifier)].rank <= Rank.EXACT

    def label(self, column: Column) -> str:
        return self._matching.label(self.positions[column]) if column in self.positions else ""

    def flag(self, column: Column, ours: str) -> str:
        """Gives the flag that reads this column as something else."""
        return self._matching.flag(self.positions[column], ours)

    def cells(self, *fields: str) -> Iterator[Cell]:
        """Gives every cell in these fields' columns."""
        for column, at in self.positions.items():
            if column.field in fields:
                yield from (row.cells[at] for row in self.rows if at < len(row.cells))

    def texts(self, *fields: str) -> Iterator[str]:
        return (cell for cell in self.cells(*fields) if isinstance(cell, str))

    def overflows(self, row: "Row") -> bool:
        return bool(self.delimiter) and len(row.cells) > len(self._matching.headers)

    def move(self, column: Column, to: Column | None) -> None:
        """Reads a column as another from now on, or not at all."""
        if column in self.positions:
            at, meaning = self.positions.pop(column), self._meanings.pop(column)
            if to:
                self.positions[to], self._meanings[to] = at, meaning._replace(column=to)
            self._index()

    def warn(self, column: Column, message: str) -> None:
        self.report.warnings.append(Fault(message, self.name, self._header_row, self.label(column)))

    def reading(self) -> str:
        """Says in a line how each column is read."""
        parts = []
        for column, at in sorted(self.positions.items(), key=lambda each: each[1]):
            header, ours = self._matching.shown(at), in_words(self._meanings[column])
            parts.append(ours if key(header) == key(ours) else f"{quote(header)} as {ours}")
        count = f"{len(self.rows):,} {self.noun}{'s' * (len(self.rows) != 1)}"
        return f"{self.name}: {count}, with {', '.join(parts)}"

    def warn_of_faulty_columns(self) -> None:
        """A column that is wrong nearly throughout is most likely not what its header suggests."""
        faults = Counter(each.column for each in self.report.faults if each.sheet == self.name)
        for column, at in self.positions.items():
            count, meaning = faults[self.label(column)], self._meanings[column]
            is_doubtful = count >= (_MANY_FAULTS if meaning.rank <= Rank.EXACT else 1)
            if is_doubtful and column.field not in self.needed:
                filled = sum(row.is_filled(*column) for row in self.rows)
                if 2 * count > filled:
                    advice = f"if it is something else, add {self._matching.flag(at, IGNORE)}"
                    self.warn(column, f"it is read as {in_words(meaning)}; {advice}")

    def _read_header(self, layout: Layout) -> None:
        matching, report = self._matching, self.report
        for at, meaning in sorted(matching.taken.items()):
            self.positions[meaning.column], self._meanings[meaning.column] = at, meaning
        self.choices_used = matching.choices_used
        self._index()
        missing = [
            (None, f"there is no column {' or '.join(map(quote, fields))}")
            for fields in layout.needed
            if not any(map(self.has, fields))
        ]
        self.is_whole = not (missing or matching.faults)
        for findings, own in (
            (report.faults, [*matching.faults, *missing]),
            (report.warnings, matching.warnings),
        ):
            findings += (
                Fault(
                    message, self.name, self._header_row, "" if at is None else matching.label(at)
                )
                for at, message in own
            )

    def _index(self) -> None:
        self._qualifiers = {column.field: [] for column in self.positions}
        for field, qualifier in self.positions:
            self._qualifiers[field] += [qualifier] if qualifier else []

    def _positions_of(self, fields: set[str]) -> list[int]:
        return [at for column, at in self.positions.items() if column.field in fields]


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
        if (field, qualifier) not in self.table.positions:  # Most are absent, so this saves time.
            return None
        if (cell := clean(self.raw(field, qualifier))) is None:
            return None
        try:
            if isinstance(cell, Spoilt):
                raise ValueError(cell.why)
            return parse(cell)
        except ValueError as error:
            if is_placeholder(cell) and field not in self.table.needed:
                self.warn_once(field, f"{quote(cell)} is read as an empty cell", qualifier)
            else:
                self.fault(field, str(error), qualifier)
            return None

    def is_filled(self, field: str, qualifier: str = "") -> bool:
        cell = self.raw(field, qualifier)
        return cell is not None and (cell := clean(cell)) is not None and not is_placeholder(cell)

    def require(self, field: str, parse: Callable[[Cell], T]) -> T | None:
        if (value := self.read(field, parse)) is None and clean(self.raw(field)) is None:
            self.fault(field, "it is empty")
        return value

    def name_owner(self, name: str) -> None:
        self.owner = f"{self.table.noun} {quote(name)}" if name else ""

    def fault(self, field: str, message: str, qualifier: str = "") -> None:
        self.is_sound = False
        self.table.report.faults.append(self.at(field, message, qualifier))

    def warn(self, field: str, message: str, qualifier: str = "") -> None:
        self.table.report.warnings.append(self.at(field, message, qualifier))

    def fault_once(self, field: str, message: str, qualifier: str = "") -> None:
        self.is_sound = False
        report, kind = self.table.report, (self.table, message)
        report.add_once(report.faults, kind, self.at(field, message, qualifier))

    def warn_once(self, field: str, message: str, qualifier: str = "", kind: str = "") -> None:
        """Rows with the same message, or the same `kind` of message, share one warning."""
        report, own = self.table.report, (self.table, kind or (field, message))
        report.add_once(report.warnings, own, self.at(field, message, qualifier))

    def at(self, field: str, message: str, qualifier: str = "") -> Fault:
        column = self.table.label(Column(field, qualifier))
        return Fault(message, self.table.name, self.number, column, self.owner)
