"""A vehicle's working day: its spans of hours, the pauses between them, and its breaks."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ndd.v1.model_pb2 import TransitRule
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.cells import Cell, as_text, narrow
from ndd_client.sheets.context import TIME, Context
from ndd_client.sheets.faults import quote
from ndd_client.sheets.hours import (
    ALL_DAY,
    DAY,
    Clock,
    Span,
    first_written,
    in_words,
    joined,
    shared,
    spans,
)
from ndd_client.sheets.hours_columns import HoursReader
from ndd_client.sheets.tables import Column, Row, Table

BREAK_PREFIX, PAUSE_PREFIX, REST_PREFIX = "break ", "pause ", "rest "

_USUAL_HOURS: Span = (480, 1020)
_NONE = ("none", "no", "-")
_REST = re.compile(
    r"(?P<length>.+?)(?: (?:rest|break))? ?(?:\b(?:after(?: every| each)?|every|each|per)\b|/) ?"
    r"(?P<after>.+?)(?: (?:of )?(?:driving|drive|at the wheel|(?P<working>work|working)))?"
)
# A bare number after "after" counts hours up to the first of these, and minutes from the second.
_MOST_BARE_HOURS, _FEWEST_BARE_MINUTES = 12, 30


class Break(NamedTuple):
    start: float
    minutes: float
    latest: float | None = None  # With this, it begins at any time from its start until then.

    @property
    def span(self) -> Span:
        return self.start, (self.start if self.latest is None else self.latest) + self.minutes

    def next_day(self) -> "Break":
        latest = None if self.latest is None else self.latest + DAY
        return Break(self.start + DAY, self.minutes, latest)


class Rest(NamedTuple):
    minutes: float
    after: float
    counts: "TransitRule.Counts.ValueType"


class Shift(NamedTuple):
    hours: list[tuple[Span, ...]]  # They are by weekday, and a day off has none.
    days_off: set[int]
    pauses: tuple[Span, ...]  # These gaps between spans can be kept on every weekday.
    breaks: tuple[Break, ...]
    rests: tuple[Rest, ...]

    @property
    def has_odd_pauses(self) -> bool:
        """Tells whether some weekday has a pause during which another weekday works."""
        return any(gap not in self.pauses for own in self.hours for gap in _gaps(own))

    @property
    def passes_midnight(self) -> bool:
        return any(end > DAY for own in self.hours for _, end in own)

    @property
    def longest_minutes(self) -> float:
        return max((own[-1][1] - own[0][0] for own in self.hours if own), default=0)

    @property
    def least_paused_minutes(self) -> float:
        paused = (sum(end - start for start, end in _gaps(own)) for own in self.hours if own)
        return min(paused, default=0)

    def start_times(self) -> list[tuple[Span, ...]]:
        """A route that left just as a pause begins would not take it, so it leaves before."""
        return [(*((start, end - 1) for start, end in own[:-1]), *own[-1:]) for own in self.hours]

    def rules(self) -> Iterator[TransitRule]:
        """Gives its transit rules, which still need their ids."""
        rule = partial(TransitRule, dimensionId=TIME, useTransitState=True)
        pauses = [Break(start, end - start, latest=start) for start, end in self.pauses]
        for prefix, breaks in (BREAK_PREFIX, self.breaks), (PAUSE_PREFIX, pauses):
            triggers = [
                TransitRule.Trigger(value=start, quantity=minutes, latest=latest)
                for start, minutes, latest in breaks
            ]
            if triggers:
                yield rule(ruleIdPrefix=prefix, triggers=triggers)
        for at, rest in enumerate(self.rests):
            trigger = TransitRule.Trigger(value=rest.after, quantity=rest.minutes)
            prefix = f"{REST_PREFIX}{at + 1}." if at else REST_PREFIX
            yield rule(ruleIdPrefix=prefix, triggers=[trigger], counts=rest.counts)


class ShiftReader:
    def __init__(self, table: Table, context: Context) -> None:
        # Shifts start early, so a bare 5 is in the morning.
        self._hours = HoursReader(table, context, _USUAL_HOURS, Clock.MOSTLY_24_HOUR)
        self._amounts = context.amounts

    def read(self, row: Row) -> Shift:
        given = self._hours.read(row)
        own = {each: _as_one_shift(row, *each) for each in dict.fromkeys(given.week)}
        hours = [own[each] for each in given.week]
        gaps = sorted({gap for day in hours for gap in _gaps(day)})
        pauses = tuple(gap for gap in gaps if all(_keeps(day, gap) for day in hours if day))
        breaks = _outside_pauses(row, _on_the_shifts_clock(self._breaks(row, hours), hours), pauses)
        rests = row.read("rest", partial(_rests, amounts=self._amounts)) or ()
        shift = Shift(hours, given.closed_days, pauses, tuple(breaks), rests)
        if shift.has_odd_pauses:
            row.warn_once(
                "hours",
                "its pause differs by weekday, so its visits keep to its hours, but a drive or a "
                "reload may fall in the pause",
            )
        return shift

    def _breaks(self, row: Row, hours: Sequence[tuple[Span, ...]]) -> list[Break]:
        works_at_night = any(start < 5 * 60 or end > DAY for own in hours for start, end in own)
        clock = Clock.ONLY_24_HOUR if works_at_night else Clock.EITHER
        times = row.read("break", partial(_break_times, clock=clock)) or ()
        lengths = row.read("break minutes", partial(self._lengths, row, len(times)))
        if not (times and lengths):
            if lengths and any(lengths) and row.is_sound:
                message = "it has no effect without a window under break, such as 12:00-14:00"
                row.warn_once("break minutes", message)
            return [Break(start, end - start) for start, end in times]
        windows = sorted(times, key=lambda span: span[0] + DAY * _is_after_midnight(span, hours))
        breaks = []
        for (start, end), minutes in zip(windows, lengths, strict=True):
            if start + minutes > end:
                window = _on_the_clock((start, end))
                row.fault("break minutes", f"{minutes:g} minutes do not fit in {window}")
            elif minutes:
                breaks.append(Break(start, minutes, latest=end - minutes))
        return breaks

    def _lengths(self, row: Row, count: int, cell: Cell) -> list[float]:
        """Reads one length for all the breaks, or one for each in their order."""
        is_list = isinstance(cell, str) and count > 1
        cells = re.split(r"\s*(?:[,;/+&]|and)\s*", str(cell)) if is_list else [cell]
        if str(cell).casefold() in _NONE:
            return []
        if len(cells) not in (1, count):
            raise ValueError(f"it has {len(cells)} lengths for {count} breaks")
        unit = row.table.minutes_in_unit("break minutes", "minutes")
        lengths = [self._amounts.duration(each, unit) for each in cells]
        return lengths * max(count // len(lengths), 1)


def _as_one_shift(row: Row, column: Column, own: tuple[Span, ...]) -> tuple[Span, ...]:
    """Puts the small hours last where they follow an evening, as in 20:00-23:00, 01:00-05:00."""
    if ALL_DAY in own:
        row.fault(column.field, "give its hours, such as 08:00-17:00", column.qualifier)
        return (_USUAL_HOURS,)
    if len(own) > 1 and (first := first_written(row.raw(*column), own)):
        turned = sorted((s + DAY, e + DAY) if s < first[0] else (s, e) for s, e in own)
        if turned[-1][1] - turned[0][0] < own[-1][1] - own[0][0]:
            return joined(turned)
    return joined(own)


def _gaps(own: Sequence[Span]) -> list[Span]:
    return [(before[1], after[0]) for before, after in pairwise(own)]


def _keeps(own: Sequence[Span], pause: Span) -> bool:
    """A rule holds on every weekday, but only for a route that is under way when it falls due."""
    return pause in _gaps(own) or not own[0][0] < pause[0] < own[-1][1]


def _is_after_midnight(span: Span, hours: Sequence[tuple[Span, ...]]) -> bool:
    return any(own and span[0] + DAY < own[-1][1] for own in hours)


def _on_the_shifts_clock(breaks: Sequence[Break], hours: Sequence[tuple[Span, ...]]) -> list[Break]:
    """A night shift's clock runs on past 24:00, so its break at 02:00 is at 26:00."""
    result = []
    for each in breaks:
        is_at_night = _is_after_midnight(each.span, hours)
        if not is_at_night or any(shared([each.span], own) for own in hours):
            result.append(each)
        if is_at_night:
            result.append(each.next_day())
    return sorted(result, key=lambda each: each.start)


