"""The sockets of a gRPC listener, to which gRPC gives no handle.

Stopping a gRPC server does send GOAWAY, but it cancels the calls that cross it on the wire. The
GOAWAY of a connection that has grown old loses none. So a draining server takes no new connection,
and lets the others grow old.
"""

import contextlib
import os
import socket
from collections.abc import Iterator


def stop_accepting(port: int) -> None:
    """gRPC is left with a socket that nothing can reach, and closes that in its own time."""
    for descriptor, found in _sockets_on(port):
        if found.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
            with socket.socket(found.family) as deaf:
                os.dup2(deaf.fileno(), descriptor, inheritable=False)


def has_connections(port: int) -> bool:
    return any(
        not found.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN)
        for _, found in _sockets_on(port)
    )


def _sockets_on(port: int) -> Iterator[tuple[int, socket.socket]]:
    for descriptor in map(int, os.listdir("/dev/fd")):
        with contextlib.suppress(OSError):  # it has been closed, or is no socket
            found = socket.socket(fileno=descriptor)
            try:
                is_tcp = found.family in (socket.AF_INET, socket.AF_INET6)
                if is_tcp and found.getsockname()[1] == port:
                    yield descriptor, found
            finally:
                found.detach()
