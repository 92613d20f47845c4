"""Takes a plan from one fold to a longer one."""

from collections import defaultdict

import numpy as np

from ndd_server.model.plans import at_own_sites
from ndd_server.model.problem import Pattern, Plan, ProfileKind
from ndd_server.search.tables.days import folded_days
from ndd_server.search.tables.layout import Layout
from ndd_server.search.weeks.folds import repeated


def unfolded(plan: Plan, short: Layout, long: Layout) -> Plan:
    """Puts each route into all its repeats, and deals its rarer jobs out among them.

    The plan may break limits, since a repeat seldom gets just its share. It takes no notice of lost
    days.
    """
    tasks, days_of = long.problem.tasks, _dealt_days(plan, short.days.count, long)
    routes = {
        (day, vehicle): tuple(task for task in route if day in days_of[tasks[task].job])
        for (day, vehicle), route in repeated(plan, short.days.count, long.days.count).items()
    }
    return {key: route for key, route in routes.items() if route}


def _dealt_days(plan: Plan, count: int, long: Layout) -> dict[int, Pattern]:
    """Jobs that follow each other on a route go to the same repeat, until it has its share."""
    jobs, tasks = long.instance.array("jobs"), long.problem.tasks
    sizes, customers = jobs["demand"] + 1.0, set(jobs["customer_task"].tolist())
    plan = at_own_sites(long.problem, plan)
    routes = {key: [tasks[t].job for t in route if t in customers] for key, route in plan.items()}
    choices, visits = _choices(routes, count, long), jobs["most_visits"].tolist()
    dealt = {job: patterns[0] for job, patterns in choices.items() if len(patterns) == 1}
    for number, route in enumerate(routes.values()):
        rare = [job for job in route if job not in dealt]
        parts = (np.cumsum(sizes[rare]) - sizes[rare] / 2) / sizes[rare].sum()
        ranked = sorted(zip(rare, parts.tolist(), strict=True), key=lambda e: -visits[e[0]])
        for job, part in ranked:
            patterns = _with_its_site(long, job, choices[job], dealt)
            dealt[job] = patterns[(int(part * len(patterns)) + number) % len(patterns)]
    return dealt


def _with_its_site(
    long: Layout, job: int, patterns: list[Pattern], dealt: dict[int, Pattern]
) -> list[Pattern]:
    """Returns the patterns that share most days with the first job of its site that has any."""
    first, end = long.instance.array("jobs")["site"][job].tolist()
    for other in long.instance.array("site_jobs")[first:end].tolist():
        if other in dealt:
            shared = [len({*dealt[other]}.intersection(each)) for each in patterns]
            return [each for each, own in zip(patterns, shared, strict=True) if own == max(shared)]
    return patterns


def _choices(
    routes: dict[tuple[int, int], list[int]], count: int, long: Layout
) -> dict[int, list[Pattern]]:
    """Returns, for each job on these routes, the patterns that fold onto its days there."""
    held: defaultdict[int, Pattern] = defaultdict(tuple)
    for (day, _), route in sorted(routes.items()):
        for job in route:
            held[job] += (day,)
    known: dict[tuple[int, Pattern], list[Pattern]] = {}  # most jobs are like some other
    choices = {}
    for job, days in held.items():
        profile = long.days.usual_profiles[job]
        if (key := (id(profile), days)) not in known:
            if profile.kind is ProfileKind.WEEKDAYS:
                known[key] = [tuple(day for day in range(long.days.count) if day % count in days)]
            else:
                known[key] = [each for each in profile.options if folded_days(each, count) == days]
        choices[job] = known[key]
        if promise := long.days.promises[job]:
            kept = {each: promise.kept_by(each) for each in known[key]}
            choices[job] = [each for each in kept if kept[each] == max(kept.values())]
    return choices
