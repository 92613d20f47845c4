"""Times one token's Evaluate beside another token that floods the server, or says nothing.

The peer is a second server that nobody else calls. It is timed in turns with the first while the
flood goes on, so its cores are exactly as busy.
"""

import argparse
import asyncio
import contextlib
import multiprocessing
import statistics
import sys
import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from typing import Any, NamedTuple

import grpc

from benchmarks.against_commit import checked_out, turns
from benchmarks.data import named_request
from benchmarks.mixed_calls import SERVICE
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from ndd.v1.service_pb2 import SuggestRequest
from tests.servers import CHANNEL_OPTIONS, RunningServer, running_server

_GREEDY, _MODEST = ((("authorization", f"Bearer {token}"),) for token in ("greedy", "modest"))


class Load(NamedTuple):
    method: str
    request: bytes | None  # With none, each caller opens a call and says nothing.
    callers: int


async def _press(address: str, loads: list[Load]) -> None:
    """Each caller calls again as soon as it is answered or refused."""

    async def silence() -> AsyncIterator[bytes]:
        await asyncio.sleep(5)
        yield b""

    async def call(channel: Any, load: Load) -> None:
        name = f"{SERVICE}/{load.method}"
        while True:
            with contextlib.suppress(grpc.RpcError):
                if load.request is None:
                    await channel.stream_unary(name)(silence(), metadata=_GREEDY)
                else:
                    await channel.unary_unary(name)(load.request, metadata=_GREEDY)

    async with grpc.aio.insecure_channel(address, CHANNEL_OPTIONS) as channel:
        await asyncio.gather(*(call(channel, load) for load in loads for _ in range(load.callers)))


def _run_flood(address: str, loads: list[Load]) -> None:
    asyncio.run(_press(address, loads))


@contextlib.contextmanager
def flooded(server: RunningServer, loads: list[Load]) -> Iterator[None]:
    spawning = multiprocessing.get_context("spawn")
    process = spawning.Process(target=_run_flood, args=(server.address, loads))
    process.start()
    try:
        time.sleep(4)
        yield
    finally:
        process.kill()
        process.join()


def compare(name: str, servers: tuple[RunningServer, ...], request: bytes, rounds: int) -> bool:
    """Returns whether no call failed, and the median is at most twice the peer's."""
    times: list[list[float]] = [[], []]
    statuses: Counter[str] = Counter()
    for number in range(rounds):
        for side in turns(number):
            channel: Any = servers[side].channel
            began = time.perf_counter()
            try:
                channel.unary_unary(f"{SERVICE}/Evaluate")(request, metadata=_MODEST, timeout=10)
                statuses["OK"] += side == 0
            except grpc.RpcError as error:
                statuses[error.code().name] += 1
            times[side].append(1000 * (time.perf_counter() - began))
            time.sleep(0.02)
    beside, alone = map(statistics.median, times)
    print(
        f"{name}: {beside:.1f} ms against {alone:.1f}, {beside / alone:.2f} times; "
        f"the slowest {max(times[0]):.0f} ms; {dict(statuses)}",
        flush=True,
    )
    return statuses.keys() == {"OK"} and beside <= 2 * alone


def _requests(servers: tuple[RunningServer, ...]) -> tuple[bytes, dict[str, list[Load]]]:
    """Returns the modest token's request, and the floods by name."""

    def planned(name: str) -> SolveRequest:
        model = named_request(name).model
        for server in servers:
            for token in _GREEDY, _MODEST:
                model_id = server.stub.PutModel(model, metadata=token).id
        options = SolveOptions(timeLimitSeconds=2, maxFrontierSize=1)
        solved = server.stub.Optimise(SolveRequest(model=model, options=options), metadata=token)
        routes, plain = solved.frontier[0].taskSequence, SolveOptions(routeGeometry=False)
        return SolveRequest(modelID=model_id, routes=routes, options=plain)

    small, large = planned("dublin-pubs"), planned("ireland-pubs")
    evaluation = small.SerializeToString()
    solve = SolveRequest(modelID=small.modelID, options=SolveOptions(timeLimitSeconds=20))
    question = SuggestRequest(request=SolveRequest(modelID=large.modelID))
    return evaluation, {
        "20 silent callers": [Load("Evaluate", None, 20)],
        "300 callers of a small Evaluate, and 20 of Optimise": [
            Load("Evaluate", evaluation, 300),
            Load("Optimise", solve.SerializeToString(), 20),
        ],
        "300 callers of a large Evaluate": [Load("Evaluate", large.SerializeToString(), 300)],
        "300 callers of a long Suggest": [Load("Suggest", question.SerializeToString(), 300)],
        "8 callers that upload 100 MiB": [Load("PutModel", bytes(100 * 2**20), 8)],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=200, help="timed calls to each server")
    parser.add_argument("--commit", help="measure that commit's servers instead")
    args = parser.parse_args()
    with contextlib.ExitStack() as stack:
        env = stack.enter_context(checked_out(args.commit)) if args.commit else {}
        env |= {"NDD_TOKENS": "greedy modest", "NDD_MEMORY": "4GiB"}
        servers = tuple(stack.enter_context(running_server(env=env)) for _ in range(2))
        request, floods = _requests(servers)
        met = []
        for name, loads in floods.items():
            with flooded(servers[0], loads):
                met.append(compare(name, servers, request, args.rounds))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
