"""Follows each call to its true end, which for an answer is when the caller's host has it."""

import asyncio
import functools
import math
import time
from collections.abc import Callable

from ndd_server.rpc.record import UNDELIVERED, CallRecord

_CLOCKS_APART_SECONDS = 0.05  # The client's clock ends a call, and may be ahead of ours.
_ACKNOWLEDGING_SECONDS = 0.25  # A host may wait this long before it says what it has.


class OpenCalls:
    def __init__(self, observe: Callable[[CallRecord], None]) -> None:
        """`observe` is given each call once its outcome is known."""
        self.last_arrival = -math.inf
        self.idle = asyncio.Event()
        self.idle.set()
        self._observe = observe
        self._count = 0

    def begin(self, call: CallRecord) -> None:
        self._count += 1
        self.last_arrival = call.began
        self.idle.clear()

    def end(self, call: CallRecord) -> None:
        """Takes a call for which gRPC has written all that it ever will."""
        self._count -= 1
        if not self._count:
            self.idle.set()
        if call.status != "OK":
            self._close(call)
        elif call.connection.written_bytes() < call.answer_end:
            self._close_answered(call, delivered=False)
        else:
            call.connection.confirm(functools.partial(self._close_answered, call))

    def _close_answered(self, call: CallRecord, delivered: bool) -> None:
        if not delivered or time.monotonic() > call.deadline + _ACKNOWLEDGING_SECONDS:
            call.status, call.failure = UNDELIVERED.status, UNDELIVERED
        self._close(call)

    def _close(self, call: CallRecord) -> None:
        if call.status == "CANCELLED" and time.monotonic() > call.deadline - _CLOCKS_APART_SECONDS:
            call.status = "DEADLINE_EXCEEDED"
        self._observe(call)
