"""What is served at each path."""

import functools
import re
from collections.abc import Awaitable, Callable
from importlib import resources

from structlog.typing import FilteringBoundLogger

from ndd_server.rpc.http import connect, icepack, origins
from ndd_server.rpc.http.exchange import Exchange
from ndd_server.rpc.http.replies import RefusedError, Reply, json_reply
from ndd_server.rpc.security import TOKEN_NEEDED
from ndd_server.rpc.service import SERVICE_NAME
from ndd_server.workers.messages import Method

Route = tuple[str, Callable[[Exchange], Awaitable[Reply]]]

_SOLVE = "/vehicle-router/solve"
_POLL = re.compile(rf"{_SOLVE}/[^/]+")
_MOST_HEADER_BYTES = 2**15
_EVERY_REPLY = (
    ("Cache-Control", "no-store"),
    ("Server", "ndd"),
    ("X-Content-Type-Options", "nosniff"),
)


class Routes:
    def __init__(self, log: FilteringBoundLogger, is_serving: Callable[[], bool]) -> None:
        self._log = log
        self._is_serving = is_serving
        self._document = resources.files(__package__).joinpath("openapi.json").read_bytes()
        self._routes: dict[str, Route] = {
            "/health": ("GET", self._health),
            "/openapi.json": ("GET", self._openapi),
            _SOLVE: ("POST", icepack.submit),
            f"{_SOLVE}/": ("POST", icepack.submit),
        }
        for method in Method:
            serve = functools.partial(connect.call_rpc, method)
            self._routes[f"/{SERVICE_NAME}/{method}"] = "POST", serve

    async def reply(self, exchange: Exchange, peer: str) -> Reply:
        request, origin = exchange.request, None
        try:
            origin = origins.admitted_origin(request, exchange.handlers.settings.http_origins)
            if origin and request.method == "OPTIONS":
                reply = origins.preflight_reply()
            else:
                reply = await self._follow_route(exchange)
        except RefusedError as refusal:
            reply = refusal.reply
            self._log.info("http refused", status=reply.status, cause=refusal.cause, peer=peer)
        if origin:
            origins.share_with(origin, reply)
        reply.headers += _EVERY_REPLY
        return reply

    async def _follow_route(self, exchange: Exchange) -> Reply:
        header_bytes = sum(len(key) + len(value) for key, value in exchange.request.raw_headers)
        if header_bytes > _MOST_HEADER_BYTES:
            message = f"the headers are larger than the limit of {_MOST_HEADER_BYTES:,} bytes"
            raise RefusedError(431, "RESOURCE_EXHAUSTED", message, "Headers")
        # A client may join a base that ends in a slash to a path that starts with one.
        path = "/" + exchange.request.path.lstrip("/")
        route = ("GET", icepack.poll) if _POLL.fullmatch(path) else self._routes.get(path)
        if route is None:
            message = (
                f"nothing is served at this path; the calls are at POST /{SERVICE_NAME}/NAME, "
                "and GET /openapi.json lists them"
            )
            raise RefusedError(404, "UNIMPLEMENTED", message, "Path")
        verb, serve = route
        if exchange.request.method != verb:
            message = f"this path takes only {verb}"
            raise RefusedError(405, "UNIMPLEMENTED", message, "Verb", ("Allow", verb))
        return await serve(exchange)

    async def _health(self, _: Exchange) -> Reply:
        if self._is_serving():
            return json_reply({"status": "SERVING"})
        return json_reply({"status": "NOT_SERVING"}, 503)

    async def _openapi(self, exchange: Exchange) -> Reply:
        """Needs a token, as gRPC's reflection does."""
        authorization = exchange.request.headers.get("Authorization")
        if exchange.handlers.service.tokens.scope(authorization) is None:
            raise RefusedError(401, "UNAUTHENTICATED", TOKEN_NEEDED, "BadToken")
        return Reply(self._document)
