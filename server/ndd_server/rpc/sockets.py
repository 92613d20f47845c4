"""The sockets on which the relay meets its callers."""

import socket
from urllib.parse import quote

from ndd_server.machine.sockets import most_sockets, set_tcp_option

_WILDCARDS = ("0.0.0.0", "::")
_DEAF_MILLISECONDS = 60_000


def listen(address: str) -> list[socket.socket]:
    """Listens on each address of the host, as gRPC would. Raises OSError if it can on none."""
    host, _, port_text = address.rpartition(":")
    host, port = host.strip("[]"), int(port_text)
    if host in _WILDCARDS:
        both = socket.has_dualstack_ipv6()
        family = socket.AF_INET6 if both else socket.AF_INET
        return [_listener(family, ("", port), dualstack_ipv6=both)]
    listeners, failure = [], OSError()
    for family, *_, found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM):
        try:
            listeners.append(_listener(family, (found[0], port, *found[2:])))
            port = listeners[0].getsockname()[1]
        except OSError as error:
            failure = error
    if not listeners:
        raise failure
    return listeners


def _listener(family: int, address: tuple[object, ...], **options: bool) -> socket.socket:
    listener = socket.create_server(address, family=family, backlog=socket.SOMAXCONN, **options)
    listener.setblocking(False)
    return listener


def most_connections() -> int:
    """Leaves a quarter of the descriptors for the workers, the store and the metrics."""
    return most_sockets() // 4


def tune(caller: socket.socket) -> None:
    """Has a caller's socket send at once, and fail if its host takes nothing for a minute."""
    caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    set_tcp_option(caller, "TCP_USER_TIMEOUT", _DEAF_MILLISECONDS)
    # Over HTTP, nothing else finds a caller that has vanished during a long solve.
    caller.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    set_tcp_option(caller, "TCP_KEEPIDLE", _DEAF_MILLISECONDS // 1000)


def peer_name(host: str, port: int) -> str:
    """Names a caller in gRPC's own form, which the log has always used."""
    if "." in host:
        return f"ipv4:{host.removeprefix('::ffff:')}:{port}"
    return f"ipv6:{quote(f'[{host}]', safe=':')}:{port}"
