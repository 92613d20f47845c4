"""The answer to Nominate, and the next period's baseline."""

import copy
import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ndd.v1.model_pb2 import Model, TaskSequence
from ndd.v1.request_pb2 import Baseline, SolveRequest
from ndd.v1.service_pb2 import NominateResponse
from ndd_client.calendar import Calendar
from ndd_client.standing_days import StandingDays

# A period is given by its model or calendar, or by its first date if nothing else about it is new.
NextPeriod = Model | Calendar | datetime.date | str | None


class Move(NamedTuple):
    from_day: int
    to_day: int | None  # It is None for a visit that is skipped.


@dataclass(frozen=True, slots=True)
class Nominated:
    job_id: str
    status: str  # It is KEPT, CHANGED, FORCED, NEW, LEFT_OUT or GONE.
    days: StandingDays | None  # A job that is left out or gone has none.
    before: StandingDays | None  # These are the baseline's, in this period's weeks.
    moves: tuple[Move, ...]
    calendar: Calendar = field(repr=False)

    @property
    def words(self) -> str:
        """Such as "every second Tuesday from 2 Mar 2027". It is empty for a job with no days."""
        return self.days.words(self.calendar) if self.days else ""

    @property
    def carried_on(self) -> StandingDays | None:
        """The days that the next period inherits. A job that is left out keeps its old ones."""
        return self.before if self.status == "LEFT_OUT" else self.days


class Nominations:
    """Iterate over it, or index it by a job's id."""

    def __init__(
        self,
        response: NominateResponse,
        calendar: Calendar,
        routes: Sequence[TaskSequence] = (),
        model_id: str | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.response, self.calendar, self.routes = response, calendar, routes
        self.model_id, self.warnings = model_id, warnings
        self._entries = {each.jobId: _nominated(each, calendar) for each in response.entries}

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Nominated]:
        return iter(self._entries.values())

    def __getitem__(self, job_id: str) -> Nominated:
        return self._entries[job_id]

    def __repr__(self) -> str:
        return f"Nominations({ {each.job_id: each.words for each in self} })"

    def next_baseline(self, period: NextPeriod = None) -> Baseline:
        """Lines the plan up with another period. With no date, that is the one that follows it.

        Raises ValueError if only one of the two has dates, or the plan's model is not known.
        """
        old, new = _calendars(self.calendar, period)
        baseline = Baseline(routes=lined_up_routes(self.routes, old, new))
        for each in self:
            if days := each.carried_on:
                baseline.nominations.append(days.lined_up(old, new).nomination(each.job_id))
        if not old.first_date:
            baseline.weeksAgo = old.weeks
        return baseline


def routes_of(request: SolveRequest) -> Sequence[TaskSequence]:
    return request.routes or request.model.taskSequence


def lined_up_routes(
    routes: Iterable[TaskSequence], old: Calendar, new: Calendar
) -> list[TaskSequence]:
    """Gives each new day the routes of its weekday, as if the old period went on repeating."""
    by_day: dict[tuple[int, int], list[TaskSequence]] = {}
    for route in routes:
        if route.taskId:
            week, weekday = new.line_up(old, *divmod(route.dayIndex, old.week_length))
            by_day.setdefault((week % old.weeks, weekday), []).append(route)
    # After a holiday, the routes of a fortnight away are the most like those that are wanted.
    steps = sorted(range(old.weeks), key=lambda step: step % 2)
    lined_up = []
    for day in range(new.period_length):
        week, weekday = divmod(day, new.week_length)
        like = (by_day.get(((week + step) % old.weeks, weekday)) for step in steps)
        for route in next(filter(None, like), []):
            lined_up.append(copy.copy(route))
            lined_up[-1].dayIndex = day
    return lined_up


def _calendars(old: Calendar, period: NextPeriod) -> tuple[Calendar, Calendar]:
    if not old.period_length:
        raise ValueError("the plan's calendar is not known; send its model, not only a modelID")
    if isinstance(period, str):
        period = datetime.date.fromisoformat(period)
    if isinstance(period, datetime.datetime):
        period = period.date()
    if isinstance(period, datetime.date):
        new = replace(old, first_date=period, first_weekday=period.weekday())
    elif period is None:
        new = replace(old, first_date=old.date(old.period_length))
    else:
        new = Calendar.of(period) if isinstance(period, Model) else period
    if (old.first_date is None) != (new.first_date is None):
        which = "new period" if old.first_date else "plan's model"
        raise ValueError(f"the {which} has no firstDate, so the two cannot be lined up")
    return old, new


def _nominated(entry: NominateResponse.Entry, calendar: Calendar) -> Nominated:
    return Nominated(
        entry.jobId,
        NominateResponse.Status.Name(entry.status),
        StandingDays.of(entry.nomination) if entry.HasField("nomination") else None,
        StandingDays.of(entry.before) if entry.HasField("before") else None,
        tuple(Move(m.fromDay, m.toDay if m.HasField("toDay") else None) for m in entry.moves),
        calendar,
    )
