"""Reads the quantities and windows of tasks, shift tasks and locations."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from google.protobuf.message import Message

from ndd.v1 import model_pb2
from ndd_server.model.checks.findings import FieldPath, quote
from ndd_server.model.checks.numbers import upper_bound
from ndd_server.model.checks.sizes import MAX_DEFINITIONS, MAX_WINDOWS, within
from ndd_server.model.problem import (
    DimensionKind,
    LocationAttribute,
    TaskAttribute,
    WeeklyWindows,
    Window,
    Windows,
    tolerance,
)
from ndd_server.model.readers.context import Reading

_FLOAT32_WHOLE_NUMBERS = 2**24

_Attribute = TypeVar("_Attribute", TaskAttribute, LocationAttribute)
_Part = TypeVar("_Part", bound=Message)


class Scoped(NamedTuple, Generic[_Attribute]):
    dimension: int
    vehicles: frozenset[int] | None  # None: every vehicle
    attribute: _Attribute
    weekdays: frozenset[int] | None = None  # None: every day


def read_attributes(
    reading: Reading,
    read: Callable[[Reading, _Part, FieldPath], Scoped[_Attribute] | None],
    parts: Sequence[_Part],
    path: FieldPath,
) -> tuple[tuple[_Attribute, ...], ...]:
    """By dimension, without those that later ones override for every vehicle."""
    by_dimension: list[tuple[_Attribute, ...]] = [()] * len(reading.dimensions.all)
    if len(parts) > MAX_DEFINITIONS:
        within(len(parts), MAX_DEFINITIONS, "attributes", path.at("attributes"))
        return tuple(by_dimension)
    found = []
    has_rivals = False
    for index, part in enumerate(parts):
        if scoped := reading.once(read, part, path, "attributes", index):
            found.append((index, scoped))
            has_rivals = has_rivals or bool(by_dimension[scoped.dimension])
            by_dimension[scoped.dimension] = (scoped.attribute,)
    if has_rivals:
        reading.check_deadline()
        by_dimension = [
            _in_force(reading, [entry for entry in found if entry[1].dimension == dimension], path)
            for dimension in range(len(by_dimension))
        ]
    return reading.intern(tuple(by_dimension))


def read_task_attribute(
    reading: Reading, part: model_pb2.Job.Task.Attribute, path: FieldPath
) -> Scoped[TaskAttribute] | None:
    vehicles = read_vehicle_ids(reading, part.vehicleIds, path) if part.vehicleIds else None
    dimension = reading.dimensions.names.find(part.dimensionId, path, "dimensionId")
    if dimension is None:
        return None
    quantity = _read_quantity(reading, part.quantity, dimension, path)
    windows = _read_windows(reading, part.windows, dimension, path, "windows")
    _warn_if_waiting_is_barred(reading, windows, dimension, path, "windows")
    weekdays = _read_weekdays(reading, part.weekdays, path)
    attribute = reading.intern(TaskAttribute(quantity, windows, vehicles, weekdays))
    return Scoped(dimension, vehicles, attribute, weekdays)


def read_shift_attribute(
    reading: Reading, part: model_pb2.Vehicle.Task.Attribute, path: FieldPath
) -> Scoped[TaskAttribute] | None:
    dimension = reading.dimensions.names.find(part.dimensionId, path, "dimensionId")
    if dimension is None:
        return None
    quantity = _read_quantity(reading, part.quantity, dimension, path)
    windows = _read_windows(reading, part.windows, dimension, path, "windows")
    return Scoped(dimension, None, reading.intern(TaskAttribute(quantity, windows)))


def read_location_attribute(
    reading: Reading, part: model_pb2.Location.Attribute, path: FieldPath
) -> Scoped[LocationAttribute] | None:
    vehicle = reading.vehicles.find(part.vehicleId, path, "vehicleId") if part.vehicleId else None
    dimension = reading.dimensions.names.find(part.dimensionId, path, "dimensionId")
    if dimension is None:
        return None
    quantity = _read_quantity(reading, part.quantity, dimension, path)
    arrival = _read_windows(reading, part.arrivalWindows, dimension, path, "arrivalWindows")
    departure = _read_windows(reading, part.departureWindows, dimension, path, "departureWindows")
    _warn_if_waiting_is_barred(reading, arrival, dimension, path, "arrivalWindows")
    _warn_if_waiting_is_barred(reading, departure, dimension, path, "departureWindows")
    if part.vehicleId and vehicle is None:
        return None
    attribute = reading.intern(LocationAttribute(quantity, arrival, departure, vehicle))
    return Scoped(dimension, None if vehicle is None else frozenset([vehicle]), attribute)


def read_vehicle_ids(reading: Reading, user_ids: Iterable[str], path: FieldPath) -> frozenset[int]:
    found = (
        reading.vehicles.find(user_id, path, "vehicleIds", index)
        for index, user_id in enumerate(user_ids)
    )
    return reading.intern(frozenset(vehicle for vehicle in found if vehicle is not None))


def warn_if_rounded(
    reading: Reading, value: float, dimension: int, path: FieldPath, field: str
) -> None:
    dimensions = reading.dimensions
    is_time = dimensions.all[dimension].kind is DimensionKind.TIME
    if is_time and abs(value) * dimensions.unit_seconds > _FLOAT32_WHOLE_NUMBERS:
        path.at(field).warn_once(
            "ROUNDED_TIME",
            f"a 32-bit float cannot hold a time as large as {value:.0f} to the second, so such a "
            f"limit may be passed by {tolerance(value) * dimensions.unit_seconds:,.0f} seconds "
            "unnoticed; count times from the start of the day, and write no limit as Infinity",
        )


def _in_force(
    reading: Reading, rivals: Sequence[tuple[int, Scoped[_Attribute]]], path: FieldPath
) -> tuple[_Attribute, ...]:
    by_weekday = any(scoped.weekdays for _, scoped in rivals)
    used: set[int] = set()
    for weekday in range(reading.dimensions.week_length if by_weekday else 1):
        reading.check_deadline()
        covered: set[int] = set()
        for index, (_, vehicles, _, weekdays) in reversed(rivals):
            if (weekdays and weekday not in weekdays) or (vehicles and vehicles <= covered):
                continue
            used.add(index)
            covered.update(vehicles or ())
            if vehicles is None or 0 < len(covered) == len(reading.vehicles.index):
                break
    for index, scoped in reversed(rivals):
        if index not in used:
            advice = "put the quantity and the windows in one attribute"
            if scoped.weekdays:
                advice = "put the attribute for some weekdays after the one for all"
            path.at("attributes", index).warn(
                "OVERRIDDEN_ATTRIBUTE",
                f"later attributes on {quote(reading.dimensions.all[scoped.dimension].id)} replace "
                f"this one, whole, for every vehicle; {advice}",
            )
    return tuple(scoped.attribute for index, scoped in rivals if index in used)


def _read_weekdays(
    reading: Reading, numbers: Sequence[int], path: FieldPath
) -> frozenset[int] | None:
    weekdays = reading.dimensions.read_days(numbers, path, "weekdays", "attributeWeekdays")
    if len(weekdays) in (0, reading.dimensions.week_length):
        return None
    reading.has_weekly_attributes = True
    return reading.intern(weekdays)


def _read_quantity(reading: Reading, quantity: float, dimension: int, path: FieldPath) -> float:
    signed = dimension in reading.dimensions.capacities
    return reading.amounts.read(quantity, path, "quantity", signed=signed)


def _read_windows(
    reading: Reading, parts: Sequence[model_pb2.Window], dimension: int, path: FieldPath, field: str
) -> Windows:
    if not parts:
        return ()
    weekdays: dict[Window, set[int]] = {}
    by_day = reading.dimensions.has_calendar and any(part.weekdays for part in parts)
    week = range(reading.dimensions.week_length if by_day else 1)
    for index, part in enumerate(parts):
        reading.check_deadline()
        here = path.at(field, index)
        own = reading.dimensions.read_days(part.weekdays, here, "weekdays")
        weekdays.setdefault(_read_window(reading, part, dimension, here), set()).update(own or week)
        if len(weekdays) > MAX_WINDOWS:
            within(len(parts), MAX_WINDOWS, "windows", path.at(field))
            return ()
    windows = sorted(weekdays)
    by_weekday = [tuple(each for each in windows if day in weekdays[each]) for day in week]
    if len(set(by_weekday)) <= 1:
        return reading.intern(tuple(windows))
    reading.has_weekly_windows = True
    return reading.intern(WeeklyWindows.of(by_weekday))


def _read_window(
    reading: Reading, part: model_pb2.Window, dimension: int, path: FieldPath
) -> Window:
    errors = path.findings.error_count
    start = reading.amounts.read(part.start, path, "start", signed=True)
    end = upper_bound(part.end, path, "end", signed=True)
    if end < start and path.findings.error_count == errors:
        path.error("BACKWARD_WINDOW", f"the window ends at {end:.7g}, before its start {start:.7g}")
    warn_if_rounded(reading, start, dimension, path, "start")
    if not _stands_for_no_limit(end):
        warn_if_rounded(reading, end, dimension, path, "end")
    window = Window(
        start,
        end,
        reading.rates.read(part.slackCostCoef, path, "slackCostCoef"),
        reading.rates.read(part.tardyCostCoef, path, "tardyCostCoef"),
        reading.dimensions.slack_max[dimension]
        if part.slackMax < 0
        else upper_bound(part.slackMax, path, "slackMax"),
        reading.dimensions.tardy_max[dimension]
        if part.tardyMax < 0
        else upper_bound(part.tardyMax, path, "tardyMax"),
    )
    if window.slack_cost or window.tardy_cost:
        reading.has_window_cost = True
    return reading.intern(window)


def _stands_for_no_limit(end: float) -> bool:
    """A round number such as 1e9 or 999999 is no real time."""
    return math.isclose(end, float(f"{end:.1g}"), rel_tol=1e-4)


def _warn_if_waiting_is_barred(
    reading: Reading, windows: Windows, dimension: int, path: FieldPath, field: str
) -> None:
    if any(window.start > 0 and window.slack_max == 0 for window in windows):
        path.at(field).warn_once(
            "NO_WAITING",
            "slackMax is 0, so a vehicle that comes early may not wait for the window; to allow "
            f"it, set slackMax on the dimension {quote(reading.dimensions.all[dimension].id)}",
        )
