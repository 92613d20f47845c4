"""A customer's cells of the sheet Schedule, as they are written and as they are read back."""

import datetime
import re
import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ndd_client.calendar import Calendar, date_name
from ndd_client.sheets.formulas import unguarded
from ndd_client.sheets.grids import clean
from ndd_client.sheets.tables import Row, as_text
from ndd_client.standing_days import StandingDays

_CHECK = re.compile("k([0-9a-f]{6})([0-9a-f]{6})")  # The letter keeps it from becoming a number.


_NO_FIXED_DAYS = "no fixed days"
_FLOATING = re.compile(rf"{_NO_FIXED_DAYS}(?:; last visit (.+))?", re.IGNORECASE)


class Cells(NamedTuple):
    """The check sums up the other two and the stops, and so shows later which have been edited."""

    standing_days: str
    usual_vehicle: str
    check: str

    @property
    def is_retyped(self) -> bool:
        found = _CHECK.fullmatch(self.check)
        return found is not None and found[1] != _digest(self[:2])

    def is_behind(self, visits: Mapping[int, str], calendar: Calendar) -> bool:
        """Tells whether the customer's stops have been edited, and these cells have not."""
        found = _CHECK.fullmatch(self.check)
        return found is not None and not self.is_retyped and found[2] != _of_stops(visits, calendar)


def schedule_cells(
    days: StandingDays | None, visits: Mapping[int, str], calendar: Calendar
) -> Cells:
    """`visits` has the vehicle on each day of the customer's stops."""
    texts = (days.words(calendar), "; ".join(days.vehicles(calendar))) if days else ("", "")
    return _with_check(texts, visits, calendar)


def floating_cells(
    last_visit: datetime.date | None, visits: Mapping[int, str], calendar: Calendar
) -> Cells:
    """A floating job has no standing days. What the next plan needs is its last visit."""
    last = f"; last visit {date_name(last_visit, year=True)[4:]}" if last_visit else ""
    texts = _NO_FIXED_DAYS + last, ""
    return _with_check(texts, visits, calendar)


def floating_date(cell: object) -> str | None:
    """Returns the text of a floating job's last visit, or None if the cell has other words."""
    found = _FLOATING.fullmatch(str(cell).strip())
    return found and (found[1] or "")


def read_cells(row: Row) -> Cells:
    fields = "standing days", "usual vehicle", "check"
    return Cells(*(unguarded(as_text(clean(row.raw(field)))) for field in fields))


def _with_check(texts: tuple[str, str], visits: Mapping[int, str], calendar: Calendar) -> Cells:
    return Cells(*texts, f"k{_digest(texts)}{_of_stops(visits, calendar)}")


def _of_stops(visits: Mapping[int, str], calendar: Calendar) -> str:
    return _digest([f"{calendar.date(day) or day} {visits[day]}" for day in sorted(visits)])


def _digest(texts: Sequence[str]) -> str:
    return f"{zlib.crc32(''.join('|'.join(texts).split()).encode()) >> 8:06x}"
