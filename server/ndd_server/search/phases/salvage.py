"""Keeps what can be kept of a plan in any state: a caller's, or one that has been unfolded."""

import math
from collections import defaultdict

from ndd_server.model.changes import visits_of
from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE
from ndd_server.search.tables.layout import Layout

_BASELINE_TIE = 1e-3


def salvaged(layout: Layout, plan: Plan) -> tuple[Plan, list[int]]:
    """Keeps as many of each job's whole visits as are part of one pattern.

    It also returns the jobs that then lack visits.
    """
    problem, instance, days = layout.problem, layout.instance, layout.days
    plan = _with_stand_ins(layout, plan) if layout.has_stand_ins else plan
    sets, scopes = instance.array("vehicle_sets"), instance.array("jobs")["scopes"].tolist()
    visits: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by job and day, the vehicle
    for (day, vehicle), tasks in sorted(plan.items()):
        index = layout.route_index(day, vehicle)
        route = instance.array("routes")[index]
        scope = route["window_set"] * instance.vehicle_count + index % instance.vehicle_count
        works = not route["off"]
        for job in {problem.tasks[task].job for task in tasks}:
            own = visits[job]
            if works and (scopes[job] == EVERY_VEHICLE or sets[scopes[job], scope]):
                own.setdefault(day, vehicle)
    incomplete = []
    for job, own in sorted(visits.items()):
        own = visits[job] = _with_one_vehicle(layout, own)
        profile, before = days.profiles[job], days.baseline[job]
        if not profile.allows(list(own)):
            prices = [-(d in own) - _BASELINE_TIE * (d in before) for d in range(days.count)]
            pattern = profile.cheapest(prices)
            visits[job] = _with_one_vehicle(layout, {d: own[d] for d in pattern if d in own})
            incomplete += [job] * (len(visits[job]) < len(pattern))
    kept = {
        (day, vehicle): tuple(t for t in tasks if visits[problem.tasks[t].job].get(day) == vehicle)
        for (day, vehicle), tasks in plan.items()
    }
    return {key: tasks for key, tasks in kept.items() if tasks}, incomplete


def without_moved_visits(layout: Layout, plan: Plan) -> Plan:
    """Skips each moved visit that may be skipped, unless the baseline has that very day."""
    problem, visits, skipped = layout.problem, visits_of(layout.problem, plan), set()
    for index, (job, profile) in enumerate(zip(problem.jobs, layout.days.profiles, strict=True)):
        days = sorted(visits.get(job.id, ())) if profile.skip_cost < math.inf else []
        ways = [each[0] for each in profile.choices() if days and profile.leads_to(each, days)]
        if certain := max(ways, key=len, default=()):
            moved = set(days).difference(certain, layout.days.baseline[index])
            skipped |= {(day, index) for day in moved}
    tasks = problem.tasks
    kept = {
        key: tuple(t for t in plan[key] if (key[0], tasks[t].job) not in skipped) for key in plan
    }
    return {key: tasks for key, tasks in kept.items() if tasks}


def _with_one_vehicle(layout: Layout, visits: dict[int, int]) -> dict[int, int]:
    """Keeps as many of a job's visits as `sameVehicle` allows. They give the vehicle by day."""
    if not (layout.instance.same_vehicle and visits):
        return visits

    def kept_by(regular: int) -> dict[int, int]:
        leave = layout.problem.vehicles[regular].leave if layout.instance.covers_leave else ()
        return {day: own for day, own in visits.items() if own == regular or day in leave}

    return max(map(kept_by, dict.fromkeys(visits.values())), key=len)


def _with_stand_ins(layout: Layout, plan: Plan) -> Plan:
    """Hands the whole route of a vehicle on leave to an idle one that would run it alike."""
    vehicles, covered = layout.problem.vehicles, dict(plan)
    for day, away in sorted(plan):
        if day not in vehicles[away].leave:
            continue
        terms = vehicles[away].dimensions, vehicles[away].shift(day)
        for index, other in enumerate(vehicles):
            is_idle = (day, index) not in covered and not other.is_off(day)
            if is_idle and (other.dimensions, other.shift(day)) == terms:
                covered[day, index] = covered.pop((day, away))
                break
    return covered
