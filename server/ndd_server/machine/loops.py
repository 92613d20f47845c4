"""Runs a server's event loop, and tells it of signals."""

import asyncio
import contextlib
import signal
import socket
import sys
from collections.abc import Callable, Coroutine, Iterator


def run_server(main: Coroutine[object, None, None]) -> None:
    """Runs it on a loop that can watch a socket, which Windows' default loop cannot."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        asyncio.set_event_loop(runner.get_loop())
        try:
            runner.run(main)
        finally:
            asyncio.set_event_loop(None)


@contextlib.contextmanager
def on_stop_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Calls `stop` in the running loop at each Ctrl-C, or request of the system to end."""
    loop = asyncio.get_running_loop()
    if sys.platform == "win32":
        # A signal does not wake a waiting loop there, unless it writes to a socket.
        woken, waking = socket.socketpair()
        with woken, waking:
            waking.setblocking(False)
            signal.set_wakeup_fd(waking.fileno())
            loop.add_reader(woken, woken.recv, 64)
            for number in (signal.SIGBREAK, signal.SIGINT):
                signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon(stop))
            try:
                yield
            finally:
                signal.set_wakeup_fd(-1)
                loop.remove_reader(woken)
    else:
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stop)
        yield
