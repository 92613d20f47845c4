import pytest

from tests.servers import running_server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keeps each folder in one process, since its tests share servers and build folders."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))


@pytest.fixture(scope="session")
def server():
    """One native server for all the tests that leave it as they found it."""
    with running_server() as running:
        yield running


@pytest.fixture(scope="session")
def stub(server):
    return server.stub
