"""The Customers sheet."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Job, Model, Profile
from ndd_client.sheets.amounts import yes_or_no
from ndd_client.sheets.context import (
    TIME,
    Absence,
    Context,
    Identity,
    Lookup,
    add_windows,
    read_identity,
)
from ndd_client.sheets.days import Frequency, frequency
from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.hours import ALL_DAY, Span
from ndd_client.sheets.tables import Row, as_text
from ndd_client.sheets.vehicles import Vehicle

_WEEKLY = (
    *(Profile.ONCE_A_WEEK, Profile.TWICE_A_WEEK, Profile.THREE_TIMES_A_WEEK),
    *(Profile.FOUR_TIMES_A_WEEK, Profile.FIVE_TIMES_A_WEEK, Profile.SIX_TIMES_A_WEEK),
    Profile.SEVEN_TIMES_A_WEEK,
)
_RARER = {2: Profile.EVERY_SECOND_WEEK, 4: Profile.ONCE_A_MONTH}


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
    current_days: list[int]
    current_vehicle: str
    pinned: bool


class CustomerReader:
    def __init__(self, context: Context, fleet: Sequence[Vehicle]) -> None:
        self.taken: dict[str, Row] = {}
        self._context, self._fleet = context, fleet
        names = [(n, each) for each in fleet for n in dict.fromkeys(each.identity[:2])]
        self._vehicles = Lookup(names)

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
        days = row.read("current days", partial(self._current_days, how_often.weeks_apart)) or []
        vehicle, pinned = row.read("current vehicle", as_text) or "", row.read("pinned", yes_or_no)
        if (vehicle or pinned) and not days and row.is_sound:
            row.warn(
                "pinned" if pinned else "current vehicle", "it has no effect without current days"
            )
        if known := self._vehicles.all(vehicle):
            vehicle = known[0].identity.id
        elif vehicle and days:
            row.warn(
                "current vehicle",
                f"there is no vehicle {quote(vehicle)}, so only the days are kept",
            )
            vehicle = ""
        return Customer(
            *(row, identity, how_often, minutes, deliveries, collections, starts, closed),
            vehicles=[each.identity.id for each in allowed],
            penalty=row.read("penalty", amounts.number),
            current_days=days,
            current_vehicle=vehicle,
            pinned=bool(pinned and days),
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
        week, weeks = calendar.week_length, calendar.period_length // calendar.week_length
        if not found.visits:
            days = set(range(week)) - closed.weekdays
            worked = [day for day in days if any(day not in each.off.weekdays for each in fleet)]
            found = Frequency(len(worked) or 1)
        if found.visits > week:
            row.fault("frequency", f"{found.visits} visits do not fit in {week} working days")
        if weeks > found.weeks_apart and weeks % found.weeks_apart:
            row.fault(
                "frequency", f"it repeats every {found.weeks_apart} weeks, and the plan has {weeks}"
            )
        return found

    def _allowed_vehicles(self, cell: Cell) -> list[Vehicle]:
        text = as_text(cell)
        names = [text] if self._vehicles.all(text) else re.split(r"\s*[,;\n]\s*", text)
        if text.casefold() in ("any", "all") and not self._vehicles.all(text):
            return []
        if unknown := [name for name in names if name and not self._vehicles.all(name)]:
            raise ValueError(f"there is no vehicle {' or '.join(map(quote, unknown))}")
        return [each for name in names for each in self._vehicles.all(name)]

    def _current_days(self, weeks_apart: int, cell: Cell) -> list[int]:
        """A weekday alone stands for that of every week, so a rare visit may keep any of them."""
        context, calendar = self._context, self._context.calendar
        given, days = context.dates.days(cell), set[int]()
        for from_monday, week in given.weekdays:
            if (weekday := context.weekday(from_monday)) is None:
                raise ValueError(f"{quote(cell)} names a day that is not a working day")
            step = calendar.week_length * (weeks_apart if week else 1)
            first = context.day_in_week(weekday, week) % step if week else weekday
            days.update(range(first, calendar.period_length, step))
        for date in given.dates:
            if (day := calendar.day(date)) is None:
                raise ValueError(f"{date} is no day of this plan; write it as Tue week 2")
            days.add(day)
        return sorted(days)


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
    visits, weeks_apart = customer.frequency
    job.profile.frequencyType = _RARER.get(weeks_apart) or _WEEKLY[visits - 1]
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
