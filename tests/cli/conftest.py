import json
import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest
from playwright.sync_api import expect, sync_playwright

from ndd_server.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.startswith("NDD_") or name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GRPC_VERBOSITY", "NONE")  # so that main's own setting does not linger


@pytest.fixture
def ndd(server, capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, against the shared server."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([*map(str, arguments), "--server", server.address])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def save(tmp_path):
    def write(document, name="request.json"):
        (tmp_path / name).write_text(json.dumps(document))
        return tmp_path / name

    return write


OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium")
    with sync_playwright() as playwright:
        flags = [*OFFLINE, "--disable-gpu", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(scope="module")
def browser():
    """Playwright holds the thread's event loop, so it must not outlive the tests that use it."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    """Fails the test if the page logs an error, trips its policy or asks for anything."""
    page, complaints = browser.new_page(viewport={"width": 1280, "height": 900}), []
    own = re.compile(r"(plan|drivers)\.html($|#)|^blob:")
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("request", lambda request: own.search(request.url) or complaints.append(request.url))
    yield page
    page.close()
    assert complaints == []


@pytest.fixture
def open_report(tab, ndd):
    def run(*arguments):
        tab.outcome = ndd(*arguments, "--report", "plan.html")
        assert Path("plan.html").exists(), tab.outcome.err
        tab.goto(Path("plan.html").resolve().as_uri())
        expect(tab.locator("body[data-plan]")).to_be_visible()
        return tab

    return run
