"""What a full store drops, so that no token's models push out another's fair share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ndd_server.errors import ExhaustedError


@dataclass(slots=True)
class Holding:
    """One token's values."""

    sizes: dict[str, int] = field(default_factory=dict)  # The least recently used is first.
    total: int = 0

    def add(self, key: str, size: int) -> None:
        self.total += size - self.sizes.pop(key, 0)
        self.sizes[key] = size

    def remove(self, key: str) -> None:
        self.total -= self.sizes.pop(key)


def keys_to_drop(
    holdings: Mapping[str, Holding], scope: str, size: int, capacity: int, slack: int = 0
) -> list[str]:
    """Makes room for a token's new value, and for `slack` more if it can, or raises ExhaustedError.

    The token that would hold most gives up its least recently used value, again and again. Another
    token gives up nothing once it is within an even share of the capacity.
    """
    totals = {name: holding.total for name, holding in holdings.items() if holding.total}
    totals[scope] = totals.get(scope, 0) + size
    share = capacity // len(totals)
    unused = {name: iter(holding.sizes.items()) for name, holding in holdings.items()}
    floors = {name: size if name == scope else share for name in totals}
    dropped = []
    while sum(totals.values()) + slack > capacity:
        above = [name for name in totals if totals[name] > floors[name]]
        if not above:
            break
        greediest = max(above, key=totals.__getitem__)
        key, freed = next(unused[greediest])
        totals[greediest] -= freed
        dropped.append(key)
    if sum(totals.values()) > capacity:
        beside = " beside the shares of other tokens" if size <= capacity else ""
        raise ExhaustedError(
            f"{size:,} bytes do not fit in the server's store of {capacity:,}{beside}"
        )
    return dropped
