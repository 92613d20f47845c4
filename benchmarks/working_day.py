"""The master routes with lunch in a window, rests and overtime.

Each is held against the best known plan with lunch at a set time. `feature_costs` has what they
add to a step.
"""

import argparse
from collections.abc import Callable

from benchmarks.data import MASTER_ROUTES, named_request
from benchmarks.solving import gap, listed, optimise
from ndd.v1.model_pb2 import TransitRule
from ndd.v1.request_pb2 import SolveRequest
from tests.servers import running_server


def with_lunch_window(request: SolveRequest) -> SolveRequest:
    """Lunch begins between 12:00 and 14:00."""
    for rule in request.model.transitRules:
        rule.triggers[0].value, rule.triggers[0].latest = 720, 840
    return request


def with_rests(request: SolveRequest) -> SolveRequest:
    """A driver rests for 15 minutes after 150 of driving."""
    rule = request.model.transitRules.add(
        id="rest",
        dimensionId="time",
        ruleIdPrefix="rest_",
        useTransitState=True,
        counts=TransitRule.DRIVING,
    )
    rule.triggers.add(value=150, quantity=15)
    for vehicle_class in request.model.vehicleClasses:
        vehicle_class.transitRuleIds.append(rule.id)
    return request


def with_overtime(request: SolveRequest) -> SolveRequest:
    """A minute beyond seven hours costs half as much again."""
    for costs in request.model.vehicleCostClasses:
        costs.overtimeAfter, costs.overtimeCostCoef = 420, 0.125
    return request


PARTS: dict[str, Callable[[SolveRequest], SolveRequest]] = {
    "fixed": lambda request: request,
    "window": with_lunch_window,
    "rests": with_rests,
    "both": lambda request: with_rests(with_lunch_window(request)),
    "overtime": with_overtime,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="cork-mixed", choices=MASTER_ROUTES)
    parser.add_argument("--parts", nargs="+", default=["window", "rests", "both"], choices=PARTS)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with running_server() as server:
        for part in args.parts:
            request = PARTS[part](named_request(args.model))
            options = {"timeLimitSeconds": args.seconds, "maxFrontierSize": 1}
            solves = [
                optimise(server.stub, request, seed=seed, **options) for seed in range(args.seeds)
            ]
            gaps = [gap(each.cost, MASTER_ROUTES[args.model]) for each in solves]
            print(
                f"{args.model}, {part}: {listed(gaps)}% above the best known with a fixed lunch, "
                f"in at most {max(each.seconds for each in solves):.1f} s; "
                f"all served: {all(each.all_served for each in solves)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
