"""The Vehicles sheet."""

from collections.abc import Container, Sequence
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Model
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.cells import Cell, as_text, clean, narrow
from ndd_client.sheets.context import DISTANCE, TIME, Absence, Context, add_windows, unique
from ndd_client.sheets.faults import quote
from ndd_client.sheets.hours import DAY
from ndd_client.sheets.identities import Identity, IdentityReader
from ndd_client.sheets.shifts import BREAK_PREFIX, Shift, ShiftReader
from ndd_client.sheets.skills import SkillReader
from ndd_client.sheets.tables import Column, Row, Table

VEHICLE_CLASS = "road"
_FASTEST = 2.0  # km a minute, in a bound on what a day can cost
_LEAST_SPEED, _MOST_SPEED = 0.05, 3.0  # They are factors.
_LEAST_KM_AN_HOUR = 10


class Costs(NamedTuple):
    day: float
    km: float
    minute: float
    period: float
    overtime_after: float | None  # minutes on duty
    overtime_minute: float


class Vehicle(NamedTuple):
    row: Row
    identity: Identity
    shift: Shift
    capacities: dict[str, float]
    costs: Costs
    off: Absence
    weekly_minutes: float | None
    longest_day: float | None  # minutes
    loading_minutes: float
    speed: float
    skills: list[str]

    @property
    def dearest_day(self) -> float:
        """It bounds what one more route can cost, even as the vehicle's only one."""
        costs = self.costs
        a_minute = _FASTEST * self.speed * costs.km + costs.minute + costs.overtime_minute
        return costs.period + costs.day + self.shift.longest_minutes * a_minute


def read_fleet(table: Table, context: Context, skills: SkillReader) -> list[Vehicle]:
    identities, shifts = IdentityReader(table), ShiftReader(table, context)
    _leave_out_absolute_speeds(table, context.amounts)
    return [_vehicle(row, identities.read(row), shifts, skills, context) for row in table.rows]


def _vehicle(
    row: Row, identity: Identity, shifts: ShiftReader, skills: SkillReader, context: Context
) -> Vehicle:
    amounts, shift = context.amounts, shifts.read(row)
    off = context.read_absence(row, "off")
    off.days.update(shift.days_off)
    off.weekdays.update(weekday for weekday, own in enumerate(shift.hours) if not own)
    capacities = {
        unit: capacity
        for unit in row.table.qualifiers("capacity")
        if (capacity := row.read("capacity", partial(amounts.number, unit=unit), unit)) is not None
    }
    vehicle = Vehicle(
        *(row, identity, shift, capacities, _costs(row, context), off),
        weekly_minutes=context.read_duration(row, "weekly hours", "hours"),
        longest_day=_part_of_a_day(row, "longest day", "hours", context),
        loading_minutes=_part_of_a_day(row, "loading minutes", "minutes", context) or 0.0,
        speed=row.read("speed", partial(_speed, amounts=amounts)) or 1.0,
        skills=skills.read(row),
    )
    if vehicle.longest_day == 0:
        row.fault("longest day", "it leaves no time to work; for no bound, leave it empty")
    is_split = any(len(own) > 1 for own in shift.hours)
    for field, value in (
        ("cost per hour", vehicle.costs.minute),
        ("weekly hours", vehicle.weekly_minutes),
    ):
        if is_split and value:
            row.warn_once(
                field, "a route that works in two spans counts the pause between them too"
            )
    return vehicle


def _costs(row: Row, context: Context) -> Costs:
    day, km, hour, week, overtime = (
        row.read(field, context.amounts.number) or 0.0
        for field in (
            *(f"cost per {x}" for x in ("day", "km", "hour", "week")),
            "overtime per hour",
        )
    )
    after = _part_of_a_day(row, "overtime after", "hours", context)
    if row.is_sound and overtime and after is None:
        row.warn_once("overtime per hour", "it has no effect without overtime after")
    elif row.is_sound and after is not None and not row.is_filled("overtime per hour"):
        row.warn_once("overtime after", "it has no effect without overtime per hour")
    return Costs(
        day,
        km if day or km or hour else 1.0,
        hour / 60,
        week * context.calendar.weeks,
        after if overtime else None,
        0.0 if after is None else overtime / 60,
    )


def _part_of_a_day(row: Row, field: str, unit: str, context: Context) -> float | None:
    minutes = context.read_duration(row, field, unit)
    if minutes and minutes > DAY:
        message = f"{minutes / 60:g} hours are more than a day has"
        if unit == "hours" and not row.table.unit(field):
            flag = row.table.flag(Column(field), f"{field} minutes")
            message += f"; it counts the hours of one day, or with {flag} the minutes"
        row.fault(field, message)
    return minutes


