"""Times that know how they move when their route leaves later."""

from collections.abc import Iterator, Sequence
from itertools import combinations

# A time, and its pace: how much later it comes for each unit by which the route leaves later. The
# pace is 1 until the route first waits, and 0 for a time of day.
Moment = tuple[float, int]


def crossings(moments: Sequence[Moment]) -> Iterator[float]:
    """Yields each delay in leaving at which two of the moments would change places."""
    for (time, pace), (other, other_pace) in combinations(moments, 2):
        if pace != other_pace and (delay := (other - time) / (pace - other_pace)) > 0.0:
            yield delay
