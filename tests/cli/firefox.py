"""Drives Debian's Firefox by WebDriver BiDi, since Playwright needs a build of its own."""

import itertools
import json
import subprocess
from contextlib import contextmanager

from websockets.sync.client import connect

from tests.servers import wait_until
from tests.toolchains import find_tool

OFFLINE = {"network.dns.disabled": True, "network.proxy.type": 0}


@contextmanager
def firefox(profile):
    """Yields a function that sends a command about the one tab."""
    profile.mkdir()
    preferences = (f'user_pref("{name}", {json.dumps(value)});' for name, value in OFFLINE.items())
    (profile / "user.js").write_text("\n".join(preferences))
    flags = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    process = subprocess.Popen([find_tool("firefox-esr"), *flags], stderr=subprocess.DEVNULL)
    announcement, numbers = profile / "WebDriverBiDiServer.json", itertools.count()
    try:
        wait_until(lambda: announcement.exists() and announcement.stat().st_size)
        port = json.loads(announcement.read_text())["ws_port"]
        with connect(f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None) as socket:

            def send(method, **params):
                socket.send(json.dumps({"id": next(numbers), "method": method, "params": params}))
                answer = json.loads(socket.recv(timeout=60))
                assert answer["type"] == "success", answer
                return answer["result"]

            send("session.new", capabilities={})
            tab = send("browsingContext.getTree")["contexts"][0]["context"]
            yield lambda method, **more: send(method, context=tab, target={"context": tab}, **more)
    finally:
        process.terminate()
        process.wait(30)
