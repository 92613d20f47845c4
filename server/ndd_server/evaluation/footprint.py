"""Foretells the size of an answer to Evaluate, and the memory that it takes to make and send."""

from ndd_server.errors import TooLargeError
from ndd_server.model.needs import Need, in_units
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem

_LARGEST_MESSAGE = 2**31 - 1  # in protobuf
_STOP_BYTES = 80  # on the wire, with its leg and their two end points, but with no id
_ATTRIBUTE_BYTES = 64  # likewise, for one dimension
_ROAD_SHAPE_BYTES = 1200  # a leg of a hundred points
# The message, the gate's reading of it, and its bytes in the worker, the front and gRPC.
_COPIES = 8
_OBJECT_BYTES_AN_ATTRIBUTE = 700
_BYTES_AN_UNSERVED_JOB = 8000
_BYTES_A_ROUTE_TRIED = 1000
_BYTES_A_PLACE = 50
_BYTES_A_STANDING_VISIT = 500


def evaluation_need(problem: Problem, plan: Plan, road_shapes: bool) -> Need:
    """Raises TooLargeError for an answer that no message can hold."""
    idle = len(problem.vehicles) * problem.period_length
    visits = sum(map(len, plan.values()))
    stops, dimensions = 2 * idle + visits, len(problem.dimensions)
    dimension_ids = sum(_length(each.id) for each in problem.dimensions)
    size = stops * (_STOP_BYTES + _ATTRIBUTE_BYTES * dimensions)
    size += (2 * stops - idle) * dimension_ids + _ROAD_SHAPE_BYTES * visits * road_shapes
    size += problem.period_length * sum(5 * _length(each.id) for each in problem.vehicles)
    size += int(stops * problem.mean_stop_id_bytes)
    cause = (
        f"an answer to Evaluate of {in_units(size)}: {idle:,} routes with {stops:,} stops, each "
        f"with {dimensions} dimensions whose ids take {dimension_ids:,} bytes"
    )
    path = "routes" if visits > 2 * idle else "model.vehicles"
    if size > _LARGEST_MESSAGE:
        raise TooLargeError(path, f"a message holds at most 2 GiB, which is too little for {cause}")
    unserved = max(len(problem.task_index) - visits, 0)
    objects = _OBJECT_BYTES_AN_ATTRIBUTE * stops * (dimensions + 1)
    return Need(_COPIES * size + objects + _BYTES_AN_UNSERVED_JOB * unserved, path, cause)


def suggestion_need(problem: Problem, plan: Plan, jobs: int) -> Need:
    routes, visits = len(problem.vehicles) * problem.period_length, sum(map(len, plan.values()))
    size = _OBJECT_BYTES_AN_ATTRIBUTE * visits * (len(problem.dimensions) + 1)
    size += jobs * (_BYTES_A_ROUTE_TRIED * routes + _BYTES_A_PLACE * visits)
    return Need(size, "jobIds", f"trying {jobs:,} jobs on {routes:,} routes; name fewer jobs")


def nomination_need(problem: Problem, options: Options, plan: Plan) -> Need:
    visits = sum(map(len, plan.values()))
    if baseline := options.baseline:
        visits += sum(len(route.task_ids) for route in baseline.routes)
        visits += sum(len(each.visits) for each in baseline.nominations.values())
    longest_id = max((_length(each.id) for each in problem.vehicles), default=0)
    size = (visits + len(problem.jobs)) * (_BYTES_A_STANDING_VISIT + _COPIES * longest_id)
    return Need(size, "routes", f"the standing days of {visits:,} visits")


def _length(text: str) -> int:
    return len(text.encode())
