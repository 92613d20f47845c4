"""The port's TLS, its end, and what it does when nobody asked for it."""

import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import psutil
import pytest

from ndd.v1.response_pb2 import SolutionResponse
from tests.http.callers import HTTP, bare_socket, head, post, send
from tests.rpc.backends import LONG_ANSWER_BYTES, Act
from tests.rpc.certificates import self_signed
from tests.rpc.scripted import metric, request, scripted_server, wait_for_queue
from tests.servers import serve_command, server_environment, wait_until
from tests.slow_link import slow_link


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("server", "client", "stranger"):
        self_signed(folder, name)
    return folder


def tls_flags(pem):
    return "--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key"


def new_client(pem, identity=None):
    context = ssl.create_default_context(cafile=pem / "server.crt")
    if identity:
        context.load_cert_chain(pem / f"{identity}.crt", pem / f"{identity}.key")
    return httpx.Client(verify=context, trust_env=False, timeout=120)


def test_the_port_is_closed_unless_it_is_asked_for():
    with scripted_server("--workers", 0) as server:
        sockets = psutil.Process(server.process.pid).net_connections()
        ports = {str(each.laddr.port) for each in sockets if each.status == psutil.CONN_LISTEN}
        assert ports == {each.split(":")[1] for each in (server.address, server.metrics_address)}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--http-origins", "https://a.example"], "--http-origins needs --http-listen"),
        ([*HTTP, "--http-origins", "https://a.example/plans"], "not 'https://a.example/plans'"),
        ([*HTTP, "--http-origins", "a.example"], "such as https://"),
    ],
)
def test_bad_origins_stop_the_start(flags, words):
    done = subprocess.run(
        serve_command(*flags), env=server_environment(), capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2
    assert words in done.stderr


def test_a_port_in_use_stops_the_start(scripted):
    command = serve_command("--http-listen", scripted.http_address)
    done = subprocess.run(command, env=server_environment(), capture_output=True, text=True)
    assert done.returncode == 1
    assert f"cannot listen on {scripted.http_address}" in done.stderr
    assert "Traceback" not in done.stderr


def test_tls_asks_for_the_same_certificate(pem):
    flags = *HTTP, *tls_flags(pem), "--tls-client-ca", pem / "client.crt", "--workers", 0
    with scripted_server(*flags) as server:

        def call(scheme, identity):
            with new_client(pem, identity) as client:
                address = f"{scheme}://{server.http_address}"
                return post(address, "Evaluate", request(), client=client)

        assert call("https", "client").status_code == 200
        for way in ("https", None), ("https", "stranger"), ("http", None):
            with pytest.raises(httpx.TransportError):
                call(*way)
        wait_until(lambda: server.logged("call"))
        assert len(server.logged("call")) == 1


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_no_answer_is_lost_on_a_slow_link_as_the_server_stops(scheme, pem):
    flags = *HTTP, "--connection-seconds", 0.2, *(tls_flags(pem) if scheme == "https" else ())
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(2))
        server = stack.enter_context(scripted_server(*flags))
        sent, calls = request(Act.WAIT_AND_SAY_MUCH), []
        for megabits in 6, 100:
            link = stack.enter_context(slow_link(server.http_address, megabits))
            client = stack.enter_context(new_client(pem))
            address = f"{scheme}://{link.address}"
            calls.append(threads.submit(post, address, "Optimise", sent, client=client))
        wait_for_queue(server, 1)
        stack.enter_context(bare_socket(server.http_address))  # An idler must not delay the end.
        server.process.terminate()
        server.wait_for_log("draining")
        server.signals.set("release")
        for call in calls:
            assert SolutionResponse.FromString(call.result().content).ByteSize() > LONG_ANSWER_BYTES
            assert call.result().headers["connection"] == "close"
        assert server.process.wait(60) == 0
        assert [line["status"] for line in server.logged("call")] == ["OK", "OK"]
        assert server.log_text().count("\n") == len(server.log_lines())
        assert not server.logged("library") + server.logged("http failed")


def test_a_draining_server_says_so_and_gives_a_solve_its_best_so_far(pem):
    with (
        scripted_server(*HTTP, "--drain-seconds", 600) as server,
        ThreadPoolExecutor(1) as threads,
    ):
        address = server.http_address
        assert send(address, "GET", "/health", token=None).json() == {"status": "SERVING"}
        solve = threads.submit(post, address, "Optimise", request(Act.WAIT), "json")
        server.signals.wait_for_starts()
        server.process.terminate()
        server.wait_for_log("draining")
        assert send(address, "GET", "/health").status_code == 503
        assert post(address, "Evaluate", request()).headers["connection"] == "close"
        server.process.terminate()
        assert solve.result().json()["frontier"]
        assert "STOPPED_EARLY" in solve.result().headers["trailer-ndd-warning"]
        assert server.process.wait(60) == 0


def test_an_answer_that_is_cut_off_is_not_counted_as_ok(scripted):
    scripted.signals.set("release")
    before = metric(scripted, "ndd_undelivered_answers_total")
    body = request(Act.WAIT_AND_SAY_MUCH).SerializeToString()
    with slow_link(scripted.http_address, 1) as link, bare_socket(link.address) as end:
        end.sendall(head("Optimise", f"Content-Length: {len(body)}", "X-Request-Id: cut") + body)
        wait_until(lambda: link.bytes_down > 20_000)
        link.cut()
        line = scripted.wait_for_log("call", request_id="cut")
    assert (line["status"], line.get("cause")) == ("CANCELLED", "Undelivered")
    assert metric(scripted, "ndd_undelivered_answers_total") == before + 1
