"""The Customers sheet."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ndd_client.sheets.context import Contact, Context, Lookup
from ndd_client.sheets.current_days import Current, CurrentReader
from ndd_client.sheets.cycles import Cycle, CycleReader
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell, Spoilt, clean
from ndd_client.sheets.identities import Identity, IdentityReader
from ndd_client.sheets.openings import Opening, OpeningReader
from ndd_client.sheets.quantities import QuantityReader
from ndd_client.sheets.skills import SkillReader
from ndd_client.sheets.tables import Row, Table, as_text
from ndd_client.sheets.vehicles import Vehicle


class Customer(NamedTuple):
    row: Row
    identity: Identity
    cycle: Cycle
    minutes: list[float]  # This and each unit's amounts are by the weekday of the shift.
    deliveries: dict[str, list[float]]
    collections: dict[str, list[float]]
    opening: Opening
    vehicles: list[str]
    skills: list[str]
    crew: list[Vehicle]  # These are allowed and have the skills. It is empty if any may come.
    penalty: float | None
    current: Current
    contact: Contact


class CustomerReader:
    def __init__(
        self,
        table: Table,
        context: Context,
        fleet: Sequence[Vehicle],
        skills: SkillReader,
        has_baseline: bool,
    ) -> None:
        self._identities, self._cycles = IdentityReader(table), CycleReader(table, context)
        self._openings = OpeningReader(table, context, fleet)
        self._quantities, self._skills = QuantityReader(table, context), skills
        self._quantities.warn_of_idle_columns(
            table, any(each.shift.passes_midnight for each in fleet)
        )
        self._worked = _weekdays_worked(fleet, context)
        self._context, self._fleet = context, fleet
        names = [(n, each) for each in fleet for n in dict.fromkeys(each.identity[:2])]
        self._vehicles = Lookup(names)
        self._current = CurrentReader(context, self._vehicles, has_baseline)

    def read(self, row: Row) -> Customer:
        identity = self._identities.read(row)
        if row.table.overflows(row):
            row.cells = []
        minutes = self._quantities.minutes(row)
        allowed, skills = row.read("vehicles", self._allowed_vehicles) or [], self._skills.read(row)
        skilled = (
            [v for v in allowed or self._fleet if set(skills) <= set(v.skills)] if skills else []
        )
        crew = skilled or allowed
        opening = self._openings.read(row, minutes, crew)
        worked = _weekdays_worked(crew, self._context) if crew else self._worked
        cycle = self._cycles.read(row, identity, len(worked - opening.closed.weekdays))
        deliveries, collections = (
            {
                unit: own
                for unit, amounts in self._quantities.loads(row, field).items()
                if any(own := [amounts[weekday] for weekday in opening.visit_weekdays])
            }
            for field in ("deliver", "collect")
        )
        current = self._current.read(row, cycle.weeks_apart)
        return Customer(
            *(row, identity, cycle, [minutes[weekday] for weekday in opening.visit_weekdays]),
            *(deliveries, collections, opening),
            vehicles=[each.identity.id for each in allowed],
            skills=skills,
            crew=crew,
            penalty=row.read("penalty", self._context.amounts.number),
            current=current,
            contact=Contact(identity.name, _remarks(row, "phone"), _remarks(row, "notes")),
        )

    def _allowed_vehicles(self, cell: Cell) -> list[Vehicle]:
        text = as_text(cell)
        names = [text] if self._vehicles.all(text) else re.split(r"\s*[,;\n]\s*", text)
        if text.casefold() in ("any", "all") and not self._vehicles.all(text):
            return []
        if unknown := [name for name in names if name and not self._vehicles.all(name)]:
            raise ValueError(f"there is no vehicle {' or '.join(map(quote, unknown))}")
        return [each for name in names for each in self._vehicles.all(name)]


def _weekdays_worked(fleet: Sequence[Vehicle], context: Context) -> set[int]:
    week = range(context.calendar.week_length)
    return {day for day in week if any(day not in each.off.weekdays for each in fleet)}


def _remarks(row: Row, field: str) -> str:
    """Joins all of the field's columns. The plan does not depend on them, so none is a fault."""
    texts = []
    for qualifier in ("", *row.table.qualifiers(field)):
        if isinstance(cell := clean(row.raw(field, qualifier)), Spoilt):
            row.warn(field, f"{cell.why}, and is left out", qualifier)
        elif cell is not None:
            texts.append(as_text(cell))
    return ", ".join(texts)
