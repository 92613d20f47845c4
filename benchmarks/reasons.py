"""Times Evaluate's reasons and Suggest beside an earlier commit, and compares their answers.

Each plan is a good one that was made without some jobs. The two servers take turns.
"""

import argparse
import re
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from google.protobuf import json_format

from benchmarks.against_commit import checked_out, turns
from benchmarks.data import DATA, named_request
from benchmarks.solving import optimise, with_options
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SuggestRequest, SuggestResponse
from tests.servers import RunningServer, running_server

RUNS = ["cork-mixed:60", "slow-reasons", "cork-mixed:0", "dublin-pubs:0", "ireland-pubs:0"]
SLOW_REASONS = DATA.parent / "cases/extensions/service/slow-reasons.json"
STEPS = 20_000  # for the plan, so that it is the same in each run
WHOLE_PLAN_REPEATS = 20  # It is so much quicker that it needs more turns.

Answer = tuple[str, list[float]]  # A job's verdict, and the costs that go with it.


def planned(server: RunningServer, run: str) -> SolveRequest:
    if run == "slow-reasons":
        return json_format.Parse(SLOW_REASONS.read_text(), SolveRequest())
    name, left_out = run.split(":")
    whole = named_request(name)
    request, without = with_options(whole, routeGeometry=False), with_options(whole)
    del without.model.jobs[: int(left_out)]
    if without.model.jobs:
        solved = optimise(server.stub, without, maxIterations=STEPS, maxFrontierSize=1, threads=1)
        request.routes.extend(solved.response.frontier[0].taskSequence)
    return request


def by_id(server: RunningServer, request: SolveRequest) -> SolveRequest:
    model_id = server.stub.PutModel(request.model).id
    return SolveRequest(modelID=model_id, routes=request.routes, options=request.options)


def caller(server: RunningServer, rpc: str, request: SolveRequest) -> Callable[[], bytes]:
    """The call ends when the caller has the bytes."""
    asked = by_id(server, request)
    content = (SuggestRequest(request=asked) if rpc == "Suggest" else asked).SerializeToString()
    method: Any = server.channel.unary_unary(f"/ndd.v1.SolverService/{rpc}")
    return lambda: method(content)


def reason(infeasibility: SolutionResponse.Infeasibility) -> Answer:
    for info in infeasibility.infeasibilityInfo:
        if found := re.match("UNSERVED: ([A-Z_]+): ", info.message):
            return found[1], [info.value] if found[1] in ("WOULD_FIT", "TOO_COSTLY") else []
    return infeasibility.infeasibilityInfo[0].message, []


def answers(rpc: str, content: bytes) -> Iterator[Answer]:
    if rpc == "Evaluate":
        yield from map(reason, SolutionResponse.FromString(content).instance.infeasibilities)
        return
    for each in SuggestResponse.FromString(content).suggestions:
        costs = [option.addedCost for option in each.options]
        yield ("options", costs) if costs else reason(each.infeasibilities[0])


def judged(now: Answer, then: Answer) -> str:
    """Equal costs on other days are the same answer."""
    if now[0] != then[0]:
        return "better" if then[0] == "UNDECIDED" else f"WORSE OR OTHER ({now[0]}, was {then[0]})"
    rises = [(a - b) / (1 + abs(b)) for a, b in zip(now[1], then[1], strict=False)]
    if len(now[1]) < len(then[1]) or any(rise > 1e-6 for rise in rises):
        return "WORSE"
    is_better = len(now[1]) > len(then[1]) or any(rise < -1e-6 for rise in rises)
    return "better" if is_better else "the same"


def compare(name: str, rpc: str, calls: Sequence[Callable[[], bytes]], repeats: int) -> None:
    contents = [call() for call in calls]  # This warms both servers up too.
    now, then = (answers(rpc, content) for content in contents)
    verdicts = Counter(judged(*pair) for pair in zip(now, then, strict=True))
    seconds: list[list[float]] = [[], []]
    for number in range(repeats):
        for side in turns(number):
            began = time.perf_counter()
            calls[side]()
            seconds[side].append(time.perf_counter() - began)
    ours, theirs = (1000 * statistics.median(each) for each in seconds)
    alike = "the same bytes" if contents[0] == contents[1] else f"answers {dict(verdicts)}"
    ratio = f"{ours:,.1f} ms against {theirs:,.1f}, {theirs / ours:.2f} times as fast"
    print(f"{rpc} of {name}: {ratio}; {alike}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="0bafb97")
    parser.add_argument("--runs", nargs="+", default=RUNS, help="MODEL:JOBS_LEFT_OUT")
    parser.add_argument("--repeats", type=int, default=7)
    args = parser.parse_args()
    flags = "--workers", 1, "--quick-workers", 1  # The solve worker compiles the kernels.
    with (
        checked_out(args.commit) as earlier,
        running_server(*flags) as now,
        running_server(*flags, env=earlier) as then,
    ):
        for run in args.runs:
            request, is_whole = planned(now, run), run.endswith(":0")
            for rpc in ["Evaluate"] if is_whole else ["Evaluate", "Suggest"]:
                calls = [caller(server, rpc, request) for server in (now, then)]
                compare(run, rpc, calls, args.repeats * (WHOLE_PLAN_REPEATS if is_whole else 1))


if __name__ == "__main__":
    main()
