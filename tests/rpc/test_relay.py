"""The port that callers connect to, and the connections behind it."""

import asyncio
import random
import resource
import socket
from contextlib import ExitStack

import psutil
import pytest

from ndd_server.rpc import connection, sockets
from tests.rpc.callers import own_channel
from tests.rpc.scripted import health, request, scripted_server, trailer
from tests.servers import wait_until


def connect(address):
    host, _, port = address.rpartition(":")
    return socket.create_connection((host, int(port)))


def test_the_log_has_the_callers_own_address(scripted):
    _, call = scripted.stub.Validate.with_call(request())
    peer = scripted.wait_for_log("call", request_id=trailer(call, "x-request-id"))["peer"]
    ours = [each.laddr for each in psutil.Process().net_connections()]
    assert peer in [f"ipv4:127.0.0.1:{each.port}" for each in ours]
    assert sockets.peer_name("::1", 7) == "ipv6:%5B::1%5D:7"
    assert sockets.peer_name("::ffff:10.0.0.1", 7) == "ipv4:10.0.0.1:7"


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1", "0.0.0.0", "[::]"])
def test_a_host_is_listened_to_on_one_port_which_nobody_else_can_take(host):
    with ExitStack() as stack:
        listeners = [*map(stack.enter_context, sockets.listen(f"{host}:0"))]
        (port,) = {each.getsockname()[1] for each in listeners}
        stack.enter_context(connect(f"127.0.0.1:{port}"))
        with pytest.raises(OSError, match="in use"):
            sockets.listen(f"{host}:{port}")


def test_callers_that_hang_up_or_talk_nonsense_leave_nothing_open(scripted):
    front = psutil.Process(scripted.process.pid)
    descriptors = front.num_fds()
    for words in [b"", b"GET / HTTP/1.1\r\n\r\n", b"PRI * HTTP/2.0\r\n"] * 10:
        with connect(scripted.address) as caller:
            caller.sendall(words)
    assert health(scripted.channel) == "SERVING"
    wait_until(lambda: front.num_fds() <= descriptors + 3)


def test_a_server_with_no_descriptor_left_says_so_and_recovers():
    with scripted_server("--workers", 0) as server:
        front = psutil.Process(server.process.pid)
        front.rlimit(resource.RLIMIT_NOFILE, (128, 128))
        with ExitStack() as stack:
            for _ in range(60):
                stack.enter_context(connect(server.address))
            server.wait_for_log("cannot accept")
        with own_channel(server.address) as channel:
            assert health(channel) == "SERVING"


async def joined(stack):
    """Returns a caller's socket, gRPC's, the connection between them and an event for its end."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        caller = stack.enter_context(socket.create_connection(listener.getsockname()))
        outer, _ = listener.accept()
    inner, server = socket.socketpair()
    for end in caller, outer, inner, stack.enter_context(server):
        end.setblocking(False)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2**14)
    closed = asyncio.Event()
    link = connection.Connection(outer, inner, "", memoryview(bytearray(5000)), closed.set)
    stack.callback(link.close)
    return caller, server, link, closed


@pytest.mark.parametrize("seed", range(5))
async def test_all_that_grpc_wrote_arrives_though_the_caller_talks_on(seed, monkeypatch):
    monkeypatch.setattr(connection, "_LINGER_SECONDS", 0.2)
    rng, loop = random.Random(seed), asyncio.get_running_loop()
    answer, received, outcomes = rng.randbytes(rng.randrange(600_000)), b"", []
    with ExitStack() as stack:
        caller, server, link, closed = await joined(stack)

        async def answer_and_close():
            await loop.sock_sendall(server, answer)
            link.confirm(outcomes.append)
            server.close()

        writing = asyncio.create_task(answer_and_close())
        while piece := await loop.sock_recv(caller, rng.randrange(1, 9000)):
            received += piece
            await loop.sock_sendall(caller, b"window update")
            await asyncio.sleep(0)
        await writing
        await asyncio.wait_for(closed.wait(), 60)  # The caller never hangs up.
    assert received == answer
    assert outcomes == [True]
