"""The columns that say how often a customer is visited, and with which others."""

import math
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ndd.v1.model_pb2 import Job, Profile
from ndd_client.sheets.cells import Cell, as_text, clean, narrow
from ndd_client.sheets.context import NEEDS_FIRST_DATE, Context, loose
from ndd_client.sheets.faults import quote
from ndd_client.sheets.frequencies import Floating, Frequency, frequency
from ndd_client.sheets.identities import Identity, text
from ndd_client.sheets.tables import Row, Table

FREQUENCIES = {
    Frequency(1): Profile.ONCE_A_WEEK,
    Frequency(2): Profile.TWICE_A_WEEK,
    Frequency(3): Profile.THREE_TIMES_A_WEEK,
    Frequency(4): Profile.FOUR_TIMES_A_WEEK,
    Frequency(5): Profile.FIVE_TIMES_A_WEEK,
    Frequency(6): Profile.SIX_TIMES_A_WEEK,
    Frequency(7): Profile.SEVEN_TIMES_A_WEEK,
    Frequency(1, weeks_apart=2): Profile.EVERY_SECOND_WEEK,
    Frequency(1, weeks_apart=4): Profile.ONCE_A_MONTH,
}

_GAPS = ("min gap", "max gap")
_MOST_COMMON_WEEKS, _QUARTER = 26, 13
_ONE_SITE = 0.02  # degrees, or about 2 km


class Cycle(NamedTuple):
    frequency: Frequency | None  # It is None for a customer who floats between the gaps.
    gaps: Floating
    days_since_visit: int | None
    site: str

    @property
    def weeks_apart(self) -> int:
        """For a customer who floats, this is only roughly so."""
        if self.frequency:
            return self.frequency.weeks_apart
        return max(round((self.gaps.most or self.gaps.least or 0) / 7), 1)

    def set_on(self, job: Job) -> None:
        profile = job.profile
        profile.frequencyType = Profile.CUSTOM
        if self.frequency in FREQUENCIES:
            profile.frequencyType = FREQUENCIES[self.frequency]
        elif self.frequency:
            profile.everyWeeks = self.frequency.weeks_apart
        if self.gaps.least is not None:
            profile.minGapDays = self.gaps.least
        if self.gaps.most is not None:
            profile.maxGapDays = self.gaps.most
        if self.days_since_visit is not None:
            job.daysSinceVisit = self.days_since_visit
        if self.site:
            job.togetherId = self.site


def usual_weeks(table: Table) -> int:
    """Gives the shortest period in which every interval comes round, unless that is too long."""
    weeks, longest_gap = 1, 0
    for cell, *gap_cells in {tuple(map(row.raw, ("frequency", *_GAPS))) for row in table.rows}:
        with suppress(ValueError):  # Its row will say so.
            given = None if clean(cell) is None else frequency(clean(cell), table.unit("frequency"))
            least, most = (
                None if clean(own) is None else _gap(clean(own), table.unit(field))
                for field, own in zip(_GAPS, gap_cells, strict=True)
            )
            if isinstance(given, Frequency):
                weeks = math.lcm(weeks, given.weeks_apart)
            elif gaps := given or _floating(Floating(least, most)):
                longest_gap = max(longest_gap, gaps.most or gaps.least or 0)
    # Each customer who floats has a visit in every period, so a short one would add visits.
    weeks *= max(math.ceil(longest_gap / (7 * weeks)), 1)
    return weeks if weeks <= _MOST_COMMON_WEEKS else _QUARTER


class CycleReader:
    def __init__(self, table: Table, context: Context) -> None:
        self._context = context
        self._frequency = partial(frequency, unit=table.unit("frequency"))
        self._gaps = {field: partial(_gap, unit=table.unit(field)) for field in _GAPS}
        self._site_sizes = Counter(loose(as_text(clean(cell))) for cell in table.cells("site"))
        self._sites: dict[str, tuple[str, Row, Identity]] = {}  # Each has its first row.

    def read(self, row: Row, identity: Identity, open_days: int) -> Cycle:
        """`open_days` counts the weekdays on which a visit can be made."""
        given = row.read("frequency", self._frequency)
        gaps = Floating(*(row.read(field, parse) for field, parse in self._gaps.items()))
        given = given or _floating(gaps) or Frequency(1)
        if isinstance(given, Floating):
            how_often, gaps = None, self._within(row, given, gaps)
        else:
            how_often = given if given.visits else Frequency(open_days or 1)
            if how_often.visits > (week := self._context.calendar.week_length):
                row.fault("frequency", f"{given.visits} visits do not fit in {week} working days")
        is_weekly = how_often is not None and how_often.weeks_apart == 1
        site = self._site(row, identity, floats=how_often is None)
        return Cycle(how_often, gaps, self._days_since_visit(row, is_weekly), site)

    def _within(self, row: Row, given: Floating, gaps: Floating) -> Floating:
        for field, own, other in zip(_GAPS, gaps, given, strict=True):
            if None not in (own, other) and own != other:
                row.fault(field, f"it is {own} days, but the frequency says {other}; clear one")
        return Floating(*(a if b is None else b for a, b in zip(gaps, given, strict=True)))

    def _days_since_visit(self, row: Row, is_weekly: bool) -> int | None:
        if not row.is_filled("last visit") or loose(as_text(row.raw("last visit"))) == "never":
            return None
        if is_weekly:
            row.warn_once("last visit", "it has no effect on a customer who is visited every week")
            return None
        if self._context.needs_first_date:
            row.fault_once("last visit", NEEDS_FIRST_DATE)
            return None
        date, first = row.read("last visit", self._context.dates.past), self._context.dates.first
        if date is None or first is None:
            return None
        if date >= first:
            row.fault("last visit", f"{date} is not before the first date, {first}")
        return (first - date).days

    def _site(self, row: Row, identity: Identity, floats: bool) -> str:
        if not row.is_filled("site") or not (name := row.read("site", text)):
            return ""
        if floats and self._site_sizes[loose(name)] == 1:  # It has nobody to be visited with.
            return ""
        name, first, place = self._sites.setdefault(loose(name), (name, row, identity))
        if (
            row.is_sound
            and first.is_sound
            and math.dist(place.geocode, identity.geocode) > _ONE_SITE
        ):
            message = f"it is far from row {first.number}, but has its site and is visited with it"
            row.warn_once("site", message, kind="far from its site")
        return name


def _floating(gaps: Floating) -> Floating | None:
    """With no frequency, a gap that weekly visits could never need makes the customer float."""
    return gaps if max(gaps.least or 0, gaps.most or 0) > 7 else None


def _gap(cell: Cell, unit: str) -> int:
    pattern = r"(\d{1,4})(?:[.,]0+)? ?(?:(d|days?)|(w|wks?|weeks?))?"
    if not (found := re.fullmatch(pattern, narrow(as_text(cell)).lower())):
        raise ValueError(f"expected a whole number of days, not {quote(cell)}")
    return int(found[1]) * (7 if found[3] or (unit == "weeks" and not found[2]) else 1)
