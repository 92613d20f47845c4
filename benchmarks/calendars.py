"""The master routes on a real calendar. `feature_costs` has what it adds to a step."""

import argparse
import statistics

from benchmarks.data import MASTER_ROUTES, named_request
from benchmarks.solving import gap, optimise
from ndd.v1.request_pb2 import SolveRequest
from tests.servers import running_server


def with_holiday(request: SolveRequest) -> SolveRequest:
    request.model.dimensions.holidays.append(5)
    return request


def with_weekly_calendar(request: SolveRequest) -> SolveRequest:
    """A quarter of the customers close on one weekday, Friday ends early, and hours are bounded."""
    model = request.model
    depots = {shift.shiftStart.locationId for each in model.vehicles for shift in each.shift}
    for number, location in enumerate(model.locations[::4]):
        location.closedWeekdays.extend([] if location.id in depots else [number % 5])
    for job in model.jobs:
        for windows in (each.windows for each in job.dropoffTask.attributes if each.windows):
            for window in list(windows):
                windows.add(
                    start=window.start, end=(window.start + 3 * window.end) / 4, weekdays=[4]
                )
                window.weekdays.extend(range(4))
    for vehicle in model.vehicles:
        vehicle.maxWeeklyTime = 37 * 60
    return request


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["cork-mixed", "dublin-weekly"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with running_server() as server:
        for name in args.models:
            for change in (with_holiday, with_weekly_calendar):
                request = change(named_request(name))
                solves = [
                    optimise(server.stub, request, timeLimitSeconds=args.seconds, seed=seed)
                    for seed in range(args.seeds)
                ]
                gaps = [round(gap(each.cost, MASTER_ROUTES[name]), 2) for each in solves]
                print(
                    f"{name} {change.__name__}: {statistics.mean(gaps):.2f}% above the best known "
                    f"with no calendar {gaps}; all served: {all(s.all_served for s in solves)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
