"""Icepack's protocol, in which a program submits a request and then polls for its answer."""

import functools
import json

from ndd.v1.service_pb2 import Solve, SolveQuery
from ndd_server.rpc.http.bodies import Body, decompression
from ndd_server.rpc.http.exchange import Exchange
from ndd_server.rpc.http.replies import JSON, Reply, failure_reply
from ndd_server.rpc.record import CallRecord
from ndd_server.workers.conversion import Conversion
from ndd_server.workers.conversion.envelopes import asks_to_evaluate
from ndd_server.workers.failure import Failure
from ndd_server.workers.messages import Method

_HOLD_SECONDS = 25.0  # Clients allow a poll 30 s.


class _Submission(Body):
    async def decode(self, body: bytes) -> bytes | Failure:
        request = await super().decode(body)
        if isinstance(request, bytes) and asks_to_evaluate(request):
            self._call.method = Method.EVALUATE
        return request


class _Poll(Body):
    async def read(self) -> object:
        solve_id = self._request.rel_url.name.encode(errors="replace").decode()
        return SolveQuery(id=solve_id, waitSeconds=_HOLD_SECONDS).SerializeToString()


async def submit(exchange: Exchange) -> Reply:
    """Starts a solve. An evaluation is done at once, and is kept as a solve that has ended."""
    request, handlers = exchange.request, exchange.handlers
    conversions = [*decompression(request), Conversion.FROM_ENVELOPE]
    call = _begin(exchange, Method.START_OPTIMISE)

    async def encode(answer: bytes) -> bytes:
        if call.method is Method.EVALUATE:
            solve_id = await handlers.service.keep_answer(call, answer)
        else:
            solve_id = Solve.FromString(answer).id
        return json.dumps({"requestid": solve_id}).encode()

    body = _Submission(request, call, conversions, handlers.service.uploads, handlers.converter)
    outcome, _ = await exchange.answer(call, body, encode)
    return _reply(outcome, JSON)


async def poll(exchange: Exchange) -> Reply:
    handlers = exchange.handlers
    call = _begin(exchange, Method.GET_SOLVE)
    encode = functools.partial(handlers.converter.convert_answer, call, Conversion.TO_ENVELOPE)
    body = _Poll(exchange.request, call, [], handlers.service.uploads, handlers.converter)
    outcome, _ = await exchange.answer(call, body, encode)
    return _reply(outcome, "application/protobuf")


def _begin(exchange: Exchange, method: Method) -> CallRecord:
    """Takes Icepack's key as a bearer token."""
    call = exchange.begin(method, "icepack")
    scheme, _, key = str(call.headers.get("authorization")).partition(" ")
    if scheme.lower() == "apitoken":
        call.headers = {**call.headers, "authorization": f"Bearer {key}"}
    return call


def _reply(outcome: bytes | Failure, content_type: str) -> Reply:
    if isinstance(outcome, bytes):
        return Reply(outcome, content_type)
    reply = failure_reply(outcome)
    if outcome.status == "RESOURCE_EXHAUSTED" and outcome.is_final:
        reply.status = 413  # These clients read no details, and would try a 429 again.
    return reply
