"""The Settings sheet, or the same settings from elsewhere."""

import datetime
import difflib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from ndd_client.calendar import WEEKDAYS, Calendar
from ndd_client.sheets.amounts import Amounts, yes_or_no
from ndd_client.sheets.choices import Choice
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import Fault, Report, quote
from ndd_client.sheets.grids import Cell, Grid, Spoilt, clean
from ndd_client.sheets.tables import as_text, key, synonyms

T = TypeVar("T")

_OPTIONS = {field.name: field for field in SolveOptions.DESCRIPTOR.fields}
_OF_BASELINE = {
    name: Baseline.DESCRIPTOR.fields_by_name[name] for name in ("keep", "changeCost", "maxChanges")
}
_NAMES = synonyms(
    {
        "weeks": "number of weeks",
        "working days": "work days,workdays",
        "first date": "start date,first day",
        "holidays": "holiday,bank holidays,public holidays",
        "reloads": "reload",
        "column": "columns",
        **dict.fromkeys([*_OPTIONS, *_OF_BASELINE], ""),
        "timeLimitSeconds": "time limit",
        "balanceDimensionId": "balance dimension",
        "territories": "territory",
    }
)
_OTHER_CHOICES = dict.fromkeys(("vehicle", "vans", "people", "drivers"), "vehicles")
_MOST_WEEKS = 52


@dataclass(frozen=True, slots=True)
class _Entry:
    cells: list[Cell]
    place: Fault


class Settings:
    """`given` overrides the sheet."""

    def __init__(self, grid: Grid | None, given: Mapping[str, Any], report: Report) -> None:
        self._report = report
        self._entries: dict[str, _Entry] = {}
        self.choices: list[Choice] = []
        for name, entry in _entries(grid) if grid else ():
            self._add(name, entry)
        for name, value in given.items():
            self._entries.pop(_NAMES.get(key(name), ""), None)
            cell = value.isoformat() if isinstance(value, datetime.date) else value
            self._add(
                name, _Entry([cell], Fault("", f"--{name.replace('_', '-').replace(' ', '-')}"))
            )

    def texts(self) -> list[str]:
        return [c for each in self._entries.values() for c in each.cells if isinstance(c, str)]

    def at(self, name: str, message: str) -> Fault:
        place = self._entries[name].place if name in self._entries else Fault("", "Settings")
        return Fault(message, place.sheet, place.row, place.column, place.owner)

    def read(self, name: str, parse: Callable[[Cell], T]) -> T | None:
        values = self.read_all(name, parse)
        if len(values) > 1:
            self._report.faults.append(self.at(name, "it has several values"))
        return next(iter(values), None)

    def read_all(self, name: str, parse: Callable[[Cell], T]) -> list[T]:
        values = []
        for cell in self._entries[name].cells if name in self._entries else ():
            try:
                if isinstance(cell, Spoilt):
                    raise ValueError(cell.why)
                values.append(parse(cell))
            except ValueError as error:
                self._report.faults.append(self.at(name, str(error)))
        return values

    def calendar(self, dates: Dates, least_weeks: int) -> Calendar:
        def working_days(cell: Cell) -> list[int]:
            days = dates.days(cell)
            run = [day for day, _ in days.weekdays]
            if (
                days.dates
                or not 0 < len(run) <= 7
                or run != [(run[0] + at) % 7 for at in range(len(run))]
            ):
                raise ValueError(
                    f"expected consecutive weekdays, such as Mon-Fri, not {quote(cell)}; for a "
                    "day between them, give each vehicle that day off"
                )
            return run

        def first_date(cell: Cell) -> datetime.date:
            days = dates.days(cell)
            if days.weekdays or len(days.dates) != 1:
                raise ValueError(f"expected one date, such as 2027-03-15, not {quote(cell)}")
            if days.dates[0].weekday() != run[0]:
                raise ValueError(
                    f"{days.dates[0]} is a {WEEKDAYS[days.dates[0].weekday()]}, but the first "
                    f"working day is {WEEKDAYS[run[0]]}"
                )
            return days.dates[0]

        def weeks(cell: Cell) -> int:
            number = Amounts(None).number(cell, "weeks")
            if not (number.is_integer() and 1 <= number <= _MOST_WEEKS):
                raise ValueError(
                    f"expected a whole number from 1 to {_MOST_WEEKS}, not {quote(cell)}"
                )
            return int(number)

        run = self.read("working days", working_days) or [0, 1, 2, 3, 4]
        dates.first = self.read("first date", first_date)
        period = len(run) * (self.read("weeks", weeks) or least_weeks)
        return Calendar(len(run), period, dates.first, run[0])

    def has(self, name: str) -> bool:
        return name in self._entries

    def set_options(self, request: SolveRequest, amounts: Amounts) -> None:
        options = request.options
        options.spreadVisits = options.coverLeave = True
        for message, fields in (request.options, _OPTIONS), (request.baseline, _OF_BASELINE):
            for name, field in fields.items():
                self.read(name, lambda cell: setattr(message, name, _option(field, cell, amounts)))  # noqa: B023 (it is called at once)
        if options.spreadVisits and not self.has("spreadOverWeekend"):
            options.spreadOverWeekend = True

    def _add(self, name: str, entry: _Entry) -> None:
        def at(message: str) -> Fault:
            return Fault(
                message, entry.place.sheet, entry.place.row, entry.place.column, entry.place.owner
            )

        if (known := _NAMES.get(key(name))) is None:
            near = difflib.get_close_matches(key(name), _NAMES, n=1)
            hint = f"; did you mean {quote(_NAMES[near[0]])}?" if near else ""
            self._report.faults.append(at(f"there is no such setting{hint}"))
        elif known == "column":
            texts = [*map(as_text, entry.cells)]
            is_pair = len(texts) == 2 and "=" not in texts[0]  # Theirs and ours have a cell each.
            texts = ["=".join(texts)] if is_pair else texts
            self.choices += [Choice(text, entry.place) for text in texts]
        elif known == "holidays" and known in self._entries:
            self._entries[known].cells.extend(entry.cells)
        elif known in self._entries:
            self._report.faults.append(at(f"row {self._entries[known].place.row} sets it too"))
        else:
            self._entries[known] = entry


