"""The memory that large calls share, as the front deals it out.

A call that waits for memory holds none, so no two can wait for each other.
"""

from collections.abc import Callable, Hashable

from ndd_server.workers.messages import Order


class MemoryBudget:
    def __init__(self, size: int) -> None:
        self.size = size
        self.on_release: list[Callable[[], None]] = []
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
        """In its turn, or else it joins the line. A quick call never stands behind a solve."""
        is_behind = any(
            other.number < order.number and (order.solves or not other.solves)
            for other in self._line
        )
        if size <= self.held_by(order) or (not is_behind and self.grow(order, size)):
            self._line.discard(order)
            return True
        self._line.add(order)
        return False

    def grow(self, holder: Hashable, size: int) -> bool:
        """Ahead of the line, if there is room."""
        fits = self.used - self.held_by(holder) + size <= self.size
        if fits:
            self.hold(holder, size)
        return fits

    def hold(self, holder: Hashable, size: int) -> None:
        """For what is already in memory."""
        self._held[holder] = size

    def release(self, holder: Hashable) -> None:
        if self._held.pop(holder, 0):
            self._announce()

    def leave_line(self, order: Order) -> None:
        if order in self._line:
            self._line.remove(order)
            self._announce()

    def _announce(self) -> None:
        for callback in self.on_release:
            callback()
