"""The Control that a worker hands to its backend."""

import threading
import time
from collections.abc import Callable

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.errors import Finding, InvariantError, OutOfTimeError
from ndd_server.search.statistics import SearchReport
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Commit, Method, Order, Progress, Searched


class CallControl:
    def __init__(
        self,
        order: Order,
        link: Link,
        gate: Callable[[SolutionResponse], bytes],
        warnings: list[Finding],
    ) -> None:
        self._order = order
        self._link = link
        self._gate = gate
        self._warnings = warnings
        self._lock = threading.Lock()
        self._closed = False
        self._broken: InvariantError | None = None

    @property
    def wants_progress(self) -> bool:
        return self._order.method is Method.OPTIMISE_STREAM

    def should_stop(self) -> bool:
        return (
            self._link.stopped_order == self._order.number
            or time.monotonic() >= self._order.cutoff
            or self._broken is not None
            or self._closed
        )

    def publish(self, response: SolutionResponse) -> None:
        with self._lock:
            if not self.wants_progress or self._closed or self._broken:
                return
            try:
                self._show(self._gate(response))
            except InvariantError as error:
                self._broken = error
                raise

    def warn(self, warning: Finding) -> None:
        self._warnings.append(warning)

    def report_search(self, report: SearchReport) -> None:
        with self._lock:
            if not self._closed:
                self._link.send(Searched(report))

    def commit(self) -> None:
        with self._lock:
            if self._closed or not self._link.ask(Commit())[0]:
                raise OutOfTimeError("the call ended before its work was sent on")

    def close(self) -> None:
        """Shuts out a backend's stray threads, and raises what a backend may have swallowed."""
        with self._lock:
            self._closed = True
        if self._broken:
            raise self._broken

    def _show(self, checked: bytes) -> None:
        self._link.send(Progress(), checked)
