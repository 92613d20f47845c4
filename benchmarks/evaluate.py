"""Times Evaluate by modelID with no geometry, until the caller has the bytes, beside a commit."""

import argparse
import random
import re
import statistics
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.against_commit import checked_out, turns
from benchmarks.data import named_request
from benchmarks.solving import optimise
from ndd.v1.model_pb2 import Model, TaskSequence
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from tests.servers import RunningServer, running_server

WARMING_CALLS = 5
Call = Callable[[], bytes]


def caller(server: RunningServer, model: Model, routes: Sequence[TaskSequence]) -> Call:
    options = SolveOptions(routeGeometry=False)
    request = SolveRequest(modelID=server.stub.PutModel(model).id, routes=routes, options=options)
    evaluate: Any = server.channel.unary_unary("/ndd.v1.SolverService/Evaluate")
    content = request.SerializeToString()
    return lambda: evaluate(content)


def median_milliseconds(calls: Sequence[Call], rounds: int, in_a_row: int = 1) -> list[float]:
    """Of two calls that take turns. One that has waited for the other finds its caches cold."""
    for call in [*calls] * WARMING_CALLS:
        call()
    times: list[list[float]] = [[], []]
    for number in range(rounds):
        for side in turns(number):
            for _ in range(in_a_row):
                began = time.perf_counter()
                calls[side]()
                times[side].append(1000 * (time.perf_counter() - began))
    return [statistics.median(each) for each in times]


def compare(name: str, calls: Sequence[Call], count: int) -> None:
    answers = [call() for call in calls]
    same = SolutionResponse.FromString(answers[0]) == SolutionResponse.FromString(answers[1])
    undecided = " against ".join(str(answer.count(b"UNDECIDED")) for answer in answers)
    print(f"{name}: {'the same' if same else 'another'} answer, UNDECIDED {undecided}")
    for in_a_row in 10, 1:
        now, then = median_milliseconds(calls, count // in_a_row, in_a_row)
        ratio = f"{now:.1f} ms against {then:.1f}, {then / now:.2f} times as fast"
        print(f"  {in_a_row:2} in a row: {ratio}", flush=True)


def compare_eight_callers(calls: Sequence[Call], rounds: int = 5, count: int = 400) -> None:
    rates: list[list[float]] = [[], []]
    with ThreadPoolExecutor(8) as pool:
        for number in range(rounds):
            for side in turns(number):
                began = time.perf_counter()
                list(pool.map(lambda call: len(call()), [calls[side]] * count))
                rates[side].append(count / (time.perf_counter() - began))
    now, then = map(statistics.median, rates)
    print(f"eight callers: {now:.0f} calls a second against {then:.0f}, {now / then:.2f} times")


def stretched(
    model: Model, routes: Sequence[TaskSequence], repeats: int, shuffled: bool
) -> tuple[Model, list[TaskSequence]]:
    """No two routes are alike, since each day's shifts end a little later than the day before."""
    period = model.dimensions.periodLength
    model = Model.FromString(model.SerializeToString())
    model.dimensions.periodLength *= repeats
    for vehicle in model.vehicles:
        for _ in range(1, period * repeats):
            vehicle.shift.append(vehicle.shift[-1])
            vehicle.shift[-1].shiftEnd.attributes[0].windows[0].end += 0.01
    rng = random.Random(0)
    return model, [
        TaskSequence(
            vehicleId=route.vehicleId,
            dayIndex=route.dayIndex + repeat * period,
            taskId=rng.sample(route.taskId[:], len(route.taskId)) if shuffled else route.taskId,
        )
        for repeat in range(repeats)
        for route in routes
    ]


def worker_mebibytes(server: RunningServer, measure: str) -> float:
    """The largest of the quick workers' VmRSS, or of their peak, VmHWM. Linux only."""
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in server.worker_pids("quick"))
    return max(int(re.findall(rf"{measure}:\s*(\d+)", each)[0]) for each in statuses) / 1024


def compare_periods(model: Model, routes: Sequence[TaskSequence], shuffled: bool) -> None:
    flags = "--workers", 0, "--quick-workers", 1
    with running_server(*flags) as short, running_server(*flags) as long:
        servers = short, long
        idle = [worker_mebibytes(server, "VmRSS") for server in servers]
        calls = [
            caller(server, *stretched(model, routes, repeats, shuffled))
            for server, repeats in zip(servers, (1, 10), strict=True)
        ]
        times = median_milliseconds(calls, 11)
        grown = [worker_mebibytes(s, "VmHWM") - at for s, at in zip(servers, idle, strict=True)]
    print(
        f"20 and 200 days{', stops shuffled' * shuffled}: {times[0]:.0f} and {times[1]:.0f} ms, "
        f"{times[1] / times[0]:.1f}-fold; a worker of {idle[0]:.0f} MiB grows by {grown[0]:.0f} "
        f"and {grown[1]:.0f}, {grown[1] / grown[0]:.1f}-fold",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="b3fb22f")
    parser.add_argument("--calls", type=int, default=40, help="timed calls for each plan")
    args = parser.parse_args()
    with (
        checked_out(args.commit) as earlier,
        running_server("--workers", 1) as now,
        running_server("--workers", 0, env=earlier) as then,
    ):
        for name in ("dublin-pubs", "cork-mixed", "ireland-pubs"):
            request = named_request(name)
            solved = optimise(now.stub, request, timeLimitSeconds=3, maxFrontierSize=1)
            routes = solved.response.frontier[0].taskSequence[:]
            full, empty = (
                [caller(server, request.model, plan) for server in (now, then)]
                for plan in (routes, routes[:0])
            )
            compare(f"{name}, full", full, args.calls * (10 if name == "dublin-pubs" else 1))
            compare(f"{name}, empty", empty, args.calls // 2)
            if name == "dublin-pubs":
                compare_eight_callers(full)
        print(f"a quick worker's peak: {worker_mebibytes(now, 'VmHWM'):.0f} MiB")
    for shuffled in False, True:
        compare_periods(request.model, routes, shuffled)


if __name__ == "__main__":
    main()
