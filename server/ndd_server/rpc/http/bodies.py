"""A request's body, as the handlers read it."""

import asyncio
import time
from collections.abc import Sequence

from aiohttp import HttpVersion11, web
from aiohttp.http import HttpProcessingError

from ndd_server.errors import Finding, InvalidRequestError, OutOfTimeError
from ndd_server.rpc.http.converter import Converter
from ndd_server.rpc.http.replies import RefusedError
from ndd_server.rpc.record import CallRecord
from ndd_server.rpc.uploads import TOO_SLOW, Uploads
from ndd_server.workers.conversion import Conversion
from ndd_server.workers.failure import Failure

# HTTP/1.1 has no pings to find a caller that has stalled, so a body must keep up this pace.
_LEAST_BYTES_A_SECOND = 2**10
_PATIENCE_SECONDS = 30.0


def decompression(request: web.BaseRequest) -> list[Conversion]:
    """Returns what undoes the request's Content-Encoding. Raises RefusedError for a strange one."""
    encoding = ",".join(request.headers.getall("Content-Encoding", ())).lower()
    if encoding not in ("", "identity", "gzip"):
        message = "the only Content-Encoding that this server reads is gzip"
        raise RefusedError(501, "UNIMPLEMENTED", message, "Encoding", ("Accept-Encoding", "gzip"))
    return [Conversion.FROM_GZIP] if encoding == "gzip" else []


class Body:
    """Stands for the caller of a unary RPC. Nothing is read until the handler asks for it."""

    def __init__(
        self,
        request: web.BaseRequest,
        call: CallRecord,
        conversions: Sequence[Conversion],
        uploads: Uploads,
        converter: Converter,
    ) -> None:
        self._request = request
        self._call = call
        self._conversions = conversions
        self._uploads = uploads
        self._converter = converter

    async def read(self) -> object:
        request = self._request
        self._uploads.check_limit(request.content_length or 0)
        is_waiting = request.headers.get("Expect", "").lower() == "100-continue"
        if is_waiting and request.version == HttpVersion11 and request.transport:
            request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
        try:
            return await self._collect()
        except TimeoutError:
            raise OutOfTimeError(TOO_SLOW) from None
        except (web.RequestPayloadError, HttpProcessingError):
            message = "the body is not the valid HTTP that its headers promise"
            raise InvalidRequestError([Finding("MALFORMED_MESSAGE", "", message)]) from None

    async def decode(self, body: bytes) -> bytes | Failure:
        for conversion in self._conversions:
            outcome = await self._converter.convert(self._call, conversion, body)
            if isinstance(outcome, Failure):
                return outcome
            body = outcome
            self._uploads.check_limit(len(body))
        return body

    async def commit(self) -> bool:
        return self._call.connection.is_served

    async def write(self, frontier: bytes) -> None:
        raise TypeError("a unary call has no frontiers to stream")

    async def _collect(self) -> bytes:
        charge, body = self._uploads.meter(self._call.connection), bytearray()
        due = time.monotonic() + _PATIENCE_SECONDS
        try:
            async with asyncio.timeout_at(due) as pace:
                async for piece in self._request.content.iter_any():
                    body += piece
                    self._uploads.check_limit(len(body), is_whole=False)
                    charge(len(piece))
                    due += len(piece) / _LEAST_BYTES_A_SECOND
                    due = min(due, time.monotonic() + _PATIENCE_SECONDS)
                    pace.reschedule(due)
            return bytes(body)
        finally:
            body.clear()  # A refusal's traceback would keep it in memory.
