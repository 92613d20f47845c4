"""Tells a planner why a job is on no route, as far as probing has shown it."""

import enum
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.evaluation.broken import baseline_visits, describe_fault
from ndd_server.evaluation.faults import Code
from ndd_server.evaluation.infos import Info, day_list, figure, job_label, listing, make_info
from ndd_server.evaluation.insertion import Constraint, Evidence
from ndd_server.evaluation.placements import Placement
from ndd_server.evaluation.probing import PlacementSearch, Probe, is_thorough
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import Job, Pattern, Problem, Profile

_MOST_IN_THE_WAY = 10
_NOT_TRIED = "probing stopped before this job was tried"


class Reason(enum.StrEnum):
    IMPOSSIBLE = "IMPOSSIBLE"
    NO_ROOM = "NO_ROOM"
    TOO_COSTLY = "TOO_COSTLY"
    WOULD_FIT = "WOULD_FIT"
    UNDECIDED = "UNDECIDED"


def unserved_reasons(probes: Iterable[Probe]) -> Iterator[tuple[str, Info]]:
    """Each with the id of the task that it is reported on."""
    for probe in probes:
        yield from _on_each_task(probe.problem, probe.job, _reasons(probe))


def placed_reasons(
    problem: Problem, placed: Mapping[int, Placement]
) -> dict[int, list[tuple[str, Info]]]:
    """Likewise, by job, for the placements that probes would have found."""
    where, is_best = cache(partial(_where, problem)), is_thorough(problem)
    reasons = {}
    for index, (cost, days, vehicles, _) in placed.items():
        job = problem.jobs[index]
        reason = _priced(cost, job.penalty, where(days, vehicles), is_best)
        reasons[index] = _on_each_task(problem, job, [reason])
    return reasons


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


def _reasons(probe: Probe) -> list[Info]:
    placement, alone, in_plan = probe.in_plan.cheapest(), probe.alone, probe.in_plan
    if placement:
        where = _where(probe.problem, placement.days, placement.vehicles)
        return [_priced(placement.extra_cost, probe.job.penalty, where, in_plan.complete)]
    if alone.complete and alone.cheapest() is None:
        lead = _lead(Reason.IMPOSSIBLE, "it cannot be done even alone")
        return _causes(probe, alone, lead) or [make_info(f"{lead}. {_no_vehicle(probe)}")]
    if in_plan.complete:
        lead = _lead(Reason.NO_ROOM, "it does not fit beside the others")
        return _causes(probe, in_plan, lead)
    if alone.cheapest():
        search = in_plan
        shown = "it can be done alone, and probing stopped before it found room beside the others"
    else:
        search = alone
        shown = "probing stopped before it found a way to do it, even alone"
        if not alone.places_tried:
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
    if probe.problem.vehicles:
        return f"{Code.VEHICLE}: its vehicleRelations bar every vehicle"
    return f"{Code.VEHICLE}: the model has no vehicles"


def _off_road(probe: Probe) -> str:
    problem = probe.problem
    places = {problem.tasks[task].location for task in probe.job.tasks} & problem.off_road
    ids = [problem.locations[place].id for place in sorted(places)]
    return f"; no road reaches {listing('location', ids)}" if ids else ""


def _causes(probe: Probe, search: PlacementSearch, lead: str) -> list[Info]:
    """Of a search that found no placement: any option or day off behind that, then the limits."""
    problem, options, job, by_vehicle = probe.problem, probe.options, probe.job, search.open_days()
    if not search.profile.options:
        return [make_info(f"{lead}. {Code.CLOSED}: {_no_pattern(probe)}")]
    open_days = set().union(*by_vehicle.values())
    causes = []
    held_by = probe.held_by if search is probe.in_plan or probe.held_by is Code.PINNED else None
    if held_by:
        rule = "it is pinned to" if held_by is Code.PINNED else "maxChanges is used up, so it keeps"
        causes.append(f"{held_by}: {rule} {baseline_visits(problem, options, job)}")
    if search.placer.crowded:
        words = "each visit would fit by itself, but those of a week together pass maxWeeklyTime"
        causes.append(f"{Code.WEEKLY_TIME}: {words}")
    elif probe.same_vehicle and not held_by and _has_pattern(problem, search.profile, open_days):
        words = "it would fit if vehicles could share its visits, but sameVehicle allows only one"
        causes.append(f"{Code.VEHICLE}: {words}")
    unspread = allowed_profile(problem, replace(options, spread_visits=False), job)
    for days in by_vehicle.values() if probe.same_vehicle else [open_days]:
        only_spread = not (held_by or _has_pattern(problem, search.profile, days))
        if only_spread and _has_pattern(problem, unspread, days):
            words = f"it would fit on {day_list(problem, sorted(days))}, but spreadVisits needs its"
            causes.append(f"{Code.PATTERN}: {words} visits spaced evenly round the week")
            break
    fleet = [problem.vehicles[vehicle] for vehicle in by_vehicle]
    worked = {day for day in search.days if any(problem.works(each, day) for each in fleet)}
    if fleet and not _has_pattern(problem, search.profile, worked | open_days):
        who = "no vehicle" if job.vehicles is None else "no vehicle that may do it"
        days_off = day_list(problem, sorted(set(search.days) - worked))
        causes.append(f"{Code.PATTERN}: {who} works on {days_off}, and it cannot do without")
    return [make_info(f"{lead}. {cause}") for cause in causes] + _obstacles(probe, search, lead)


def _no_pattern(probe: Probe) -> str:
    problem, absences = probe.problem, probe.job.absences
    assert absences is not None
    when = [problem.calendar.weekday_names(sorted(absences.closed))] if absences.closed else []
    when += [day_list(problem, sorted(absences.lost))] if absences.lost else []
    return (
        f"it is shut, or its vehicles are off, on {' and on '.join(when)}, which leaves its "
        "profile no days"
    )


def _has_pattern(problem: Problem, profile: Profile, days: set[int]) -> bool:
    found = profile.cheapest([day not in days for day in range(problem.period_length)])
    return bool(found) and days.issuperset(found)


def _obstacles(probe: Probe, search: PlacementSearch, lead: str) -> list[Info]:
    """One for each constraint that insertions broke, the commonest first."""
    obstacles = sorted(search.obstacles().items(), key=lambda item: -item[1].count)
    tried = search.places_tried
    return [_obstacle(probe, lead, tried, *obstacle) for obstacle in obstacles]


def _obstacle(
    probe: Probe, lead: str, tried: int, constraint: Constraint, evidence: Evidence
) -> Info:
    problem, count = probe.problem, evidence.count
    (code, _, dimension), (_, day, vehicle, run, fault) = constraint, evidence.nearest
    dimension_id = None if dimension is None else problem.dimensions[dimension].id
    limit = value = None
    nearest = "for instance"
    if fault.limit is not None:
        limit, value, nearest = evidence.limits / count, evidence.values / count, "at best"
    when = problem.calendar.day_name(day)
    words = f"{nearest} on vehicle {problem.vehicles[vehicle].id!r} on {when}, where "
    words += describe_fault(problem, run, fault)
    places = "the one place" if tried == 1 else f"{count} of the {tried} places"
    in_the_way = [
        problem.tasks[task].id for task, _ in evidence.in_the_way.most_common(_MOST_IN_THE_WAY)
    ]
    message = f"{lead}. {code}: broken in {places} tried; {words}"
    return make_info(message, dimension_id, limit, value, count, in_the_way)
