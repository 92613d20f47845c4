"""A week's hours in one cell, as people write them: "Tue-Fri 10am-4pm; Sat 9-1"."""

import datetime
import re
from collections.abc import Iterator
from typing import NamedTuple

from ndd_client.calendar import WEEKDAYS
from ndd_client.sheets.days import run_of_weekdays, weekday_of
from ndd_client.sheets.faults import quote
from ndd_client.sheets.hours import (
    ALL_DAY,
    ANY_TIME,
    CLOSED,
    SPAN,
    Clock,
    Span,
    in_words,
    joined,
    shared,
    spans,
    spelt_plainly,
)

HOLIDAYS_REMARK = "hours on public holidays are not used; the setting holidays closes such a day"

_EVERY_DAY = frozenset(range(7))
_HOLIDAY = 7  # It stands beside the weekdays in a rule's days.
_GROUPS = {
    r"daily|every ?day|(?:7|seven) days(?: a week)?|all week": _EVERY_DAY,
    r"week ?days?": frozenset(range(5)),
    r"weekends?": frozenset((5, 6)),
    r"ph|(?:public |bank )?holidays?": frozenset((_HOLIDAY,)),
}
_LETTERS = {"m": 0, "t": 1, "w": 2, "f": 4}
_GERMAN = {"di": 1, "mi": 2, "do": 3, "so": 6}
_NAME = r"(?:mo|tu|we|th|fr|sa|su)(?!ru|rough|om)[a-z]*\b\.?|(?:[mtwf]|di|mi|do|so)\b\.?"
_RUN = rf"(?:{'|'.join(_GROUPS)})\b|({_NAME})(?: ?(?:-|to|through|thru|until|bis) ?({_NAME}))?"
_DAYS = rf"(?:{_RUN})(?:(?:[ ,/&+]|and )*+(?:{_RUN}))*+"
_TIMES = rf"(?:{SPAN})(?:(?:[ ,/&+]|and |or )*+(?:{SPAN}))*+"
_TOKEN = re.compile(
    rf"(?P<pause>(?:(?:closed|shut|except)(?: for lunch)?|lunch)[: ]+(?P<paused>{_TIMES}))"
    rf"|(?P<times>(?:{ANY_TIME})\b(?! ?-)|{_TIMES})"
    rf"|(?P<closed>(?:{CLOSED}|except)\b)"
    rf"|(?P<days>(?P<named>{_DAYS})(?: except (?P<excepted>{_DAYS}))?)"
    r"|(?P<stop>[;\n|])|(?P<comma>[,/&+]|and\b)"
    r"""|(?P<filler>[\s:.=()\[\]{}"'-]|(?:open|on|from|only|hours)\b)|(?P<other>.)"""
)


class Hours(NamedTuple):
    week: tuple[tuple[Span, ...], ...]  # It starts on Monday. A closed day has no span.
    closed_dates: tuple[datetime.date, ...] = ()
    remarks: tuple[str, ...] = ()  # They name what the cell says that a plan cannot hold.


class NotWeeklyError(ValueError):
    """The text has more in it than weekdays and times."""


class _Part(NamedTuple):
    kind: str  # It is "days", "times", "closed" or "pause".
    before: str  # It is "stop" after a semicolon or a line, "comma", or empty.
    days: frozenset[int] = frozenset()
    spans: tuple[Span, ...] = ()


class _Rule(NamedTuple):
    days: frozenset[int]
    what: _Part
    follows_stop: bool


def weekly_hours(text: str, clock: Clock) -> Hours:
    """A weekday that is not named is closed, unless the text only says when it is closed."""
    rules = list(_rules(list(_parts(text, clock))))
    is_ever_open = any(rule.what.kind == "times" for rule in rules)
    unnamed: tuple[Span, ...] = () if is_ever_open else (ALL_DAY,)
    week = dict.fromkeys(range(8), unnamed)
    said_of: dict[int, frozenset[int]] = {}
    for rule in rules:
        for day in rule.days:
            week[day] = _after(rule, day, week[day], said_of.get(day, rule.days))
            said_of[day] = rule.days
    remarks = (HOLIDAYS_REMARK,) if _HOLIDAY in said_of else ()
    return Hours(tuple(week[day] for day in range(7)), remarks=remarks)


