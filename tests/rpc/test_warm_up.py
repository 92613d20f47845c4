"""A server is SERVING only if its kernels run, and says what is amiss with them."""

import ctypes
import functools
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding

import ndd_server
from ndd.v1.request_pb2 import SolveRequest
from ndd_server.backends.kernels import compile_kernels
from ndd_server.compiler import cache
from ndd_server.compiler.discovery import entry_points
from tests.rpc.scripted import ROUTE, driving_cost, request, scripted_server, small_model
from tests.rpc.test_native_server import has_loaded
from tests.servers import PATIENCE, running_server, serve_command, server_environment, wait_until
from tests.toolchains import lacking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs prctl and /proc")

EXAMPLE = Path(__file__).parents[2] / "examples/delivery.json"
ONE_OF_EACH = "--workers", 1, "--quick-workers", 1
NOT_EXECUTABLE = "may not make memory executable"
PR_SET_MDWE, PR_GET_MDWE = 65, 66
# It takes on the rule, which its children inherit, and becomes the command that follows.
FORBIDDING = (
    f"import ctypes, os, sys; assert ctypes.CDLL(None).prctl({PR_SET_MDWE}, 1, 0, 0, 0) == 0; "
    "os.execv(sys.argv[1], sys.argv[1:])"
)


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


@pytest.fixture
def no_executable_memory(monkeypatch):
    """Every program that the test starts runs as under systemd's MemoryDenyWriteExecute."""
    if ctypes.CDLL(None).prctl(PR_GET_MDWE, 0, 0, 0, 0) < 0:
        lacking("PR_SET_MDWE needs Linux 6.3")
    start = subprocess.Popen

    def start_forbidding(command, **options):
        return start([sys.executable, "-c", FORBIDDING, *command], **options)

    monkeypatch.setattr(subprocess, "Popen", start_forbidding)


@pytest.fixture
def own_cache(tmp_path):
    for folder in {each.cache_folder for each in entry_points(ndd_server)}:
        shutil.copytree(folder, tmp_path / "cache" / folder.name)
    return tmp_path / "cache"


@pytest.fixture
def unwritable(own_cache, tmp_path):
    """The variables of a server whose smallest kernel is missing, and cannot be saved."""
    smallest = min(own_cache.rglob("*.kernel"), key=lambda path: path.stat().st_size)
    for path in list(smallest.parent.glob(smallest.name.partition("-")[0] + "-*")):
        path.unlink()
        path.mkdir()  # permissions would not stop root
    (tmp_path / "temporary").mkdir()
    return {"NDD_KERNEL_CACHE": own_cache, "TMPDIR": tmp_path / "temporary"}


def run(command, **variables):
    environment = server_environment(variables)
    command = list(map(str, command))
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=PATIENCE
    )


def evaluated_cost(server):
    return driving_cost(server.stub.Evaluate(SolveRequest(model=small_model(), routes=[ROUTE])))


def ndd(*arguments, **variables):
    return run([sys.executable, "-m", "ndd_server", *arguments], **variables)


@pytest.mark.usefixtures("no_executable_memory")
@pytest.mark.parametrize("is_compiled", [True, False])
def test_a_search_that_cannot_run_stops_the_start(tmp_path, is_compiled):
    root = cache.cache_root() if is_compiled else tmp_path
    ended = run(serve_command(*ONE_OF_EACH), NDD_KERNEL_CACHE=root)
    assert ended.returncode == 1
    assert ended.stderr.splitlines()[-1].startswith("ndd serve: the kernels cannot run")
    assert "MemoryDenyWriteExecute" in ended.stderr
    assert '"serving"' not in ended.stderr


@pytest.mark.usefixtures("no_executable_memory")
@pytest.mark.parametrize(
    "start", [functools.partial(running_server, "--workers", 0), scripted_server]
)
def test_a_server_that_needs_no_kernels_warns_and_does_without(start):
    with start("--quick-workers", 1) as server:
        assert NOT_EXECUTABLE in server.wait_for_log("kernels", level="warning")["message"]
        assert evaluated_cost(server) == 10
        assert not server.logged("worker lost")


@pytest.mark.usefixtures("no_executable_memory")
def test_kernels_that_appear_later_and_cannot_run_cost_no_worker(tmp_path):
    flags, root = ("--workers", 0, "--quick-workers", 1), tmp_path / "cache"
    with running_server(*flags, env={"NDD_KERNEL_CACHE": root}) as server:
        root.symlink_to(cache.cache_root())
        assert [evaluated_cost(server) for _ in range(2)] == [10, 10]
        assert server.log_text().count(NOT_EXECUTABLE) == 1


@pytest.mark.usefixtures("no_executable_memory")
def test_the_commands_say_why_the_kernels_cannot_run():
    optimised, validated = ndd("optimise", EXAMPLE), ndd("validate", EXAMPLE)
    compiled = run([sys.executable, "-m", "ndd_server.search"])
    assert (optimised.returncode, validated.returncode, compiled.returncode) == (1, 0, 1)
    assert all(NOT_EXECUTABLE in each.stderr for each in (optimised, validated, compiled))


@pytest.mark.parametrize(
    ("name", "workers", "pool"),
    [("drive", 1, "solve"), ("_run_routes", 0, "quick"), ("_end_of_routes", 0, "quick")],
)
def test_instructions_that_the_processor_lacks_stop_the_start(own_cache, name, workers, pool):
    (folder,) = {path.parent for path in own_cache.glob(f"*/{name}-*")}
    code = cache.read(folder, name)
    content, loaded = code.object_file, binding.ObjectFileRef.from_data(code.object_file)
    for text in [section.data() for section in loaded.sections() if section.is_text()]:
        content = content.replace(text, b"\xff" * len(text))
    cache.write(folder, name, code._replace(object_file=content))
    command = serve_command("--workers", workers, "--quick-workers", 1)
    ended = run(command, NDD_KERNEL_CACHE=own_cache)
    assert ended.returncode == 1
    assert f"a {pool} worker died while starting" in ended.stderr


def test_workers_share_what_the_cache_will_not_take_for_the_servers_life(unwritable):
    with running_server(*ONE_OF_EACH, env=unwritable) as server:
        (warning,) = server.logged("kernels", level="warning")
        assert f"cannot be saved in {unwritable['NDD_KERNEL_CACHE']}" in warning["message"]
        (first,) = server.worker_pids("solve")
        assert has_loaded(first, "numba")
        os.kill(first, signal.SIGKILL)
        (second,) = wait_until(lambda: set(server.worker_pids("solve")) - {first}, "a new worker")
        assert not has_loaded(second, "numba")
        assert server.stub.Optimise(request(maxIterations=100)).frontier
    assert not list(unwritable["TMPDIR"].iterdir())
    assert not list(unwritable["NDD_KERNEL_CACHE"].glob("*/*.[0-9]*"))


def test_the_command_line_warns_of_a_cache_that_cannot_be_written(unwritable):
    ended = ndd("optimise", EXAMPLE, "--time-limit", 1, **unwritable)
    assert ended.returncode == 0
    assert "warning: the compiled kernels cannot be saved" in ended.stderr
    assert not list(unwritable["TMPDIR"].iterdir())


def test_a_full_cache_that_cannot_be_written_is_no_fault(own_cache, tmp_path):
    for lock in own_cache.glob("*/lock"):
        lock.unlink()
        lock.mkdir()
    variables = {"NDD_KERNEL_CACHE": own_cache, "TMPDIR": tmp_path}
    with running_server(*ONE_OF_EACH, env=variables) as server:
        assert not server.logged("kernels")
        assert list(tmp_path.iterdir()) == [own_cache]
