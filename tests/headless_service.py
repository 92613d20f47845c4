"""A headless Service on loopback: replicas that share a port, and a DNS server that lists them."""

import socketserver
import threading
from contextlib import ExitStack, contextmanager

import dns.message
import dns.rdatatype
import dns.rrset

from tests.mesh.mesh import free_ports
from tests.servers import running_server, wait_until

NAME = "ndd.test"
OLD_HOST, NEW_HOST = "127.0.0.2", "127.0.0.3"


class _Query(socketserver.BaseRequestHandler):
    def handle(self):
        packet, reply = self.request
        query = dns.message.from_wire(packet)
        response = dns.message.make_response(query, recursion_available=True)
        (question,) = query.question
        if question.rdtype == dns.rdatatype.A:
            response.answer.append(
                dns.rrset.from_text(question.name, 0, "IN", "A", self.server.host)
            )
        reply.sendto(response.to_wire(), self.client_address)


class HeadlessService:
    def __init__(self, name_server, hosts_file, port, old, new):
        self.target = f"dns://127.0.0.1:{name_server.server_address[1]}/{NAME}:{port}"
        self.hosts_file = hosts_file  # for a client that cannot be given a DNS server
        self._name_server, self._old, self._new = name_server, old, new
        self._publish(OLD_HOST)

    def roll_out(self):
        """Once a caller is at work, replaces its only replica, and waits for it to follow."""
        _wait_for_calls(self._old)
        self._publish(NEW_HOST)
        self._old.process.terminate()
        assert self._old.process.wait(60) == 0
        _wait_for_calls(self._new)

    def _publish(self, host):
        self._name_server.host = host
        draft = self.hosts_file.with_suffix(".draft")
        draft.write_text(f"{host} {NAME}\n")
        draft.replace(self.hosts_file)


def _wait_for_calls(replica):
    enough = len(replica.logged("call")) + 3
    wait_until(lambda: len(replica.logged("call")) >= enough, f"calls to {replica.address}")


@contextmanager
def headless_service(folder, connection_seconds, drain_seconds):
    (port,) = free_ports(1)
    with ExitStack() as stack:
        name_server = stack.enter_context(socketserver.UDPServer(("127.0.0.1", 0), _Query))
        threading.Thread(target=name_server.serve_forever, args=[0.05]).start()
        stack.callback(name_server.shutdown)

        def start(host, *flags):
            flags += ("--listen", f"{host}:{port}", "--connection-seconds", connection_seconds)
            return stack.enter_context(running_server("--workers", 0, "--quick-workers", 1, *flags))

        old, new = start(OLD_HOST, "--drain-seconds", drain_seconds), start(NEW_HOST)
        yield HeadlessService(name_server, folder / "hosts", port, old, new)
