"""Counts the answers that are lost on a slow link, as connections age and as servers stop.

Each call is a solve of Ireland on a connection of its own, which has had its GOAWAY by the time
the answer is ready. The callers, in Python and Go, never retry.
"""

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from benchmarks.against_commit import checked_out
from benchmarks.data import DATA, named_request
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from tests.rpc.callers import build_go_caller, call_from_python
from tests.rpc.certificates import self_signed
from tests.servers import running_server
from tests.slow_link import slow_link

Caller = Callable[..., tuple[str, int]]

_AT_ONCE = 8  # Each language makes two calls of each kind.
_ROUNDS_BEFORE_A_STOP = 4
_SOLVE_SECONDS = 4


def serve_and_stop(
    callers: Sequence[Caller], megabits: float, keys: Path | None, env: dict[str, str]
) -> Counter[str]:
    """Runs one server for some rounds of calls, and stops it during the last."""
    flags: list[object] = ["--connection-seconds", 1, "--workers", _AT_ONCE]
    authority = keys / "server.crt" if keys else None
    if keys:
        flags += "--tls-cert", authority, "--tls-key", keys / "server.key"
    request = SolveRequest(
        model=named_request("ireland-pubs").model,
        options=SolveOptions(timeLimitSeconds=_SOLVE_SECONDS),
    )
    statuses: Counter[str] = Counter()
    with ExitStack() as stack:
        server = stack.enter_context(running_server(*flags, env=env))
        link = stack.enter_context(slow_link(server.address, megabits))
        threads = stack.enter_context(ThreadPoolExecutor(_AT_ONCE))
        for number in range(_ROUNDS_BEFORE_A_STOP + 1):
            calls = [
                threads.submit(caller, link.address, method, request, authority)
                for caller, method in itertools.product(callers, ("Optimise", "OptimiseStream") * 2)
            ]
            if number == _ROUNDS_BEFORE_A_STOP:
                time.sleep(_SOLVE_SECONDS / 2)
                server.process.terminate()
            statuses.update(call.result()[0].upper() for call in calls)
    return statuses


def run_command(env: dict[str, str]) -> int:
    """Returns the exit status of `ndd optimise` at 20 Mbit/s, with no other flag on either side."""
    with running_server(env=env) as server, slow_link(server.address, 20) as link:
        file = DATA / "requests/ireland-pubs.json"
        command = [sys.executable, "-m", "ndd_server", "optimise", file, "--server", link.address]
        return subprocess.run(list(map(str, command)), check=False).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=200, help="at each rate, half under TLS")
    parser.add_argument("--commit", help="measure that commit's server instead")
    args = parser.parse_args()
    servers = max(args.calls // (_AT_ONCE * (_ROUNDS_BEFORE_A_STOP + 1)), 1)
    lost = 0
    with ExitStack() as stack:
        env = stack.enter_context(checked_out(args.commit)) if args.commit else {}
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self_signed(folder, "server")
        callers = call_from_python, build_go_caller(folder)
        for megabits in 20, 100:
            statuses: Counter[str] = Counter()
            for number in range(servers):
                statuses += serve_and_stop(callers, megabits, folder if number % 2 else None, env)
            lost += statuses.total() - statuses["OK"]
            print(f"{megabits} Mbit/s: {dict(statuses)}", flush=True)
        status = run_command(env)
        print(f"ndd optimise exited with {status}")
    return int(bool(lost or status))


if __name__ == "__main__":
    sys.exit(main())
