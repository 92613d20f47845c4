"""OpenStreetMap's opening_hours, as far as a plan can hold them."""

import datetime
import re
from collections import defaultdict
from functools import reduce

from ndd_client.calendar import MONTHS, WEEKDAYS, Calendar
from ndd_client.sheets.faults import quote
from ndd_client.sheets.hours import ALL_DAY, DAY, Span, in_words, shared
from ndd_client.sheets.weekly_hours import HOLIDAYS_REMARK, Hours, NotWeeklyError

_ANY_MONDAY = datetime.date(2024, 1, 8)
_DAY_NAME = f"(?:{'|'.join(name[:2] for name in WEEKDAYS)}|PH|SH)"
_MONTH = f"(?:{'|'.join(name[:3] for name in MONTHS)})"
_DATED = re.compile(rf"{_MONTH}|easter|week ?\d|\[|(?<!\d)\d{{4}}|\d days?", re.IGNORECASE)
# These are a few days, such as Christmas, and no season.
_CLOSED_DATES = re.compile(
    rf"(?!.*- ?(?!Jan){_MONTH})(?:(?:{_MONTH} ?\d\d?|\d\d?|easter|PH)[-, :]*+)++(?:off|closed)"
)
_TIME = re.compile(r"(?<![\d:])\d\d:\d\d(?![\d:])")
_COMMENT = re.compile(r'"[^"]*"')
_UNFIXED = {
    r"(?<![-\d:])\d\d?:\d\d ?\+": "has no closing time",
    r"sunrise|sunset|dawn|dusk": "goes by the sun",
    r"\d\d:\d\d/\d+(?![\d:]*-)": "repeats within the day",
}


def is_spelt_so(text: str) -> bool:
    """Tells whether it has OpenStreetMap's own weekdays and times, and so follows its rules."""
    has_times = _TIME.search(text) or "24/7" in text
    others = re.search(r"\d[:.h]\d|\d ?[ap]m", _TIME.sub("", text))
    return bool(has_times and not others and re.search(rf"\b{_DAY_NAME}\b", text))


def osm_hours(text: str, calendar: Calendar) -> Hours:
    """Raises NotWeeklyError if it is not in that grammar."""
    # After a space, the parser would take "Su, PH off" for two rules, and open on Sunday.
    text = re.sub(rf"(?<=\b\w\w), +(?={_DAY_NAME}\b)", _comma_in_list, text).strip("; ")
    _open_spans(text, _ANY_MONDAY, 1)
    bare, remarks = _COMMENT.sub("", text), []
    _refuse_what_is_not_fixed(text, bare)
    if "PH" in bare:
        remarks.append(HOLIDAYS_REMARK)
    if "SH" in bare:
        remarks.append("hours in school holidays are not used, since their dates are not known")
    if bare != text:
        remarks.append("a comment in the hours is not used")
    if _DATED.search(bare):
        if calendar.first_date:
            return _on_dates(text, calendar, remarks)
        rules = [rule.strip() for rule in bare.split(";")]
        usual = [rule for rule in rules if not _CLOSED_DATES.fullmatch(rule)]
        if seasonal := next(filter(_DATED.search, usual), None if usual else bare):
            raise ValueError(
                f"{quote(seasonal)} goes by the date, so it needs the setting first date"
            )
        remarks.append(
            "the dates on which it is closed are not used without the setting first date"
        )
        text = "; ".join(usual)
    return Hours(tuple(_open_spans(text, _ANY_MONDAY, 7).values()), remarks=tuple(remarks))


def _comma_in_list(comma: re.Match[str]) -> str:
    is_after_day = re.fullmatch(_DAY_NAME, comma.string[comma.start() - 2 : comma.start()])
    return "," if is_after_day else comma[0]


def _refuse_what_is_not_fixed(text: str, bare: str) -> None:
    for pattern, why in _UNFIXED.items():
        if re.search(pattern, bare):
            raise ValueError(f"{quote(text)} {why}; give the hours in which a visit is welcome")
    if bare != text and not re.search(r"\d", bare):
        raise ValueError(f"{quote(text)} gives no hours")
    # A later rule replaces an earlier one, which those who write these seldom mean.
    earlier: dict[str, str] = {}
    for rule in bare.split(";"):
        if found := re.fullmatch(r" *([^:]*?) *(\d\d?:\d\d-[-\d:, ]+)", rule):
            days, times = found.groups()
            if earlier and (not days or earlier.get(days, times) != times):
                before = earlier.get(days) or [*earlier.values()][-1]
                raise ValueError(
                    f"{quote(text)} is ambiguous: it may be {before} and {times}, or only {times}; "
                    "put a comma between the spans of one day"
                )
            earlier[days] = times


def _on_dates(text: str, calendar: Calendar, remarks: list[str]) -> Hours:
    """A plan has the same hours in every week, so each weekday keeps what its dates share."""
    dates = [date for day in range(calendar.period_length) if (date := calendar.date(day))]
    by_date = _open_spans(text, dates[0], (dates[-1] - dates[0]).days + 1)
    week: list[tuple[Span, ...]] = []
    for weekday, name in enumerate(WEEKDAYS):
        kinds = [*dict.fromkeys(by_date[d] for d in dates if d.weekday() == weekday and by_date[d])]
        week.append(reduce(shared, kinds) if kinds else ())
        if len(kinds) > 1 and not week[-1]:
            both = " and ".join(map(in_words, kinds[:2]))
            raise ValueError(f"its hours on a {name} change within the plan, between {both}")
    if any(by_date[date] not in ((), week[date.weekday()]) for date in dates):
        remarks.append("the hours change within the plan, so only what every week has is used")
    closed = tuple(date for date in dates if week[date.weekday()] and not by_date[date])
    return Hours(tuple(week), closed, tuple(remarks))


def _open_spans(
    text: str, first: datetime.date, days: int
) -> dict[datetime.date, tuple[Span, ...]]:
    """A night that passes midnight belongs to the day on which it starts."""
    try:
        from opening_hours import OpeningHours, State
    except ImportError:
        raise ValueError("to read these hours, install ndd-client[sheets]") from None
    origin = datetime.datetime.combine(first, datetime.time())
    try:
        intervals = list(
            OpeningHours(text).intervals(
                origin - datetime.timedelta(1), origin + datetime.timedelta(days + 1)
            )
        )
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # Neither its errors nor a panic from Rust has a public class.
        raise NotWeeklyError from None
    found: defaultdict[int, list[Span]] = defaultdict(list)
    for opens, closes, state, _ in intervals:
        if state == State.UNKNOWN and "||" not in text:
            raise ValueError(f"{quote(text)} does not say for sure when it is open")
        start, end = (round((each - origin).total_seconds() / 60) for each in (opens, closes))
        while state == State.OPEN and start < end:
            day = start // DAY
            is_night = start % DAY and end < (day + 1) * DAY + DAY // 2
            stop = end if is_night else min(end, (day + 1) * DAY)
            span = start - day * DAY, stop - day * DAY
            found[day].append(ALL_DAY if span == (0, DAY) else span)
            start = stop
    return {first + datetime.timedelta(day): tuple(found[day]) for day in range(days)}
