"""A private server inside another program."""

import asyncio
import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait

from ndd_server.machine.loops import run_server
from ndd_server.rpc.server import Server
from ndd_server.settings import Settings

_WAKING_SECONDS = 0.2


@contextlib.contextmanager
def embedded_server(
    settings: Settings,
    on_status: Callable[[str], None] | None = None,
    on_warnings: Callable[[list[str]], None] | None = None,
) -> Iterator[str]:
    """Yields the loopback address of a SERVING server that logs nothing.

    `on_status` is told, on another thread, why a start is slow, and `on_warnings` what was amiss in
    it. Raises StartError. Calls still running when the block ends fail with UNAVAILABLE.
    """
    private = dataclasses.replace(
        settings,
        listen="127.0.0.1:0",
        log_level="off",
        drain_seconds=0.0,
        grace_seconds=0.0,
        connection_seconds=0.0,
    )
    address: Future[str] = Future()
    leave: Future[None] = Future()

    async def serve() -> None:
        server = Server(private, on_status)
        asyncio.wrap_future(leave).add_done_callback(lambda _: server.stop())

        def on_serving(bound: str) -> None:
            if on_warnings:
                on_warnings(server.warnings)
            address.set_result(bound)

        await server.run(on_serving)

    def run() -> None:
        try:
            run_server(serve())
        except Exception as error:
            if address.done():
                raise
            address.set_exception(error)

    thread = threading.Thread(target=run, name="ndd-server", daemon=True)
    thread.start()
    try:
        while not address.done():  # Ctrl-C does not end an endless wait on every system.
            wait([address], _WAKING_SECONDS)
        yield address.result()
    finally:
        leave.set_result(None)
        thread.join()
