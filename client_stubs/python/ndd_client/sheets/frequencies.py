"""How often a customer is visited, as people write it."""

import re
from functools import lru_cache
from typing import NamedTuple

from ndd_client.sheets.cells import Cell, as_text, narrow
from ndd_client.sheets.faults import quote


class Frequency(NamedTuple):
    visits: int  # a week; 0 for every open day
    weeks_apart: int = 1


class Floating(NamedTuple):
    """Visits on any days, with this many calendar days from one to the next."""

    least: int | None
    most: int | None


# What a bare number may count, if the header says so.
UNITS = {
    **{each: f"every {{}} {each}" for each in ("days", "weeks", "months")},
    **{f"per {each}": f"{{}} per {each}" for each in ("week", "month", "year")},
}

_LONGEST_WEEKS = 104
_NUMBERS = "one two three four five six seven eight nine ten eleven twelve thirteen".split()  # noqa: SIM905
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^(?:rrule:)?freq=weekly;interval=(\d+);?$", r"every \1 weeks"),
        (r"^(?:rrule:)?freq=(weekly|daily);?$", r"\1"),
        (r"[\u2010-\u2015]", "-"),
        (r"[_\s]+", " "),
        (r"\.$", ""),
        ("\xd7", "x"),
        *((rf"\b{word}\b", str(at + 1)) for at, word in enumerate(_NUMBERS)),
        (r"\bonce\b", "1x"),
        (r"\btwice\b", "2x"),
        (r"\bthrice\b", "3x"),
        (r"(?<=\d)[.,]0+\b", ""),
        (r"(?<=\d) ?(?:-|to) ?(?=\d)", ".."),
        (r"^(\d+)-(?=w|m)", r"every \1 "),
        (r"(?<=\w)-", " "),
        (r" ?/ ?(?:per |a )?|(?: |(?<=[\dx]))a ", " per "),
        (r"^a ", "per "),
        (r"\beach\b", "every"),
        (r"\b(?:other|second|2nd)\b|^(?:every )?alternate", "every 2"),
        (r"\bthird\b", "3"),
        (r"\bfourth\b", "4"),
        (r"(?<=\d)(?:rd|th)\b", ""),
        (r"^(?:1 ?x? (?:every|in|per) (?=\d)|(?:1x )?every every )", "every "),
        (r"(?<![a-wyz])(?:wk|w)(s|ly)?\b", r"week\1"),
        (r"(?<![a-z])(?:mth|mo)(s|ly)?\b", r"month\1"),
        (r"(?<![a-z])(?:yr|annum)\b", "year"),
    )
]
_NAMED = {
    r"daily|every (?:week ?|working )?day|weekdays|1x (?:per day|daily)": Frequency(0),
    r"weekly|every week|1 ?week": Frequency(1),
    r"fortnightly|every fortnight": Frequency(1, 2),
    r"monthly|every month": Frequency(1, 4),
    r"quarterly|every quarter": Frequency(1, 13),
    r"half ?yearly|semi ?annual(?:ly)?": Frequency(1, 26),
    r"yearly|annual(?:ly)?|every year": Frequency(1, 52),
    r"semi ?monthly": Frequency(1, 2),
}
_TWO_READINGS = {
    r"bi ?weekly": "twice a week or fortnightly",
    r"bi ?monthly": "twice a month or every 2 months",
    r"bi ?annual(?:ly)?": "twice a year or every 2 years",
    r"tri ?weekly": "3 times a week or every 3 weeks",
    r"([2-7]) ?(?:week|per weekly)": r"\1 times a week or every \1 weeks",
}
_INTERVAL = re.compile(r"(every )?(\d{1,4})(?:\.\.(\d{1,4}))? ?(day|week|month|year)(?:s|ly)?")
_COUNT = re.compile(
    r"(\d{1,3})? ?(?:x|times?|days?|visits?)? ?(?:per |every )?"
    r"(?:(week|fortnight|month|quarter|year)(?:ly)?)?"
)
# A month is four weeks, though three are a quarter of 13.
_WEEKS_BY_COUNT = {
    "fortnight": {1: 2, 2: 1},
    "month": {1: 4, 2: 2, 4: 1},
    "quarter": {1: 13, 3: 4},
    "year": {1: 52, 2: 26, 3: 17, 4: 13, 6: 8, 12: 4, 13: 4, 24: 2, 26: 2, 52: 1},
}


@lru_cache(maxsize=1024, typed=True)
def frequency(cell: Cell, unit: str = "") -> Frequency | Floating:
    """A bare number counts visits a week, unless one of the UNITS is given."""
    text = narrow(as_text(cell))[:100].casefold().strip()
    if unit and re.fullmatch(r"\d[-\d., ]*", text):
        text = UNITS[unit].format(text)
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    for words, named in _NAMED.items():
        if re.fullmatch(words, text):
            return named
    for words, both in _TWO_READINGS.items():
        if found := re.fullmatch(words, text):
            raise ValueError(f"{quote(cell)} is ambiguous; write {found.expand(both)}")
    found = _INTERVAL.fullmatch(text)
    # A few days with no "every" are those of a week on which there is a visit.
    if found and (found[1] or found[4] != "day" or int(found[3] or found[2]) > 7):
        return _interval(int(found[2]), int(found[3] or found[2]), found[4], cell)
    if (found := _COUNT.fullmatch(text)) and (found[1] or found[2]):
        count, period = int(found[1] or 1), found[2] or "week"
        if period == "week" and 1 <= count <= 7:
            return Frequency(count)
        if weeks := _WEEKS_BY_COUNT.get(period, {}).get(count):
            return Frequency(1, weeks)
    raise ValueError(
        "expected a number of visits a week, or such as daily, weekly, every 3 weeks or "
        f"every 20-30 days, not {quote(cell)}"
    )


def _interval(least: int, most: int, unit: str, cell: Cell) -> Frequency | Floating:
    def days(count: int) -> int:
        weeks = {"week": count, "month": count // 3 * 13 + count % 3 * 4, "year": 52 * count}
        return 7 * weeks[unit] if unit in weeks else count

    if not 1 <= days(least) <= days(most) <= 7 * _LONGEST_WEEKS:
        raise ValueError(f"{quote(cell)} runs backwards, or is not from a day to two years")
    if least < most:
        return Floating(days(least), days(most))
    if days(most) % 7 == 0:
        return Frequency(1, days(most) // 7)
    # That very day would often be a weekend's, so the visit may come sooner.
    return Frequency(0) if most == 1 else Floating(None, most)
