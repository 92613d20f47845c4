import os
import re
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from ndd_server.cli.main import main
from tests.cli.conftest import Outcome
from tests.geocoding.stand_in import StandIn
from tests.loopback_http import http_server
from tests.shared_data import shared_path
from tests.toolchains import lacking

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def nominatim_url(tmp_path_factory):
    """A real Nominatim with Liechtenstein. NOMINATIM_FOLDER keeps its import between runs."""
    if not (ROOT / ".tools/nominatim/bin/nominatim").exists():
        lacking("Nominatim is not installed: run scripts/install-nominatim.sh")
    extract = shared_path("data/osm/liechtenstein.osm.pbf")
    log = tmp_path_factory.mktemp("nominatim") / "log"
    with ExitStack() as stack:
        if not (folder := os.environ.get("NOMINATIM_FOLDER")):
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            os.chmod(folder, 0o711)  # under root, the database runs as another user
        output = stack.enter_context(log.open("w"))
        command = [ROOT / "scripts/serve-nominatim.sh", extract, folder, "0"]
        process = stack.enter_context(
            subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
        )
        stack.callback(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGTERM))
        give_up = time.monotonic() + 900
        while not (ready := re.search(r"running on (http://127[\d.:]+) ", log.read_text())):
            assert process.poll() is None, log.read_text()
            assert time.monotonic() < give_up, log.read_text()
            time.sleep(0.1)
        yield ready[1]


@pytest.fixture
def stand_in():
    geocoder = StandIn()
    with http_server(geocoder) as geocoder.url:
        yield geocoder


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, with an empty cache."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("GRPC_VERBOSITY", "NONE")

    def command(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return command


@pytest.fixture
def geocode(run, stand_in):
    """Geocodes a file's content, by default with the stand-in."""

    def command(content, *flags, name="list.csv", url=None):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        server = ("--geocoder", url or stand_in.url, "--requests-per-second", 1e6)
        return run("geocode", name, *server, *flags)

    return command
