"""Tells a planner why a job is on no route, as far as probing has shown it."""

import enum
from collections.abc import Iterable, Iterator
from functools import cache

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.broken import describe_fault
from ndd_server.evaluation.faults import Code
from ndd_server.evaluation.infos import Info, day_list, figure, job_label, listing, make_info
from ndd_server.evaluation.obstacles import Constraint, Evidence
from ndd_server.evaluation.placement_search import PlacementSearch
from ndd_server.evaluation.probing import Probe
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import Job, Pattern, Problem

_MOST_IN_THE_WAY = 10
_NOT_TRIED = "probing stopped before this job was tried"


class Reason(enum.StrEnum):
    IMPOSSIBLE = "IMPOSSIBLE"
    NO_ROOM = "NO_ROOM"
    TOO_COSTLY = "TOO_COSTLY"
    WOULD_FIT = "WOULD_FIT"
    UNDECIDED = "UNDECIDED"


def unserved_reasons(probes: Iterable[Probe]) -> Iterator[tuple[str, Info]]:
    """Words each job's reasons, with the id of each task that they are reported on."""
    where = cache(_where)  # Many jobs have the same days and vehicles.
    for probe in probes:
        problem, search = probe.problem, probe.in_plan
        if best := search.best:
            words = where(problem, best.days, best.vehicles)
            reasons = [_priced(best.extra_cost, probe.job.penalty, words, search.complete)]
        else:
            reasons = _unplaced(probe)
        yield from _on_each_task(problem, probe.job, reasons)


def unreached(problem: Problem, job: Job) -> list[tuple[str, Info]]:
    return _on_each_task(problem, job, [make_info(_lead(Reason.UNDECIDED, _NOT_TRIED))])


def unfinished_options(problem: Problem, job: Job) -> list[tuple[str, Info]]:
    words = "probing stopped before it tried every place, so there may be cheaper options, or more"
    return _on_each_task(problem, job, [make_info(_lead(Reason.UNDECIDED, words))])


def is_undecided(found: Iterable[SolutionResponse.Infeasibility]) -> bool:
    lead = _lead(Reason.UNDECIDED, "")
    return any(info.message.startswith(lead) for each in found for info in each.infeasibilityInfo)


def _on_each_task(problem: Problem, job: Job, reasons: list[Info]) -> list[tuple[str, Info]]:
    penalty = f"which costs its penalty of {figure(job.penalty)}"
    unserved = Info(
        message=f"{Code.UNSERVED}: job {job_label(problem, job)} is on no route, {penalty}"
    )
    return [(problem.tasks[task].id, info) for task in job.tasks for info in (unserved, *reasons)]


def _unplaced(probe: Probe) -> list[Info]:
    alone, in_plan = probe.alone, probe.in_plan
    if probe.is_impossible:
        lead = _lead(Reason.IMPOSSIBLE, "it cannot be done even alone")
        return _causes(probe, alone, lead) or [make_info(f"{lead}. {_no_vehicle(probe)}")]
    if in_plan.complete:
        lead = _lead(Reason.NO_ROOM, "it does not fit beside the others")
        return _causes(probe, in_plan, lead)
    if alone.best:
        search = in_plan
        shown = "it can be done alone, and probing stopped before it found room beside the others"
    else:
        search = alone
        shown = "probing stopped before it found a way to do it, even alone"
        if not (alone.is_started or in_plan.is_started):
            shown = _NOT_TRIED
    lead = _lead(Reason.UNDECIDED, shown)
    return _obstacles(probe, search, lead) or [make_info(lead + _off_road(probe))]


def _lead(reason: Reason, words: str) -> str:
    # A reason keeps the code UNSERVED, so that any other code always means a broken constraint.
    return f"{Code.UNSERVED}: {reason}: {words}"


def _where(problem: Problem, days: Pattern, vehicles: tuple[int, ...]) -> str:
    ids = [problem.vehicles[index].id for index in dict.fromkeys(vehicles)]
    return f"on {day_list(problem, days)} with {listing('vehicle', ids)}"


def _priced(cost: float, penalty: float, where: str, is_best: bool) -> Info:
    if cost <= penalty:
        best = "at best" if is_best else "for instance"
        words = f"it would fit, {best} {where}, at a cost of {figure(cost)}"
        message = _lead(Reason.WOULD_FIT, words)
    elif is_best:
        words = f"it costs more than its penalty: at best {figure(cost)}, {where}"
        message = _lead(Reason.TOO_COSTLY, words)
    else:
        words = f"it can go {where} for {figure(cost)}, which is above its penalty"
        message = _lead(Reason.UNDECIDED, f"{words}; probing stopped before it tried every place")
    return make_info(message, limit=penalty, value=cost)


