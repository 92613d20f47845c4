import pytest

from tests.http.callers import HTTP, TOKENS
from tests.rpc.scripted import metric, scripted_server
from tests.servers import running_server, wait_until


@pytest.fixture(scope="package")
def _scripted():
    flags = "--queue", 0, "--quick-queue", 0, "--quick-workers", 2, "--max-message-bytes", "4MiB"
    origins = "--http-origins", "https://App.example:443/, http://localhost:3000"
    with scripted_server(*HTTP, *flags, *origins, env=TOKENS) as server:
        yield server


@pytest.fixture
def scripted(_scripted):
    """An idle server with one solve worker, two quick ones, and no place to wait for either."""
    yield _scripted
    _scripted.signals.set("release")
    wait_until(
        lambda: (
            not metric(_scripted, "ndd_workers_busy")
            and metric(_scripted, "ndd_workers_ready") == 3
        )
    )
    _scripted.signals.clear()


@pytest.fixture(scope="package")
def native():
    with running_server(*HTTP, "--workers", 1, "--quick-workers", 1, env=TOKENS) as server:
        yield server
