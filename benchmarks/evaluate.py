"""Times Evaluate by modelID with no geometry, until the caller has the bytes, beside a commit.

A worker keeps the routes of its last plan, so a plan is timed *afresh* by going round several
copies of the model, and *edited* by swapping two stops of one route each time.
"""

import argparse
import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from benchmarks.against_commit import checked_out, turns
from benchmarks.data import named_request
from benchmarks.solving import optimise
from ndd.v1.model_pb2 import Model, TaskSequence
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from tests.servers import RunningServer, running_server

COPIES = 5
Call = Callable[[], object]


def caller(
    server: RunningServer, model: Model, plans: Sequence[Sequence[TaskSequence]], copies: int
) -> Call:
    requests = []
    for copy in range(copies):
        request = SolveRequest(model=model)
        request.model.jobs[0].penalty += copy
        model_id = server.stub.PutModel(request.model).id
        for routes in plans:
            request = SolveRequest(
                modelID=model_id, routes=routes, options=SolveOptions(routeGeometry=False)
            )
            requests.append(request.SerializeToString())
    channel = grpc.insecure_channel(server.address, [("grpc.max_receive_message_length", -1)])
    evaluate: Any = channel.unary_unary("/ndd.v1.SolverService/Evaluate")
    in_turn = itertools.cycle(requests)
    return lambda: evaluate(next(in_turn))


def edits(routes: Sequence[TaskSequence]) -> list[list[TaskSequence]]:
    plans = [list(routes) for _ in range(COPIES)]
    for at, plan in enumerate(plans):
        route = plan[at] = TaskSequence.FromString(plan[at].SerializeToString())
        route.taskId[-2:] = route.taskId[-2:][::-1]
    return plans


def compare(name: str, calls: Sequence[Call], count: int) -> None:
    times: list[list[float]] = [[], []]
    for number in range(-COPIES, count):  # the first build the models
        for side in turns(number):
            began = time.perf_counter()
            calls[side]()
            times[side].append(1000 * (time.perf_counter() - began))
    now, then = (statistics.median(each[COPIES:]) for each in times)
    print(f"{name}: {now:.1f} ms against {then:.1f}, {then / now:.2f} times as fast", flush=True)


def calls_a_second(call: Call, count: int) -> float:
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: call(), range(8 * COPIES)))
        began = time.perf_counter()
        list(pool.map(lambda _: call(), range(count)))
        return count / (time.perf_counter() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="b3fb22f")
    parser.add_argument("--calls", type=int, default=21, help="timed calls for each plan")
    args = parser.parse_args()
    with (
        checked_out(args.commit) as earlier,
        running_server("--workers", 1) as now,
        running_server("--workers", 0, env=earlier) as then,
    ):
        for name in ("dublin-pubs", "ireland-pubs"):
            request = named_request(name)
            solved = optimise(now.stub, request, timeLimitSeconds=3, maxFrontierSize=1)
            routes = list(solved.response.frontier[0].taskSequence)
            cases = (
                ("afresh", [routes], COPIES),
                ("edited", edits(routes), 1),
                ("empty", [routes[:0]], 1),
            )
            for case, plans, copies in cases:
                calls = [caller(server, request.model, plans, copies) for server in (now, then)]
                compare(f"{name}, {case}", calls, args.calls)
                if (name, case) == ("dublin-pubs", "afresh"):
                    ours, theirs = (calls_a_second(call, 600) for call in calls)
                    print(f"eight callers: {ours:.0f} calls a second against {theirs:.0f}")


if __name__ == "__main__":
    main()
