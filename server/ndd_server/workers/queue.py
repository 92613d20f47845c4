"""The calls that a pool has admitted, and how their tokens share it.

A token may fill the pool while no other wants it. When another does, that one takes a place from
whoever has most, and gets the next worker. Each token's own calls go in the order of their arrival.
"""

import bisect
import time
from collections import Counter, defaultdict
from collections.abc import Iterator

from ndd_server.store.solves.protocol import Backlog
from ndd_server.workers.ticket import Ticket

_RECENT_SECONDS = 5.0  # A token that has called this lately is taken to want a worker.
_PATIENCE_SECONDS = 0.1  # A call with no worker waits this long before it interrupts another.
# A flood of small calls would keep the front busy, so beside a token with none it has this pace.
PACE_SECONDS = 0.01
_FLOOD = 16  # waiting calls


class FairQueue:
    def __init__(self, places: int, most_bytes: int) -> None:
        """`places` counts running calls too, and `most_bytes` only the requests that wait."""
        self.running: dict[Ticket, None] = {}  # They are in the order in which they began.
        self.backlogs: dict[str, Backlog] = {}  # These stored solves take up places too.
        self._places, self._most_bytes = places, most_bytes
        self._lines: dict[str, list[Ticket]] = {}
        self._sizes: dict[Ticket, int] = {}
        self._bytes: Counter[str] = Counter()
        self._last_seen: dict[str, float] = {}
        self._last_started: defaultdict[str, float] = defaultdict(float)

    def __len__(self) -> int:
        return len(self._sizes)

    def __contains__(self, ticket: Ticket) -> bool:
        return ticket in self._sizes

    def __iter__(self) -> Iterator[Ticket]:
        return iter(self._sizes)

    @property
    def depth(self) -> int:
        """Returns the places that waiting calls and stored solves take up."""
        stored = sum(each.solves for each in list(self.backlogs.values()))
        return stored + sum(ticket.holds_place for ticket in list(self._sizes))

    @property
    def waiting_bytes(self) -> int:
        return self._bytes.total()

    @property
    def is_shared(self) -> bool:
        return len(self._last_seen) > 1

    def has_waiting(self, scope: str) -> bool:
        return scope in self._lines or scope in self.backlogs

    def add(self, ticket: Ticket) -> None:
        """A ticket that comes back keeps its place."""
        scope = ticket.order.scope
        line = self._lines.setdefault(scope, [])
        bisect.insort(line, ticket, key=lambda each: each.order.received)
        self._sizes[ticket] = len(ticket.request)
        self._bytes[scope] += len(ticket.request)
        self._last_seen[scope] = time.monotonic()

    def remove(self, ticket: Ticket) -> None:
        scope = ticket.order.scope
        self._bytes[scope] -= self._sizes.pop(ticket)
        self._lines[scope].remove(ticket)
        if not self._lines[scope]:
            del self._lines[scope]

    def start(self, ticket: Ticket) -> None:
        self.remove(ticket)
        self.running[ticket] = None
        self._last_started[ticket.order.scope] = time.monotonic()

    def end(self, ticket: Ticket) -> None:
        del self.running[ticket]
        self._last_seen[ticket.order.scope] = time.monotonic()

    def displaced_by(self, scope: str, size: int) -> list[Ticket] | None:
        """Returns the waiting tickets that must go to admit a call, or None if the call must go.

        A stored solve has been promised a worker. So where one would have to go, it stays, and the
        call is admitted beyond the queue's size.
        """
        lines = self._places_by_scope()
        left = Counter({name: len(line) for name, line in lines.items() if line})
        running = Counter(t.order.scope for t in self.running if t.holds_place and not t.abandoned)
        sizes = Counter({name: sum(each for _, each in line) for name, line in lines.items()})
        sizes[scope] += size
        displaced: list[Ticket] = []
        while True:
            if left and sizes.total() > self._most_bytes:
                held = sizes
            elif left.total() + running.total() >= self._places:
                held = left + running + Counter([scope])
            else:
                return displaced
            greediest = max(left, key=held.__getitem__, default=scope)
            if held[greediest] <= held[scope]:
                return None
            ticket, freed = lines[greediest].pop()
            if ticket:
                displaced.append(ticket)
            sizes[greediest] -= freed
            left -= Counter([greediest])

    def in_turn(self, free_workers: int) -> Iterator[Ticket]:
        """Yields the tickets that may start. The last free worker is kept for a token with none."""
        if not self.is_shared:
            for line in self._lines.values():
                yield from line
            return
        workers, lately = self._workers_by_scope(), time.monotonic() - _RECENT_SECONDS
        is_kept = free_workers <= 1 and any(
            seen > lately and not workers[scope] for scope, seen in self._last_seen.items()
        )
        for scope in sorted(
            self._lines, key=lambda name: (workers[name], self._last_started[name])
        ):
            if not (is_kept and workers[scope]) and not self._is_paced(scope, lately):
                yield from self._lines[scope]

    def in_the_way(self) -> Ticket | None:
        """Returns the newest call of a token with several workers, if another has long had none."""
        workers, overdue = self._workers_by_scope(), time.monotonic() - _PATIENCE_SECONDS
        is_wanted = any(
            not workers[scope] and not line[0].need and line[0].order.received < overdue
            for scope, line in self._lines.items()
        )
        if not is_wanted or any(each.interrupted for each in self.running):
            return None
        spare = [
            each
            for each in reversed(self.running)
            if workers[each.order.scope] > 1 and each.can_start_again
        ]
        return max(spare, key=lambda each: workers[each.order.scope], default=None)

    def _places_by_scope(self) -> dict[str, list[tuple[Ticket | None, int]]]:
        """Returns each token's places with their bytes. A stored solve's has no ticket."""
        lines: defaultdict[str, list[tuple[Ticket | None, int]]] = defaultdict(list)
        for scope, (solves, size, _) in self.backlogs.items():
            lines[scope] += [(None, size // max(solves, 1))] * solves
        for scope, line in self._lines.items():
            lines[scope] += [(each, self._sizes[each]) for each in line if each.holds_place]
        return lines

    def _is_paced(self, scope: str, lately: float) -> bool:
        def floods(name: str) -> bool:
            return len(self._lines.get(name, ())) >= _FLOOD

        if not floods(scope) or time.monotonic() - self._last_started[scope] >= PACE_SECONDS:
            return False
        return any(seen > lately and not floods(name) for name, seen in self._last_seen.items())

    def _workers_by_scope(self) -> Counter[str]:
        return Counter(each.order.scope for each in self.running)
