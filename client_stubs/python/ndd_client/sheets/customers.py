"""The Customers sheet."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Job, Model
from ndd_client.sheets.context import (
    TIME,
    Absence,
    Contact,
    Context,
    Lookup,
    add_windows,
    loose,
)
from ndd_client.sheets.current_days import Current, CurrentReader
from ndd_client.sheets.cycles import Cycle, CycleReader
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell, Spoilt, clean
from ndd_client.sheets.hours import ALL_DAY, DAY, Span, joined
from ndd_client.sheets.hours_columns import HoursReader, RowHours
from ndd_client.sheets.identities import Identity, IdentityReader
from ndd_client.sheets.tables import Column, Row, Table, as_text
from ndd_client.sheets.units import MINUTES_IN
from ndd_client.sheets.vehicles import Vehicle

_LONG_VISIT = 4 * 60


class Customer(NamedTuple):
    row: Row
    identity: Identity
    cycle: Cycle
    minutes: float
    deliveries: dict[str, float]  # by unit
    collections: dict[str, float]
    starts: list[tuple[Span, ...]]  # by weekday, when a visit may start; none if it is closed
    closed: Absence
    vehicles: list[str]
    penalty: float | None
    current: Current
    contact: Contact


class CustomerReader:
    def __init__(
        self, table: Table, context: Context, fleet: Sequence[Vehicle], has_baseline: bool
    ) -> None:
        self._identities, self._cycles = IdentityReader(table), CycleReader(table, context)
        self._hours = HoursReader(table, context, ALL_DAY)
        unit = MINUTES_IN[table.unit("minutes") or "minutes"]
        self._minutes = partial(context.amounts.duration, unit_minutes=unit)
        self._worked = _weekdays_worked(fleet, context)
        shifts = (span for vehicle in fleet for own in vehicle.hours for span in own)
        self._first_start = min((start for start, _ in shifts), default=0)
        self._context, self._fleet = context, fleet
        names = [(n, each) for each in fleet for n in dict.fromkeys(each.identity[:2])]
        self._vehicles = Lookup(names)
        self._current = CurrentReader(context, self._vehicles, has_baseline)

    def read(self, row: Row) -> Customer:
        context, amounts = self._context, self._context.amounts
        identity = self._identities.read(row)
        if row.table.overflows(row):
            row.cells = []
        minutes = self._read_minutes(row)
        closed = context.read_absence(row, "closed")
        hours = self._hours.read(row)
        starts = self._starts(row, hours, minutes)
        closed.days.update(hours.closed_days)
        closed.weekdays.update(weekday for weekday, own in enumerate(starts) if not own)
        closed.weekdays.update(row.read("open days", self._other_weekdays) or ())
        allowed = row.read("vehicles", self._allowed_vehicles) or []
        worked = _weekdays_worked(allowed, context) if allowed else self._worked
        cycle = self._cycles.read(row, identity, len(worked - closed.weekdays))
        deliveries, collections = (
            {
                unit: amount
                for unit in row.table.qualifiers(column)
                if (amount := row.read(column, partial(amounts.number, unit=unit), unit))
            }
            for column in ("deliver", "collect")
        )
        current = self._current.read(row, cycle.weeks_apart)
        return Customer(
            *(row, identity, cycle, minutes, deliveries, collections, starts, closed),
            vehicles=[each.identity.id for each in allowed],
            penalty=row.read("penalty", amounts.number),
            current=current,
            contact=Contact(identity.name, _remarks(row, "phone"), _remarks(row, "notes")),
        )

    def _read_minutes(self, row: Row) -> float:
        minutes, table = row.read("minutes", self._minutes) or 0.0, row.table
        if minutes >= _LONG_VISIT and not (table.is_exact("minutes") or table.unit("minutes")):
            advice = f"if it counts seconds, add {table.flag(Column('minutes'), 'minutes seconds')}"
            row.warn_once("minutes", f"it is read as {minutes:g} minutes; {advice}", kind="long")
        return minutes

    def _starts(self, row: Row, given: RowHours, minutes: float) -> list[tuple[Span, ...]]:
        hours, eve, _ = given
        distinct = dict.fromkeys(hours)
        starts = {
            own: tuple((start, end - minutes) for start, end in own if end - minutes >= start)
            for _, own in distinct
        }
        for column, own in distinct:
            if len(starts[own]) < len(own):
                # A week's hours in one cell may still leave other days.
                is_left = any(starts[other] for source, other in distinct if source == column)
                message = f"a span is too short for a visit of {minutes:g} minutes"
                (row.warn if is_left else row.fault)(column.field, message, column.qualifier)
        result, nights = [starts[own] for _, own in hours], [eve, *(own for _, own in hours)]
        # A night that lasts until the vehicles start is open to the next day's routes too.
        earliest = DAY + self._first_start + minutes
        for night in {own for own in nights if own and earliest < own[-1][1] < ALL_DAY[1]}:
            morning = 0, night[-1][1] - DAY - minutes
            for weekday, own in enumerate(result):
                result[weekday] = joined([morning, *own]) if nights[weekday] == night else own
        return result

    def _other_weekdays(self, cell: Cell) -> set[int]:
        if loose(as_text(cell)) in ("any", "all", "daily", "every day"):
            return set()
        days = self._context.dates.days(cell)
        if days.dates or not days.weekdays or any(week for _, week in days.weekdays):
            raise ValueError(f"expected weekdays, such as Mon-Wed, Fri, not {quote(cell)}")
        named = {self._context.weekday(day) for day, _ in days.weekdays}
        return {day for day in range(self._context.calendar.week_length) if day not in named}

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


def add_customer(
    model: Model,
    customer: Customer,
    context: Context,
    penalty: float,
    loading: tuple[str, str] | None,
) -> Job:
    """With reloads, `loading` has the ids of its task at the depot, and of the depot."""
    own, name, address, (latitude, longitude) = customer.identity
    location = model.locations.add(
        id=own,
        name=name if name != own else None,
        address=address or None,
        closedWeekdays=sorted(customer.closed.weekdays),
        closedDays=sorted(customer.closed.days),
    )
    location.geocode.latitude, location.geocode.longitude = latitude, longitude
    job = model.jobs.add(id=own, penalty=penalty if customer.penalty is None else customer.penalty)
    customer.cycle.set_on(job)
    if customer.vehicles:
        job.vehicleRelations.type = Job.VehicleRelation.INCLUSIVE
        job.vehicleRelations.vehicleIds.extend(customer.vehicles)
    only_collects = customer.collections and not customer.deliveries
    task = job.pickupTask if only_collects else job.dropoffTask
    task.taskId = task.locationId = own
    time = task.attributes.add(dimensionId=TIME, quantity=customer.minutes)
    if any(each and each != (ALL_DAY,) for each in customer.starts):
        add_windows(time.windows, customer.starts)
    for unit, amount in customer.deliveries.items():
        task.attributes.add(dimensionId=context.dimension(unit), quantity=-amount)
        if loading:
            job.pickupTask.taskId, job.pickupTask.locationId = loading
            job.pickupTask.attributes.add(dimensionId=context.dimension(unit), quantity=amount)
    # A job's own quantities would be netted, and its location's are not.
    collector = task.attributes if only_collects else location.attributes
    for unit, amount in customer.collections.items():
        collector.add(dimensionId=context.dimension(unit), quantity=amount)
    return job
