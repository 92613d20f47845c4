"""A real redis-server for tests."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator, Sequence

import pytest
import redis

from tests.servers import wait_until


class RunningRedis:
    def __init__(self, directory: str, password: str, flags: Sequence[str]) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"redis://{f':{password}@' if password else ''}127.0.0.1:{self.port}"
        self.client = redis.Redis.from_url(self.url)
        self.process: subprocess.Popen[bytes] | None = None
        self._command = [
            *("redis-server", "--bind", "127.0.0.1", "--port", str(self.port)),
            *("--save", "", "--dir", directory, "--requirepass", password, *flags),
        ]

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_until(self._answers, "Redis to start")

    def stop(self) -> None:
        assert self.process
        self.process.kill()
        self.process.wait()

    def _answers(self) -> bool:
        assert self.process
        assert self.process.poll() is None, "redis-server ended"
        with contextlib.suppress(redis.ConnectionError):
            return bool(self.client.ping())
        return False


@contextlib.contextmanager
def running_redis(password: str = "", flags: Sequence[str] = ()) -> Iterator[RunningRedis]:
    if not shutil.which("redis-server") and os.environ.get("CI") != "true":
        pytest.skip("redis-server is not installed")
    with tempfile.TemporaryDirectory() as directory:
        server = RunningRedis(directory, password, flags)
        try:
            server.start()
            yield server
        finally:
            server.client.close()
            if server.process:
                server.stop()
