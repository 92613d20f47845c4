"""Runs many solves over three replicas that are killed and paused at random."""

import contextlib
import random
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import Message

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2 import Solve, SolveQuery
from ndd_server.store.solves.redis_scripts import KEY_PREFIX
from tests.solves.replicas import Replicas, kill, paused

REPLICAS = 3
_CALLERS = 12
_PASSING = ("UNAVAILABLE", "DEADLINE_EXCEEDED", "RESOURCE_EXHAUSTED", "CANCELLED")


class Chaos:
    def __init__(self, replicas: Replicas, takeover_seconds: float, seed: int) -> None:
        self.faults: Counter[str] = Counter()
        self._replicas = replicas
        self._takeover_seconds = takeover_seconds
        self._rng = random.Random(seed)
        self._over = threading.Event()

    def run(self, requests: Sequence[SolveRequest]) -> list[Solve]:
        """Returns each request's solve, once it has checked that each ended exactly once."""
        self._replicas.fill(REPLICAS)
        with ThreadPoolExecutor(1) as troubles, ThreadPoolExecutor(_CALLERS) as callers:
            making_trouble = troubles.submit(self._make_trouble)
            try:
                solves = list(callers.map(self._solve, range(len(requests)), requests))
            finally:
                self._over.set()
            making_trouble.result()
        self._check_endings(solves)
        return solves

    def _make_trouble(self) -> None:
        """Takes the two kinds of fault in random order."""
        rng, kinds = self._rng, list[str]()
        while not self._over.wait(rng.uniform(0, self._takeover_seconds / 2)):
            kinds = kinds or rng.sample(["kill", "pause"], 2)
            victim, kind = rng.choice(self._replicas.live), kinds.pop()
            self.faults[kind] += 1
            if kind == "kill":
                kill(victim)
                self._replicas.fill(REPLICAS)
            else:
                with paused(victim.process):
                    time.sleep(rng.uniform(0.5, 2) * self._takeover_seconds)

    def _solve(self, number: int, request: SolveRequest) -> Solve:
        solve = self._call("StartOptimise", request, ("idempotency-key", f"solve {number}"))
        while solve.state not in (Solve.DONE, Solve.FAILED):
            earlier, solve = solve, self._call("GetSolve", SolveQuery(id=solve.id, waitSeconds=0.3))
            assert solve.state >= earlier.state
            if earlier.response.frontier:
                cheapest = (each.response.frontier[0].objectives[0] for each in (solve, earlier))
                assert next(cheapest) <= next(cheapest)
        return solve

    def _call(self, method: str, message: Message, *metadata: tuple[str, str]) -> Solve:
        give_up = time.monotonic() + 300
        while True:
            with contextlib.suppress(IndexError):
                stub = random.choice(self._replicas.live).stub
                answer = getattr(stub, method).future(message, timeout=5, metadata=metadata)
                if answer.code() is grpc.StatusCode.OK:
                    solve: Solve = answer.result()
                    return solve
                assert answer.code().name in _PASSING, answer.details()
            assert time.monotonic() < give_up
            time.sleep(0.05)

    def _check_endings(self, solves: Sequence[Solve]) -> None:
        redis: Any = self._replicas.redis.client
        ids = {solve.id for solve in solves}
        assert len(ids) == len(solves)
        for solve in solves:
            assert self._call("GetSolve", SolveQuery(id=solve.id)) == solve
            if solve.state == Solve.DONE:
                assert solve.response.frontier
            else:
                assert solve.errorCode
                assert solve.errorMessage
        # Each ending leaves one entry here, even if its replica was killed before it could log.
        endings = [
            member.split()[1].decode() for member in redis.zrange(f"{KEY_PREFIX}expiries", 0, -1)
        ]
        assert sorted(endings) == sorted(ids)
        assert not redis.keys(f"{KEY_PREFIX}*:queue")
        lines = self._replicas.logged("solve")
        logged = Counter(line["solve_id"] for line in lines if line["ending"] in ("done", "failed"))
        assert set(logged.values()) == {1}
