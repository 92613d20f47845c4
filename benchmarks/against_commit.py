"""Compares the working tree with an earlier commit: the first start, plans, pace and gaps.

Both servers use this environment's packages. They take turns, so that a machine whose speed
drifts treats them alike.
"""

import argparse
import contextlib
import io
import os
import statistics
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path

from benchmarks.counted_models import counted_requests
from benchmarks.data import DATA, VARIANTS, best_known, named_request
from benchmarks.depot_models import DEPOTS
from benchmarks.punctuality import start_seconds
from benchmarks.solving import gap, loyalty, optimise, with_options
from benchmarks.vrplib_files import read_instance
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import running_server

ROOT = Path(__file__).parents[1]
SOURCES = ["server", "client_stubs/python"]
PUBLISHED = ["cordeau", "one-day", "variants"]
PARTS = ["start", "plans", "pace", *PUBLISHED, "depots"]


@contextlib.contextmanager
def checked_out(commit: str) -> Iterator[dict[str, str]]:
    """Yields the variables under which Python imports that commit's code."""
    archive = subprocess.check_output(["git", "archive", commit, *SOURCES], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield {"PYTHONPATH": os.pathsep.join(f"{folder}/{source}" for source in SOURCES)}


def turns(number: int) -> tuple[int, int]:
    """Each goes first every other time."""
    return (0, 1) if number % 2 else (1, 0)


def compare_starts(environments: Sequence[dict[str, str]], repeats: int) -> None:
    first: list[list[float]] = [[], []]
    later: list[list[float]] = [[], []]
    for repeat in range(repeats):
        for side in turns(repeat):
            with tempfile.TemporaryDirectory() as cache:
                for seconds in first, later:
                    environment = environments[side] | {"NDD_KERNEL_CACHE": cache}
                    seconds[side].append(start_seconds(environment))
    for name, seconds in ("first start", first), ("later start", later):
        now, then = map(statistics.median, seconds)
        print(f"{name}: {now:.2f} s against {then:.2f} s, {now / then:.2f} times", flush=True)


def compare_plans(
    stubs: Sequence[SolverServiceStub], requests: Mapping[str, SolveRequest], seeds: int
) -> None:
    """Counted solves repeat exactly, so a change that keeps behaviour keeps every frontier."""
    solves, differing = list(product(requests, (1, 2), range(seeds))), 0
    for name, threads, seed in solves:
        now, then = (optimise(stub, requests[name], threads=threads, seed=seed) for stub in stubs)
        if now.response.frontier != then.response.frontier:
            differing += 1
            print(f"{name}, {threads} threads, seed {seed}: {now.points} against {then.points}")
    print(f"plans: {differing} of {len(solves)} frontiers differ", flush=True)


def compare_pace(
    stubs: Sequence[SolverServiceStub], requests: Mapping[str, SolveRequest], repeats: int
) -> None:
    """Times counted solves on one thread. The ratio is the median of those of each turn."""
    ratios = []
    for name, request in requests.items():
        paces: list[list[float]] = [[], []]
        for seed in range(repeats):
            for side in turns(seed):
                solved = optimise(stubs[side], request, threads=1, seed=seed)
                paces[side].append(request.options.maxIterations / solved.seconds)
        ratios.append(statistics.median(now / then for now, then in zip(*paces, strict=True)))
        now, then = map(statistics.median, paces)
        print(f"{name:25} {now:8,.0f} steps a second against {then:8,.0f}, {ratios[-1]:.2f} times")
    mean = statistics.geometric_mean(ratios)
    print(f"pace: {mean:.3f} times, and {min(ratios):.3f} at worst", flush=True)


def published(part: str) -> Iterator[tuple[SolveRequest, float]]:
    """Yields a part's instances, each with its best known cost."""
    if part == "one-day":
        for name, best in best_known("one-day").items():
            day = read_instance(DATA / "one-day" / f"{name}.vrp")
            yield with_options(day.request, threads=1), best * day.scale
    elif part == "variants":
        for name, best in VARIANTS.items():
            yield with_options(named_request(name), threads=1), best
    else:
        for name, best in best_known("pvrp").items():
            yield named_request(name), best


def compare_gaps(stubs: Sequence[SolverServiceStub], part: str, seconds: float, seeds: int) -> None:
    gaps: list[list[float]] = [[], []]
    for seed in range(seeds):
        for number, (request, best) in enumerate(published(part)):
            for side in turns(seed + number):
                solved = optimise(
                    stubs[side], request, timeLimitSeconds=seconds, maxFrontierSize=1, seed=seed
                )
                gaps[side].append(gap(solved.cost, best))
    differences = [now - then for now, then in zip(*gaps, strict=True)]
    error = statistics.stdev(differences) / len(differences) ** 0.5
    now, then = map(statistics.mean, gaps)
    print(
        f"{part} at {seconds:g} s: mean gap {now:.3f}% against {then:.3f}%; "
        f"the difference has a standard error of {error:.3f}",
        flush=True,
    )


def compare_depots(stubs: Sequence[SolverServiceStub], seeds: int) -> None:
    """The mean cost of each generated depot's cheapest plan after 10 s."""
    for number, name in enumerate(DEPOTS):
        request, costs = named_request(name), [0.0, 0.0]
        least_loyalty, all_served = 100.0, True
        for seed in range(seeds):
            for side in turns(seed + number):
                solved = optimise(
                    stubs[side], request, timeLimitSeconds=10, maxFrontierSize=1, seed=seed
                )
                costs[side] += solved.cost / seeds
                if side == 0:
                    week, [point] = request.model.dimensions.weekLength, solved.response.frontier
                    least_loyalty = min(least_loyalty, loyalty(point, week))
                    all_served &= solved.all_served
        print(
            f"{name:15} {costs[0]:,.0f} against {costs[1]:,.0f}, {gap(*costs):+.1f}%; "
            f"least loyalty {least_loyalty:.0f}%; all served: {all_served}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--starts", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=15, help="of each counted solve")
    parser.add_argument("--share", type=float, default=1.0, help="of each counted solve's steps")
    parser.add_argument("--seconds", type=float, nargs="+", default=[1.0, 10.0])
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with checked_out(args.commit) as earlier:
        if "start" in args.parts:
            compare_starts([{}, earlier], args.starts)
        with running_server() as now, running_server(env=earlier) as then:
            stubs = now.stub, then.stub
            counts = {"plans", "pace"}.intersection(args.parts)
            requests = counted_requests(then.stub, args.share) if counts else {}
            if "plans" in args.parts:
                compare_plans(stubs, requests, args.seeds)
            if "pace" in args.parts:
                compare_pace(stubs, requests, args.repeats)
            if "depots" in args.parts:
                compare_depots(stubs, args.seeds)
            for part, seconds in product(PUBLISHED, args.seconds):
                if part in args.parts:
                    compare_gaps(stubs, part, seconds, args.seeds)


if __name__ == "__main__":
    main()
