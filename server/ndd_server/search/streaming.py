"""Tells the search's caller of its plans, while it runs and at the end."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ndd_server.model.problem import Plan
from ndd_server.search.pareto import ScoredPlan, distinguishable, merged, non_dominated, select
from ndd_server.search.tables.layout import PackedPlan

_SHOWING_SHARE = 0.1  # of the time
_LEAST_PAUSE = 0.25


class FrontierPlan(NamedTuple):
    plan: Plan
    routing_cost: float
    unserved_penalty: float
    secondary: float

    @property
    def objectives(self) -> tuple[float, float]:
        return self.routing_cost + self.unserved_penalty, self.secondary


class Caller(Protocol):
    @property
    def wants_progress(self) -> bool: ...

    def should_stop(self) -> bool: ...

    def publish(self, frontier: list[FrontierPlan]) -> None: ...

    def finishing_seconds(self, sample: Plan) -> tuple[float, float]:
        """Returns the time needed after the search for plans like this: once, and per point."""
        ...


class Stream:
    """Sends frontiers of which each matches or beats every point of the one before.

    What it sends bears on the final answer. So a counted search, whose `quiet_after` is None,
    chooses its messages only between its phases, and whether or not anybody reads them.
    """

    def __init__(
        self,
        present: Callable[[PackedPlan], Plan],
        caller: Caller,
        size: int,
        kept: int,
        quiet_after: float | None,
        owed: Sequence[ScoredPlan] = (),
    ) -> None:
        """The answer costs no more than an `owed` plan, however untidy its territories are."""
        self._owed = [plan.by_its_objectives() for plan in owed if plan.area_price]
        self._present = present
        self._caller = caller
        self._size = size
        self._kept = kept
        self._quiet_after = quiet_after
        self._seen: list[ScoredPlan] = []
        self._sent: list[ScoredPlan] = []
        self._due = 0.0
        # One place is for the cheapest plan, and two for the ends, whatever was sent before.
        self._matches_sent = size > (2 if quiet_after is None else 1)

    def should_stop(self) -> bool:
        return self._caller.should_stop()

    def wants_interim(self) -> bool:
        return self._quiet_after is not None and self._is_due()

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        if not self._is_due() or self.should_stop():
            return
        began = time.monotonic()
        self._seen = merged(self._seen, plans, self._kept)
        # Two places stay free, so that the last message has room for new ends as well.
        chosen = self._select(self._sent + self._offered(self._seen), max(self._size - 2, 1))
        if chosen != self._sent:
            self._sent = chosen
            if self._caller.wants_progress:
                self._caller.publish(self._unpacked(chosen))
        now = time.monotonic()
        self._due = now + max((now - began) / _SHOWING_SHARE, _LEAST_PAUSE)

    def final(
        self, front: list[ScoredPlan], complete: Callable[[ScoredPlan], list[ScoredPlan]]
    ) -> list[FrontierPlan]:
        """Returns the answer. `complete` adds to a plan the unserved jobs that would pay."""
        chosen = self._select(self._offered(front + self._seen) + self._sent, self._size)
        fuller = [each for plan in chosen if plan.unserved_penalty for each in complete(plan)]
        fuller = [each.by_its_objectives() for each in fuller]
        return self._unpacked(self._select(chosen + fuller, self._size))

    def _offered(self, plans: list[ScoredPlan]) -> list[ScoredPlan]:
        """Returns the plans that the search prefers, for the objectives alone to choose among."""
        return [plan.by_its_objectives() for plan in non_dominated(plans)] + self._owed

    def _select(self, plans: list[ScoredPlan], size: int) -> list[ScoredPlan]:
        promised = self._sent if self._matches_sent else ()
        return select(distinguishable(non_dominated(plans)), size, promised)

    def _is_due(self) -> bool:
        if self._quiet_after is None:
            # Of two points, an end is all but sure to beat the first plan, and no later one.
            return self._size != 2 or not self._sent
        return self._caller.wants_progress and self._due <= time.monotonic() < self._quiet_after

    def _unpacked(self, plans: list[ScoredPlan]) -> list[FrontierPlan]:
        return [
            FrontierPlan(
                self._present(each.plan),
                each.routing_cost,
                each.unserved_penalty,
                each.secondary,
            )
            for each in plans
        ]
