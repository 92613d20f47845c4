"""A plan as CSV that a spreadsheet opens without running anything."""

import csv
import io
import re
from collections.abc import Iterable

from ndd_client import Plan
from ndd_client.cycles import frequency_words
from ndd_client.sheets.formulas import guarded
from ndd_server.cli.plans.changes import Briefing, visits_of
from ndd_server.cli.plans.fleet import fleet_table
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.writing.schedule import (
    NOTICE_HEADINGS,
    SCHEDULE_HEADINGS,
    notice_rows,
    schedule_rows,
)

_STOP_COLUMNS = ["day", "vehicle", "sequence", "job", "task", "location"]


def stops_csv(plan: Plan, measures: Measures) -> bytes:
    rows = plan.rows()
    if measures.time:
        for row in rows:
            for column, end in ("starts", "start"), ("ends", "end"):
                value = float(row[f"{measures.time}_{end}"])
                row[column] = measures.time_of_day(value, int(row["day"]))
    if measures.has_overtime:  # A route's overtime stands on its last row, so that it adds up.
        overtime = {
            (r.day, r.vehicleId, len(r.stops) - 1): measures.overtime(r) for r in plan.routes
        }
        for row in rows:
            key = int(row["day"]), str(row["vehicle"]), int(row["sequence"])
            row["overtime_minutes"] = measures.minutes(overtime[key]) if key in overtime else ""
    if measures.names_days and not measures.calendar.first_date:
        for row in rows:
            row["weekday"] = measures.calendar.name(int(row["day"]))
    leading = _STOP_COLUMNS + (["starts", "ends"] if measures.time else [])
    columns = list(dict.fromkeys([*leading, *(rows[0] if rows else ())]))
    return _encode([columns, *([row[column] for column in columns] for row in rows)])


def days_csv(plan: Plan, briefing: Briefing, measures: Measures) -> bytes:
    """A row for each job and a column for each day, holding the vehicle that visits."""
    days = range(measures.model.dimensions.periodLength)
    vehicles, reasons = visits_of(plan), {each.job_id: each.words for each in briefing.left_out}
    headings = ["job", "location", "frequency", "visits", *(f"day_{day}" for day in days)]
    has_names = any(location.name for location in measures.model.locations)
    rows: list[list[str | int | float]] = [
        [
            *headings,
            "left_out",
            *["name"] * has_names,
            *["dates"] * measures.names_days,
            "cost_to_serve",
        ]
    ]
    for job in measures.model.jobs:
        visits = vehicles.get(job.id, {})
        about = (job.id, measures.location_of(job), frequency_words(job), len(visits))
        rows.append([*about, *(visits.get(day, "") for day in days), reasons.get(job.id, "")])
        rows[-1] += [measures.customer(job)] * has_names
        rows[-1] += [measures.days(sorted(visits))] * measures.names_days
        rows[-1].append(briefing.cost_to_serve.get(job.id, ""))
    return _encode(rows)


def breaks_csv(plan: Plan, _: Briefing, measures: Measures) -> bytes:
    """They have a file of their own, since programs take each row of the stops for a task."""
    rows: list[list[str | int]] = [["day", "vehicle", "activity", "starts", "ends", "minutes"]]
    for route in plan.routes:
        for name, start, end in measures.breaks(route):
            times = (measures.time_of_day(each, route.day) for each in (start, end))
            rows.append([route.day, route.vehicleId, name, *times, measures.minutes(end - start)])
    return _encode(rows)


def vehicles_csv(_: Plan, briefing: Briefing, measures: Measures) -> bytes:
    headings, *rows = fleet_table(briefing.fleet, measures, numbers_weeks=True)
    return _encode([map(_heading, map(str, headings)), *rows])


def comparison_csv(_: Plan, briefing: Briefing, measures: Measures) -> bytes:
    if briefing.today is None:
        return _encode([["figure", "before", "after", "change"]])
    return _encode([["figure", "before", "after", "change"], *briefing.today.numbers()])


def schedule_csv(_: Plan, briefing: Briefing, measures: Measures) -> bytes:
    return _encode([map(_heading, SCHEDULE_HEADINGS), *schedule_rows(briefing, measures)])


def this_once_csv(_: Plan, briefing: Briefing, measures: Measures) -> bytes:
    return _encode([map(_heading, NOTICE_HEADINGS), *notice_rows(briefing.this_once, measures)])


def changes_csv(_: Plan, briefing: Briefing, measures: Measures) -> bytes:
    rows = [["job", "name", "change", "from", "to", "phone", "for_good", "notes"]]
    for job_id, kind, before, after, words in briefing.changes:
        name, phone, notes = measures.contact(job_id)
        rows.append([job_id, name, kind, before, after, phone, words, notes])
    return _encode(rows)


def _heading(title: str) -> str:
    return {"Customer": "name", "Id": "job"}.get(
        title, re.sub(r"\W+", "_", title.lower()).strip("_")
    )


def _encode(rows: Iterable[Iterable[str | int | float]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to see UTF-8


def _cell(value: str | int | float) -> str | int | float:
    if isinstance(value, str):
        return guarded(value)
    # An answer's float32 holds seven figures, but a sum of money keeps its cents.
    rounded = float(value if value == round(value, 2) else f"{value:.7g}")
    return int(rounded) if rounded.is_integer() else rounded
