"""Passes an answer to Evaluate from its bytes, if it is sound and laid out as ours are.

It only ever passes one. Whatever it does not is for the full checks, which name what is wrong.
"""

from itertools import chain, product
from weakref import WeakKeyDictionary

import numpy as np
from google.protobuf.message import DecodeError

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.compiler.texts import texts
from ndd_server.errors import InvariantError
from ndd_server.evaluation.names import shift_end_id, shift_job_id, shift_start_id
from ndd_server.invariants import identity, structure
from ndd_server.invariants.chain import LEAST_ALLOWANCE, ROUNDING
from ndd_server.invariants.kernels.fields import WRONG, Sent
from ndd_server.invariants.kernels.routes import OPEN_END, Link, ModelIds, Walk, end_of_routes
from ndd_server.invariants.reading import read_instance
from ndd_server.model.problem import Plan, Problem

_USUAL_RESTS = 10  # An answer with more by one rule on a route gets the full checks.

_known: WeakKeyDictionary[Problem, ModelIds] = WeakKeyDictionary()


def passes(content: bytes, problem: Problem, plan: Plan, arithmetic: bool) -> bool:
    """Tells whether the kernel passes an answer. It passes none until it has been loaded."""
    if not (problem.vehicles and end_of_routes.is_loaded):
        return False
    if problem not in _known:
        _known[problem] = _model_ids(problem)
    keys = product(range(problem.period_length), range(len(problem.vehicles)))
    routes = [plan.get(key, ()) for key in keys]
    sizes = list(map(len, routes))
    walk = Walk(
        ids=_known[problem],
        sent=Sent(content=np.frombuffer(content, np.uint8), size=len(content)),
        plan=np.fromiter(chain(sizes, *routes), np.int32),
        checks_chain=arithmetic,
        links=Link.zeros(max(sizes) + 2, len(problem.dimensions)),
    )
    end = end_of_routes(walk)
    return end != WRONG and (end == len(content) or _are_infeasibilities(content[end:], problem))


def _are_infeasibilities(content: bytes, problem: Problem) -> bool:
    try:
        rest = SolutionResponse.SolutionInstance.FromString(content)
    except DecodeError:
        return False
    rest.DiscardUnknownFields()
    if rest.routes or not rest.IsInitialized() or rest.SerializeToString() != content:
        return False
    read = read_instance(rest)
    try:
        structure.check_fields(read)
        identity.check_infeasibilities(problem, read, set(_shift_stops(problem)))
    except InvariantError:
        return False
    return True


def _shift_stops(problem: Problem) -> list[str]:
    return [name(each.id) for each in problem.vehicles for name in (shift_start_id, shift_end_id)]


def _model_ids(problem: Problem) -> ModelIds:
    tasks, vehicles = problem.tasks, problem.vehicles
    shift_jobs = [shift_job_id(vehicle.id) for vehicle in vehicles for _ in range(2)]
    by_dimension = [rules for vehicle in vehicles for rules in vehicle.dimensions]
    rule_ids = list({trigger.rule_id: None for rules in by_dimension for trigger in rules.triggers})
    prefixes = {rest.prefix: None for rules in by_dimension for rest in rules.rests}
    rule_ids += [f"{prefix}{count}" for count in range(_USUAL_RESTS) for prefix in prefixes]
    shifts = [vehicle.shift(day) for day in range(problem.period_length) for vehicle in vehicles]
    return ModelIds(
        vehicle_count=len(vehicles),
        route_count=len(shifts),
        task_count=len(tasks),
        dimension_count=len(problem.dimensions),
        rule_count=len(rule_ids),
        tasks=texts([task.id for task in tasks] + _shift_stops(problem)),
        jobs=texts([problem.jobs[task.job].id for task in tasks] + shift_jobs),
        locations=texts([location.id for location in problem.locations]),
        vehicles=texts([vehicle.id for vehicle in vehicles]),
        dimensions=texts([dimension.id for dimension in problem.dimensions]),
        rules=texts(rule_ids),
        task_locations=[task.location for task in tasks],
        shift_locations=[
            (start.location, end.location if end else OPEN_END) for start, end in shifts
        ],
        least_allowance=LEAST_ALLOWANCE,
        rounding=ROUNDING,
    )
