"""Backends from other packages, behind a real server."""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

import grpc
import pytest

from ndd_server.backends.conformance import samples
from tests.backends.spoiled import ALL_SPOILS, spoiled_call
from tests.servers import running_server, server_environment
from tests.toolchains import find_tool

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "adapter"


@pytest.fixture(scope="module")
def with_example(tmp_path_factory):
    """The variables of a process that has the example package installed."""
    target = tmp_path_factory.mktemp("site")
    install = [find_tool("uv"), "pip", "install", "--python", sys.executable, "--target", target]
    subprocess.run([*install, "--offline", "--no-build-isolation", EXAMPLE], check=True)
    return {"PYTHONPATH": str(target)}


def test_the_installed_example_is_served(with_example):
    with running_server("--backend", "greedy", "--workers", 1, env=with_example) as server:
        request = samples.deliveries()
        request.model.jobs[3].penalty = 0.5
        response = server.stub.Optimise(request)
        (point,) = response.frontier
        evaluated = server.stub.Evaluate(samples.planned(request, point.taskSequence))
        request.options.sameVehicle = True
        with pytest.raises(grpc.RpcError, match=r"options\.sameVehicle") as refusal:
            server.stub.Optimise(request)

    visits = sorted(task for route in point.taskSequence for task in route.taskId)
    assert visits == ["baker", "baker", "butcher", "grocer"]
    for answer in (response, evaluated):
        assert [each.taskId for each in answer.instance.infeasibilities] == [samples.SHOPS[3]]
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_the_installed_example_conforms(with_example, tmp_path):
    command = [sys.executable, "-m", "ndd_server.backends.conformance", "greedy", "--seconds", "60"]
    environment = server_environment(with_example)
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines()[-1] in (ROOT / "docs" / "adapters.md").read_text()


def test_the_example_is_the_one_first_released():
    """It stands for adapters that others have written. If it must change, theirs are broken."""
    source = (EXAMPLE / "ndd_greedy.py").read_bytes() + (EXAMPLE / "pyproject.toml").read_bytes()
    assert hashlib.sha256(source).hexdigest().startswith("ce4ebf1ff3f634fd")


def test_the_page_quotes_the_example_as_it_is():
    page = (ROOT / "docs" / "adapters.md").read_text()
    source = (EXAMPLE / "ndd_greedy.py").read_text() + (EXAMPLE / "pyproject.toml").read_text()
    quotes = re.findall(r"```(?:python|toml)\n(.*?)```", page, re.DOTALL)
    assert quotes
    for quote in quotes:
        assert quote in source


@pytest.fixture(scope="module")
def spoiling():
    flags = ("--backend", "tests.backends.spoiled:create", "--workers", 1)
    with running_server(*flags, env={"PYTHONPATH": ROOT}) as server:
        yield server.stub


@pytest.mark.parametrize("spoil", ALL_SPOILS)
def test_a_spoiled_answer_is_internal_and_names_the_invariant(spoiling, spoil):
    failure = spoiled_call(spoiling, spoil)
    assert failure.code() == grpc.StatusCode.INTERNAL
    assert f"invariant {ALL_SPOILS[spoil].invariant}" in failure.details()
    assert spoiling.Optimise(samples.deliveries()).frontier
