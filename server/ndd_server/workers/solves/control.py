"""A worker's side of a stored solve, which may go on from where another worker left it."""

import time
from collections.abc import Callable
from dataclasses import replace

from ndd.v1.response_pb2 import SolutionResponse
from ndd_server.backends.protocol import Backend, Work
from ndd_server.errors import Finding
from ndd_server.model.options import Options
from ndd_server.search.continuation import Continuation
from ndd_server.search.statistics import LITTLE_SEARCH
from ndd_server.workers.control import CallControl
from ndd_server.workers.link import Link
from ndd_server.workers.messages import Order, Progress, Stepped
from ndd_server.workers.reading import CheckedRequest
from ndd_server.workers.solves.best_frontier import BestFrontier

_LEAST_SECONDS = 0.1
_COUNTING_SECONDS = 0.1


def resumed(order: Order, checked: CheckedRequest) -> tuple[Order, CheckedRequest]:
    """Starts the solve's clock now, with the time that it has left."""
    assert order.resumption is not None
    options, spent = checked.options, order.resumption.spent_seconds
    if options.time_limit is not None and spent:
        options = replace(options, time_limit=max(options.time_limit - spent, _LEAST_SECONDS))
    return replace(order, received=time.monotonic()), replace(checked, options=options)


class StoredSolveControl(CallControl):
    def __init__(
        self,
        order: Order,
        link: Link,
        gate: Callable[[SolutionResponse], bytes],
        warnings: list[Finding],
        best: BestFrontier,
        options: Options,
    ) -> None:
        super().__init__(order, link, gate, warnings)
        assert order.resumption is not None
        self._best = best
        self._counted_at = 0.0
        # A counted search begins again, since it promises the same answer every time.
        plans = best.plans() if options.max_iterations is None else []
        self.continuation = Continuation(plans, order.resumption.spent_seconds, self._count_steps)

    @property
    def wants_progress(self) -> bool:
        return True

    def warn(self, warning: Finding) -> None:
        """Drops a complaint about the time, if an earlier worker has had most of that."""
        if not (warning.code == LITTLE_SEARCH and self.continuation.plans):
            super().warn(warning)

    def answer(self, backend: Backend, work: Work) -> bytes:
        plans = self.continuation.plans
        work = replace(work, plan=plans[0] if plans else work.plan, queued=0.0)
        try:
            response = backend.optimise(work, self)
        finally:
            self.close()
        answer = self._best.final(self._gate(response))
        if self._link.stopped_order == self._order.number:
            # A successor goes on from this, since the whole answer would leave it no room for more.
            self._show(answer)
        elif self._best.gains_by(answer):
            self._link.send(Progress(), answer)
        return answer

    def _show(self, checked: bytes) -> None:
        if gain := self._best.interim(checked):
            self._link.send(Progress(), gain)

    def _count_steps(self, steps: int) -> None:
        if (now := time.monotonic()) >= self._counted_at + _COUNTING_SECONDS:
            self._counted_at = now
            self._link.send(Stepped(steps))
