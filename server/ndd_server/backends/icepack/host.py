"""The host's HTTP protocol: submit once, then poll.

Clients and meshes retry UNAVAILABLE by themselves. So that no solve is submitted twice, it is
raised only when the host has surely not started one, and the call is committed as the submission
leaves.
"""

import asyncio
import json
import re
import time
from collections.abc import Callable, Coroutine
from urllib.parse import quote

import httpx
from google.protobuf.message import DecodeError, Message

from ndd_server import outbound
from ndd_server.backends.icepack.envelope_pb2 import ProblemEnvelope, SolverInfo, SolverResponse
from ndd_server.errors import (
    BackendError,
    ExhaustedError,
    Finding,
    InvalidRequestError,
    OutOfTimeError,
    ServiceError,
    UnavailableError,
)

SCHEMA = "ndd-cmibu6krtqja"

_SOLVE_PATH = "vehicle-router/solve/"
_CONNECT_ATTEMPTS = 3
_SUBMIT_SECONDS = 300.0
_POLL_SECONDS = 45.0  # the host may hold a poll for 30 s
_OUTAGE_SECONDS = 120.0  # how long polls may keep failing
_STOP_CHECK_SECONDS = 0.05
_MAX_REPLY_BYTES = 512 * 2**20
_MAX_QUOTED_CHARACTERS = 500
_NOT_SENT_AGAIN = "it may have started the solve, which was not sent again"


class Host:
    def __init__(self, base: httpx.URL, token: str) -> None:
        self._base = base
        self._token = token

    def solve(
        self,
        request: bytes,
        deadline: float,
        should_stop: Callable[[], bool],
        commit: Callable[[], None] | None = None,
    ) -> SolverResponse:
        """The host's last word on the solve, which may be that it failed."""
        solving = self._submit_and_poll(request, commit)
        return outbound.run_blocking(self._supervise(solving, deadline, should_stop))

    def quoted(self, text: str | bytes) -> str:
        """The host's words, made fit to show to a caller."""
        if isinstance(text, bytes):  # protobuf gives bytes for a string that is not UTF-8
            text = text.decode(errors="replace")
        return repr(text.replace(self._token, "***")[:_MAX_QUOTED_CHARACTERS])

    async def _supervise(
        self,
        solving: Coroutine[None, None, SolverResponse],
        deadline: float,
        should_stop: Callable[[], bool],
    ) -> SolverResponse:
        solve = asyncio.create_task(solving)
        while not solve.done() and time.monotonic() < deadline and not should_stop():
            await asyncio.wait([solve], timeout=_STOP_CHECK_SECONDS)
        if not solve.done():
            solve.cancel()
            await asyncio.wait([solve])
        if solve.cancelled():
            raise OutOfTimeError(
                "Icepack had not finished in the time given, and cannot stop early"
            )
        return solve.result()

    async def _submit_and_poll(
        self, request: bytes, commit: Callable[[], None] | None
    ) -> SolverResponse:
        headers = {
            "Authorization": f"Apitoken {self._token}",
            "Content-Type": "application/protobuf",
        }
        envelope = ProblemEnvelope(type=SCHEMA, subType=ProblemEnvelope.INPUT, content=request)
        async with outbound.open_client(headers) as client:
            reply = await self._submit(client, envelope.SerializeToString(), commit)
            if reply.status != 200:
                raise self._refusal(reply)
            url = outbound.url_under(self._base, _SOLVE_PATH + _request_id(reply.body))
            polls = 0
            while not _is_final(status := _unwrap(await _poll(client, url))):
                polls += 1
                await asyncio.sleep(min(outbound.retry_pause(polls), 1.0))
            return status

    async def _submit(
        self, client: httpx.AsyncClient, body: bytes, commit: Callable[[], None] | None
    ) -> outbound.Reply:
        url = outbound.url_under(self._base, _SOLVE_PATH)
        failures = 0
        while True:
            try:
                return await outbound.exchange(
                    client,
                    url,
                    seconds=_SUBMIT_SECONDS,
                    max_bytes=2**20,
                    post=body,
                    before_body=commit,
                )
            except outbound.NoReplyError as error:
                failures += 1
                if error.sent:
                    raise BackendError(f"Icepack failed: {error}; {_NOT_SENT_AGAIN}") from None
                if failures == _CONNECT_ATTEMPTS:
                    raise UnavailableError(f"Icepack cannot be reached: {error}") from None
            await asyncio.sleep(outbound.retry_pause(failures))

    def _refusal(self, reply: outbound.Reply) -> ServiceError:
        said = f"Icepack answered HTTP {reply.status}"
        match reply.status:
            case 400 | 422:
                message = f"{said}: {self.quoted(reply.body)}"
                return InvalidRequestError([Finding("BACKEND_REFUSED", "model", message)])
            case 401 | 403:
                return UnavailableError(f"{said}: it refused this server's NDD_ICEPACK_TOKEN")
            case 402:
                return ExhaustedError(f"{said}: the account has run out of credit")
            case 413:
                return ExhaustedError(f"{said}: the model is too large for it")
            case 429:
                return ExhaustedError(f"{said}: too many requests", reply.retry_after or 1.0)
            case 408 | 503:
                return UnavailableError(f"{said}: it did not take the solve")
            case status if 300 <= status < 500:
                return UnavailableError(f"{said}; check this server's --icepack-url")
            case _:
                return BackendError(f"{said}; {_NOT_SENT_AGAIN}")


def parse_answer(message: Message, data: bytes) -> None:
    try:
        message.ParseFromString(data)
    except DecodeError:
        raise _malformed(message) from None


async def _poll(client: httpx.AsyncClient, url: httpx.URL) -> bytes:
    patience = time.monotonic() + _OUTAGE_SECONDS
    failures = 0
    while True:
        failures += 1
        try:
            reply = await outbound.exchange(
                client, url, seconds=_POLL_SECONDS, max_bytes=_MAX_REPLY_BYTES
            )
        except outbound.NoReplyError as error:
            reason, pause = str(error), outbound.retry_pause(failures)
        else:
            if reply.status == 200:
                return reply.body
            reason = f"it answered HTTP {reply.status}"
            pause = outbound.retry_pause(failures, reply.retry_after)
            if not reply.transient:
                break
        if time.monotonic() + pause > patience:
            break
        await asyncio.sleep(pause)
    raise BackendError(f"Icepack took the solve, but its result cannot be had: {reason}")


def _request_id(body: bytes) -> str:
    """Escaped for a URL's path."""
    try:
        request_id = json.loads(body)["requestid"]
    except (ValueError, LookupError, TypeError, RecursionError):
        request_id = None
    printable = isinstance(request_id, str) and re.fullmatch(r"[ -~]{1,256}", request_id)
    if not printable or not request_id.strip("."):
        raise BackendError(f"Icepack's answer is malformed: no requestid; {_NOT_SENT_AGAIN}")
    return quote(str(request_id), safe="")


def _unwrap(body: bytes) -> SolverResponse:
    envelope, status = ProblemEnvelope(), SolverResponse()
    parse_answer(envelope, body)
    if not envelope.IsInitialized():
        raise _malformed(envelope)
    parse_answer(status, envelope.content)
    if not status.IsInitialized():
        raise _malformed(status)
    return status


def _is_final(status: SolverResponse) -> bool:
    ends_in_error = bool(status.logs) and status.logs[-1].type == SolverInfo.ERROR
    return status.state != SolverResponse.WIP or ends_in_error


def _malformed(expected: Message) -> BackendError:
    return BackendError(f"Icepack's answer is malformed: not a {expected.DESCRIPTOR.name}")
