"""The checks on sites, hours and breaks. A backend passes each, or refuses its field by name."""

from ndd.v1.model_pb2 import TransitRule
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.conformance import samples
from ndd_server.backends.conformance.trial import Trial, require


def chooses_among_sites(trial: Trial) -> None:
    request = samples.deliveries()
    far = request.model.locations.add(id="far")
    far.geocode.longitude, far.geocode.latitude = -7.0, 53.35
    baker = request.model.jobs[0].dropoffTask
    baker.locationId = far.id
    baker.otherLocationIds.append(samples.SHOPS[0])
    cheapest = min(trial.solve_soundly(request).frontier, key=lambda point: point.objectives[0])
    for route in cheapest.taskSequence:
        require(route.locationId == route.taskId, "a route does not name each task's near site")


def reads_an_attributes_weekdays(trial: Trial) -> None:
    request = samples.deliveries()
    attributes = request.model.jobs[0].dropoffTask.attributes
    attributes.add(dimensionId="crates", quantity=-31, weekdays=[0, 3])
    for point in trial.solve_soundly(request).frontier:
        days = sorted(r.dayIndex for r in point.taskSequence if samples.SHOPS[0] in r.taskId)
        require(days == [1, 2], f"on days {days}, an order is too large for any van")


def prices_overtime(trial: Trial) -> None:
    request = _planned()
    costs = request.model.vehicleCostClasses[0]
    costs.overtimeAfter, costs.overtimeCostCoef = 34, 2
    end = next(each for each in _first_route(trial, request).stops[-1].attributes if _is_time(each))
    require(abs(end.cost - 20) < 0.01, f"ten minutes of overtime cost {end.cost:g}, not 20")


def avoids_dear_overtime(trial: Trial) -> None:
    request = samples.with_a_matrix()
    costs = request.model.vehicleCostClasses[0]
    costs.overtimeAfter, costs.overtimeCostCoef = 40, 100
    cheapest = min(trial.solve_soundly(request).frontier, key=lambda point: point.objectives[0])
    longest = max(len(route.taskId) for route in cheapest.taskSequence)
    require(longest == 1, "a route has overtime that costs more than another route would")


def places_a_break_in_its_window(trial: Trial) -> None:
    request = _planned()
    _add_rule(request).triggers.add(value=490, latest=520, quantity=30)
    # The second shop is missed if the break is taken as soon as it falls due.
    request.model.jobs[1].dropoffTask.attributes[0].windows.add(start=480, end=505)
    starts = [each.startValue for each in _first_route(trial, request).transitRuleAttributes]
    require(len(starts) == 1 and 518 <= starts[0] <= 520, f"the breaks begin at {starts}")
    request.solveType = request.Optimise
    trial.solve_soundly(request)


def rests_after_driving(trial: Trial) -> None:
    request = _planned()
    rule = _add_rule(request)
    rule.counts, rule.useTransitState = TransitRule.DRIVING, True
    rule.triggers.add(value=6, quantity=20)
    rests = [each.ruleId for each in _first_route(trial, request).transitRuleAttributes]
    require(rests == ["break0", "break1"], f"14 minutes of driving, 6 at a time, has {rests}")
    request.solveType = request.Optimise
    trial.solve_soundly(request)


CHECKS = (
    chooses_among_sites,
    reads_an_attributes_weekdays,
    prices_overtime,
    avoids_dear_overtime,
    places_a_break_in_its_window,
    rests_after_driving,
)


def _planned() -> SolveRequest:
    """On day 0 the first van drives for 4, 4 and 6 minutes, and works 15 at each of two shops."""
    return samples.planned(samples.with_a_matrix(), samples.feasible_plan())


def _add_rule(request: SolveRequest) -> TransitRule:
    request.model.vehicleClasses[0].transitRuleIds.append("break")
    return request.model.transitRules.add(id="break", dimensionId="time", ruleIdPrefix="break")


def _first_route(trial: Trial, request: SolveRequest) -> SolutionResponse.Route:
    """Returns the first van's route on day 0, from a plan that must break nothing."""
    instance = trial.evaluate(request)
    require(not instance.infeasibilities, "a feasible plan was reported as infeasible")
    return next(r for r in instance.routes if (r.day, r.vehicleId) == (0, samples.VANS[0]))


def _is_time(attribute: SolutionResponse.StopAttribute) -> bool:
    return attribute.dimId == "time"
