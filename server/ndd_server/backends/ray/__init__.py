"""Spreads the native search over a Ray cluster. Only solve workers import Ray itself."""

import importlib
from functools import partial

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends import native
from ndd_server.backends.protocol import BackendSettings, Control, Work
from ndd_server.errors import UnavailableError


class RayBackend(native.NativeBackend):
    """Sets up, plans the rounds and evaluates here; only the annealing runs travel."""

    def __init__(self, address: str) -> None:
        self._address = address

    def warm_up(self) -> None:
        super().warm_up()
        cluster = importlib.import_module("ndd_server.backends.ray.cluster")
        try:
            cluster.connect(self._address).warm_up()
        except UnavailableError:
            return  # the server can still evaluate, and each solve tries to connect again

    def optimise(self, work: Work, control: Control) -> SolutionResponse:
        from ndd_server.backends.ray.cluster import connect
        from ndd_server.backends.ray.executor import Collector, RayExecutor

        cluster = connect(self._address)
        size = min(work.options.threads or cluster.cores, cluster.cores)
        executor_factory = partial(RayExecutor, cluster, size, Collector(control))
        return native.optimise(work, control, executor_factory)


def create(settings: BackendSettings) -> RayBackend:
    if not settings.ray_address:
        raise ValueError("backend 'ray' needs --ray-address, the HOST:PORT of the cluster's head")
    host, _, port = settings.ray_address.rpartition(":")
    if not (host and port.isdigit()) or "/" in host:
        raise ValueError("--ray-address must be the HOST:PORT of the cluster's head")
    return RayBackend(settings.ray_address)