def _no_vehicle(probe: Probe) -> str:
    fleet, skills = probe.problem.vehicles, probe.job.skills
    if not fleet:
        return f"{Code.VEHICLE}: the model has no vehicles"
    if not skills:
        return f"{Code.VEHICLE}: its vehicleRelations bar every vehicle"
    if unknown := skills.difference(*(vehicle.skills for vehicle in fleet)):
        return f"{Code.VEHICLE}: no vehicle has the {listing('skill', sorted(unknown))}"
    needed = listing("skill", sorted(skills))
    if any(skills <= vehicle.skills for vehicle in fleet):
        return f"{Code.VEHICLE}: its vehicleRelations bar every vehicle that has the {needed}"
    return f"{Code.VEHICLE}: no one vehicle has all the {needed}"


def _few_skilled(probe: Probe, lead: str) -> list[Info]:
    """Says why only some vehicles were tried, if skills are the cause."""
    fleet, skills = probe.problem.vehicles, probe.job.skills
    able = [vehicle.id for vehicle in fleet if skills <= vehicle.skills] if skills else []
    if not probe.job.vehicles or len(able) in (0, len(fleet)):
        return []
    has = f"{'has' if len(able) == 1 else 'have'} the {listing('skill', sorted(skills))}"
    return [make_info(f"{lead}. {Code.VEHICLE}: only {listing('vehicle', able)} {has}")]


def _off_road(probe: Probe) -> str:
    problem = probe.problem
    places = {problem.tasks[task].location for task in probe.job.tasks} & problem.off_road
    ids = [problem.locations[place].id for place in sorted(places)]
    return f"; no road reaches {listing('location', ids)}" if ids else ""


def _causes(probe: Probe, search: PlacementSearch, lead: str) -> list[Info]:
    """Words why a search found no placement: first the plan rules, and then the routes' limits."""
    openings = search.openings
    held = [search.room.held_by] if search.room.held_by and _has_days(search) else []
    causes = held + [each for rule in search.rules for each in rule.causes(probe.job, openings)]
    infos = [make_info(f"{lead}. {cause}") for cause in causes]
    return infos + _obstacles(probe, search, lead) + _few_skilled(probe, lead)


def _has_days(search: PlacementSearch) -> bool:
    """Tells whether the job has any pattern, before a rule holds it to some."""
    return bool(allowed_profile(search.problem, search.rules[0].options, search.job).options)


def _obstacles(probe: Probe, search: PlacementSearch, lead: str) -> list[Info]:
    """Words each constraint that the places broke, the commonest first."""
    obstacles = sorted(search.obstacles.by_constraint.items(), key=lambda item: -item[1].count)
    return [_obstacle(probe, lead, search, *obstacle) for obstacle in obstacles]


def _obstacle(
    probe: Probe, lead: str, search: PlacementSearch, constraint: Constraint, evidence: Evidence
) -> Info:
    problem, count, tried = probe.problem, evidence.count, search.obstacles.places_run
    (code, _, dimension), (day, vehicle, run, fault) = constraint, evidence.nearest
    dimension_id = None if dimension is None else problem.dimensions[dimension].id
    limit = value = None
    nearest = "for instance"
    if fault.limit is not None:
        limit, value, nearest = evidence.limits / count, evidence.values / count, "at best"
    when = problem.calendar.day_name(day)
    words = f"{nearest} on vehicle {problem.vehicles[vehicle].id!r} on {when}, where "
    if quota := next((each for each in search.room.quotas if each.code == code), None):
        words += quota.excess_words(fault.limit or 0.0, fault.value or 0.0)
    else:
        words += describe_fault(problem, run, fault)
    kind = "nearest place{}" if search.obstacles.is_sample else "place{} tried"
    places = (
        f"the one {kind.format('')}" if tried == 1 else f"{count} of the {tried} {kind.format('s')}"
    )
    in_the_way = [
        problem.tasks[task].id for task, _ in evidence.in_the_way.most_common(_MOST_IN_THE_WAY)
    ]
    message = f"{lead}. {code}: broken in {places}; {words}"
    return make_info(message, dimension_id, limit, value, count, in_the_way)
