"""The Vehicles sheet."""

from collections.abc import Container
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Model
from ndd_client.sheets.context import (
    DISTANCE,
    TIME,
    Absence,
    Context,
    add_windows,
    unique,
)
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.hours import ALL_DAY, DAY, Clock, Span, spans
from ndd_client.sheets.hours_columns import HoursReader
from ndd_client.sheets.identities import Identity, IdentityReader
from ndd_client.sheets.tables import Row, Table
from ndd_client.sheets.units import MINUTES_IN

VEHICLE_CLASS = "road"
_USUAL_HOURS: Span = (480, 1020)
_FASTEST = 2.0  # km a minute, in a bound on what a day can cost


class Vehicle(NamedTuple):
    row: Row
    identity: Identity
    hours: list[tuple[Span, ...]]  # by weekday; none on a day off
    capacities: dict[str, float]
    costs: tuple[float, float, float]  # of a day, a km and a minute
    breaks: tuple[Span, ...]
    off: Absence
    weekly_minutes: float | None

    @property
    def dearest_day(self) -> float:
        minutes = max((end - start for own in self.hours for start, end in own), default=0)
        return self.costs[0] + minutes * (_FASTEST * self.costs[1] + self.costs[2])


def read_fleet(table: Table, context: Context) -> list[Vehicle]:
    identities = IdentityReader(table)
    hours = HoursReader(table, context, _USUAL_HOURS, Clock.MOSTLY_24_HOUR)  # Shifts start early.
    return [_vehicle(row, identities.read(row), hours, context) for row in table.rows]


def _vehicle(row: Row, identity: Identity, reader: HoursReader, context: Context) -> Vehicle:
    amounts, (hours, _, days_off) = context.amounts, reader.read(row)
    for field, qualifier in {column for column, own in hours if len(own) > 1 or ALL_DAY in own}:
        row.fault(
            field, "give one span, such as 08:00-17:00, and any pause as its break", qualifier
        )
    off = context.read_absence(row, "off")
    off.days.update(days_off)
    works_at_night = any(start < 5 * 60 or end > DAY for _, own in hours for start, end in own)
    clock = Clock.ONLY_24_HOUR if works_at_night else Clock.EITHER
    weekly_unit = MINUTES_IN[row.table.unit("weekly hours") or "hours"]
    off.weekdays.update(weekday for weekday, (_, own) in enumerate(hours) if not own)
    capacities = {
        unit: capacity
        for unit in row.table.qualifiers("capacity")
        if (capacity := row.read("capacity", partial(amounts.number, unit=unit), unit)) is not None
    }
    day, km, hour = (
        row.read(f"cost per {x}", amounts.number) or 0.0 for x in ("day", "km", "hour")
    )
    return Vehicle(
        row,
        identity,
        [own for _, own in hours],
        capacities,
        (day, km, hour / 60) if day or km or hour else (0.0, 1.0, 0.0),
        row.read("break", partial(_breaks, clock=clock)) or (),
        off,
        row.read("weekly hours", partial(amounts.duration, unit_minutes=weekly_unit)),
    )


def add_depots(
    model: Model, fleet: list[Vehicle], taken: Container[str]
) -> dict[tuple[float, float], Vehicle]:
    """A location for each place that vehicles start from. Returns the first vehicle of each."""
    depots: dict[tuple[float, float], Vehicle] = {}
    for vehicle in fleet:
        depots.setdefault(vehicle.identity.geocode, vehicle)
    for (latitude, longitude), vehicle in depots.items():
        name = "Depot" if len(depots) == 1 else f"Depot of {vehicle.identity.id}"
        geocode = {"latitude": latitude, "longitude": longitude}
        model.locations.add(
            id=unique(name, taken), geocode=geocode, address=vehicle.identity.address or None
        )
    return depots


def add_vehicle(model: Model, vehicle: Vehicle, depot: str, context: Context) -> None:
    own, (day, km, minute) = vehicle.identity.id, vehicle.costs
    added = model.vehicles.add(
        id=own,
        classId=VEHICLE_CLASS,
        costClassId=own,
        weekdaysOff=sorted(vehicle.off.weekdays),
        daysOff=sorted(vehicle.off.days),
        maxWeeklyTime=vehicle.weekly_minutes,
    )
    shift = added.shift.add()
    for stop in (shift.shiftStart, shift.shiftEnd):
        stop.locationId = depot
        add_windows(stop.attributes.add(dimensionId=TIME).windows, vehicle.hours)
    for unit, capacity in vehicle.capacities.items():
        added.capacities.add(dimensionId=context.dimension(unit), capacity=capacity)
    costs = model.vehicleCostClasses.add(id=own, fixedCost=day)
    costs.attributes.add(dimensionId=DISTANCE, transitCostCoef=km)
    costs.attributes.add(
        dimensionId=TIME, transitCostCoef=minute, taskCostCoef=minute, slackCostCoef=minute
    )
    if vehicle.breaks:
        added.transitRuleIds.append(own)
        rule = model.transitRules.add(
            id=own, dimensionId=TIME, ruleIdPrefix="break ", useTransitState=True
        )
        for start, end in vehicle.breaks:
            rule.triggers.add(value=start, quantity=end - start)


def _breaks(cell: Cell, clock: Clock) -> tuple[Span, ...]:
    found = () if str(cell).casefold() in ("none", "no", "-") else spans(cell, clock)
    if ALL_DAY in found:
        raise ValueError("give its times, such as 12:30-13:15")
    return found
