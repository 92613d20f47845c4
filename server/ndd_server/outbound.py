"""HTTP calls to outside services, bounded in time and size.

A URL may hold a password and a model's coordinates, so none reaches a log or an error.
"""

import asyncio
import logging
import math
import random
import ssl
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import httpx

_Result = TypeVar("_Result")

_CONNECT_SECONDS = 5.0
_FIRST_PAUSE_SECONDS = 0.2
_LONGEST_PAUSE_SECONDS = 5.0
_TRANSIENT_STATUSES = frozenset({408, 429, 500, 502, 503, 504})

logging.getLogger("httpx").setLevel(logging.WARNING)  # at INFO it logs every URL


@dataclass(frozen=True, slots=True)
class Reply:
    status: int
    body: bytes
    retry_after: float | None  # seconds

    @property
    def transient(self) -> bool:
        return self.status in _TRANSIENT_STATUSES


class NoReplyError(Exception):
    """`sent` is false only when the request surely never left."""

    def __init__(self, reason: str, *, sent: bool) -> None:
        super().__init__(reason)
        self.sent = sent


class HungUpError(NoReplyError):
    pass


def parse_base_url(text: str, setting: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or not 0 <= (url.port or 0) < 2**16:
        raise ValueError(f"{setting} must look like http://HOST:PORT or https://HOST/PATH")
    return url


def url_under(base: httpx.URL, path: str, query: str = "") -> httpx.URL:
    """Keeps the base's path, and its query, in which a gateway may expect a key."""
    base_path, _, base_query = base.raw_path.decode().partition("?")
    whole_query = "&".join(filter(None, (query, base_query)))
    target = f"{base_path.rstrip('/')}/{path}" + (f"?{whole_query}" if whole_query else "")
    return base.copy_with(raw_path=target.encode())


def open_client(headers: Mapping[str, str] | None = None) -> httpx.AsyncClient:
    return httpx.AsyncClient(
        headers=headers,
        verify=_tls_context(),
        timeout=httpx.Timeout(None, connect=_CONNECT_SECONDS),
        limits=httpx.Limits(max_connections=None),  # callers bound their own concurrency
    )


async def exchange(
    client: httpx.AsyncClient,
    url: httpx.URL,
    *,
    seconds: float,
    max_bytes: int,
    post: bytes | None = None,
    before_body: Callable[[], None] | None = None,
) -> Reply:
    """One attempt. `seconds` bounds all of it, so a reply that trickles cannot outlast it.

    `before_body` is called once there is a connection to send it on.
    """

    async def trace(event: str, details: Mapping[str, Any]) -> None:
        sending = event.endswith("send_request_body.started")
        if before_body and sending and details["request"].method == b"POST":  # not a CONNECT
            before_body()

    method = "GET" if post is None else "POST"
    request = client.stream(method, url, content=post, extensions={"trace": trace})
    try:
        async with asyncio.timeout(seconds), request as response:
            body = bytearray()
            async for chunk in response.aiter_bytes():
                body += chunk
                if len(body) > max_bytes:
                    raise NoReplyError(f"its reply is over {max_bytes} bytes", sent=True)
            return Reply(response.status_code, bytes(body), _retry_after(response))
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError):
        raise NoReplyError("no connection could be made", sent=False) from None
    except TimeoutError:
        raise NoReplyError(f"no reply came in {seconds:g} s", sent=True) from None
    except httpx.HTTPError as error:
        raise HungUpError(f"the connection broke ({type(error).__name__})", sent=True) from None


def retry_pause(failures: int, retry_after: float | None = None) -> float:
    """Doubles with each failure, with jitter so that replicas do not come back in step."""
    pause = min(_FIRST_PAUSE_SECONDS * 2.0 ** min(failures - 1, 10), _LONGEST_PAUSE_SECONDS)
    return max(pause * random.uniform(0.5, 1.0), retry_after or 0.0)


def run_blocking(coroutine: Coroutine[Any, Any, _Result]) -> _Result:
    """Unlike `asyncio.run`, this does not wait past the deadline for a stuck name look-up."""
    loop = asyncio.new_event_loop()
    try:
        return loop.run_until_complete(coroutine)
    finally:
        loop.run_until_complete(loop.shutdown_asyncgens())
        loop.close()


@cache
def _tls_context() -> ssl.SSLContext:
    # Loading the certificates takes longer than a small request.
    return httpx.create_ssl_context()


def _retry_after(response: httpx.Response) -> float | None:
    try:
        seconds = float(response.headers.get("retry-after", ""))
    except ValueError:
        return None
    return seconds if 0 <= seconds < math.inf else None
