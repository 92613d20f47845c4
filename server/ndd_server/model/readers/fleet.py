"""Reads a model's vehicles, with their classes, costs, rules and shifts."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath
from ndd_server.model.checks.names import Names
from ndd_server.model.checks.numbers import MAX_PRICE, in_range, upper_bound
from ndd_server.model.problem import (
    NO_TASK_ATTRIBUTE,
    RestRule,
    Shift,
    ShiftTask,
    Trigger,
    Vehicle,
    VehicleDimension,
    day_types,
)
from ndd_server.model.readers.attributes import read_attributes, read_shift_attribute
from ndd_server.model.readers.classes import (
    CostClass,
    VehicleClass,
    find_new_dimension,
    read_class,
    read_cost_class,
)
from ndd_server.model.readers.context import Reading
from ndd_server.model.readers.generators import Generators, PlannedLayer
from ndd_server.model.readers.skills import read_skills
from ndd_server.model.readers.transit_rules import Rules
from ndd_server.model.transit import Transit


class PlannedVehicle(NamedTuple):
    """A vehicle as it is known before the road network has been asked."""

    id: str
    number: int
    vehicle_class: VehicleClass
    cost_class: CostClass
    capacities: tuple[float, ...]  # by dimension
    triggers: tuple[tuple[Trigger, ...], ...]  # by dimension
    shifts: tuple[Shift, ...]
    weekdays_off: frozenset[int]
    days_off: frozenset[int]
    max_weekly_time: float
    rests: tuple[RestRule, ...]
    period_cost: float
    skills: frozenset[str]


def declare_vehicles(reading: Reading, parts: Sequence[model_pb2.Vehicle]) -> None:
    for index, part in enumerate(parts):
        reading.vehicles.declare(part.id, index, _vehicle_place(reading, index, part.id))


def read_fleet(
    reading: Reading, model: model_pb2.Model, generators: Generators
) -> list[PlannedVehicle]:
    """Leaves out a vehicle whose class or cost class is unknown, which is an error."""
    rules = Rules(reading, model.transitRules)
    class_names, cost_names = Names("vehicle class"), Names("cost class")
    classes, cost_classes, fleet = [], [], []
    for index, class_part in enumerate(model.vehicleClasses):
        path = reading.root.at("vehicleClasses", index).named("class", class_part.id)
        class_names.declare(class_part.id, index, path)
        classes.append(read_class(reading, class_part, generators, rules, path))
    for index, cost_part in enumerate(model.vehicleCostClasses):
        path = reading.root.at("vehicleCostClasses", index).named("cost class", cost_part.id)
        cost_names.declare(cost_part.id, index, path)
        cost_classes.append(read_cost_class(reading, cost_part, path))
    for index, part in enumerate(model.vehicles):
        path = _vehicle_place(reading, index, part.id)
        kind = class_names.find(part.classId, path, "classId")
        costs = cost_names.find(part.costClassId, path, "costClassId")
        shifts = _read_shifts(reading, part.shift, path)
        capacities = _read_capacities(reading, part.capacities, path)
        own = rules.find(part.transitRuleIds, path, () if kind is None else classes[kind].rules)
        rules.warn_if_missable(own, shifts)
        weekdays_off = reading.dimensions.read_days(part.weekdaysOff, path, "weekdaysOff")
        days_off = reading.dimensions.read_days(part.daysOff, path, "daysOff")
        weekly_time = _read_weekly_time(reading, part, path)
        period_cost = _read_period_cost(reading, part, path)
        skills = read_skills(reading, part.skills, path)
        if kind is not None and costs is not None:
            triggers = tuple(rules.triggers(own, number) for number in range(len(capacities)))
            fleet.append(
                PlannedVehicle(
                    part.id,
                    index,
                    classes[kind],
                    cost_classes[costs],
                    capacities,
                    triggers,
                    shifts,
                    weekdays_off,
                    days_off,
                    weekly_time,
                    rules.rests(own),
                    period_cost,
                    skills,
                )
            )
    rules.warn_of_unused()
    generators.warn_of_unused()
    return fleet


def finish_vehicle(
    reading: Reading, planned: PlannedVehicle, transits: Mapping[tuple[PlannedLayer, ...], Transit]
) -> Vehicle:
    costs = planned.cost_class
    dimensions = [
        VehicleDimension(transits[layers], task_coef, location_coef, capacity, triggers, rates)
        for (layers, task_coef, location_coef), capacity, triggers, rates in zip(
            planned.vehicle_class.dimensions,
            planned.capacities,
            planned.triggers,
            costs.rates,
            strict=True,
        )
    ]
    if reading.dimensions.has_time:
        dimensions[0] = dimensions[0]._replace(
            rests=planned.rests,
            overtime_after=costs.overtime_after,
            overtime_rate=costs.overtime_rate,
        )
    return Vehicle(
        planned.id,
        costs.fixed_cost,
        reading.intern(tuple(map(reading.intern, dimensions))),
        planned.shifts,
        day_types(planned.shifts),
        max_weekly_time=planned.max_weekly_time,
        period_cost=planned.period_cost,
        skills=planned.skills,
    )


def _read_weekly_time(reading: Reading, part: model_pb2.Vehicle, path: FieldPath) -> float:
    if not part.HasField("maxWeeklyTime"):
        return math.inf
    reading.dimensions.note_timed_use(path, "maxWeeklyTime")
    return upper_bound(part.maxWeeklyTime, path, "maxWeeklyTime")


def _read_period_cost(reading: Reading, part: model_pb2.Vehicle, path: FieldPath) -> float:
    if part.HasField("periodCost"):
        reading.dimensions.note_use(path, "periodCost")
    return in_range(part.periodCost, path, "periodCost", largest=MAX_PRICE)


def _vehicle_place(reading: Reading, index: int, user_id: str) -> FieldPath:
    return reading.root.at("vehicles", index).named("vehicle", user_id)


def _read_capacities(
    reading: Reading, parts: Sequence[model_pb2.Vehicle.Capacity], path: FieldPath
) -> tuple[float, ...]:
    capacities: dict[int | None, float] = {}
    for index, part in enumerate(parts):
        here = path.at("capacities", index)
        dimension = find_new_dimension(reading, part.dimensionId, set(capacities), here)
        capacities[dimension] = upper_bound(part.capacity, here, "capacity")
    return tuple(capacities.get(number, math.inf) for number in range(len(reading.dimensions.all)))


def _read_shifts(
    reading: Reading, parts: Sequence[model_pb2.Vehicle.Shift], path: FieldPath
) -> tuple[Shift, ...]:
    week, period = reading.dimensions.week_length, reading.dimensions.period_length
    if reading.dimensions.has_calendar and len(parts) not in (1, week, period):
        path.at("shift").error(
            "SHIFT_COUNT",
            f"there are {len(parts):,} shifts; give 1, weekLength ({week}) "
            f"or periodLength ({period})",
        )
    shifts = (
        reading.once(_read_shift, part, path, "shift", index)
        for index, part in enumerate(parts[: reading.limits.days])
    )
    return reading.intern(tuple(shifts))


def _read_shift(reading: Reading, part: model_pb2.Vehicle.Shift, path: FieldPath) -> Shift:
    start = _read_shift_task(reading, part.shiftStart, path.at("shiftStart"))
    has_end = part.HasField("shiftEnd")
    end = _read_shift_task(reading, part.shiftEnd, path.at("shiftEnd")) if has_end else None
    return reading.intern(Shift(start, end))


def _read_shift_task(reading: Reading, part: model_pb2.Vehicle.Task, path: FieldPath) -> ShiftTask:
    location = reading.locations.find(part.locationId, path, "locationId")
    by_dimension = read_attributes(reading, read_shift_attribute, part.attributes, path)
    attributes = tuple(found[-1] if found else NO_TASK_ATTRIBUTE for found in by_dimension)
    return reading.intern(ShiftTask(-1 if location is None else location, attributes))
