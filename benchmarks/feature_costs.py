"""What each feature of a model adds to the time that reinserting a visit takes.

Each model's whole period is annealed with no folding, in process and on one thread. The time is
that of whole steps, over the visits that they inserted.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from benchmarks.calendars import with_weekly_calendar
from benchmarks.data import named_request
from benchmarks.depot_models import DEPOTS, depot_request
from benchmarks.working_day import with_lunch_window, with_overtime, with_rests
from ndd.v1.request_pb2 import SolveRequest
from ndd_server.search.runs.run import AnnealingRun
from tests.search.solving import anneal, first_plan, laid_out, read

STEPS = 2000  # in a turn; they are short, since a machine's speed drifts


def with_location_hours(request: SolveRequest) -> SolveRequest:
    for location in request.model.locations[::3]:
        hours = location.attributes.add(dimensionId="time", quantity=3)
        hours.arrivalWindows.add(start=450, end=1020)
    return request


def with_returns(request: SolveRequest) -> SolveRequest:
    """Each customer gives back a third of what it gets."""
    locations = {location.id: location for location in request.model.locations}
    load = request.model.dimensions.capacityDimensions[0].id
    for task in (job.dropoffTask for job in request.model.jobs):
        amount = sum(abs(each.quantity) for each in task.attributes if each.dimensionId == load)
        locations[task.locationId].attributes.add(dimensionId=load, quantity=amount / 3)
    return request


def pairs_of_models() -> dict[str, tuple[SolveRequest, SolveRequest]]:
    """Each without its features, and with them."""
    plain = replace(DEPOTS["county-reloads"], reloads=False, capacities=(900,) * 16)
    soft = with_location_hours(named_request("cork-soft"))
    cork = partial(named_request, "cork-mixed")
    return {
        "Dublin, reloads": (named_request("dublin-weekly"), named_request("dublin-reloads")),
        "Cork, soft windows and hours": (cork(), soft),
        "Cork, a weekly calendar": (
            cork(),
            with_weekly_calendar(cork()),
        ),
        "generated, a weekly calendar": (
            depot_request(plain),
            with_weekly_calendar(depot_request(plain)),
        ),
        "Cork, returns": (cork(), with_returns(cork())),
        "Cork, lunch in a window": (cork(), with_lunch_window(cork())),
        "Cork, rests": (cork(), with_rests(cork())),
        "Cork, lunch in a window and rests": (cork(), with_rests(with_lunch_window(cork()))),
        "Cork, overtime": (cork(), with_overtime(cork())),
        "generated, returns": (depot_request(plain), with_returns(depot_request(plain))),
        "generated, reloads": (depot_request(plain), depot_request(replace(plain, reloads=True))),
        "generated, soft windows and hours": (
            depot_request(plain),
            depot_request(replace(plain, lateness=True, location_hours=True)),
        ),
    }


def timer(request: SolveRequest) -> Callable[[int], float]:
    """Given a seed, it returns microseconds a visit in a warm run from a fair plan."""
    layout, searcher = laid_out(*read(request))
    run = AnnealingRun(first_plan(layout, searcher), 0, 1.0, 0.05)
    start = anneal(searcher, run, 25 * STEPS).plans[0]

    def microseconds(seed: int) -> float:
        began = time.perf_counter()
        anneal(searcher, AnnealingRun(start, seed, 0.5, 0.05), STEPS)
        return float(1e6 * (time.perf_counter() - began) / searcher.search.counters.inserted_visits)

    return microseconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=31)
    parser.add_argument("--only", nargs="+", default=[""], help="words in the models' names")
    args = parser.parse_args()
    seeds = range(args.seeds)
    for name, requests in pairs_of_models().items():
        if not any(word in name for word in args.only):
            continue
        timers = [timer(request) for request in requests]
        turns = [[each(seed) for each in timers] for seed in seeds]
        without, having = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(second / first for first, second in turns)
        print(f"{name}: {having:.2f} µs against {without:.2f}, {ratio:.2f} times", flush=True)


if __name__ == "__main__":
    main()
