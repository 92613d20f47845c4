"""Writes a SolutionResponse with an instance's routes, from the last field to the first.

The numbers are the field numbers of response.proto, which never change.
"""

import math

from ndd_server.compiler import Mutable, Struct, Table, entry_point, inlined, kernel
from ndd_server.compiler.texts import Texts
from ndd_server.schedule.kernels.fields import (
    Output,
    put_float,
    put_head,
    put_int,
    put_text,
)
from ndd_server.schedule.kernels.running import RouteBatch, ScheduledRoute
from ndd_server.search import kernels as search_kernels
from ndd_server.search.kernels.data.instance import Slice
from ndd_server.search.kernels.data.journal import BreakTaken

LONGITUDE, LATITUDE = 0, 1


class Names(Struct, frozen=True):
    """Vehicles are in the model's order here."""

    task_count: int
    vehicle_count: int
    dimension_count: int
    tasks: Texts  # those of jobs, then each vehicle's two shift stops
    jobs: Texts  # by task, likewise
    locations: Texts
    vehicles: Texts
    rules: Texts  # by trigger
    dimensions: Texts  # in the kernels' order
    present: Table[int]  # the dimensions that the model has
    geocodes: Table[float]  # location, axis; NaN if it has none


class Encoding(Struct):
    names: Names
    scheduled_of: Table[int]  # for each day and vehicle, its place in RouteBatch.routes
    route_count: int
    stop_count: int
    has_geometry: bool
    has_shapes: bool
    shape_of: Table[Slice]  # by slot, the points of the leg to it; none for a straight line
    points: Table[float]  # point, axis
    rest_size: int  # of the instance's other fields, whose bytes are to follow
    output: Output


def _encode_routes(encoding: Mutable[Encoding], batch: RouteBatch, end: int) -> int:
    at, next_id = end, encoding.stop_count
    for number in range(encoding.route_count - 1, -1, -1):
        scheduled = batch.routes[encoding.scheduled_of[number]]
        next_id -= scheduled.last - scheduled.first + 1
        at = _put_route(encoding, batch, at, number, scheduled, next_id - scheduled.first)
    return put_head(encoding.output, at, 2, end + encoding.rest_size)


@kernel
def _put_route(
    encoding: Mutable[Encoding],
    batch: RouteBatch,
    end: int,
    number: int,
    scheduled: ScheduledRoute,
    slot_to_id: int,
) -> int:
    names, output, first, last = encoding.names, encoding.output, scheduled.first, scheduled.last
    day, vehicle = number // names.vehicle_count, number % names.vehicle_count
    at = put_int(output, end, 6, day)
    for index in range(scheduled.breaks - 1, -1, -1):
        taken = batch.scratch.journal.breaks[scheduled.first_break + index]
        at = _put_break(encoding, at, taken, slot_to_id)
    fixed_cost = batch.instance.vehicles[scheduled.route % names.vehicle_count].fixed_cost
    at = put_float(output, at, 4, fixed_cost if last > first + 1 else 0.0)
    for slot in range(last, first, -1):
        at = _put_leg(encoding, batch, at, slot, slot + slot_to_id)
    for slot in range(last, first - 1, -1):
        task = batch.stops[slot].task
        if not first < slot < last:
            task = names.task_count + 2 * vehicle + int(slot == last)
        at = _put_stop(encoding, batch, at, slot, task, slot + slot_to_id, slot - first)
    return put_head(output, put_text(output, at, 1, names.vehicles, vehicle), 1, end)


@kernel
def _put_stop(
    encoding: Mutable[Encoding],
    batch: RouteBatch,
    end: int,
    slot: int,
    task: int,
    stop_id: int,
    sequence: int,
) -> int:
    names, output, at = encoding.names, encoding.output, end
    for index in range(names.dimension_count - 1, -1, -1):
        dimension, attribute_end = names.present[index], at
        values = batch.scratch.journal.values[slot, dimension]
        at = put_float(output, at, 8, values.tardy_cost)
        at = put_float(output, at, 7, values.tardy)
        at = put_float(output, at, 6, values.slack_cost)
        at = put_float(output, at, 5, values.slack)
        at = put_float(output, at, 4, values.cost)
        at = put_float(output, at, 3, values.end)
        at = put_float(output, at, 2, values.start)
        at = put_text(output, at, 1, names.dimensions, dimension)
        at = put_head(output, at, 6, attribute_end)
    at = put_text(output, at, 5, names.jobs, task)
    at = put_text(output, at, 4, names.tasks, task)
    at = put_text(output, at, 3, names.locations, batch.locations[slot])
    at = put_int(output, at, 2, sequence)
    return put_head(output, put_int(output, at, 1, stop_id), 2, end)


@kernel
def _put_leg(
    encoding: Mutable[Encoding], batch: RouteBatch, end: int, slot: int, to_id: int
) -> int:
    names, output, at = encoding.names, encoding.output, end
    if encoding.has_shapes:
        shape = encoding.shape_of[slot]
        for point in range(shape.end - 1, shape.first - 1, -1):
            at = _put_point(output, at, encoding.points, point)
    if encoding.has_geometry and at == end:
        at = _put_line(encoding, at, batch.locations[slot - 1], batch.locations[slot])
    for index in range(names.dimension_count - 1, -1, -1):
        dimension, attribute_end = names.present[index], at
        values = batch.scratch.journal.values[slot, dimension]
        at = put_float(output, at, 4, values.leg_cost)
        at = put_float(output, at, 3, values.leg_end)
        at = put_float(output, at, 2, values.leg_start)
        at = put_text(output, at, 1, names.dimensions, dimension)
        at = put_head(output, at, 3, attribute_end)
    at = put_int(output, at, 2, to_id)
    return put_head(output, put_int(output, at, 1, to_id - 1), 3, end)


@kernel
def _put_line(encoding: Mutable[Encoding], at: int, origin: int, destination: int) -> int:
    """Writes both ends, or nothing if one has no geocode."""
    geocodes, output = encoding.names.geocodes, encoding.output
    if math.isnan(geocodes[origin, LATITUDE] + geocodes[destination, LATITUDE]):
        return at
    return _put_point(output, _put_point(output, at, geocodes, destination), geocodes, origin)


@inlined
def _put_point(output: Mutable[Output], end: int, points: Table[float], number: int) -> int:
    at = put_float(output, end, 2, points[number, LATITUDE])
    return put_head(output, put_float(output, at, 1, points[number, LONGITUDE]), 4, end)


@kernel
def _put_break(encoding: Mutable[Encoding], end: int, taken: BreakTaken, slot_to_id: int) -> int:
    names, output = encoding.names, encoding.output
    at = put_float(output, end, 7, taken.cost)
    at = put_float(output, at, 6, taken.end)
    at = put_float(output, at, 5, taken.start)
    at = put_int(output, at, 4, taken.to_slot + slot_to_id)
    at = put_int(output, at, 3, taken.from_slot + slot_to_id)
    at = put_text(output, at, 2, names.dimensions, taken.dimension)
    return put_head(output, put_text(output, at, 1, names.rules, taken.trigger), 5, end)


encode_routes = entry_point(_encode_routes, uses=[search_kernels])
