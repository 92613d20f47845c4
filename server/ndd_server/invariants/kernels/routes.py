"""Walks along an answer's routes and the plan that was asked for together.

The numbers are the field numbers of response.proto, which never change.
"""

from ndd_server.compiler import Mutable, Struct, Table, entry_point, kernel
from ndd_server.compiler.texts import Texts
from ndd_server.invariants.kernels.fields import (
    WRONG,
    Sent,
    enter,
    expect_int,
    expect_text,
    has_message,
    leave,
    read_finite,
    read_int,
)

OPEN_END = -1


class ModelIds(Struct, frozen=True):
    vehicle_count: int
    route_count: int  # route = day * vehicle_count + vehicle
    task_count: int
    dimension_count: int
    rule_count: int
    tasks: Texts  # those of jobs, then each vehicle's two shift stops
    jobs: Texts  # by task, likewise
    locations: Texts
    vehicles: Texts
    dimensions: Texts
    rules: Texts
    task_locations: Table[int]
    shift_locations: Table[int]  # route, end
    least_allowance: float
    rounding: float


class Link(Struct):
    """One dimension at one stop, in the terms of `invariants/chain.py`."""

    arrived: float
    start: float
    end: float
    left: float
    slack: float
    standing: float
    rule_sizes: float


class Walk(Struct):
    ids: ModelIds
    sent: Sent
    plan: Table[int]  # the number of tasks on each route, then all the tasks
    checks_chain: bool
    links: Table[Link]  # stop, dimension: of the route under way


def _end_of_routes(walk: Mutable[Walk]) -> int:
    """Where the instance's other fields begin, or WRONG."""
    at, end = enter(walk.sent, 0, 2)
    first_task, first_id = walk.ids.route_count, 0
    for route in range(walk.ids.route_count if end == walk.sent.size else 0):
        at = _read_route(walk, at, route, first_task, first_id)
        first_task += walk.plan[route]
        first_id += walk.plan[route] + 2
    return at if end == walk.sent.size else WRONG


@kernel
def _read_route(walk: Mutable[Walk], at: int, route: int, first_task: int, first_id: int) -> int:
    ids, sent, last = walk.ids, walk.sent, walk.plan[route] + 1
    day, vehicle = route // ids.vehicle_count, route % ids.vehicle_count
    at, end = enter(sent, at, 1)
    at = expect_text(sent, at, 1, ids.vehicles, vehicle)
    shift_task, location = ids.task_count + 2 * vehicle, ids.shift_locations[route, 0]
    at = _read_stop(walk, at, first_id, 0, shift_task, location)
    for stop in range(1, last):
        task = walk.plan[first_task + stop - 1]
        location = ids.task_locations[task]
        at = _read_stop(walk, at, first_id, stop, task, location)
    if ids.shift_locations[route, 1] != OPEN_END:
        location = ids.shift_locations[route, 1]
    at = _read_stop(walk, at, first_id, last, shift_task + 1, location)
    for stop in range(last):
        at = _read_leg(walk, at, first_id, stop)
    at, _ = read_finite(sent, at, 4)
    while has_message(sent, at, end, 5):
        at = _read_rule(walk, at, first_id, last)
    at = leave(expect_int(sent, at, 6, day), end)
    return WRONG if walk.checks_chain and not _chain_holds(walk, last) else at


@kernel
def _read_stop(
    walk: Mutable[Walk], at: int, first_id: int, stop: int, task: int, location: int
) -> int:
    ids, sent = walk.ids, walk.sent
    at, end = enter(sent, at, 2)
    at = expect_int(sent, at, 1, first_id + stop)
    at = expect_int(sent, at, 2, stop)
    at = expect_text(sent, at, 3, ids.locations, location)
    at = expect_text(sent, at, 4, ids.tasks, task)
    at = expect_text(sent, at, 5, ids.jobs, task)
    for dimension in range(ids.dimension_count):
        link = walk.links[stop, dimension]
        at, attribute_end = enter(sent, at, 6)
        at = expect_text(sent, at, 1, ids.dimensions, dimension)
        at, link.start = read_finite(sent, at, 2)
        at, link.end = read_finite(sent, at, 3)
        at, _ = read_finite(sent, at, 4)
        at, link.slack = read_finite(sent, at, 5)
        for field in range(6, 9):
            at, _ = read_finite(sent, at, field)
        at = leave(at, attribute_end)
        link.arrived, link.left, link.standing, link.rule_sizes = link.start, link.end, 0.0, 0.0
    return leave(at, end)


@kernel
def _read_leg(walk: Mutable[Walk], at: int, first_id: int, origin: int) -> int:
    ids, sent = walk.ids, walk.sent
    at, end = enter(sent, at, 3)
    at = expect_int(sent, at, 1, first_id + origin)
    at = expect_int(sent, at, 2, first_id + origin + 1)
    for dimension in range(ids.dimension_count):
        at, attribute_end = enter(sent, at, 3)
        at = expect_text(sent, at, 1, ids.dimensions, dimension)
        at, walk.links[origin, dimension].left = read_finite(sent, at, 2)
        at, walk.links[origin + 1, dimension].arrived = read_finite(sent, at, 3)
        at, _ = read_finite(sent, at, 4)
        at = leave(at, attribute_end)
    while has_message(sent, at, end, 4):
        at, point_end = enter(sent, at, 4)
        at, _ = read_finite(sent, at, 1)
        at, _ = read_finite(sent, at, 2)
        at = leave(at, point_end)
    return leave(at, end)


@kernel
def _read_rule(walk: Mutable[Walk], at: int, first_id: int, last: int) -> int:
    ids, sent = walk.ids, walk.sent
    at, end = enter(sent, at, 5)
    at, _ = _read_one_of(sent, at, 1, ids.rules, ids.rule_count)
    at, dimension = _read_one_of(sent, at, 2, ids.dimensions, ids.dimension_count)
    at, from_id = read_int(sent, at, 3)
    at, to_id = read_int(sent, at, 4)
    at, began = read_finite(sent, at, 5)
    at, ended = read_finite(sent, at, 6)
    at, _ = read_finite(sent, at, 7)
    if at == WRONG or not first_id <= from_id <= to_id <= min(from_id + 1, first_id + last):
        return WRONG
    link = walk.links[to_id - first_id, dimension]
    if from_id == to_id:
        link.standing += ended - began
    else:
        link.arrived += ended - began
    link.rule_sizes += abs(began) + abs(ended)
    return leave(at, end)


@kernel
def _read_one_of(sent: Sent, at: int, field: int, texts: Texts, count: int) -> tuple[int, int]:
    """With the number of the text."""
    for number in range(count):
        after = expect_text(sent, at, field, texts, number)
        if after != WRONG:
            return after, number
    return WRONG, 0


@kernel
def _chain_holds(walk: Walk, last: int) -> bool:
    for stop in range(last + 1):
        for dimension in range(walk.ids.dimension_count):
            link = walk.links[stop, dimension]
            sizes = abs(link.arrived) + abs(link.start) + abs(link.end) + abs(link.left)
            sizes = sizes + abs(link.slack) + link.rule_sizes
            allowance = walk.ids.least_allowance + walk.ids.rounding * sizes
            before, after = link.start - link.arrived, link.left - link.end
            unexplained = before + after - link.slack - link.standing
            if stop == 0:
                unexplained = max(after - link.standing - link.slack, 0.0)
            if abs(unexplained) > allowance or min(before, after) < -allowance:
                return False
    return True


end_of_routes = entry_point(_end_of_routes)
