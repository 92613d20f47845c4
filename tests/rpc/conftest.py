import pytest

from tests.rpc.certificates import self_signed
from tests.rpc.scripted import metric, scripted_server
from tests.servers import wait_until


@pytest.fixture(scope="package")
def _shared_server():
    flags = ("--workers", 2, "--queue", 1, "--cores", 4, "--quick-workers", 2, "--quick-queue", 2)
    with scripted_server(*flags, "--max-message-bytes", "24MiB") as server:
        yield server


@pytest.fixture
def scripted(_shared_server):
    """An idle server with two workers of each kind and room for one waiting solve."""
    server = _shared_server
    yield server
    server.signals.set("release")
    wait_until(
        lambda: not metric(server, "ndd_workers_busy") and metric(server, "ndd_workers_ready") == 4
    )
    server.signals.clear()


@pytest.fixture(scope="package")
def pem(tmp_path_factory):
    """A folder of self-signed certificates, each its own authority."""
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("server", "client", "stranger"):
        self_signed(folder, name)
    return folder
