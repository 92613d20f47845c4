"""Real solves over three replicas and Redis, while the replicas are killed and paused at random.

It fails unless every solve ends exactly once, and every answer is sound when evaluated afresh.

    python -m benchmarks.solve_soak --solves 200
"""

import argparse
import time
from collections import Counter
from pathlib import Path

from google.protobuf import json_format

from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_client import Client, Frontier
from tests.servers import running_server
from tests.solves.chaos import Chaos
from tests.solves.replicas import running_replicas

EXAMPLE = Path(__file__).parents[1] / "examples/delivery.json"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=0.5, help="each solve's time limit")
    parser.add_argument("--takeover-seconds", type=float, default=2.0)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    model = json_format.Parse(EXAMPLE.read_text(), SolveRequest()).model
    requests = [
        SolveRequest(model=model, options=SolveOptions(timeLimitSeconds=args.seconds, seed=number))
        for number in range(args.solves)
    ]
    flags = ("--takeover-seconds", args.takeover_seconds, "--cores", 1, "--quick-workers", 1)
    with running_replicas(running_server, *flags) as replicas:
        chaos, began = Chaos(replicas, args.takeover_seconds, args.seed), time.monotonic()
        solves = chaos.run(requests)
        seconds = time.monotonic() - began
        with Client(replicas.live[0].address) as client:
            for solve, request in zip(solves, requests, strict=True):
                for point in Frontier(solve.response, request):
                    assert not client.evaluate(point).broken
        takeovers = len(replicas.logged("solve taken", takeover=True))
        refused = len(replicas.logged("solve", ending="superseded"))

    print(f"{len(solves)} solves in {seconds:.0f} s")
    print(f"{chaos.faults['kill']} kills, {chaos.faults['pause']} pauses, {takeovers} takeovers")
    print(f"{refused} replicas woke to find their solve taken over")
    for ending, count in Counter(solve.errorMessage or "DONE" for solve in solves).most_common():
        print(f"{count:6} {ending}")


if __name__ == "__main__":
    main()
