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
    Identity,
    add_windows,
    read_identity,
    unique,
)
from ndd_client.sheets.grids import Cell
from ndd_client.sheets.hours import ALL_DAY, Span, spans
from ndd_client.sheets.tables import Row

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


def read_vehicle(row: Row, context: Context, taken: dict[str, Row]) -> Vehicle:
    identity, amounts = read_identity(row, taken), context.amounts
    hours = context.read_hours(row, _USUAL_HOURS)
    for qualifier in {qualifier for qualifier, own in hours if len(own) > 1 or ALL_DAY in own}:
        row.fault(
            "hours", "give one span, such as 08:00-17:00, and any pause as its break", qualifier
        )
    off = context.read_absence(row, "off")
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
        row.read("break", _breaks) or (),
        off,
        row.read("weekly hours", partial(amounts.duration, unit_minutes=60)),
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


def _breaks(cell: Cell) -> tuple[Span, ...]:
    found = () if str(cell).casefold() in ("none", "no", "-") else spans(cell)
    if ALL_DAY in found:
        raise ValueError("give its times, such as 12:30-13:15")
    return found
