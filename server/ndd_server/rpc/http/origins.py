"""Which web pages may call. A browser names the page's origin, and other callers name none."""

import re
from collections.abc import Collection

from aiohttp import web

from ndd_server.rpc.http.replies import RefusedError, Reply

_ALLOWED_HEADERS = (
    "authorization, connect-protocol-version, connect-timeout-ms, content-encoding, content-type, "
    "idempotency-key, traceparent, tracestate, x-request-id, x-user-agent"
)
_PREFLIGHT_SECONDS = 7200
# A stranger can point a name of their own at this server, so a name does not prove a page ours.
_NAMELESS_HOST = re.compile(r"([0-9.]+|\[[0-9a-f:.]+\]|localhost)(:[0-9]+)?")


def admitted_origin(request: web.BaseRequest, allowed: Collection[str]) -> str | None:
    """Returns the calling page's origin, or None if no page calls. Raises RefusedError."""
    origin = request.headers.get("Origin")
    if origin is None:
        return None
    host = request.headers.get("Host", "")
    is_own = origin == f"{request.scheme}://{host}" and _NAMELESS_HOST.fullmatch(host)
    if is_own or origin in allowed or ("*" in allowed and re.fullmatch(r"[!-~]+", origin)):
        return origin
    message = "pages on this origin may not call the server; name it in --http-origins"
    raise RefusedError(403, "PERMISSION_DENIED", message, "Origin")


def preflight_reply() -> Reply:
    headers = [
        ("Access-Control-Allow-Methods", "GET, POST"),
        ("Access-Control-Allow-Headers", _ALLOWED_HEADERS),
        ("Access-Control-Max-Age", str(_PREFLIGHT_SECONDS)),
    ]
    return Reply(status=204, headers=headers)


def share_with(origin: str, reply: Reply) -> None:
    """Lets a page on that origin read the reply and its headers."""
    exposed = ", ".join(sorted({"x-request-id", *(key.lower() for key, _ in reply.headers)}))
    reply.headers += [
        ("Access-Control-Allow-Origin", origin),
        ("Access-Control-Expose-Headers", exposed),
    ]
