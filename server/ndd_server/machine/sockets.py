"""What the system tells of a socket, and how many it allows."""

import contextlib
import socket
import sys


def set_tcp_option(end: socket.socket, name: str, value: int) -> None:
    """Does without an option that this system lacks."""
    with contextlib.suppress(AttributeError, OSError):
        end.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


if sys.platform == "win32":
    import ctypes

    _FIONREAD = 0x4004667F
    _MOST_WATCHED = 512  # This is the most sockets that Python's `select` takes there.

    def allow_more_sockets() -> None:
        """Does nothing, since Windows has no such limit to raise."""

    def most_sockets() -> int:
        return _MOST_WATCHED

    def unacknowledged_bytes(end: socket.socket) -> int:
        """Returns 0, since Windows does not say."""
        return 0

    def unread_bytes(end: socket.socket) -> int:
        count, handle = ctypes.c_ulong(), ctypes.c_size_t(end.fileno())
        ctypes.windll.ws2_32.ioctlsocket(handle, _FIONREAD, ctypes.byref(count))
        return count.value

else:
    import fcntl
    import resource
    import termios

    def allow_more_sockets() -> None:
        """Raises the usual limit of 1,024 descriptors, since each connection takes three."""
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(ValueError, OSError):  # Some systems refuse a limit of infinity.
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    def most_sockets() -> int:
        limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        return sys.maxsize if limit == resource.RLIM_INFINITY else limit

    def unacknowledged_bytes(end: socket.socket) -> int:
        """Returns what was sent and the other host has not confirmed, or 0 if that is unknown."""
        return _queued_bytes(end, termios.TIOCOUTQ)

    def unread_bytes(end: socket.socket) -> int:
        return _queued_bytes(end, termios.FIONREAD)

    def _queued_bytes(end: socket.socket, request: int) -> int:
        try:
            return int.from_bytes(fcntl.ioctl(end, request, bytes(4)), sys.byteorder)
        except OSError:
            return 0
