"""Spans of the day, such as 08:00-12:00 or 8am-5pm, in minutes from midnight."""

import datetime
import enum
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ndd_client.sheets.cells import Cell, as_text, narrow
from ndd_client.sheets.faults import quote

Span = tuple[float, float]
ALL_DAY: Span = (0, float("inf"))
NEVER: Span = (0, 0)  # Nobody can arrive by then.
DAY = 24 * 60

_NOON = 12 * 60
_LATEST = 2 * DAY  # A night shift runs on past 24:00.
_TIME = (
    r"(?<!\d)(\d{1,2})(?:([:.h]?)([0-5]\d)(?::[0-5]\d)?)?"
    r"(?: ?(?:([ap])(?:\. ?m|m)?(?![a-z])\.?|(h|hrs?|uhr)\b\.?))?(?!\d)"
)
SPAN = rf"{_TIME}\s{{0,2}}(?:--?|~|to|until|till?|bis|à)\s{{0,2}}{_TIME}"
CLOSED = r"closed(?: all day)?|shut|off|not open"
ANY_TIME = r"any ?time|any|all day|always(?: open)?|24/7|24 ?(?:h|hrs?|hours?)(?: a day)?"

_SPAN, _ONE_TIME = re.compile(SPAN), re.compile(_TIME)
_BETWEEN = re.compile(r"(?:[\s,;/&+|.()]|and|or|from|open)*")
_ONE_SIDED = re.compile(rf"(?:(before|by|until|till?|up to)|after|from|not before) ({_TIME})")
_DATED_TIME = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t](\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)"
    r"(?:\.\d+)?(?:z|[-+][\d:]+)?"
)
_AFTERNOON_HOUR = re.compile(r"(?<![\d:.h])(?:1[3-9]|2[0-4])(?:[0-5]\d)?(?!\d)")
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"[\u2010-\u2015\u2212]", "-"),
        (r"[^\S\n]+", " "),
        (r"(?:12(?:[:.]00)? ?)?\b(?:noon|midday)|12noon", "12pm"),
        (r"(?:12(?:[:.]00)? ?)?\bmidnight|12midnight", "12am"),
        (r"between ([^a-z]{1,9}(?:[ap]m )?)and ", r"\1- "),
        (r"(?<=\d) h (?=[0-5]\d)", "h"),
    )
]


class Clock(enum.Enum):
    """What is known of how a file writes its times, for a small hour with no am or pm."""

    EITHER = enum.auto()
    MOSTLY_24_HOUR = enum.auto()  # Other cells have hours from 13 on.
    ONLY_24_HOUR = enum.auto()

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Clock":
        return cls.MOSTLY_24_HOUR if any(map(_shows_24_hours, texts)) else cls.EITHER


class _Time(NamedTuple):
    minutes: int
    half: str  # It is "a", "p" or empty.
    is_bare: bool  # Nothing says which half of the day it is in: 5 or 5:30, but not 05:30 or 5h.
    has_minutes: bool


def spelt_plainly(cell: Cell) -> str:
    if isinstance(cell, datetime.date):
        raise ValueError(
            "the spreadsheet has made a date of these hours; write them as 08:00-12:00"
        )
    text = narrow(str(cell)).casefold()
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    return text


@lru_cache(maxsize=4096)
def spans(cell: Cell, clock: Clock = Clock.EITHER) -> tuple[Span, ...]:
    """Gives no span for "closed". One that passes midnight ends after 24:00."""
    text = spelt_plainly(cell)
    if re.fullmatch(CLOSED, text):
        return ()
    if re.fullmatch(rf"(?:open )?(?:{ANY_TIME})", text):
        return (ALL_DAY,)
    if side := _ONE_SIDED.fullmatch(text):
        time = _time(*side.group(3, 4, 5, 6, 7))
        minutes = time.minutes + _NOON * (time.is_bare and time.minutes < 6 * 60)
        return ((0, minutes or DAY) if side[1] else (minutes, max(minutes, DAY)),)
    found = list(_SPAN.finditer(text))
    if not found or not _BETWEEN.fullmatch(_SPAN.sub("", text)):
        raise ValueError(f"expected hours such as 08:00-12:00, 14:00-17:00, not {quote(cell)}")
    if clock is Clock.EITHER:
        clock = Clock.of([text])
    result: list[Span] = []
    for each in found:
        result.append(_span(each, result[-1] if result else None, clock))
    return tuple(sorted(result))


