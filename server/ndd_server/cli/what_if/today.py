"""Routes for the days and vehicles that customers have today, which come with no order."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from ndd.v1.model_pb2 import Model, TaskSequence, Window
from ndd.v1.request_pb2 import Baseline, Nomination, SolveOptions, SolveRequest
from ndd_client import Client, StandingDays
from ndd_client.cycles import floats
from ndd_client.plan import tasks_of
from ndd_client.sheets.request import current_routes
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.what_if.trials import drop_capacities, with_only

# The search is counted, so that every command gives today the same price.
_STEPS_A_JOB, _FEWEST_STEPS, _MOST_STEPS = 40, 1_000, 100_000
_MOST_SECONDS = 60
_LEAST_PENALTY = 1e8  # Today's customers are served, whatever they are worth.
_PRICE_OF_AN_HOUR_LATE = 10_000


def todays_days(measures: Measures) -> dict[str, StandingDays]:
    """Those of each customer who is both in the baseline and in the model."""
    entries = measures.rules.nominate([], measures.calendar)
    return {e.job_id: e.before for e in entries if e.before and e.job_id in measures.jobs}


def todays_routes(client: Client, measures: Measures, timeout: float | None) -> list[TaskSequence]:
    """Keeps the rules where it can. A visit that is made today is kept even where it cannot."""
    days = todays_days(measures)
    # A customer whose visits float may have no days to keep, and is one of today's all the same.
    floating = {job.id for job in measures.model.jobs if floats(job) and job.daysSinceVisit}
    request = _pinned(with_only(measures.request, days.keys() | floating), days)
    due = (days.keys() | floating) - measures.not_due

    # Standing days with no visit behind them are those of a customer whom the last plan left out.
    tasks = (task for route in request.baseline.routes for task in route.taskId)
    visited = {measures.job_of_task[task].id for task in tasks} or due

    _with_the_last_plans_vehicles(request.baseline, days, measures)

    def lacking(routes: Sequence[TaskSequence]) -> set[str]:
        return due - {measures.job_of_task[task].id for route in routes for task in route.taskId}

    routes = list(client.optimise(request, timeout=timeout).cheapest().routes) if due else []
    due -= lacking(routes) - visited
    request = with_only(request, due)
    request.options.maxIterations //= 4  # What follows only adds a few customers to these routes.
    # Loads go last, since with no bound on them a route would do without its reloads.
    for bend in _allow_late_and_long, _allow_any_load, _allow_any_vehicle:
        if not (left_out := lacking(routes)):
            break
        _hold(request, routes, left_out)
        bend(request, left_out, measures)
        bent = client.optimise(request, timeout=timeout).cheapest().routes
        # A route that gains nobody stays as it was, within the rules.
        known = {_stops(route): route for route in routes}
        routes = [known.get(_stops(route), route) for route in bent]
    return routes


def _pinned(request: SolveRequest, days: dict[str, StandingDays]) -> SolveRequest:
    given = request.options
    request.ClearField("solveType")
    request.baseline.ClearField("maxChanges")
    request.baseline.ClearField("changeCost")
    request.baseline.keep = Baseline.DAYS_AND_VEHICLES
    request.baseline.pinnedJobIds[:] = days
    is_shared = any(len({v.vehicle_id for v in each.visits} - {""}) > 1 for each in days.values())
    request.options.CopyFrom(
        SolveOptions(
            maxIterations=min(max(_STEPS_A_JOB * len(days), _FEWEST_STEPS), _MOST_STEPS),
            timeLimitSeconds=_MOST_SECONDS,
            threads=1,
            maxFrontierSize=1,
            sameVehicle=(given.sameVehicle or given.territories) and not is_shared,
            spreadVisits=given.spreadVisits,
            spreadOverWeekend=given.spreadOverWeekend or None,
            coverLeave=given.coverLeave or None,
        )
    )
    for job in request.model.jobs:
        job.penalty = max(job.penalty, _LEAST_PENALTY)
    return request


def _with_the_last_plans_vehicles(
    baseline: Baseline, days: dict[str, StandingDays], measures: Measures
) -> None:
    """Turns standing days into routes, since the usual vehicle may not come in every week."""
    standing = {
        each.jobId: own
        for each in baseline.nominations
        if (own := days[each.jobId].vehicles_by_day(measures.calendar))
    }
    missing = {job: dict(own) for job, own in standing.items()}
    routes: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
    for route in baseline.routes:
        for task in route.taskId:
            job = measures.job_of_task[task].id
            if job not in standing or route.dayIndex in standing[job]:
                routes[route.dayIndex, route.vehicleId].append(task)
                missing.get(job, {}).pop(route.dayIndex, None)
    if not standing:
        return
    for route in current_routes(measures.model, missing):
        routes[route.dayIndex, route.vehicleId] += route.taskId
    _set_baseline(baseline, routes, [n for n in baseline.nominations if n.jobId not in standing])


def _set_baseline(
    baseline: Baseline,
    routes: Mapping[tuple[int, str], Sequence[str]],
    nominations: Sequence[Nomination],
) -> None:
    kept = Baseline(nominations=nominations).nominations
    del baseline.routes[:], baseline.nominations[:]
    for (day, vehicle_id), tasks in routes.items():
        baseline.routes.add(vehicleId=vehicle_id, dayIndex=day, taskId=tasks)
    baseline.nominations.extend(kept)
    if not kept:
        baseline.ClearField("weeksAgo")


def _hold(request: SolveRequest, routes: Sequence[TaskSequence], left_out: Collection[str]) -> None:
    """Pins those who are served to the days and vehicles that were found within the rules."""
    rest = with_only(request, left_out).baseline
    merged: dict[tuple[int, str], list[str]] = {}
    for route in (*routes, *rest.routes):
        merged.setdefault((route.dayIndex, route.vehicleId), []).extend(route.taskId)
    _set_baseline(request.baseline, merged, rest.nominations)
    del request.routes[:]
    request.routes.extend(routes)
    request.solveType = SolveRequest.ReOptimise if routes else SolveRequest.Optimise


def _allow_late_and_long(request: SolveRequest, _: Collection[str], measures: Measures) -> None:
    model = request.model
    for window in _time_windows(model, measures):
        window.slackMax = window.tardyMax = math.inf
        window.tardyCostCoef += _PRICE_OF_AN_HOUR_LATE * measures.hours(1.0)
    drop_capacities(model, {measures.time, measures.distance})
    for vehicle in model.vehicles:
        vehicle.ClearField("maxWeeklyTime")


def _allow_any_load(request: SolveRequest, left_out: Collection[str], measures: Measures) -> None:
    drop_capacities(request.model, measures.capacities)
    for job in (job for job in request.model.jobs if job.id in left_out):
        job.ClearField("vehicleRelations")
        job.ClearField("skills")


def _allow_any_vehicle(
    request: SolveRequest, left_out: Collection[str], measures: Measures
) -> None:
    """A customer whose own vehicle is off on its day keeps the day."""
    baseline, loose = request.baseline, defaultdict[int, list[str]](list)
    for visit in (visit for each in baseline.nominations for visit in each.visits):
        visit.ClearField("vehicleId")
    for route in baseline.routes:
        own = [task for task in route.taskId if measures.job_of_task[task].id in left_out]
        loose[route.dayIndex] += own
        route.taskId[:] = [task for task in route.taskId if task not in own]
    for day, tasks in loose.items():
        unnamed = (each for each in baseline.routes if (each.dayIndex, each.vehicleId) == (day, ""))
        (next(unnamed, None) or baseline.routes.add(vehicleId="", dayIndex=day)).taskId.extend(
            tasks
        )


def _time_windows(model: Model, measures: Measures) -> Iterator[Window]:
    """Those that a route can miss, which a shift's start is not among."""
    time = measures.time
    for task in (task for job in model.jobs for task in tasks_of(job)):
        yield from (w for each in task.attributes if each.dimensionId == time for w in each.windows)
    for end in (shift.shiftEnd for vehicle in model.vehicles for shift in vehicle.shift):
        yield from (w for each in end.attributes if each.dimensionId == time for w in each.windows)
    for site in (each for location in model.locations for each in location.attributes):
        if site.dimensionId == time:
            yield from (*site.arrivalWindows, *site.departureWindows)


def _stops(route: TaskSequence) -> tuple[int, str, frozenset[str]]:
    return route.dayIndex, route.vehicleId, frozenset(route.taskId)