def _outside_pauses(row: Row, breaks: Sequence[Break], pauses: Sequence[Span]) -> Iterator[Break]:
    for each in breaks:
        if not (overlap := shared([each.span], tuple(pauses))):
            yield each
        elif overlap == (each.span,):
            row.warn(
                "break",
                f"{_on_the_clock(each.span)} is between its spans of hours, and is left out",
            )
        else:
            message = f"{_on_the_clock(each.span)} runs into the pause between its spans of hours"
            row.fault("break", message)


def _on_the_clock(span: Span) -> str:
    return in_words([(span[0] % DAY, span[1] % DAY)])


def _break_times(cell: Cell, clock: Clock) -> tuple[Span, ...]:
    found = () if str(cell).casefold() in _NONE else spans(cell, clock)
    if ALL_DAY in found:
        raise ValueError("give its times, such as 12:30-13:15")
    return found


def _rests(cell: Cell, amounts: Amounts) -> tuple[Rest, ...]:
    text = narrow(as_text(cell)).casefold()
    if text in _NONE:
        return ()
    return tuple(_rest(" ".join(each.split()), amounts) for each in re.split(r"[;\n]|, ", text))


def _rest(text: str, amounts: Amounts) -> Rest:
    expected = f'expected such as "45 after 4:30", not {quote(text)}'
    if len(text) > 100 or not (found := _REST.fullmatch(text)):
        raise ValueError(expected)
    try:
        minutes, after = amounts.duration(found["length"], 1), amounts.duration(found["after"], 60)
    except ValueError:
        raise ValueError(expected) from None
    if re.fullmatch(r"[\d.,]+", bare := found["after"]):
        number = after / 60
        is_like_a_clock = re.fullmatch(r"\d[.,](15|30|45)", bare)
        if is_like_a_clock or _MOST_BARE_HOURS < number < _FEWEST_BARE_MINUTES:
            raise ValueError(f"{quote(bare)} is ambiguous; write it such as 4:30 or 270 min")
        after = number if number >= _FEWEST_BARE_MINUTES else after
    if not 0 < minutes < after:
        raise ValueError(f"{quote(text)} needs a rest above 0, and a longer time before it")
    return Rest(minutes, after, TransitRule.WORKING if found["working"] else TransitRule.DRIVING)
