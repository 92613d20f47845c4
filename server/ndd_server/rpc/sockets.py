"""What the relay needs of the system's sockets."""

import contextlib
import fcntl
import resource
import secrets
import socket
import sys
import tempfile
import termios
from collections.abc import Iterator
from urllib.parse import quote, unquote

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


def allow_more_sockets() -> None:
    """Raises the usual limit of 1,024 descriptors, since each connection takes three."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):  # Some systems refuse a limit of infinity.
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def most_connections() -> int:
    """Leaves a quarter of the descriptors for the workers, the store and the metrics."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return sys.maxsize if limit == resource.RLIM_INFINITY else limit // 4


def tune(caller: socket.socket) -> None:
    """Has a caller's socket send at once, and fail if its host takes nothing for a minute."""
    caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, _DEAF_MILLISECONDS)
    # Over HTTP, nothing else finds a caller that has vanished during a long solve.
    caller.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    if hasattr(socket, "TCP_KEEPIDLE"):
        caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _DEAF_MILLISECONDS // 1000)


def peer_name(host: str, port: int) -> str:
    """Names a caller in gRPC's own form, which the log has always used."""
    if "." in host:
        return f"ipv4:{host.removeprefix('::ffff:')}:{port}"
    return f"ipv6:{quote(f'[{host}]', safe=':')}:{port}"


def unacknowledged_bytes(end: socket.socket) -> int:
    """Returns what has been sent and the other host has not confirmed, or 0 if that is unknown."""
    return _queued_bytes(end, termios.TIOCOUTQ)


def unread_bytes(end: socket.socket) -> int:
    return _queued_bytes(end, termios.FIONREAD)


def _queued_bytes(end: socket.socket, request: int) -> int:
    try:
        return int.from_bytes(fcntl.ioctl(end, request, bytes(4)), sys.byteorder)
    except OSError:
        return 0


@contextlib.contextmanager
def local_names() -> Iterator[str]:
    """Yields a prefix for the names of Unix sockets. On Linux they need no writable folder."""
    if sys.platform == "linux":
        yield f"\0ndd-{secrets.token_hex(16)}-"
    else:
        with tempfile.TemporaryDirectory(prefix="ndd-") as folder:
            yield f"{folder}/"


def grpc_address(name: str) -> str:
    return f"unix-abstract:{name[1:]}" if name.startswith("\0") else f"unix:{name}"


def local_name(address: str) -> str:
    """Undoes `grpc_address`."""
    scheme, _, name = unquote(address).partition(":")
    return f"\0{name}" if scheme == "unix-abstract" else name
