"""Reads back the JSON that `--schedule` wrote."""

import datetime
import json
from contextlib import suppress
from typing import Any

from google.protobuf import json_format

from ndd.v1.request_pb2 import Baseline, Nomination
from ndd_client import Calendar, StandingDays
from ndd_client.sheets.context import Contact
from ndd_client.sheets.last_plan.saved import SavedPlan
from ndd_server.cli.exits import CommandError, Exit

_LONGEST_PERIOD = 2000


def read_schedule(name: str, data: bytes) -> SavedPlan | None:
    """Returns None for a file of any other kind."""
    document: Any = None
    with suppress(ValueError, RecursionError):
        document = json.loads(data) if b'"schedule"' in data else None
    if not (isinstance(document, dict) and "schedule" in document):
        return None
    try:
        plan = json_format.ParseDict(document["plan"], Baseline())
        if bad := [each for each in plan.nominations if not _is_sound(each)]:
            raise ValueError(f"the nomination of {bad[0].jobId!r} is out of range")
        saved = SavedPlan(name, _calendar(document["calendar"]), [*plan.routes])
        saved.standing = {each.jobId: StandingDays.of(each) for each in plan.nominations}
        for each in document["schedule"]:
            saved.contacts[str(each["job"])] = Contact(str(each["name"]), str(each["phone"]))
    except (KeyError, TypeError, ValueError, OverflowError, json_format.ParseError) as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else error
        raise CommandError(Exit.BAD_INPUT, f"{name} is not as --schedule wrote it: {why}") from None
    return saved


def _is_sound(nomination: Nomination) -> bool:
    weekdays = [visit.weekday for visit in nomination.visits]
    numbers = nomination.everyWeeks - 1, *weekdays
    return bool(weekdays) and all(0 <= each < _LONGEST_PERIOD for each in numbers)


def _calendar(given: Any) -> Calendar:
    date = given["firstDate"] and datetime.date.fromisoformat(given["firstDate"])
    week, period = int(given["weekLength"]), int(given["periodLength"])
    weekday = date.weekday() if date else given["firstWeekday"]
    if not (0 < week <= period <= _LONGEST_PERIOD and weekday in (None, *range(7))):
        raise ValueError("its calendar is out of range")
    return Calendar(week, period, date or None, weekday)
