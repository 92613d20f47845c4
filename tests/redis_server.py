"""A real redis-server for tests."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile

import pytest
import redis

from tests.servers import wait_until


class RunningRedis:
    def __init__(self, directory, password, flags):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"redis://{f':{password}@' if password else ''}127.0.0.1:{self.port}"
        self.client = redis.Redis.from_url(self.url)
        self.process = None
        self._command = [
            *("redis-server", "--bind", "127.0.0.1", "--port", str(self.port)),
            *("--save", "", "--dir", directory, "--requirepass", password, *flags),
        ]

    def start(self):
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        wait_until(self._answers, "Redis to start")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, "redis-server ended"
        with contextlib.suppress(redis.ConnectionError):
            return self.client.ping()


@contextlib.contextmanager
def running_redis(password="", flags=()):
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
