"""Rewrites a call in the host's schema, which has none of our extensions or ids."""

import time
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd.v1.request_pb2 import SolveRequest
from ndd_server.backends.icepack.cycles import cycles_by_job, write_cycles
from ndd_server.backends.protocol import Work
from ndd_server.errors import Finding, InvalidRequestError, OutOfTimeError
from ndd_server.model.options import Options
from ndd_server.model.problem import DimensionKind, Problem
from ndd_server.model.request import write_plan

MOST_TRANSITS = 4_000_000  # a matrix of 2,000 locations; about 100 MB as a set

_EUCLIDEAN = "euclidean"
_NO_WAY_TO_SEND = "the icepack backend cannot honour this option; leave it out"


def screen(model: Model, problem: Problem, options: Options, *, solves: bool) -> None:
    # The options of a search do not bear on an evaluation.
    _refuse(_rules_asked_for(options) + (_search_options_set(problem, options) if solves else []))
    cycles_by_job(model, problem)
    placed = sum(place.HasField("geocode") for place in model.locations) * _uses_plane(model)
    _check_size(placed**2 + sum(len(each.matrix.values) for each in model.transitGenerators))


def optimise_request(work: Work) -> SolveRequest:
    screen(work.model, work.problem, work.options, solves=True)
    return _request(work, SolveRequest.Optimise if work.plan is None else SolveRequest.ReOptimise)


def evaluate_request(work: Work) -> SolveRequest:
    screen(work.model, work.problem, work.options, solves=False)
    return _request(work, SolveRequest.Evaluate)


def _rules_asked_for(options: Options) -> list[str]:
    asked = {"spreadVisits": options.spread_visits, "sameVehicle": options.same_vehicle}
    return [name for name, is_asked in asked.items() if is_asked]


def _search_options_set(problem: Problem, options: Options) -> list[str]:
    unset, dimensions = Options(), problem.dimensions
    usual_balance = 0 if dimensions and dimensions[0].kind != DimensionKind.CAPACITY else None
    changed = {
        "timeLimitSeconds": options.time_limit is not None,
        "seed": options.seed != unset.seed,
        "maxFrontierSize": options.frontier_size != unset.frontier_size,
        "balanceOver": options.balance_routes,
        "balanceDimensionId": options.balance_dimension != usual_balance,
        "maxIterations": options.max_iterations is not None,
        "threads": options.threads is not None,
    }
    return [name for name, is_changed in changed.items() if is_changed]


def _refuse(options: Sequence[str]) -> None:
    hints = {"timeLimitSeconds": ", and bound the wait with the call's deadline"}
    if options:
        raise InvalidRequestError(
            Finding("UNSUPPORTED_OPTION", f"options.{name}", _NO_WAY_TO_SEND + hints.get(name, ""))
            for name in options
        )


def _request(work: Work, solve_type: SolveRequest.SolveType.ValueType) -> SolveRequest:
    request = SolveRequest(model=work.model, solveType=solve_type)
    request.model.ClearField("taskSequence")
    request.model.dimensions.ClearField("firstDate")
    for location in request.model.locations:
        location.ClearField("name")
        location.ClearField("address")
    for rule in request.model.transitRules:
        rule.ClearField("counts")  # It can only be CLOCK here.
    if work.plan is not None:
        request.routes.extend(write_plan(work.problem, work.plan))
    write_cycles(request.model, work.problem, work.plan or {})
    _expand_generators(request.model, work.deadline)
    return request


def _expand_generators(model: Model, deadline: float) -> None:
    plane = _plane_generator(model)
    placed = [place for place in model.locations if plane and place.HasField("geocode")]
    matrices = [each for each in model.transitGenerators if each.matrix.locationIds]
    for generator in matrices:
        ids = list(generator.matrix.locationIds)
        rows = np.array(generator.matrix.values, np.float64).reshape(len(ids), len(ids))
        _write_set(generator, ids, rows, deadline)
    for generator in model.transitGenerators:
        generator.ClearField("matrix")
    if plane:
        x = np.array([place.geocode.longitude for place in placed])
        y = np.array([place.geocode.latitude for place in placed])
        distances = (np.hypot(x - x[row], y - y[row]) for row in range(len(placed)))
        _write_set(plane, [place.id for place in placed], distances, deadline)


def _uses_plane(model: Model) -> bool:
    used = {each.transitGeneratorId for kind in model.vehicleClasses for each in kind.attributes}
    return _EUCLIDEAN in used and not any(
        each.id == _EUCLIDEAN and (each.transitSet.transits or each.matrix.locationIds)
        for each in model.transitGenerators
    )


def _plane_generator(model: Model) -> TransitGenerator | None:
    """The empty generator that stands for `euclidean`, declared here if need be."""
    if not _uses_plane(model):
        return None
    declared = (each for each in model.transitGenerators if each.id == _EUCLIDEAN)
    return next(declared, None) or model.transitGenerators.add(id=_EUCLIDEAN)


def _check_size(transits: int) -> None:
    if transits > MOST_TRANSITS:
        message = (
            f"the icepack backend must send matrices and euclidean pair by pair: that is "
            f"{transits:,} pairs, and its limit is {MOST_TRANSITS:,}"
        )
        raise InvalidRequestError([Finding("OVER_LIMIT", "model.transitGenerators", message)])


def _write_set(
    generator: TransitGenerator,
    ids: Sequence[str],
    rows: Iterable[NDArray[np.float64]],
    deadline: float,
) -> None:
    add = generator.transitSet.transits.add
    for position, (origin, row) in enumerate(zip(ids, rows, strict=True)):
        if time.monotonic() > deadline:
            raise OutOfTimeError("the time given ran out before the model was ready for Icepack")
        row[position] = 0.0  # staying put is free, whatever the matrix says
        for destination, value in zip(ids, row.tolist(), strict=True):
            add(fromId=origin, toId=destination, value=value)