def first_written(cell: Cell, own: Sequence[Span]) -> Span | None:
    """Returns the one of these spans whose start comes first in the cell."""
    is_text = isinstance(cell, str)
    for found in _ONE_TIME.finditer(spelt_plainly(cell) if is_text else as_text(cell)[-8:]):
        minutes = 60 * int(found[1]) + int(found[3] or 0)
        if same := [span for span in own if (span[0] - minutes) % _NOON == 0]:
            is_morning = found[4] == "a" or (minutes < _NOON and found[4] != "p")
            return same[0 if is_morning else -1]
    return None


def time_of_day(cell: Cell, unit: str = "") -> str:
    """Gives one end of a span as text, without any date. `unit` is what a bare number counts."""
    if isinstance(cell, datetime.timedelta) and cell.days in (0, 1):
        return time_in_words(cell.total_seconds() / 60)
    if isinstance(cell, datetime.time | datetime.datetime):
        return time_in_words(60 * cell.hour + cell.minute + cell.second / 60)
    text = spelt_plainly(as_text(cell)[:100])
    if dated := _DATED_TIME.fullmatch(text):
        return dated[1]
    if number := re.fullmatch(r"(\d{1,5})(?:[.,](\d+))?", text):
        value, decimals = float(text.replace(",", ".")), number[2] or ""
        if unit in ("seconds", "minutes"):
            return time_in_words(value / (60 if unit == "seconds" else 1))
        if 0 < value < 1:  # It is a time that has lost its format.
            return time_in_words(value * DAY)
        if value > 24 and not decimals.strip("0"):
            return f"{int(value):04}" if unit == "hhmm" or text[0] == "0" else number[1]
        if decimals in ("5", "25", "75") or (decimals and unit == "hours"):
            return f"{int(value)}:{int(value % 1 * 60):02}"
        text = f"{number[1]}:{decimals:0<2}" if decimals else text
    if not _ONE_TIME.fullmatch(text):
        raise ValueError(f"expected a time such as 08:30, not {quote(cell)}")
    return text


def has_date(cell: Cell) -> bool:
    if isinstance(cell, datetime.datetime):
        return cell.year > 1904  # Spreadsheets count a bare time from 1899 or 1904.
    return isinstance(cell, str) and _DATED_TIME.fullmatch(cell.lower()) is not None


def in_words(own: Iterable[Span]) -> str:
    """Writes spans as the messages show them."""
    ends = [[time_in_words(min(each, _LATEST)) for each in span] for span in own]
    return ", ".join(map("-".join, ends)).replace("00:00-48:00", "any time") or "closed"


def time_in_words(minutes: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(minutes), 60))


def joined(own: Iterable[Span]) -> tuple[Span, ...]:
    """Makes one span of those that overlap or meet."""
    result: list[Span] = []
    for start, end in sorted(own):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(end, result[-1][1])
        else:
            result.append((start, end))
    return tuple(result)


def shared(first: Iterable[Span], second: tuple[Span, ...]) -> tuple[Span, ...]:
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in first for b in second)
    return tuple(span for span in both if span[0] < span[1])


def _shows_24_hours(text: str) -> bool:
    return _AFTERNOON_HOUR.search(re.sub("24 ?(?:/7|h[or])", "", narrow(text).lower())) is not None


