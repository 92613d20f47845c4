"""Spans of the day, such as 08:00-12:00 or 8am-5pm, in minutes from midnight."""

import datetime
import re
from functools import lru_cache
from itertools import pairwise

from ndd_client.sheets.faults import quote
from ndd_client.sheets.grids import Cell

Span = tuple[float, float]

_TIME = r"(\d{1,2})(?:[:.h]?([0-5]\d)(?::00)?)?\s*(?:([ap])\.?m\b\.?|h\b)?"
_SPAN = re.compile(rf"{_TIME}\s*(?:[-\u2010-\u2015\u2212]|to|until|till)\s*{_TIME}")
_BETWEEN = re.compile(r"(?:[\s,;/&+]|and)*")
_LATEST = 48 * 60  # a night shift runs on past 24:00
ALL_DAY: Span = (0, float("inf"))


@lru_cache(maxsize=1024)
def spans(cell: Cell) -> tuple[Span, ...]:
    """Empty for "closed"."""
    if isinstance(cell, datetime.date):
        raise ValueError(
            "the spreadsheet has made a date of these hours; write them as 08:00-12:00"
        )
    text = str(cell).casefold().replace("noon", "12pm").replace("midnight", "12am")
    if text in ("closed", "shut", "off"):
        return ()
    if text in ("any", "any time", "anytime", "all day", "24h", "24/7"):
        return (ALL_DAY,)
    found = list(_SPAN.finditer(text))
    if not found or not _BETWEEN.fullmatch(_SPAN.sub("", text)):
        raise ValueError(f"expected hours such as 08:00-12:00, 14:00-17:00, not {quote(cell)}")
    result = [_span(each) for each in found]
    if any(later < earlier for earlier, later in pairwise(result)) and ":" not in text:
        raise ValueError(f"{quote(cell)} is ambiguous: use the 24-hour clock, or am and pm")
    return tuple(sorted(result))


def _span(found: re.Match[str]) -> Span:
    first, last = found.group(1, 2, 3), found.group(4, 5, 6)
    start, end = _minutes(*first), _minutes(*last)
    if last[2] == "p" and not first[2] and start < 12 * 60 and start + 12 * 60 < end:
        if start >= 7 * 60:
            raise ValueError(f"{quote(found[0])} is ambiguous: say am or pm for both times")
        start += 12 * 60  # 2-5pm
    end = end or 24 * 60
    if end <= start or end > _LATEST:
        raise ValueError(
            f"{quote(found[0])} does not end after it starts; use the 24-hour clock, and past "
            "midnight count on, as in 22:00-30:00"
        )
    return start, end


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    if half and not 1 <= int(hour) <= 12:
        raise ValueError(f"there is no hour {hour} {half}m")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return 60 * hours + int(minute or 0)
