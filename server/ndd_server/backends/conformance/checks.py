"""What every backend must do, and what it must either do or refuse by name."""

import time
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.conformance import people, samples, working_day
from ndd_server.backends.conformance.trial import GRACE_SECONDS, Caller, Trial, make_work, require
from ndd_server.errors import OutOfTimeError
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.problem import tolerance

Check = Callable[[Trial], None]


def evaluates_a_plan(trial: Trial) -> None:
    instance = trial.evaluate(samples.planned(samples.deliveries(), samples.feasible_plan()))
    require(not instance.infeasibilities, "a feasible plan was reported as infeasible")


def reports_an_overloaded_van(trial: Trial) -> None:
    routes = [
        TaskSequence(vehicleId=samples.VANS[0], dayIndex=0, taskId=samples.SHOPS),
        TaskSequence(vehicleId=samples.VANS[0], dayIndex=2, taskId=samples.SHOPS[:1]),
    ]
    instance = trial.evaluate(samples.planned(samples.deliveries(), routes))
    require(instance.infeasibilities, "40 crates in a van for 30 were not reported")


def reports_jobs_left_out(trial: Trial) -> None:
    reported = {each.taskId for each in trial.evaluate(samples.deliveries()).infeasibilities}
    require(reported >= set(samples.SHOPS), "an empty plan did not report every task")


def serves_every_job(trial: Trial) -> None:
    trial.solve_soundly(samples.deliveries())


