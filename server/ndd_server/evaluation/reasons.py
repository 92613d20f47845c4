"""Tells a planner why a job is on no route, as far as probing has shown it."""

import enum
from collections.abc import Iterator

from ndd_server.evaluation.faults import Cause, Code
from ndd_server.evaluation.infos import Info, figure, listing, make_info
from ndd_server.evaluation.insertion import Constraint, Evidence
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import Placement, PlacementSearch, Probe, probe_unserved
from ndd_server.model.options import Options
from ndd_server.model.problem import Problem

_MOST_IN_THE_WAY = 10


class Reason(enum.StrEnum):
    IMPOSSIBLE = "IMPOSSIBLE"
    NO_ROOM = "NO_ROOM"
    TOO_COSTLY = "TOO_COSTLY"
    WOULD_FIT = "WOULD_FIT"
    UNDECIDED = "UNDECIDED"


def unserved_reasons(
    problem: Problem, options: Options, plan: PlanRun, deadline: float
) -> Iterator[tuple[str, Info]]:
    """Each with the id of the task that it is reported on."""
    for probe in probe_unserved(problem, options, plan, deadline):
        job = probe.job
        penalty = f"which costs its penalty of {figure(job.penalty)}"
        infos = [make_info(f"{Code.UNSERVED}: job {job.id!r} is on no route, {penalty}")]
        infos += _reasons(probe)
        for task in job.tasks:
            for info in infos:
                yield problem.tasks[task].id, info


def _reasons(probe: Probe) -> list[Info]:
    placement, alone, in_plan = probe.in_plan.cheapest(), probe.alone, probe.in_plan
    if placement:
        return [_priced(probe, placement)]
    if alone.complete and alone.cheapest() is None:
        lead = _lead(Reason.IMPOSSIBLE, "it cannot be done even alone")
        return _obstacles(probe, alone, lead) or [make_info(f"{lead}. {_no_vehicle(probe)}")]
    if in_plan.complete:
        lead = _lead(Reason.NO_ROOM, "it does not fit beside the others")
        return _obstacles(probe, in_plan, lead)
    if alone.cheapest():
        search = in_plan
        shown = "it can be done alone, and probing stopped before it found room beside the others"
    else:
        search = alone
        shown = "probing stopped before it found a way to do it, even alone"
        if not alone.places_tried:
            shown = "probing stopped before this job was tried"
    lead = _lead(Reason.UNDECIDED, shown)
    return _obstacles(probe, search, lead) or [make_info(lead + _off_road(probe))]


def _lead(reason: Reason, words: str) -> str:
    # A reason keeps the code UNSERVED, so that any other code always means a broken constraint.
    return f"{Code.UNSERVED}: {reason}: {words}"


def _priced(probe: Probe, placement: Placement) -> Info:
    vehicles = [probe.problem.vehicles[index].id for index in dict.fromkeys(placement.vehicles)]
    where = f"on {listing('day', placement.days)} with {listing('vehicle', vehicles)}"
    cost, penalty = placement.extra_cost, probe.job.penalty
    if cost <= penalty:
        words = f"it would fit, for instance {where}, at a cost of {figure(cost)}"
        message = _lead(Reason.WOULD_FIT, words)
    elif probe.in_plan.complete:
        words = f"it costs more than its penalty: at best {figure(cost)}, {where}"
        message = _lead(Reason.TOO_COSTLY, words)
    else:
        words = f"it can go {where} for {figure(cost)}, which is above its penalty"
        message = _lead(Reason.UNDECIDED, f"{words}; probing stopped before it tried every place")
    return make_info(message, limit=penalty, value=cost)


def _no_vehicle(probe: Probe) -> str:
    if probe.problem.vehicles:
        return f"{Code.VEHICLE}: its vehicleRelations bar every vehicle"
    return f"{Code.VEHICLE}: the model has no vehicles"


def _off_road(probe: Probe) -> str:
    problem = probe.problem
    places = {problem.tasks[task].location for task in probe.job.tasks} & problem.off_road
    ids = [problem.locations[place].id for place in sorted(places)]
    return f"; no road reaches {listing('location', ids)}" if ids else ""


def _obstacles(probe: Probe, search: PlacementSearch, lead: str) -> list[Info]:
    """One for each constraint that insertions broke, the commonest first."""
    obstacles = sorted(search.obstacles().items(), key=lambda item: -item[1].count)
    tried = search.places_tried
    return [_obstacle(probe, lead, tried, *obstacle) for obstacle in obstacles]


def _obstacle(
    probe: Probe, lead: str, tried: int, constraint: Constraint, evidence: Evidence
) -> Info:
    problem, count = probe.problem, evidence.count
    code, cause, dimension = constraint
    dimension_id = None if dimension is None else problem.dimensions[dimension].id
    limit = value = None
    if code is Code.UNREACHABLE:
        words = "there is no way through" + _off_road(probe)
    elif code is Code.TRIP:
        words = f"a task that must be {cause} in its trip would not be"
    else:
        limit, value = evidence.limits / count, evidence.values / count
        mean = " on average" if count > 1 else ""
        words = f"{dimension_id!r} would be {figure(value)}{mean}, {_bound(code, cause, limit)}"
    places = "the one place" if tried == 1 else f"{count} of the {tried} places"
    in_the_way = [
        problem.tasks[task].id for task, _ in evidence.in_the_way.most_common(_MOST_IN_THE_WAY)
    ]
    message = f"{lead}. {code}: in {places} tried, {words}"
    return make_info(message, dimension_id, limit, value, count, in_the_way)


def _bound(code: Code, cause: Cause, limit: float) -> str:
    if code is Code.CAPACITY:
        over = "over the route, " if cause is Cause.SPAN else ""
        return f"{over}against a capacity of {figure(limit)}"
    window = "a window" if cause is Cause.WINDOW else f"a location's {cause}"
    if code is Code.EARLY:
        return f"too long before {window} opens at {figure(limit)}"
    return f"after {window} closes at {figure(limit)}"
