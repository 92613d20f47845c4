"""The memory that large calls share, as the front deals it out.

A call that waits for memory holds none, so no two can wait for each other.
"""

import itertools
from collections.abc import Callable, Hashable

from ndd_server.workers.messages import Order


class MemoryBudget:
    def __init__(self, size: int) -> None:
        self.size = size
        self.on_release: list[Callable[[], None]] = []
        self.on_shortage: Callable[[], object] = lambda: None
        self._turns = itertools.count(1)
        self._last_turn: dict[str, int] = {}  # The keys are the tokens' scopes.
        self._held: dict[Hashable, int] = {}
        self._line: set[Order] = set()

    @property
    def used(self) -> int:
        return sum(self._held.values())

    @property
    def waiting(self) -> int:
        return len(self._line)

    def held_by(self, holder: Hashable) -> int:
        return self._held.get(holder, 0)

    def reserve(self, order: Order, size: int) -> bool:
        """Grants the memory in the order's turn, or else puts the order in the line.

        Tokens take turns, and a quick call never stands behind a solve.
        """
        if size > self.held_by(order):
            place = self._place(order)
            is_behind = any(
                self._place(other) < place and (order.solves or not other.solves)
                for other in self._line
            )
            if is_behind or not self.grow(order, size):
                if order not in self._line:
                    self._line.add(order)
                    self.on_shortage()
                return False
            self._last_turn[order.scope] = next(self._turns)
        self._line.discard(order)
        return True

    def grow(self, holder: Hashable, size: int) -> bool:
        """Ahead of the line, if there is room."""
        fits = self.used - self.held_by(holder) + size <= self.size
        if fits:
            self.hold(holder, size)
        return fits

    def hold(self, holder: Hashable, size: int) -> None:
        """For what is already in memory."""
        self._held[holder] = size

    def shrink(self, holder: Hashable, size: int) -> None:
        if not size:
            self.release(holder)
        elif size < self.held_by(holder):
            self.hold(holder, size)
            self._announce()

    def release(self, holder: Hashable) -> None:
        if self._held.pop(holder, 0):
            self._announce()

    def leave_line(self, order: Order) -> None:
        if order in self._line:
            self._line.remove(order)
            self._announce()

    def _place(self, order: Order) -> tuple[int, float, int]:
        return self._last_turn.get(order.scope, 0), order.received, order.number

    def _announce(self) -> None:
        for callback in self.on_release:
            callback()
