"""Sends large calls to a server with a memory budget, and weighs it and its workers together.

Each call goes alone, to hold its estimate against what it takes, and then all go at once.
"""

import argparse
import contextlib
import sys
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

import psutil

from benchmarks.generated_model import generated_request
from benchmarks.mixed_calls import SERVICE
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd_server.machine import resident_bytes
from tests import large_models
from tests.rpc.scripted import heavy_model, metric
from tests.servers import RunningServer, running_server

MIB = 2**20
Call = tuple[str, bytes]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mebibytes", type=int, default=2048, help="the server's --memory")
    parser.add_argument("--copies", type=int, default=2, help="of each call, when all go at once")
    args = parser.parse_args()
    calls = _calls()
    flags = ("--memory", args.mebibytes * MIB, "--queue", 100, "--metrics-listen", "127.0.0.1:0")
    with running_server(*flags) as server:
        print(f"large calls share {metric(server, 'ndd_call_memory_bytes') / MIB:.0f} MiB")
        print(f"{'call':<44}{'given MiB':>10}{'grew MiB':>10}{'seconds':>9}  status")
        for name, call in calls.items():
            before, began = _resident(server), time.monotonic()
            peak, given, statuses = _weigh(server, [call])
            grew, seconds = (peak - before) / MIB, time.monotonic() - began
            print(f"{name:<44}{given / MIB:>10.0f}{grew:>10.0f}{seconds:>9.1f}  {min(statuses)}")
        peak, _, statuses = _weigh(server, [*calls.values()] * args.copies)
        print(f"all at once: {peak / MIB:.0f} MiB at most, of {args.mebibytes}; {dict(statuses)}")
        print(f"workers lost: {len(server.logged('worker lost'))}")
    return int(peak > args.mebibytes * MIB)


def _calls() -> dict[str, Call]:
    def call(rpc: str, model: Any) -> Call:
        request = SolveRequest(model=model, options=SolveOptions(timeLimitSeconds=4))
        return rpc, request.SerializeToString()

    large = large_models
    return {
        "Evaluate, 50,000 routes with long ids": call("Evaluate", large.long_answer()),
        "Evaluate, 3,000 routes with long ids": call("Evaluate", large.long_answer(60, 50, 8)),
        "Evaluate, 20,000 routes with short ids": call(
            "Evaluate", large.long_answer(400, 50, 8, 8)
        ),
        "Evaluate, a matrix of 40 MiB": call("Evaluate", heavy_model(40 * MIB)),
        "Optimise, six layered classes, 9,000 jobs": call("Optimise", large.layered()),
        "Optimise, 5,000 generated jobs": call("Optimise", generated_request(5000).model),
        "Optimise, 5,000 pairs": call("Optimise", large.many_pairs()),
        "Optimise, 200 daily jobs, 364 unlike days": call(
            "Optimise", large.daily_for_a_year(200, 5, True)
        ),
    }


def _weigh(server: RunningServer, calls: Sequence[Call]) -> tuple[int, float, Counter[str]]:
    """The most that was resident, the most that calls were given, and their statuses."""
    channel: Any = server.channel  # its stubs cannot tell that requests are bytes
    running = [channel.unary_unary(f"{SERVICE}/{rpc}").future(content) for rpc, content in calls]
    peak, given, turn = 0, 0.0, 0
    while not all(call.done() for call in running):
        peak, turn = max(peak, _resident(server)), turn + 1
        if turn % 20 == 0:
            given = max(given, metric(server, "ndd_call_memory_used_bytes"))
        time.sleep(0.005)
    time.sleep(0.5)  # for the workers to give their memory back
    return peak, given, Counter(call.code().name for call in running)


def _resident(server: RunningServer) -> int:
    with contextlib.suppress(psutil.Error):
        front = psutil.Process(server.process.pid)
        return sum(resident_bytes(process.pid) for process in (front, *front.children()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