def _time(
    hour: str, mark: str | None, minute: str | None, half: str | None, h: str | None
) -> _Time:
    hours = int(hour)
    if half == "p" and 13 <= hours <= 23 and minute:  # 17:00 pm says it twice.
        half = None
    if half and not 1 <= hours <= 12:
        raise ValueError(f"there is no hour {hour} {half}m")
    is_bare = not (half or h or mark == "h" or hour.startswith("0")) and hours <= 12
    hours = hours % 12 + 12 * (half == "p") if half else hours
    return _Time(60 * hours + int(minute or 0), half or "", is_bare, minute is not None)


def _span(found: re.Match[str], previous: Span | None, clock: Clock) -> Span:
    first, last = _time(*found.group(1, 2, 3, 4, 5)), _time(*found.group(6, 7, 8, 9, 10))
    if clock is Clock.ONLY_24_HOUR:
        starts = [first.minutes]
    else:
        starts = _starts(first, last, previous, clock)
    readings = [(start, end) for start in starts for end in _ends(start, first, last, clock)]
    if len(readings) > 1:
        both = " or ".join(_as_it_may_be_typed(each) for each in readings[:2])
        raise ValueError(
            f"{quote(found[0])} is ambiguous: it may be {both}; write the one you mean"
        )
    if not readings or readings[0][1] > _LATEST:
        raise ValueError(f"{quote(found[0])} does not end after it starts, within two days")
    return readings[0]


def _as_it_may_be_typed(span: Span) -> str:
    if span[1] <= DAY:
        return in_words([span])
    hours, minutes = divmod(round(span[1] - DAY), 60)
    end = f"{hours % 12 or 12}{f':{minutes:02}' if minutes else ''}{'pm' if hours >= 12 else 'am'}"
    return f"{time_in_words(span[0])}-{end}"


def _starts(first: _Time, last: _Time, previous: Span | None, clock: Clock) -> list[int]:
    """Gives each sensible reading of a span's start."""
    early, late, hour = first.minutes, first.minutes + _NOON, first.minutes // 60
    if first.half or not 1 <= hour < 12 or last.half == "a":
        return [early, late] if first.is_bare and last.minutes in range(1, early) else [early]
    ends_by_noon = not last.half and 60 <= last.minutes < _NOON
    may_be_late = late < last.minutes or ends_by_noon or (last.minutes == _NOON and last.is_bare)
    follows = previous is not None and early < previous[0] and previous[1] <= late
    if not may_be_late:
        return [early]
    if not first.is_bare:  # Some write 01:00-05:00 for the afternoon.
        is_doubtful = follows and ends_by_noon and hour < 6 and clock is Clock.EITHER
        return [early, late] if is_doubtful else [early]
    if follows and (clock is Clock.EITHER or last.half or (hour < 6 and last.minutes != _NOON)):
        return [late]
    if last.half:
        return [early] if late >= last.minutes else [late] if hour < 7 else [early, late]
    if hour >= 6 or not (ends_by_noon and last.is_bare) or last.minutes <= early:
        return [early]
    if last.minutes <= (8 if hour <= 3 else 6) * 60:  # Hardly a day is over by then.
        return [early, late] if clock is Clock.MOSTLY_24_HOUR and first.has_minutes else [late]
    is_settled = clock is Clock.MOSTLY_24_HOUR and (first.has_minutes or hour >= 4)
    return [early] if is_settled else [early, late]


def _ends(start: int, first: _Time, last: _Time, clock: Clock) -> list[int]:
    end = last.minutes or DAY
    if end > start:
        return [end]
    afternoon, next_day = end + _NOON, end + DAY
    if last.half or end >= 13 * 60 or afternoon <= start or clock is Clock.ONLY_24_HOUR:
        return [next_day] if start < DAY and next_day - start < DAY else []
    is_24_hour_start = first.minutes >= 13 * 60 and not first.half
    if last.is_bare:
        return [afternoon, next_day] if is_24_hour_start and last.has_minutes else [afternoon]
    if start != first.minutes or first.half == "p":  # Its start is on the 12-hour clock.
        return [afternoon] if start != first.minutes else [afternoon, next_day]
    if is_24_hour_start or (clock is Clock.MOSTLY_24_HOUR and end <= 4 * 60):
        return [next_day]
    return [afternoon, next_day]
