"""Makes Evaluate's answer as the bytes to send."""

from itertools import accumulate, chain, pairwise

import numpy as np

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.geometry import road_shapes
from ndd_server.evaluation.response import add_infeasibilities, value_too_large
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.road_network import RoadNetwork
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.schedule.kernels.encoding import Encoding, encode_routes
from ndd_server.schedule.kernels.running import RouteBatch
from ndd_server.schedule.plan import ScheduledPlan
from ndd_server.schedule.tables import tables_of
from ndd_server.search.kernels.data.instance import Slice
from ndd_server.search.kernels.data.route import SHIFT_STOPS

_STOP_BYTES, _ATTRIBUTE_BYTES = 100, 90  # enough for most plans


def encoded_response(
    problem: Problem, options: Options, plan: Plan, roads: RoadNetwork, deadline: float
) -> bytes:
    """Returns what `evaluate_response` answers, for a model with at least one vehicle."""
    scheduled = ScheduledPlan(problem, options, plan)
    encoding = Encoding(
        names=tables_of(problem).names,
        scheduled_of=np.array(scheduled.scheduled_of, np.int32),
        route_count=len(scheduled.scheduled_of),
        stop_count=SHIFT_STOPS * len(scheduled.scheduled_of) + sum(map(len, plan.values())),
        has_geometry=options.route_geometry,
    )
    if options.route_geometry and not isinstance(roads, EstimatedRoads):
        _add_shapes(encoding, scheduled, roads, deadline)
    rest = SolutionResponse.SolutionInstance()
    if scheduled.unserved or not scheduled.feasible:
        add_infeasibilities(rest, scheduled, deadline)
    content = rest.SerializeToString()
    encoding.rest_size = len(content)
    return b"".join([_routes(problem, encoding, scheduled.columns.batch), content])


def _routes(problem: Problem, encoding: Encoding, batch: RouteBatch) -> memoryview:
    """A buffer that proves too short tells by how much."""
    a_stop = _STOP_BYTES + _ATTRIBUTE_BYTES * len(problem.dimensions) + problem.mean_stop_id_bytes
    size, output = int(a_stop * encoding.stop_count), encoding.output
    while True:
        content = np.empty(size, np.uint8)
        output.update(content=content)
        first = encode_routes(encoding, batch, size)
        if output.overflowed:
            raise value_too_large()
        if first >= 0:
            return content.data[first:]
        size -= first


def _add_shapes(
    encoding: Encoding, scheduled: ScheduledPlan, roads: RoadNetwork, deadline: float
) -> None:
    problem, columns = scheduled.problem, scheduled.columns
    locations = columns.locations.tolist()
    bounds = columns.routes[["first", "last"]].tolist()
    used = {first: locations[first : last + 1] for first, last in bounds if last > first + 1}
    shapes = road_shapes(problem, used.values(), roads, deadline)
    ranges = dict(
        zip(shapes, pairwise(accumulate(map(len, shapes.values()), initial=0)), strict=True)
    )
    by_slot = [(0, 0)] * len(locations)
    for first, route in used.items():
        by_slot[first + 1 : first + len(route)] = [
            ranges.get(leg, (0, 0)) for leg in pairwise(route)
        ]
    points = np.fromiter(chain.from_iterable(chain.from_iterable(shapes.values())), np.float64)
    encoding.update(has_shapes=True, shape_of=Slice.rows(by_slot), points=points.reshape(-1, 2))
