"""What becomes of a pattern's visits that fall on lost days."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice, product

from ndd_server.model.calendar import Absences
from ndd_server.model.gaps import Gaps
from ndd_server.model.problem import Choice, MovedVisits, Pattern
from ndd_server.stopping import check_stop

_MOST_WAYS = 100  # Of visits in a row that move and have gaps to keep, no more are tried.

_Moves = tuple[MovedVisits, ...]


def around_lost_days(
    pattern: Pattern, absences: Absences, week: int, may_skip: bool, gaps: Gaps | None
) -> tuple[int, list[Choice]]:
    """Returns the number of visits that have no day to move to, and what the others may do."""
    kept, moves, skipped = [day for day in pattern if day not in absences.lost], [], 0
    for number, lost in Counter(day // week for day in pattern if day in absences.lost).items():
        spare = tuple(
            day
            for day in range(number * week, (number + 1) * week)
            if not (day in pattern or day in absences.lost or day % week in absences.closed)
        )
        skipped += max(lost - len(spare), 0)
        if len(spare) > lost or (spare and may_skip):
            moves.append(MovedVisits(spare, min(lost, len(spare))))
        else:
            kept += spare
    certain = tuple(sorted(kept))
    if gaps is None:
        return skipped, [(certain, tuple(moves))]
    by_run = [_keeping(gaps, certain, run) for run in _runs(certain, moves)]
    return skipped, [(certain, tuple(chain(*way))) for way in islice(product(*by_run), _MOST_WAYS)]


def _runs(certain: Pattern, moves: Sequence[MovedVisits]) -> Iterator[_Moves]:
    """Splits the moves wherever a certain visit comes between, since gaps then part them."""
    run: list[MovedVisits] = []
    for moved in moves:
        if run and any(run[-1].days[-1] < day < moved.days[0] for day in certain):
            yield tuple(run)
            run = []
        run.append(moved)
    if run:
        yield tuple(run)


def _keeping(gaps: Gaps, certain: Pattern, run: _Moves) -> list[_Moves]:
    """Returns the ways to make these moves in which none has a day that keeps its gaps better."""
    starts = islice(product(*(combinations(*moved) for moved in run)), _MOST_WAYS)
    ways = sorted({_settled(gaps, certain, run, {*chain(*start)}) for start in starts})
    if len(ways[0]) == 1:
        return [(MovedVisits(tuple(chain(*ways)), 1),)]
    return [tuple(MovedVisits((day,), 1) for day in way) for way in ways]


def _settled(gaps: Gaps, certain: Pattern, run: _Moves, taken: set[int]) -> Pattern:
    check_stop()
    for moved in run:
        for day in sorted(taken.intersection(moved.days)):
            if (better := gaps.better_day({*certain, *taken}, day, moved.days)) is not None:
                return _settled(gaps, certain, run, taken ^ {day, better})
    return tuple(sorted(taken))