def _after(
    rule: _Rule, day: int, earlier: tuple[Span, ...], earlier_days: frozenset[int]
) -> tuple[Span, ...]:
    """Gives a day's spans once a rule has spoken of it, perhaps not for the first time."""
    own = rule.what.spans
    if rule.what.kind == "pause":
        edges = [0, *(edge for span in own for edge in span), ALL_DAY[1]]
        return shared(earlier, tuple(zip(edges[::2], edges[1::2], strict=True)))
    if not earlier or not own:
        return own
    both = joined(earlier + own)
    if shared(earlier, own):
        if rule.days < earlier_days or both == own:
            return own
    elif not rule.follows_stop or not rule.days < earlier_days:
        return both
    name = WEEKDAYS[day] if day < _HOLIDAY else "a holiday"
    raise ValueError(
        f"it is ambiguous: {name} may be {in_words(both)}, or only {in_words(own)}; "
        "name each day once"
    )


def _parts(text: str, clock: Clock) -> Iterator[_Part]:
    plain, before = spelt_plainly(text), ""
    clock = Clock.of([plain]) if clock is Clock.EITHER else clock
    is_german = re.search(r"\b(?:mo|fr)\b", plain) is not None
    tokens = list(_TOKEN.finditer(plain))
    if any(token["other"] for token in tokens):
        raise NotWeeklyError
    for token in tokens:
        if (kind := token.lastgroup or "") in ("stop", "comma"):
            before = before if before == "stop" else kind
        elif kind == "days":
            days = _days(token["named"], is_german) - _days(token["excepted"] or "", is_german)
            yield _Part(kind, before, days=days)
        elif kind != "filler":
            times = token["times"] or token["paused"]
            yield _Part(kind, before, spans=spans(times, clock) if times else ())
        before = before if kind in ("stop", "comma", "filler") else ""


def _days(text: str, is_german: bool) -> frozenset[int]:
    def weekday(name: str) -> int:
        name = name.rstrip(".")
        found = _LETTERS.get(name, _GERMAN.get(name) if is_german else None)
        if (found := weekday_of(name) if found is None else found) is None:
            raise NotWeeklyError
        return found

    days = set[int]()
    for run in re.finditer(rf"\b(?:{_RUN})", text):
        if run[1]:
            days.update(run_of_weekdays(weekday(run[1]), weekday(run[2] or run[1])))
        else:
            days.update(*(own for name, own in _GROUPS.items() if re.fullmatch(name, run[0])))
    return frozenset(days)


def _rules(parts: list[_Part]) -> Iterator[_Rule]:
    """Pairs each list of days with the times before or after it."""
    if not parts:
        raise NotWeeklyError
    if [part.kind for part in parts] == ["days"]:
        parts = [*parts, _Part("times", "", spans=(ALL_DAY,))]
    days, may_go_on, at = _EVERY_DAY, True, 0
    while at < len(parts):
        part, following = parts[at], parts[at + 1] if at + 1 < len(parts) else None
        is_paired = True
        if part.kind == "days":
            if following is None or following.kind == "days":
                raise NotWeeklyError
            days, what, may_go_on = part.days, following, following.kind == "times"
        elif following and following.kind == "days" and not following.before:
            days, what, may_go_on = following.days, part, False
        elif part.kind == "pause" or (part.kind == "times" and may_go_on):
            what, is_paired = part, False
        else:
            raise NotWeeklyError
        is_general_pause = what.kind == "pause" and not is_paired and part.before == "stop"
        yield _Rule(_EVERY_DAY if is_general_pause else days, what, part.before == "stop")
        at += 1 + is_paired


def not_hours(text: object) -> ValueError:
    return ValueError(f"expected hours such as 08:00-17:00 or Mon-Fri 9am-5pm, not {quote(text)}")
