"""Each client follows a name to a new replica far sooner than gRPC's default of 30 s."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.headless_service import headless_service
from tests.languages.building import build_node, require_go, require_java, run
from tests.toolchains import find_tool

CALLERS = Path(__file__).parent / "callers"


def python(_):
    return [sys.executable, CALLERS / "caller.py", "sync"]


def python_async(_):
    return [sys.executable, CALLERS / "caller.py", "async"]


def node(_):
    build_node()
    return [find_tool("node"), CALLERS / "caller.mjs"]


def go(folder):
    require_go()
    run("go", "go", "build", "-o", folder / "caller", CALLERS / "caller.go")
    return [folder / "caller"]


def java(folder):
    require_java()
    echo = ["exec:exec", "-Dexec.executable=echo", "-Dexec.args=<%classpath>"]
    class_path = re.search("<(.+)>", run("java", "mvn", "-q", "compile", *echo))[1]
    # gRPC for Java ignores a target's DNS server. The JVM caches this file as it would DNS.
    hosts = f"-Djdk.net.hosts.file={folder / 'hosts'}"
    return [find_tool("java"), hosts, "-cp", class_path, CALLERS / "Caller.java"]


@pytest.mark.parametrize("build", [python, python_async, node, go, java])
def test_a_quick_rollout_fails_no_call(build, tmp_path):
    command = build(tmp_path)
    # Without the first, Node too ignores a target's DNS server.
    env = os.environ | {"GRPC_NODE_USE_ALTERNATIVE_RESOLVER": "true"}
    env = {name: value for name, value in env.items() if not name.lower().endswith("_proxy")}
    with (
        headless_service(tmp_path, connection_seconds=1, drain_seconds=2) as service,
        subprocess.Popen([*command, service.target], env=env, stdout=subprocess.PIPE) as caller,
    ):
        try:
            service.roll_out()
        finally:
            caller.kill()
        assert set(caller.stdout.read().decode().splitlines()) == {"OK"}
