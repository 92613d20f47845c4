"""A real one-machine Ray cluster that keeps to loopback."""

import contextlib
import os
import secrets
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from ndd_server.compiler.cache import cache_root
from tests.servers import PATIENCE, wait_until


class RunningRay(NamedTuple):
    address: str
    environment: dict[str, str]  # for the processes that connect to it
    head: psutil.Process

    def idle_workers(self) -> list[psutil.Process]:
        return self.busy_workers("IDLE")

    def busy_workers(self, task: str) -> list[psutil.Process]:
        """Ray names a worker's process after the task that it is running."""
        found = []
        for process in self.head.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if f"ray::{task}" in " ".join(process.cmdline()):
                    found.append(process)
        return found


@contextlib.contextmanager
def running_ray() -> Iterator[RunningRay]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as home:
        # Without this file Ray asks the clouds' metadata addresses where it is running.
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        environment = {
            "HOME": home,
            "NDD_KERNEL_CACHE": str(cache_root()),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_TMPDIR": home,
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_worker_niceness": "0",  # At Ray's own 15, the other tests would starve them.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: use loopback alone
        }
        command = [sys.executable, "-m", "ray.scripts.scripts", "start", "--head", "--block"]
        command += [f"--port={port}", "--node-ip-address=127.0.0.1", "--num-cpus=2"]
        command += ["--include-dashboard=false", "--object-store-memory=500000000"]
        log = Path(home, "log")
        with log.open("wb") as output:
            variables = os.environ | environment | {"PYTHONUNBUFFERED": "1"}
            process = subprocess.Popen(command, env=variables, stdout=output, stderr=output)
        head = psutil.Process(process.pid)

        def started() -> bool:
            assert process.poll() is None, log.read_text()
            return "Ray runtime started" in log.read_text()

        try:
            wait_until(started, "Ray to start", PATIENCE)
            yield RunningRay(f"127.0.0.1:{port}", environment, head)
        finally:
            with contextlib.suppress(psutil.Error):
                for member in [head, *head.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        member.kill()
            process.wait()
