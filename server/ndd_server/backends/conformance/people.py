"""The checks on who serves whom. A backend passes each, or refuses its field by name."""

from ndd.v1.request_pb2 import SolveOptions
from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.conformance import samples
from ndd_server.backends.conformance.trial import Trial, require


def honours_skills(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.model.jobs[0].skills.extend(["chilled", "tail lift"])
    request.model.vehicles[0].skills.append("chilled")
    request.model.vehicles[1].skills.extend(["tail lift", "chilled"])
    require(trial.evaluate(request).infeasibilities, "a van that lacks a skill was not reported")
    request.solveType = request.Optimise
    for point in trial.solve_soundly(request).frontier:
        require(_vans(point, samples.SHOPS[0]) == {samples.VANS[1]}, "an unskilled van came")


def honours_period_cost(trial: Trial) -> None:
    request = samples.deliveries()
    request.model.vehicles[0].periodCost, request.model.vehicles[1].periodCost = 3000, 1000
    cheapest = min(trial.solve_soundly(request).frontier, key=lambda point: point.objectives[0])
    used = {route.vehicleId for route in cheapest.taskSequence}
    require(used == {samples.VANS[1]}, f"the cheapest point uses {sorted(used)}")
    require(1000 <= cheapest.objectives[0] < 2000, "the cost does not have periodCost just once")


def balances_over_vehicles(trial: Trial) -> None:
    request = samples.deliveries()
    request.options.balanceOver = SolveOptions.VEHICLES
    request.options.balanceDimensionId = "crates"
    # The fairest way to share five visits of 10 crates gives one van 30, in its four days.
    peak = min(point.objectives[1] for point in trial.solve_soundly(request).frontier)
    require(peak == 30 / 4, f"the fairest point's peak is {peak:g} crates a day, not 7.5")


def honours_territories(trial: Trial) -> None:
    request = samples.planned(samples.deliveries(), samples.feasible_plan())
    request.options.territories = True
    require(trial.evaluate(request).infeasibilities, "a job on two vans was not reported")
    request.solveType = request.Optimise
    for point in trial.solve_soundly(request).frontier:
        require(len(_vans(point, samples.SHOPS[0])) == 1, "two vans came")


CHECKS = (honours_skills, honours_period_cost, balances_over_vehicles, honours_territories)


def _vans(point: SolutionResponse.CompactSolution, task_id: str) -> set[str]:
    return {route.vehicleId for route in point.taskSequence if task_id in route.taskId}
