"""Holds this process's connection to a Ray cluster."""

import logging
import signal
import socket
import threading
from typing import Any

import ray
from ray.exceptions import RayError

from ndd_server.backends.ray.tasks import StopSignal, warm_up
from ndd_server.errors import UnavailableError

_CONNECT_SECONDS = 2.0
_WARM_UP_SECONDS = 180.0

_connected: "Cluster | None" = None


class Cluster:
    def __init__(self) -> None:
        self.stop_signal: Any = ray.remote(StopSignal).options(num_cpus=0, max_restarts=-1).remote()

    @property
    def cores(self) -> int:
        return max(int(ray.cluster_resources().get("CPU", 0)), 1)

    def warm_up(self) -> None:
        """Starts a worker for each core, and has it compile or load the kernels."""
        # The actor keeps a worker for itself, which must not be one that has been warmed up.
        ray.wait([self.stop_signal.check_in.remote("", ())], timeout=_WARM_UP_SECONDS)
        task: Any = ray.remote(warm_up).options(scheduling_strategy="SPREAD")
        tasks = [task.remote() for _ in range(self.cores)]
        ray.wait(tasks, num_returns=len(tasks), timeout=_WARM_UP_SECONDS)


def connect(address: str) -> Cluster:
    global _connected
    host, _, port = address.rpartition(":")
    try:
        # Ray itself would keep trying for minutes.
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
        if _connected is None or not ray.is_initialized():
            _join(address)
            _connected = Cluster()
    except (OSError, RayError) as error:
        raise UnavailableError("the Ray cluster cannot be reached") from error
    return _connected


def _join(address: str) -> None:
    """Ray would have SIGTERM end this process, which must finish its solve in a drain."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(
            address, logging_level=logging.ERROR, log_to_driver=False, ignore_reinit_error=True
        )
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
