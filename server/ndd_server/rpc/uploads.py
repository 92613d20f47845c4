"""Keeps the requests that are still arriving within the server's memory.

gRPC tells a request's size only once it has all of it. So every request is read at once, which
lets no silent or slow caller hold up another, and is charged for the bytes that its connection
brings. When there is no room for more, one of them is refused.
"""

import asyncio
import functools
from collections import defaultdict
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from ndd_server.errors import ExhaustedError, OutOfTimeError, ServiceError
from ndd_server.machine import trim_heap
from ndd_server.model.needs import in_units
from ndd_server.rpc.connection import Connection
from ndd_server.settings import Settings
from ndd_server.workers.budget import MemoryBudget
from ndd_server.workers.claims import check_room, message_need

TOO_SLOW = "the request did not arrive in time"

_COPIES = 3  # gRPC holds a request once, and copies it twice to hand it over.
_SMALL_BYTES = 4 * 2**20  # The front's own memory has room for this many in all.
_FRAMING = 1.02  # HTTP/2 and TLS add less than this to a large request.
_RETRY_SECONDS = 2.0
_TRIM_DELAY_SECONDS = 0.02  # gRPC frees a refused request's bytes once it has sent the status.


def largest_upload(settings: Settings) -> int:
    """Up to this size, we refuse a request ourselves, and can tell its caller not to retry."""
    return min(max(settings.limits.message_bytes, settings.memory // 8), 2**31 - 1)


@dataclass(eq=False, slots=True)
class Upload:
    scope: str
    connection: Connection
    arrived: float = 0.0  # Those on one connection are taken to arrive equally fast.
    has_shared: bool = False  # If so, `arrived` is only an estimate.
    refusal: ServiceError | None = None
    timeout: asyncio.Timeout | None = None


class Uploads:
    def __init__(
        self, settings: Settings, budget: MemoryBudget, queued_bytes: Callable[[], int]
    ) -> None:
        self._settings = settings
        self._budget = budget
        self._queued_bytes = queued_bytes
        self._arriving: dict[Connection, list[Upload]] = {}
        self._total = 0.0
        self._trimming: asyncio.TimerHandle | None = None
        budget.on_shortage = lambda: asyncio.get_running_loop().call_soon(self._make_room)

    async def read(self, upload: Upload, read: Callable[[], Awaitable[object]]) -> bytes | None:
        """Returns the request, or None if the call has none. Raises a ServiceError to refuse it."""
        request = None
        try:
            async with asyncio.timeout(self._settings.limits.solve_seconds) as upload.timeout:
                self._add(upload)
                request = await read()
        except TimeoutError:
            raise upload.refusal or OutOfTimeError(TOO_SLOW) from None
        finally:
            self._remove(upload, len(request) if isinstance(request, bytes) else None)
        return request if isinstance(request, bytes) else None

    def meter(self, connection: Connection) -> Callable[[int], None]:
        """Returns what charges an upload, for a reader that sees its pieces and can count them."""
        connection.on_arrival = None
        return functools.partial(self._charge, self._arriving.get(connection, []))

    def check_limit(self, size: int, *, is_whole: bool = True) -> None:
        limit = self._settings.limits.message_bytes
        if size > limit:
            raise ExhaustedError(
                f"the request has {'' if is_whole else 'over '}{size:,} bytes, which is larger "
                f"than the limit of {limit:,}"
            )

    def check_memory(self, size: int, *, is_whole: bool = True) -> None:
        """Refuses what no worker could read, before one has to hold it to find that out."""
        need = message_need(size, "request")
        if not is_whole:
            need = need._replace(cause=f"reading the first {in_units(size)} of request")
        check_room([need], self._settings)

    def _add(self, upload: Upload) -> None:
        beside = self._arriving.setdefault(upload.connection, [])
        if beside:
            upload.has_shared = beside[0].has_shared = True
        else:
            upload.connection.on_arrival = functools.partial(self._charge, beside)
        beside.append(upload)

    def _charge(self, uploads: list[Upload], size: float) -> None:
        self._spread(uploads, size)
        self._make_room()

    def _spread(self, uploads: list[Upload], size: float) -> None:
        for upload in uploads:
            part = max(size / len(uploads), -upload.arrived)
            upload.arrived += part
            self._total += part

    def _remove(self, upload: Upload, size: int | None) -> None:
        beside = self._arriving.get(upload.connection, [])
        if upload not in beside:
            return
        beside.remove(upload)
        self._total -= upload.arrived
        if not beside:
            upload.connection.on_arrival = None
            del self._arriving[upload.connection]
        elif size is not None:  # What it was wrongly charged belongs to the others.
            self._spread(beside, upload.arrived - size)
        if self._budget.held_by(self):
            self._budget.shrink(self, self._excess())
        if max(upload.arrived, size or 0) > _SMALL_BYTES / 4 and not self._trimming:
            self._trimming = asyncio.get_running_loop().call_later(_TRIM_DELAY_SECONDS, self._trim)

    def _trim(self) -> None:
        self._trimming = None
        asyncio.get_running_loop().run_in_executor(None, trim_heap)

    def _excess(self) -> int:
        """Returns what the uploads need beyond the room that the queues are not using."""
        if self._total <= _SMALL_BYTES:
            return 0
        spare = max(2 * self._settings.queue_bytes - self._queued_bytes(), 0)
        return max(int(_COPIES * (self._total - _SMALL_BYTES)) - spare, 0)

    def _make_room(self) -> None:
        """Borrows from the memory of large calls, but only while none of those waits for it."""
        while excess := self._excess():
            if not self._budget.waiting and self._budget.grow(self, excess):
                return
            upload, refusal = self._choose_refusal()
            upload.refusal = refusal
            self._remove(upload, None)
            if upload.timeout and not upload.timeout.expired():
                upload.timeout.reschedule(0)

    def _choose_refusal(self) -> tuple[Upload, ServiceError]:
        """Takes one that is too large anyway, or else one of the token that is sending most."""
        by_scope: defaultdict[str, list[Upload]] = defaultdict(list)
        for uploads in self._arriving.values():
            for upload in uploads:
                by_scope[upload.scope].append(upload)
                if refusal := self._final_refusal(upload):
                    return upload, refusal
        uploads = max(by_scope.values(), key=lambda its: sum(each.arrived for each in its))
        # The one that is furthest on is spared, so that some finish, and so are small ones.
        uploads.sort(key=lambda each: each.arrived, reverse=True)
        has_rival = len(uploads) > 1 and uploads[1].arrived > _SMALL_BYTES / 4
        message = "the server has no memory for another large request now; try again later"
        return uploads[has_rival], ExhaustedError(message, _RETRY_SECONDS)

    def _final_refusal(self, upload: Upload) -> ServiceError | None:
        if upload.has_shared:
            return None
        try:
            self.check_limit(int(upload.arrived / _FRAMING), is_whole=False)
            self.check_memory(int(upload.arrived / _FRAMING), is_whole=False)
        except ServiceError as error:
            return error.with_traceback(None)
        return None
