"""The HTTP server. Like gRPC, it listens behind a relay, which sees each answer to its caller."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable

from aiohttp import web
from aiohttp.http import HttpProcessingError
from structlog.typing import FilteringBoundLogger

from ndd_server.rpc.http.exchange import Exchange, Handlers
from ndd_server.rpc.http.idlers import Idlers
from ndd_server.rpc.http.routes import Routes
from ndd_server.rpc.relay import Relay
from ndd_server.rpc.security import tls_context
from ndd_server.workers.failure import describe

_MOST_HEADERS = 64
_BUFFER_BYTES = 2**16
_HANDSHAKE_SECONDS = 10.0
_DISCARDING_SECONDS = 5.0  # The rest of a refused body is read for this long, to spare a reset.
_TLS_CLOSING_SECONDS = 300.0  # Whatever a slow link has not taken by then is lost.


class _ServerLog(logging.Logger):
    """Logs what aiohttp reports by its kind alone, since its words may quote a request."""

    def __init__(self, log: FilteringBoundLogger) -> None:
        super().__init__("aiohttp", logging.DEBUG)
        self._server_log = log

    def handle(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if isinstance(error, HttpProcessingError):
            self._server_log.info("http refused", status=400, cause="BadHttp")
        elif error:
            failure = describe(error)
            stack = " > ".join(failure.stack)
            self._server_log.error("http failed", cause=failure.cause, stack=stack)


class HttpPort:
    def __init__(
        self,
        handlers: Handlers,
        relay: Relay,
        log: FilteringBoundLogger,
        is_serving: Callable[[], bool],
    ) -> None:
        self._handlers = handlers
        self._relay = relay
        self._is_serving = is_serving
        self._routes = Routes(log, is_serving)
        self._idlers = Idlers(relay)
        self._listener: asyncio.Server | None = None
        self._server = web.Server(
            self._serve,
            handler_cancellation=True,  # A caller that leaves stops its solve.
            auto_decompress=False,  # A worker does that, within the memory budget.
            access_log=None,
            logger=_ServerLog(log),
            max_headers=_MOST_HEADERS,
            read_bufsize=_BUFFER_BYTES,
            lingering_time=_DISCARDING_SECONDS,
        )

    async def start(self) -> None:
        tls = tls_context(self._handlers.settings)
        self._listener = await asyncio.get_running_loop().create_server(
            self._server,
            sock=self._relay.inner.listen(),
            backlog=socket.SOMAXCONN,
            ssl=tls,
            ssl_handshake_timeout=_HANDSHAKE_SECONDS if tls else None,
            ssl_shutdown_timeout=_TLS_CLOSING_SECONDS if tls else None,
        )

    def see_callers_off(self) -> None:
        """Closes each connection once its caller has all that was sent."""
        self._idlers.close_each()

    async def close(self) -> None:
        """Comes after the relay has closed, which ends the requests that were still open."""
        self._idlers.stop()
        if self._listener:
            self._listener.close()
        self._server.pre_shutdown()
        await self._server.shutdown(0.5)

    async def _serve(self, request: web.BaseRequest) -> web.StreamResponse:
        name = self._relay.inner.socket_peer_name(request.get_extra_info("peername"))
        connection = self._relay.connection_named(name)
        if connection is None:
            raise web.HTTPServiceUnavailable
        exchange = Exchange(request, connection, self._handlers)
        try:
            with self._idlers.busy(connection):
                reply = await self._routes.reply(exchange, connection.peer)
                oldest = self._handlers.settings.connection_seconds
                is_aged = 0 < oldest <= time.monotonic() - connection.opened_at
                return await exchange.send(reply, is_last=is_aged or not self._is_serving())
        finally:
            exchange.close()
