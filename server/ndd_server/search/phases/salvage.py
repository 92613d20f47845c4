"""Keeps what can be kept of a plan in any state: a caller's, or one that has been unfolded."""

from collections import Counter, defaultdict

from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.instance import EVERY_VEHICLE
from ndd_server.search.tables.layout import Layout

_BASELINE_TIE = 1e-3


def salvaged(layout: Layout, plan: Plan) -> tuple[Plan, list[int]]:
    """Keeps as many of each job's whole visits as are part of one pattern.

    It also returns the jobs that then lack visits.
    """
    problem, instance, days = layout.problem, layout.instance, layout.days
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
        if instance.same_vehicle and own:
            ((usual, _),) = Counter(own.values()).most_common(1)
            own = visits[job] = {day: usual for day in own if own[day] == usual}
        profile, before = days.profiles[job], days.baseline[job]
        if not profile.allows(list(own)):
            prices = [-(d in own) - _BASELINE_TIE * (d in before) for d in range(days.count)]
            pattern = profile.cheapest(prices)
            visits[job] = {day: own[day] for day in pattern if day in own}
            incomplete += [job] * (len(visits[job]) < len(pattern))
    kept = {
        (day, vehicle): tuple(t for t in tasks if visits[problem.tasks[t].job].get(day) == vehicle)
        for (day, vehicle), tasks in plan.items()
    }
    return {key: tasks for key, tasks in kept.items() if tasks}, incomplete