def answers_a_model_with_no_jobs(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.ClearField("jobs")
    trial.solve_soundly(request)


def streams_frontiers_that_get_no_worse(trial: Trial) -> None:
    caller = Caller(wants_progress=True)
    last = trial.optimise(samples.deliveries(), caller)
    if trial.backend.follows_semantics:  # otherwise the objectives are the backend's own
        for earlier, later in pairwise([*caller.published, last]):
            require(_least_cost(later) <= _least_cost(earlier), "a later frontier costs more")


def stops_when_told(trial: Trial) -> None:
    with suppress(OutOfTimeError):
        caller = Caller(stop_at=time.monotonic())
        trial.optimise(samples.deliveries(), caller, seconds=2 * GRACE_SECONDS)


def stops_at_a_short_deadline(trial: Trial) -> None:
    with suppress(OutOfTimeError):
        trial.optimise(samples.deliveries(), seconds=0.01)


def plans_reloads_windows_and_lunch(trial: Trial) -> None:
    trial.solve_soundly(samples.with_reloads_windows_and_lunch())


def reads_a_matrix(trial: Trial) -> None:
    _require_first_leg(trial, samples.with_a_matrix(), 4)


def reads_euclidean(trial: Trial) -> None:
    _require_first_leg(trial, samples.on_a_plane(), 5)


def reoptimises(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.solveType = SolveRequest.ReOptimise
    response = trial.solve_soundly(request)
    if trial.backend.follows_semantics:
        work = make_work(request, trial.seconds)
        start = evaluate_plan(work.problem, work.options, work.plan or {}).cost
        require(_least_cost(response) <= start + tolerance(start), "the plan got dearer")


def honours_max_frontier_size(trial: Trial) -> None:
    request = samples.deliveries()
    request.options.maxFrontierSize = 1
    require(len(trial.optimise(request).frontier) == 1, "there is more than one point")


def honours_same_vehicle(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.options.sameVehicle = True
    require(trial.evaluate(request).infeasibilities, "a job on two vans was not reported")
    request.solveType = SolveRequest.Optimise
    for point in trial.solve_soundly(request).frontier:
        require(len({visit.vehicleId for visit in _baker_visits(point)}) == 1, "two vans came")


def honours_spread_visits(trial: Trial) -> None:
    request = samples.deliveries()
    request.options.spreadVisits = True
    for point in trial.solve_soundly(request).frontier:
        days = sorted(visit.dayIndex for visit in _baker_visits(point))
        require(days in ([0, 2], [1, 3]), f"visits on days {days} of four are not spread")


def repeats_itself_under_max_iterations(trial: Trial) -> None:
    request = samples.deliveries()
    request.options.seed, request.options.maxIterations = 7, 200
    first, second = (trial.optimise(request, seconds=trial.seconds + 60) for _ in range(2))
    require(first == second, "the same seed and count gave two answers")


def leaves_out_geometry(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.options.routeGeometry = False
    legs = (leg for route in trial.evaluate(request).routes for leg in route.interStops)
    require(not any(leg.routeSegments for leg in legs), "routeSegments is not empty")


def keeps_off_holidays(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.dimensions.holidays.extend([0, 1])
    _require_days(trial, request, [2, 3])


def keeps_off_closed_weekdays(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.locations[1].closedWeekdays.extend([0, 2])
    _require_days(trial, request, [1, 3])


def keeps_off_closed_days(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.locations[1].closedDays.extend([0, 3])
    _require_days(trial, request, [1, 2])


def reads_a_windows_weekdays(trial: Trial) -> None:
    request = samples.deliveries()
    hours = request.model.jobs[0].dropoffTask.attributes[0].windows
    hours.add(start=0, end=1440, weekdays=[2, 3])
    _require_days(trial, request, [2, 3])


def gives_weekdays_off(trial: Trial) -> None:
    request = samples.deliveries()
    for van in request.model.vehicles:
        van.weekdaysOff.extend([0, 1])
    _require_days(trial, request, [2, 3])


def gives_days_off(trial: Trial) -> None:
    request = samples.deliveries()
    for van in request.model.vehicles:
        van.daysOff.extend([0, 2])
    _require_days(trial, request, [1, 3])


def keeps_to_weekly_hours(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.model.vehicles[0].maxWeeklyTime = 1
    require(trial.evaluate(request).infeasibilities, "a week that is too long was not reported")
    request.solveType = SolveRequest.Optimise
    for point in trial.solve_soundly(request).frontier:
        used = {route.vehicleId for route in point.taskSequence}
        require(samples.VANS[0] not in used, "a van with a minute a week has a route")


def keeps_to_a_baseline(trial: Trial) -> None:
    request = samples.deliveries()
    for day in (1, 2):
        request.baseline.routes.add(vehicleId=samples.VANS[0], dayIndex=day, taskId=["baker"])
    request.baseline.pinnedJobIds.append(request.model.jobs[0].id)
    _require_days(trial, request, [1, 2])
    request.options.tradeOff = request.options.CHANGES
    names = trial.optimise(request).frontier[0].objectiveNames
    require("changedJobs" in names, "tradeOff CHANGES does not count the changed jobs")


def keeps_to_nominations(trial: Trial) -> None:
    request = samples.with_a_fortnightly_baker(weeks=2)
    baker = request.model.jobs[0].id
    request.baseline.nominations.add(jobId=baker, everyWeeks=2).visits.add(week=0, weekday=1)
    request.baseline.pinnedJobIds.append(baker)
    request.baseline.weeksAgo = 5
    _require_days(trial, request, [5])


def honours_skip_cost(trial: Trial) -> None:
    request = samples.with_the_baker_on(0, 2)
    request.model.dimensions.holidays.append(2)
    request.model.jobs[0].skipCost = 5000
    routes = samples.feasible_plan()[:1]
    routes.append(TaskSequence(vehicleId=samples.VANS[1], dayIndex=1, taskId=samples.SHOPS[2:]))
    faults = trial.evaluate(samples.planned(request, routes)).infeasibilities
    require(not faults, "a skipped visit was reported as infeasible")
    for point in trial.solve_soundly(request).frontier:
        require(len(_baker_visits(point)) == 2, "a visit that fits was skipped at a high price")


def honours_spread_over_weekend(trial: Trial) -> None:
    request = samples.deliveries()
    request.options.spreadVisits = request.options.spreadOverWeekend = True
    _require_days(trial, request, [0, 3])


def honours_cover_leave(trial: Trial) -> None:
    request = samples.with_the_baker_on(0, 2)
    request.options.sameVehicle = request.options.coverLeave = True
    for van, day in zip(request.model.vehicles, (0, 2), strict=True):
        van.daysOff.append(day)
    _require_days(trial, request, [0, 2])


def plans_fortnights_in_three_weeks(trial: Trial) -> None:
    for point in trial.solve_soundly(samples.with_a_fortnightly_baker(weeks=3)).frontier:
        days = sorted(visit.dayIndex for visit in _baker_visits(point))
        require(days == [*range(days[0] % 8, 12, 8)], f"days {days} are not every second week")


def honours_every_weeks(trial: Trial) -> None:
    for point in trial.solve_soundly(samples.with_the_bakers_cycle(6, everyWeeks=3)).frontier:
        days = sorted(visit.dayIndex for visit in _baker_visits(point))
        require(days == [days[0], days[0] + 12], f"days {days} are not every third week")


def honours_gaps(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.jobs[0].profile.minGapDays, request.model.jobs[0].profile.maxGapDays = 3, 4
    _require_days(trial, request, [0, 3])


def floats_a_job_from_its_last_visit(trial: Trial) -> None:
    request = samples.with_the_bakers_cycle(2, minGapDays=8, maxGapDays=8)
    request.model.jobs[0].daysSinceVisit = 7
    _require_days(trial, request, [1, 6])


def honours_days_since_visit(trial: Trial) -> None:
    request = samples.with_the_bakers_cycle(3, everyWeeks=4)
    request.model.jobs[0].daysSinceVisit = 14
    for point in trial.solve_soundly(request).frontier:
        weeks = [visit.dayIndex // 4 for visit in _baker_visits(point)]
        require(weeks == [2], f"a job that is due in week 2 is visited in weeks {weeks}")
    request.model.jobs[0].daysSinceVisit = 7
    for point in trial.optimise(request).frontier:
        require(not _baker_visits(point), "a job that is not due is visited")


def honours_together_id(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.jobs[0].togetherId = request.model.jobs[3].togetherId = "corner"
    for point in trial.solve_soundly(request).frontier:
        is_with = any(samples.SHOPS[3] in visit.taskId for visit in _baker_visits(point))
        require(is_with, "a job is on none of the routes of its lead")


REQUIRED: tuple[Check, ...] = (
    evaluates_a_plan,
    reports_an_overloaded_van,
    reports_jobs_left_out,
    serves_every_job,
    answers_a_model_with_no_jobs,
    streams_frontiers_that_get_no_worse,
    stops_when_told,
    stops_at_a_short_deadline,
)
OPTIONAL: tuple[Check, ...] = (
    plans_reloads_windows_and_lunch,
    reads_a_matrix,
    reads_euclidean,
    reoptimises,
    honours_max_frontier_size,
    honours_same_vehicle,
    honours_spread_visits,
    repeats_itself_under_max_iterations,
    leaves_out_geometry,
    keeps_off_holidays,
    keeps_off_closed_weekdays,
    keeps_off_closed_days,
    reads_a_windows_weekdays,
    gives_weekdays_off,
    gives_days_off,
    keeps_to_weekly_hours,
    keeps_to_a_baseline,
    keeps_to_nominations,
    honours_skip_cost,
    honours_spread_over_weekend,
    honours_cover_leave,
    plans_fortnights_in_three_weeks,
    honours_every_weeks,
    honours_gaps,
    floats_a_job_from_its_last_visit,
    honours_days_since_visit,
    honours_together_id,
    *people.CHECKS,
    *working_day.CHECKS,
)


def _require_days(trial: Trial, request: SolveRequest, expected: list[int]) -> None:
    for point in trial.solve_soundly(request).frontier:
        days = sorted(visit.dayIndex for visit in _baker_visits(point))
        require(days == expected, f"the baker is visited on days {days}, not {expected}")


def _require_first_leg(trial: Trial, request: SolveRequest, minutes: float) -> None:
    instance = trial.evaluate(samples.planned(request, samples.feasible_plan()))
    route = next(r for r in instance.routes if (r.day, r.vehicleId) == (0, samples.VANS[0]))
    leg = next(each for each in route.interStops[0].attributes if each.dimId == "time")
    taken = leg.endValue - leg.startValue
    require(abs(taken - minutes) < 0.01, f"a leg of {minutes} minutes took {taken:g}")


def _least_cost(response: SolutionResponse) -> float:
    return min(point.objectives[0] for point in response.frontier)


def _baker_visits(point: SolutionResponse.CompactSolution) -> list[TaskSequence]:
    return [route for route in point.taskSequence if samples.SHOPS[0] in route.taskId]
