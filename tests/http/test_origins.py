"""Web pages, on origins that the server was and was not told of."""

import functools
import http.server
import json
import threading

import pytest
from google.protobuf import json_format

from tests.cli.conftest import browser  # noqa: F401
from tests.http.callers import ANN, HTTP, TOKENS, post, refusal_of, send
from tests.rpc.scripted import request, scripted_server

FETCH = """async ([url, token, body]) => {
  const headers = {"Content-Type": "application/json", "Connect-Protocol-Version": "1",
                   Authorization: `Bearer ${token}`};
  try {
    const reply = await fetch(url, {method: "POST", headers, body});
    return [reply.status, reply.headers.get("trailer-ndd-model-id"), await reply.json()];
  } catch (error) {
    return error.name;
  }
}"""


@pytest.mark.parametrize("origin", ["https://app.example", "http://localhost:3000"])
def test_a_named_origin_may_read_answers(scripted, origin):
    reply = post(scripted.http_address, "Evaluate", request(), origin=origin)
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, origin)


@pytest.mark.parametrize(
    "origin", ["https://app.example.org", "http://app.example", "http://localhost:3001", "null", ""]
)
def test_any_other_origin_is_refused_before_any_work(scripted, origin):
    for verb in "POST", "OPTIONS":
        reply = send(scripted.http_address, verb, "/ndd.v1.SolverService/Evaluate", origin=origin)
        assert refusal_of(reply) == (403, "permission_denied")
        assert "access-control-allow-origin" not in reply.headers


def test_the_servers_own_origin_counts_only_by_its_address(scripted):
    def status(host):
        headers = {"host": host, "origin": f"http://{host}"}
        return post(scripted.http_address, "Evaluate", request(), **headers).status_code

    assert (status(scripted.http_address), status("other.example:8080")) == (200, 403)


def test_a_real_browser_calls_only_from_a_named_origin(browser, tmp_path):  # noqa: F811
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as pages:
        threading.Thread(target=pages.serve_forever, daemon=True).start()
        named, other = (f"http://{host}:{pages.server_port}" for host in ("127.0.0.1", "localhost"))
        flags = *HTTP, "--workers", 0, "--http-origins", named
        with scripted_server(*flags, env=TOKENS) as server, browser.new_page() as page:

            def call(origin, token=ANN):
                page.goto(origin)
                url = f"http://{server.http_address}/ndd.v1.SolverService/Evaluate"
                body = json.dumps(json_format.MessageToDict(request()))
                return page.evaluate(FETCH, [url, token, body])

            assert call(other) == "TypeError"
            assert not server.logged("call")
            status, model_id, answer = call(named)
            assert (status, bool(model_id), [*answer]) == (200, True, ["instance"])
            assert call(named, "nobody")[2]["code"] == "unauthenticated"
        pages.shutdown()
