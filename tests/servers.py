"""Real `ndd serve` processes, for tests and benchmarks."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import grpc

from ndd.v1.service_pb2_grpc import SolverServiceStub
from ndd_server.cli.commands.serve import VARIABLES

T = TypeVar("T")
Line = dict[str, Any]

PATIENCE = 300  # seconds; a first start compiles the kernels, perhaps on a loaded machine
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0)]


def wait_until(condition: Callable[[], T], what: str = "the condition", timeout: float = 60) -> T:
    """Returns the condition's first true value."""
    give_up = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < give_up, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


class RunningServer:
    def __init__(self, process: subprocess.Popen[bytes], log_path: Path) -> None:
        self.process = process
        self._log_path = log_path
        listening = self.wait_for_log("listening")
        self.address: str = listening["address"]
        self.health_address = listening.get("health_address")
        self.metrics_address = listening.get("metrics_address")
        self.http_address = listening.get("http_address")
        self.channel = grpc.insecure_channel(self.address, CHANNEL_OPTIONS)
        self.stub = SolverServiceStub(self.channel)

    def log_text(self) -> str:
        return self._log_path.read_text(errors="replace")

    def log_lines(self) -> list[Line]:
        """The JSON lines so far, parsed."""
        whole_lines = self.log_text().split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if line.startswith("{")]

    def logged(self, event: str, **fields: object) -> list[Line]:
        wanted = {"event": event, **fields}.items()
        return [line for line in self.log_lines() if wanted <= line.items()]

    def wait_for_log(self, event: str, **fields: object) -> Line:
        def look() -> list[Line]:
            ended = self.process.poll() is not None
            lines = self.logged(event, **fields)
            assert lines or not ended, f"the server ended before {event!r}:\n{self.log_text()}"
            return lines

        return wait_until(look, f"the log line {event!r} {fields}", PATIENCE)[0]

    def worker_pids(self, pool: str) -> list[int]:
        """The warm workers of the pool "solve" or "quick"."""
        lost = {line["pid"] for line in self.logged("worker lost")}
        ready = self.logged("worker ready", pool=pool)
        return [line["pid"] for line in ready if line["pid"] not in lost]


def serve_command(*flags: object) -> list[str]:
    program = [sys.executable, "-m", "ndd_server"]
    return [*program, "serve", "--listen", "127.0.0.1:0", *map(str, flags)]


def server_environment(env: Mapping[str, object] | None = None) -> dict[str, str]:
    """This process's variables, without any that would change a server's settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in VARIABLES and not name.startswith("OTEL_")
    }
    given = {name: str(value) for name, value in (env or {}).items()}
    if "PYTHONPATH" in given and "PYTHONPATH" in kept:
        given["PYTHONPATH"] += os.pathsep + kept["PYTHONPATH"]
    return kept | given


@contextlib.contextmanager
def running_server(
    *flags: object, env: Mapping[str, object] | None = None, wait: bool = True
) -> Iterator[RunningServer]:
    """A server on a free loopback port. With `wait` it is SERVING, else only listening."""
    with tempfile.TemporaryDirectory() as directory:
        log_path = Path(directory, "log")
        with log_path.open("wb") as log:
            process = subprocess.Popen(
                serve_command(*flags), env=server_environment(env), stdout=log, stderr=log
            )
        try:
            server = RunningServer(process, log_path)
            with server.channel:
                if wait:
                    server.wait_for_log("serving")
                yield server
        finally:
            process.terminate()
            try:
                process.wait(40)
            finally:
                process.kill()
                process.wait()
