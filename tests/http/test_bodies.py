"""Bodies that are slow, endless, compressed or too large, and callers that say nothing."""

import gzip
import select
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from ndd_server.rpc.embedded import embedded_server
from ndd_server.rpc.http import bodies, idlers, port
from ndd_server.settings import Settings
from tests.http.callers import (
    BOB,
    HTTP,
    MIB,
    TOKENS,
    bare_socket,
    head,
    post,
    read_error,
    refusal_of,
)
from tests.rpc.scripted import metric, peak_bytes, request, scripted_server
from tests.servers import wait_until

PACKED = gzip.compress(bytes(range(256)) * 9)
CHUNKED = "Transfer-Encoding: chunked"


@pytest.fixture(scope="module")
def small():
    flags = "--memory", "900MiB", "--workers", 2, "--quick-workers", 2
    with scripted_server(*HTTP, *flags, env=TOKENS) as server:
        yield server


def assert_serves_bob(server):
    assert post(server.http_address, "Evaluate", request(), "json", token=BOB).status_code == 200


def assert_unharmed(server):
    assert_serves_bob(server)
    assert peak_bytes(server) < 900 * MIB
    assert not server.logged("worker lost")
    wait_until(lambda: not metric(server, "ndd_call_memory_used_bytes"))


def send_without_end(address):
    chunk = b"%x\r\n%b\r\n" % (MIB, bytes(MIB))
    with bare_socket(address) as end:
        end.sendall(head("Evaluate", CHUNKED))
        while not select.select([end], [], [], 0)[0]:
            end.sendall(chunk)
        return read_error(end)


def test_a_body_that_is_said_to_be_too_large_is_never_asked_for(scripted):
    with bare_socket(scripted.http_address) as end:
        end.sendall(head("Evaluate", f"Content-Length: {10**12}", "Expect: 100-continue"))
        assert end.recv(12) == b"HTTP/1.1 429"


@pytest.mark.parametrize(("token", "line"), [(BOB, b"HTTP/1.1 100"), ("nobody", b"HTTP/1.1 401")])
def test_a_body_is_asked_for_only_with_a_good_token(scripted, token, line):
    with bare_socket(scripted.http_address) as end:
        end.sendall(head("Evaluate", "Content-Length: 9", "Expect: 100-continue", token=token))
        assert end.recv(12) == line


def test_an_endless_body_is_refused_at_the_limit(scripted):
    status, error = send_without_end(scripted.http_address)
    assert status == 429
    assert "larger than the limit of 4,194,304" in error["message"]


def test_endless_bodies_at_once_stay_within_the_memory(small):
    with ThreadPoolExecutor(10) as threads:
        floods = [threads.submit(send_without_end, small.http_address) for _ in range(10)]
        while not all(flood.done() for flood in floods):
            assert_serves_bob(small)
    assert {flood.result()[1]["code"] for flood in floods} == {"resource_exhausted"}
    assert_unharmed(small)


@pytest.mark.parametrize(("mebibytes", "words"), [(200, "once decompressed"), (100, "TOO_LARGE")])
def test_a_body_that_swells_is_refused_within_the_memory(small, mebibytes, words):
    body = gzip.compress(bytes(mebibytes * MIB), 1)
    reply = post(small.http_address, "Evaluate", body, content_encoding="gzip")
    assert refusal_of(reply) == (429, "resource_exhausted")
    assert words in reply.json()["message"]
    assert_unharmed(small)


def test_json_that_swells_is_refused_within_the_memory(small):
    body = b'{"model": {"jobs": [' + b"{}," * (3 * MIB) + b"{}]}}"
    assert "TOO_LARGE" in post(small.http_address, "Evaluate", body, "json").json()["message"]
    assert_unharmed(small)


@pytest.mark.parametrize("body", [b"", b"plain", PACKED[:-1], PACKED * 2], ids=len)
def test_broken_gzip_is_named(scripted, body):
    reply = post(scripted.http_address, "Evaluate", body, content_encoding="gzip")
    assert "not one whole gzip stream" in reply.json()["message"]


@pytest.fixture
def impatient(monkeypatch):
    """Yields the HTTP address of a server in this process, whose waits are short."""
    monkeypatch.setattr(bodies, "_PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(port, "_DISCARDING_SECONDS", 0.1)
    monkeypatch.setattr(idlers, "_LINGER_SECONDS", 0.1)
    monkeypatch.setattr(idlers, "_SWEEP_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with embedded_server(Settings(http_listen=address, workers=0, quick_workers=1)):
        yield address


def test_a_body_that_trickles_is_refused_and_cut_off_if_it_goes_on(impatient):
    with bare_socket(impatient) as end:
        end.sendall(head("Evaluate", "Content-Length: 100000"))
        wait_until(lambda: end.sendall(b"x") or select.select([end], [], [], 0.03)[0], timeout=20)
        status, error = read_error(end)
        assert (status, error["message"]) == (504, "the request did not arrive in time")
        with pytest.raises(ConnectionError):
            wait_until(lambda: end.sendall(b"x"), "the server to hang up", 20)


def test_what_is_not_http_is_logged_without_its_text(scripted):
    with bare_socket(scripted.http_address) as end:
        end.sendall(b"GET / HTTP/1.1\r\nprivate words\r\n\r\n")
        assert end.recv(12).endswith(b" 400")
    assert scripted.wait_for_log("http refused", cause="BadHttp")["status"] == 400
    assert "private" not in scripted.log_text()


def test_slow_and_silent_callers_hold_up_nobody_and_the_surplus_is_closed(small):
    with ExitStack() as stack:
        ends = [stack.enter_context(bare_socket(small.http_address)) for _ in range(400)]
        slow, silent = ends[:100], ends[100:]
        for end in slow:
            end.sendall(head("Evaluate", "Content-Length: 1000") + b"x")
        for end in silent:
            end.sendall(b"POST /ndd")
        assert_serves_bob(small)
        assert silent[0].recv(1) == b""
        assert not select.select([*slow, silent[-1]], [], [], 0)[0]