def balance_territories(options: SolveOptions) -> None:
    """Has territories share the work out among the vehicles, unless another balance is set."""
    if options.territories and not options.HasField("balanceOver"):
        options.balanceOver = SolveOptions.VEHICLES


def _entries(grid: Grid) -> Iterator[tuple[str, _Entry]]:
    """A row holds a name and its value. Or one row has the names, and those below the values."""
    rows = [(number, [*map(clean, cells)]) for number, cells in grid.rows]
    for at, (number, names) in enumerate(rows):
        known = [_NAMES[own] for name in names if (own := key(as_text(name))) in _NAMES]
        if len(known) > 1 and known[0] != "column":
            for column, name in enumerate(names):
                cells = [
                    c[column] for _, c in rows[at + 1 :] if c[column:] and c[column] is not None
                ]
                place = Fault(
                    "", grid.name, number + 1, chr(65 + column % 26), f"setting {quote(name)}"
                )
                yield from [(as_text(name), _Entry(cells, place))] * bool(cells)
            return
    notes = None  # the column of a header such as "Notes", from which on nothing is a value
    for number, cells in rows:
        (_, name), *values = [(at, cell) for at, cell in enumerate(cells) if cell is not None]
        if key(as_text(name)) in ("setting", "settings", "name", "option", "key", "parameter"):
            notes = values[1][0] if len(values) > 1 else None
        elif values := [(at, cell) for at, cell in values if notes is None or at < notes]:
            place = Fault(
                "", grid.name, number, chr(65 + values[0][0] % 26), f"setting {quote(name)}"
            )
            yield as_text(name), _Entry([cell for _, cell in values], place)
        elif isinstance(name, datetime.date) or as_text(name)[0].isdigit():
            yield "holidays", _Entry([name], Fault("", grid.name, number, "", 'setting "holidays"'))


def _option(field: Any, cell: Cell, amounts: Amounts) -> object:
    if field.enum_type:
        choices = {key(each.name): each.number for each in field.enum_type.values}
        choices |= {other: choices[own] for other, own in _OTHER_CHOICES.items() if own in choices}
        if key(str(cell)) not in choices:
            names = (each.name.lower().replace("_", " ") for each in field.enum_type.values)
            raise ValueError(f"expected {' or '.join(names)}, not {quote(cell)}")
        return choices[key(str(cell))]
    if field.cpp_type == field.CPPTYPE_BOOL:
        return yes_or_no(cell)
    if field.cpp_type == field.CPPTYPE_STRING:
        return as_text(cell).lower()
    number = amounts.number(cell, "s")
    if field.cpp_type != field.CPPTYPE_FLOAT and not number.is_integer():
        raise ValueError(f"expected a whole number, not {quote(cell)}")
    return number if field.cpp_type == field.CPPTYPE_FLOAT else int(number)
