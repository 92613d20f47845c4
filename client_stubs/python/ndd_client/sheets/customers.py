"""The Customers sheet."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Job, Model, Profile
from ndd_client.sheets.context import (
    TIME,
    Absence,
    Contact,
    Context,
    Identity,
    Lookup,
    add_windows,
    read_identity,
)
from ndd_client.sheets.current_days import Current, CurrentReader
from ndd_client.sheets.days import Frequency, frequency
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell, Spoilt, clean
from ndd_client.sheets.hours import ALL_DAY, Span
from ndd_client.sheets.tables import Row, as_text
from ndd_client.sheets.vehicles import Vehicle

FREQUENCIES = {
    Frequency(1): Profile.ONCE_A_WEEK,
    Frequency(2): Profile.TWICE_A_WEEK,
    Frequency(3): Profile.THREE_TIMES_A_WEEK,
    Frequency(4): Profile.FOUR_TIMES_A_WEEK,
    Frequency(5): Profile.FIVE_TIMES_A_WEEK,
    Frequency(6): Profile.SIX_TIMES_A_WEEK,
    Frequency(7): Profile.SEVEN_TIMES_A_WEEK,
    Frequency(1, weeks_apart=2): Profile.EVERY_SECOND_WEEK,
    Frequency(1, weeks_apart=4): Profile.ONCE_A_MONTH,
}


class Customer(NamedTuple):
    row: Row
    identity: Identity
    frequency: Frequency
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
    def __init__(self, context: Context, fleet: Sequence[Vehicle], has_baseline: bool) -> None:
        self.taken: dict[str, Row] = {}
        self._context, self._fleet = context, fleet
        names = [(n, each) for each in fleet for n in dict.fromkeys(each.identity[:2])]
        self._vehicles = Lookup(names)
        self._current = CurrentReader(context, self._vehicles, has_baseline)

    def read(self, row: Row) -> Customer:
        context, amounts = self._context, self._context.amounts
        identity = read_identity(row, self.taken)
        if row.table.overflows(row):
            row.cells = []
        minutes = row.read("minutes", partial(amounts.duration, unit_minutes=1)) or 0.0
        closed = context.read_absence(row, "closed")
        starts = self._read_starts(row, minutes)
        closed.weekdays.update(weekday for weekday, own in enumerate(starts) if not own)
        allowed = row.read("vehicles", self._allowed_vehicles) or []
        how_often = self._read_frequency(row, closed, allowed or self._fleet)
        deliveries, collections = (
            {
                unit: amount
                for unit in row.table.qualifiers(column)
                if (amount := row.read(column, partial(amounts.number, unit=unit), unit))
            }
            for column in ("deliver", "collect")
        )
        current = self._current.read(row, how_often.weeks_apart)
        return Customer(
            *(row, identity, how_often, minutes, deliveries, collections, starts, closed),
            vehicles=[each.identity.id for each in allowed],
            penalty=row.read("penalty", amounts.number),
            current=current,
            contact=Contact(identity.name, _remarks(row, "phone"), _remarks(row, "notes")),
        )

    def _read_starts(self, row: Row, minutes: float) -> list[tuple[Span, ...]]:
        hours = self._context.read_hours(row, ALL_DAY)
        starts = {
            column: tuple((start, end - minutes) for start, end in own if end - minutes >= start)
            for column, own in hours
        }
        for column, own in dict(hours).items():
            if len(starts[column]) < len(own):
                report = row.warn if starts[column] else row.fault
                report("hours", f"a span is too short for a visit of {minutes:g} minutes", column)
        return [starts[column] for column, _ in hours]

    def _read_frequency(self, row: Row, closed: Absence, fleet: Sequence[Vehicle]) -> Frequency:
        calendar, found = self._context.calendar, row.read("frequency", frequency) or Frequency(1)
        week = calendar.week_length
        if not found.visits:
            days = set(range(week)) - closed.weekdays
            worked = [day for day in days if any(day not in each.off.weekdays for each in fleet)]
            found = Frequency(len(worked) or 1)
        if found.visits > week:
            row.fault("frequency", f"{found.visits} visits do not fit in {week} working days")
        return found

    def _allowed_vehicles(self, cell: Cell) -> list[Vehicle]:
        text = as_text(cell)
        names = [text] if self._vehicles.all(text) else re.split(r"\s*[,;\n]\s*", text)
        if text.casefold() in ("any", "all") and not self._vehicles.all(text):
            return []
        if unknown := [name for name in names if name and not self._vehicles.all(name)]:
            raise ValueError(f"there is no vehicle {' or '.join(map(quote, unknown))}")
        return [each for name in names for each in self._vehicles.all(name)]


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
    job.profile.frequencyType = FREQUENCIES[customer.frequency]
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