def _speed(cell: Cell, amounts: Amounts) -> float:
    text = narrow(as_text(cell)).casefold().strip("x\xd7 ")
    factor = amounts.number(text.removesuffix("%")) / 100 if "%" in text else None
    factor = amounts.number(text if isinstance(cell, str) else cell) if factor is None else factor
    if not _LEAST_SPEED <= factor <= _MOST_SPEED:
        raise ValueError(
            f"expected a factor on the roads' speed from {_LEAST_SPEED:g} to {_MOST_SPEED:g}, such "
            f"as 0.8 or 80%, not {quote(cell)}"
        )
    return factor


def _leave_out_absolute_speeds(table: Table, amounts: Amounts) -> None:
    """A fleet's list often has a column of km an hour, which says nothing about each road."""

    def is_absolute(cell: Cell) -> bool:
        try:
            text = as_text(cell).casefold().removesuffix("mph").removesuffix("kph")
            return amounts.number(text, "km/h") >= _LEAST_KM_AN_HOUR
        except ValueError:
            return False

    cells = [cell for each in table.cells("speed") if (cell := clean(each)) is not None]
    if cells and all(map(is_absolute, cells)):
        message = "it is left out, since it is no factor on the roads' speed, such as 0.8 or 80%"
        table.warn(Column("speed"), message)
        table.move(Column("speed"), None)


def add_fleet(
    model: Model, fleet: Sequence[Vehicle], depots: dict[tuple[float, float], str], context: Context
) -> list[Row]:
    """Takes the ids of the depots by their geocodes. Returns the row of each transit rule."""
    for speed in dict.fromkeys([1.0, *(each.speed for each in fleet)]):
        road = model.vehicleClasses.add(id=_class_id(speed))
        for dimension in (TIME, DISTANCE):
            road.attributes.add(
                dimensionId=dimension, transitGeneratorId=f"roadnetwork_{dimension}"
            )
        if speed != 1:
            road.attributes[0].transitCoef = 1 / speed
    rule_ids, rows = set[str](), []
    for vehicle in fleet:
        _add_vehicle(model, vehicle, depots[vehicle.identity.geocode], context)
        _add_costs(model, vehicle)
        for rule in vehicle.shift.rules():
            rule.id = _rule_id(vehicle, rule.ruleIdPrefix, rule_ids)
            rule_ids.add(rule.id)
            model.transitRules.append(rule)
            model.vehicles[-1].transitRuleIds.append(rule.id)
            rows.append(vehicle.row)
    return rows


def _class_id(speed: float) -> str:
    return VEHICLE_CLASS if speed == 1 else f"{VEHICLE_CLASS} at {speed}"


def _rule_id(vehicle: Vehicle, prefix: str, taken: Container[str]) -> str:
    own = vehicle.identity.id
    return unique(own if prefix == BREAK_PREFIX else f"{own} {prefix.strip()}", taken)


def _add_vehicle(model: Model, vehicle: Vehicle, depot: str, context: Context) -> None:
    added = model.vehicles.add(
        id=vehicle.identity.id,
        classId=_class_id(vehicle.speed),
        costClassId=vehicle.identity.id,
        weekdaysOff=sorted(vehicle.off.weekdays),
        daysOff=sorted(vehicle.off.days),
        maxWeeklyTime=vehicle.weekly_minutes,
        periodCost=vehicle.costs.period or None,
        skills=vehicle.skills,
    )
    shift, hours = added.shift.add(), vehicle.shift.hours
    shift.shiftStart.locationId = shift.shiftEnd.locationId = depot
    loading = vehicle.loading_minutes or None
    start = shift.shiftStart.attributes.add(dimensionId=TIME, quantity=loading)
    add_windows(start.windows, vehicle.shift.start_times())
    # The pauses are breaks, so one window will do for the end, and the search is quicker for it.
    whole_days = [own and ((own[0][0], own[-1][1]),) for own in hours]
    add_windows(shift.shiftEnd.attributes.add(dimensionId=TIME).windows, whole_days)
    for unit, capacity in vehicle.capacities.items():
        added.capacities.add(dimensionId=context.dimension(unit), capacity=capacity)
    if vehicle.longest_day:
        added.capacities.add(dimensionId=TIME, capacity=vehicle.longest_day)


def _add_costs(model: Model, vehicle: Vehicle) -> None:
    own = vehicle.costs
    costs = model.vehicleCostClasses.add(id=vehicle.identity.id, fixedCost=own.day)
    costs.attributes.add(dimensionId=DISTANCE, transitCostCoef=own.km)
    time = costs.attributes.add(dimensionId=TIME)
    time.transitCostCoef = time.taskCostCoef = time.slackCostCoef = own.minute
    if any(each.dimensionId == TIME for site in model.locations for each in site.attributes):
        time.locationCostCoef = own.minute
    if own.overtime_after is not None:
        costs.overtimeAfter = own.overtime_after + vehicle.shift.least_paused_minutes
        costs.overtimeCostCoef = own.overtime_minute
