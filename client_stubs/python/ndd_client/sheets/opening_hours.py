"""Any cell of hours: spans for every day, a week as people write it, or OpenStreetMap's grammar."""

import re
from contextlib import suppress
from functools import lru_cache

from ndd_client.calendar import Calendar
from ndd_client.sheets.cells import Cell, narrow
from ndd_client.sheets.hours import Clock, spans
from ndd_client.sheets.osm_hours import is_spelt_so, osm_hours
from ndd_client.sheets.weekly_hours import Hours, NotWeeklyError, not_hours, weekly_hours

_LONGEST = 1000


@lru_cache(maxsize=4096)
def opening_hours(cell: Cell, clock: Clock, calendar: Calendar) -> Hours:
    if isinstance(cell, str) and len(cell) > _LONGEST:
        raise not_hours(cell)
    try:
        return Hours((spans(cell, clock),) * 7)
    except ValueError:
        if not isinstance(cell, str) or not re.search("[A-Za-z]", text := narrow(cell)):
            raise
    if is_osm := is_spelt_so(text):
        with suppress(NotWeeklyError):
            return osm_hours(text, calendar)
    with suppress(NotWeeklyError):
        return weekly_hours(text, clock)
    # That grammar would take 9:00-5:00 to run through the night.
    if not is_osm and not re.search(r"-\s*\d:\d\d|\d ?[ap]m", text, re.IGNORECASE):
        with suppress(NotWeeklyError):
            return osm_hours(text, calendar)
    raise not_hours(cell)
