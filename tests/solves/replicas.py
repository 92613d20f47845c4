"""Replicas on one Redis, which is set up as the shipped manifests set it up."""

import contextlib
import functools
import signal
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import psutil
import yaml

from tests.deploy.shipped import DEPLOY
from tests.redis_server import RunningRedis, running_redis
from tests.servers import Line, RunningServer

ServerOpener = Callable[..., contextlib.AbstractContextManager[RunningServer]]
REDIS_FLAGS = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]["redis"][
    "command"
]


class Replicas:
    def __init__(
        self,
        stack: contextlib.ExitStack,
        redis: RunningRedis,
        open_server: ServerOpener,
        flags: Sequence[object],
    ) -> None:
        self.redis = redis
        self.started: list[RunningServer] = []
        self._stack = stack
        self._open = functools.partial(open_server, "--store", redis.url, *flags)

    @property
    def live(self) -> list[RunningServer]:
        return [server for server in self.started if server.process.poll() is None]

    def add(self) -> RunningServer:
        server = self._stack.enter_context(self._open())
        self.started.append(server)
        return server

    def fill(self, count: int) -> list[RunningServer]:
        """Returns this many live replicas, after starting any that are missing."""
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda _: self.add(), range(count - len(self.live))))
        return self.live

    def logged(self, event: str, **fields: object) -> list[Line]:
        return [line for server in self.started for line in server.logged(event, **fields)]

    def holder(self, solve_id: str) -> RunningServer:
        """Returns the replica that took the solve last."""
        taken = [
            (line["timestamp"], index)
            for index, server in enumerate(self.started)
            for line in server.logged("solve taken", solve_id=solve_id)
        ]
        return self.started[max(taken)[1]]

    def other_than(self, server: RunningServer) -> RunningServer:
        return next(each for each in self.live if each is not server)


@contextlib.contextmanager
def running_replicas(open_server: ServerOpener, *flags: object) -> Iterator[Replicas]:
    with running_redis(flags=REDIS_FLAGS) as redis, contextlib.ExitStack() as stack:
        yield Replicas(stack, redis, open_server, ("--connection-seconds", 0, *flags))


def kill(server: RunningServer) -> None:
    server.process.kill()
    server.process.wait()


@contextlib.contextmanager
def paused(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """Freezes a process and its children, as a stalled machine would."""
    parent = psutil.Process(process.pid)
    family = [parent, *parent.children()]

    def tell(number: int) -> None:
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    tell(signal.SIGSTOP)
    try:
        yield
    finally:
        tell(signal.SIGCONT)
