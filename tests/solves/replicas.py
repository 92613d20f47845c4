"""Replicas on one Redis, which is set up as the shipped manifests set it up."""

import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import yaml

from tests.deploy.shipped import DEPLOY
from tests.redis_server import running_redis
from tests.rpc.scripted import scripted_server

REDIS_FLAGS = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]["redis"][
    "command"
]


class Replicas:
    def __init__(self, stack, redis, open_server, flags):
        self.redis = redis
        self.started = []
        self._stack = stack
        self._open = lambda: open_server("--store", redis.url, *flags)

    @property
    def live(self):
        return [server for server in self.started if server.process.poll() is None]

    def add(self):
        server = self._stack.enter_context(self._open())
        self.started.append(server)
        return server

    def fill(self, count):
        """Returns this many live replicas, after starting any that are missing."""
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda _: self.add(), range(count - len(self.live))))
        return self.live

    def logged(self, event, **fields):
        return [line for server in self.started for line in server.logged(event, **fields)]

    def holder(self, solve_id):
        """Returns the replica that took the solve last."""
        taken = [
            (line["timestamp"], index)
            for index, server in enumerate(self.started)
            for line in server.logged("solve taken", solve_id=solve_id)
        ]
        return self.started[max(taken)[1]]

    def other_than(self, server):
        return next(each for each in self.live if each is not server)


@contextlib.contextmanager
def running_replicas(*flags, open_server=scripted_server):
    with running_redis(flags=REDIS_FLAGS) as redis, contextlib.ExitStack() as stack:
        yield Replicas(stack, redis, open_server, ("--connection-seconds", 0, *flags))


def kill(server):
    server.process.kill()
    server.process.wait()


@contextlib.contextmanager
def paused(process):
    """Freezes a process and its children, as a stalled machine would."""
    parent = psutil.Process(process.pid)
    family = [parent, *parent.children()]

    def tell(number):
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    tell(signal.SIGSTOP)
    try:
        yield
    finally:
        tell(signal.SIGCONT)
