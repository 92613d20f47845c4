"""What a choice of locations and quantities by weekday add to the time to reinsert a visit.

It measures as `feature_costs` does. With `--seconds`, it also shows what the choice of sites saves.
"""

import argparse
import statistics
from dataclasses import replace

from benchmarks.choice_models import (
    with_larger_fridays,
    with_second_addresses,
    with_side_doors,
    with_sites,
)
from benchmarks.depot_models import DEPOTS, depot_request
from benchmarks.feature_costs import timer
from benchmarks.solving import gap, optimise
from ndd.v1.request_pb2 import SolveRequest
from tests.servers import running_server

RELOADS = DEPOTS["county-reloads"]
PLAIN = replace(RELOADS, reloads=False, capacities=(900,) * 16)


def sites(count: int, chosen: bool) -> SolveRequest:
    return with_sites(depot_request(RELOADS), count, chosen)


def pairs_of_models() -> dict[str, tuple[SolveRequest, SolveRequest]]:
    """Each without its feature, and with it."""
    plain = depot_request(PLAIN)
    return {
        "3 places to reload and 3 to tip": (sites(2, chosen=False), sites(2, chosen=True)),
        "the same, beside the depot alone": (sites(0, chosen=False), sites(2, chosen=True)),
        "9 of each, beside the depot alone": (sites(0, chosen=False), sites(8, chosen=True)),
        "a second address for one job in 5": (
            plain,
            with_second_addresses(depot_request(PLAIN), 5),
        ),
        "a second address for every job": (plain, with_second_addresses(depot_request(PLAIN), 1)),
        "a second door for every job": (plain, with_side_doors(depot_request(PLAIN))),
        "larger loads on Fridays": (plain, with_larger_fridays(depot_request(PLAIN))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=0.0)
    parser.add_argument("--only", default="", help="a part of the rows' names, such as second")
    args = parser.parse_args()
    for name, requests in pairs_of_models().items():
        if args.only not in name:
            continue
        timers = [timer(request) for request in requests]
        turns = [[each(seed) for each in timers] for seed in range(args.seeds)]
        without, having = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(second / first for first, second in turns)
        print(f"{name}: {having:.2f} µs against {without:.2f}, {ratio:.2f} times", flush=True)
    if args.seconds:
        options = {"timeLimitSeconds": args.seconds, "maxFrontierSize": 1}
        with running_server() as server:
            tied, free = (
                optimise(server.stub, sites(2, each), **options) for each in (False, True)
            )
        print(f"choosing among 3 sites: {gap(free.cost, tied.cost):+.1f}% beside the nearest site")


if __name__ == "__main__":
    main()
