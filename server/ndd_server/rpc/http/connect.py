"""The unary RPCs, by version 1 of the Connect protocol."""

import math
import re

from aiohttp import web

from ndd_server.rpc.http.bodies import Body, decompression
from ndd_server.rpc.http.exchange import Exchange
from ndd_server.rpc.http.replies import JSON, RefusedError, Reply, failure_reply, trailer_headers
from ndd_server.workers.conversion import Conversion
from ndd_server.workers.failure import Failure
from ndd_server.workers.messages import Method

_BINARY = "application/proto"
_LEAST_COMPRESSED_BYTES = 2**10
_ACCEPTS_GZIP = re.compile(r"(^|,)\s*gzip\s*(;\s*q=(1|0\.0*[1-9])[0-9.]*\s*)?(,|$)", re.I)


async def call_rpc(method: Method, exchange: Exchange) -> Reply:
    request, handlers = exchange.request, exchange.handlers
    _check_protocol(method, request)
    is_json = request.content_type == JSON
    conversions = decompression(request) + [Conversion.FROM_JSON] * is_json
    call = exchange.begin(method, "connect", _timeout_seconds(request))
    headers = []

    async def encode(answer: bytes) -> bytes | Failure:
        if not is_json:
            return answer
        conversion = Conversion.TO_JSON
        accepts_gzip = _ACCEPTS_GZIP.search(request.headers.get("Accept-Encoding", "")[:256])
        if accepts_gzip and len(answer) >= _LEAST_COMPRESSED_BYTES:
            conversion = Conversion.TO_GZIPPED_JSON
            headers.append(("Content-Encoding", "gzip"))
        return await handlers.converter.convert_answer(call, conversion, answer)

    body = Body(request, call, conversions, handlers.service.uploads, handlers.converter)
    outcome, trailers = await exchange.answer(call, body, encode)
    if isinstance(outcome, Failure):
        reply = failure_reply(outcome)
    else:
        reply = Reply(outcome, request.content_type, headers=headers)
    reply.headers += trailer_headers(trailers)
    return reply


def _check_protocol(method: Method, request: web.BaseRequest) -> None:
    if method is Method.OPTIMISE_STREAM:
        message = "streams are served only over gRPC; call StartOptimise and then GetSolve"
        raise RefusedError(501, "UNIMPLEMENTED", message, "Stream")
    is_utf8 = (request.charset or "utf-8").lower() in ("utf-8", "utf8")
    if request.content_type not in (JSON, _BINARY) or not is_utf8:
        message = f"send 'Content-Type: {JSON}' in UTF-8, or 'Content-Type: {_BINARY}'"
        accepted = "Accept-Post", f"{JSON}, {_BINARY}"
        raise RefusedError(415, "INVALID_ARGUMENT", message, "ContentType", accepted)
    if request.headers.get("Connect-Protocol-Version", "1") != "1":
        message = "Connect-Protocol-Version must be 1, or be left out"
        raise RefusedError(400, "INVALID_ARGUMENT", message, "ProtocolVersion")


def _timeout_seconds(request: web.BaseRequest) -> float:
    milliseconds = request.headers.get("Connect-Timeout-Ms")
    if milliseconds is None:
        return math.inf
    if not re.fullmatch(r"[0-9]{1,10}", milliseconds):
        message = "Connect-Timeout-Ms must be a whole number of up to 10 digits"
        raise RefusedError(400, "INVALID_ARGUMENT", message, "Timeout")
    return int(milliseconds) / 1000
