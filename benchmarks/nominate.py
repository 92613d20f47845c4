"""Times Nominate beside Evaluate, on one server, for the same plan of a stored model."""

import argparse
import sys
from typing import Any

from benchmarks.data import named_request
from benchmarks.evaluate import median_milliseconds
from benchmarks.solving import optimise
from ndd.v1.request_pb2 import Baseline, SolveOptions, SolveRequest
from tests.servers import RunningServer, running_server


def compare(server: RunningServer, name: str, request: SolveRequest, rounds: int) -> float:
    content, channel = request.SerializeToString(), server.channel
    methods: list[Any] = [
        channel.unary_unary(f"/ndd.v1.SolverService/{each}") for each in ("Nominate", "Evaluate")
    ]
    nominate, evaluate = median_milliseconds(
        [lambda: methods[0](content), lambda: methods[1](content)], rounds
    )
    print(f"{name}: {nominate:.1f} ms against {evaluate:.1f}, {nominate / evaluate:.2f} times")
    return nominate / evaluate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="ireland-pubs")
    parser.add_argument("--rounds", type=int, default=40)
    args = parser.parse_args()
    with running_server("--workers", 1) as server:
        given = named_request(args.model)
        solved = optimise(server.stub, given, timeLimitSeconds=5, maxFrontierSize=1)
        request = SolveRequest(
            modelID=server.stub.PutModel(given.model).id,
            routes=solved.response.frontier[0].taskSequence,
            options=SolveOptions(routeGeometry=False),
        )
        nominations = [each.nomination for each in server.stub.Nominate(request).entries]
        ratios = [compare(server, "no baseline", request, args.rounds)]
        for name, baseline in (
            ("a baseline of routes", Baseline(routes=request.routes)),
            ("a baseline of nominations", Baseline(nominations=nominations)),
        ):
            request.baseline.CopyFrom(baseline)
            ratios.append(compare(server, name, request, args.rounds))
    return int(max(ratios) > 2)


if __name__ == "__main__":
    sys.exit(main())
