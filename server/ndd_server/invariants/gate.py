"""The check that every response passes before it leaves."""

from google.protobuf.message import DecodeError

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.invariants import encoded, frontier, identity, structure
from ndd_server.invariants.chain import check_chain
from ndd_server.invariants.names import Invariant
from ndd_server.invariants.reading import read_instance
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem


def checked_bytes(
    response: SolutionResponse | bytes,
    problem: Problem,
    options: Options,
    *,
    evaluated: Plan | None,
    arithmetic: bool,
) -> bytes:
    """Returns what to send, once it has passed the same checks as in `check_response`."""
    if evaluated is not None:
        content = response if isinstance(response, bytes) else response.SerializePartialToString()
        if encoded.passes(content, problem, evaluated, arithmetic):
            return content
    if isinstance(response, bytes):
        try:
            response = SolutionResponse.FromString(response)
        except DecodeError:
            raise Invariant.COMPLETE_FIELDS.broken("its bytes cannot be parsed") from None
    check_response(response, problem, options, evaluated=evaluated, arithmetic=arithmetic)
    return response.SerializeToString()


def check_response(
    response: SolutionResponse,
    problem: Problem,
    options: Options,
    *,
    evaluated: Plan | None,
    arithmetic: bool,
) -> None:
    """Raises InvariantError for the first invariant that is broken.

    `evaluated` is the plan of an Evaluate, and None for an Optimise.
    """
    _check_complete(response, is_evaluate=evaluated is not None, arithmetic=arithmetic)
    response.DiscardUnknownFields()  # nothing leaves that was not checked
    points, read = response.frontier[:], read_instance(response.instance)
    dimension_ids = [dimension.id for dimension in problem.dimensions]

    # Each check relies on those before it.
    frontier.check_point_numbers(points)
    structure.check_fields(read)
    structure.check_stop_numbers(read.routes)
    structure.check_shapes(read.routes)
    plans = [identity.read_point(problem, p, f"frontier[{i}]") for i, p in enumerate(points)]
    identity.check_routes(problem, read, evaluated)
    shift_stops = {route.task_ids[end] for route in read.routes for end in (0, -1)}
    identity.check_infeasibilities(problem, read, shift_stops)
    structure.check_attributes(read, dimension_ids)
    frontier.check_pareto(points)
    if arithmetic:
        check_chain(read, dimension_ids)
        frontier.check_claims(problem, options, points, plans)


def _check_complete(response: object, is_evaluate: bool, arithmetic: bool) -> None:
    broken = Invariant.COMPLETE_FIELDS.broken
    if not isinstance(response, SolutionResponse):
        raise broken(f"it is a {type(response).__name__}, not a SolutionResponse")
    if not response.IsInitialized():
        missing = response.FindInitializationErrors()  # type: ignore[attr-defined]  # untyped
        raise broken(f"{missing[0]} is not set")
    if is_evaluate:
        if not response.HasField("instance"):
            raise broken("the answer to Evaluate has no instance")
    # Our semantics always allow the plan that serves nothing. Another solver may only say why not.
    elif not response.frontier and (arithmetic or not response.instance.infeasibilities):
        raise broken("the answer to Optimise has no frontier")
