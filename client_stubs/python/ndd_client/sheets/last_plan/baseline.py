"""Lines a saved plan up with a new period, and with what the Customers sheet says."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ndd.v1.model_pb2 import Model, TaskSequence
from ndd.v1.request_pb2 import Baseline
from ndd_client.calendar import Calendar, date_name
from ndd_client.cycles import floats
from ndd_client.depot_tasks import keep_tasks
from ndd_client.nominations import lined_up_routes
from ndd_client.plan import tasks_of
from ndd_client.sheets.context import Contact
from ndd_client.sheets.current_days import Current
from ndd_client.sheets.cycles import FREQUENCIES
from ndd_client.sheets.faults import Fault, quote
from ndd_client.sheets.grids import File, Source, open_file
from ndd_client.sheets.last_plan.last_visits import floating_days, update_last_visits
from ndd_client.sheets.last_plan.past_visits import Nominate, standing_days_of_visits
from ndd_client.sheets.last_plan.saved import SavedPlan, read_saved
from ndd_client.sheets.request import Sheets, current_routes
from ndd_client.standing_days import StandingDays

_SCHEDULE_SUFFIX = "-schedule"
_MOST_NAMED = 3


class Overruled(NamedTuple):
    """The days that a customer had, where the planner has put others in the baseline."""

    before: StandingDays
    why: str


@dataclass(slots=True)
class LastPlan:
    baseline: Baseline = field(default_factory=Baseline)  # It has only nominations and routes.
    overruled: dict[str, Overruled] = field(default_factory=dict)
    contacts: dict[str, Contact] = field(default_factory=dict)  # These customers have gone.
    warnings: list[Fault] = field(default_factory=list)


def read_baseline(
    file: Source,
    new: Sheets | Model,
    nominate: Nominate,
    *,
    first_date: datetime.date | None = None,
    encoding: str | None = None,
) -> LastPlan:
    """Reads a plan's workbook or CSV file, for any period. Raises SheetError with every fault.

    `nominate` is a client's method. `first_date` is that of a plan which has no dates. The
    last visits in the sheets' request are brought up to date.
    """
    files = [*map(open_file, [file] if isinstance(file, File) else [file, *beside(Path(file))])]
    saved = read_saved(files, *model_and_calendar(new), first_date, encoding)
    return carry_on(saved, new, nominate)


def beside(path: Path) -> list[Path]:
    """Finds the CSV file that was written with this one: the Schedule, or else the stops."""
    stem = path.stem.removesuffix(_SCHEDULE_SUFFIX)
    other = path.parent / f"{stem}{_SCHEDULE_SUFFIX * (stem == path.stem)}{path.suffix}"
    return [other] if path.suffix.lower() != ".xlsx" and other.is_file() else []


def schedule_path(stops: Path) -> Path:
    return stops.parent / f"{stops.stem}{_SCHEDULE_SUFFIX}{stops.suffix}"


def model_and_calendar(new: Sheets | Model) -> tuple[Model, Calendar]:
    return (new.request.model, new.calendar) if isinstance(new, Sheets) else (new, Calendar.of(new))


def carry_on(saved: SavedPlan, new: Sheets | Model, nominate: Nominate) -> LastPlan:
    model, calendar = model_and_calendar(new)
    last = LastPlan(contacts=saved.contacts, warnings=[*saved.warnings])
    last.warnings += (Fault(each, saved.name) for each in _how_it_is_read(saved, model, calendar))
    if not saved.standing and (saved.calendar.first_weekday, calendar.first_weekday) == (
        None,
        None,
    ):
        last.baseline.routes.extend(saved.routes)  # Both have only the days' numbers.
        return last
    standing = _standing_days(saved, model, nominate, last)
    standing = {job: days.lined_up(saved.calendar, calendar) for job, days in standing.items()}
    for job, (before, why) in last.overruled.items():
        last.overruled[job] = Overruled(before.lined_up(saved.calendar, calendar), why)
    typed = _current_days(new, standing, saved.name, last) if isinstance(new, Sheets) else {}
    nominated = {job: days for job, days in standing.items() if job not in typed}
    last.baseline.nominations.extend(days.nomination(job) for job, days in nominated.items())
    hints = _hints(saved.routes, model, nominated)
    last.baseline.routes.extend(lined_up_routes(hints, saved.calendar, calendar))
    last.baseline.routes.extend(
        current_routes(model, floating_days(model, calendar, saved) | typed)
    )
    if isinstance(new, Sheets) and (
        outdated := update_last_visits(model, calendar, saved, nominated)
    ):
        message = (
            f"it is newer than the last visit of {_customers(outdated)} in the sheet Customers, "
            "so its visits are taken as made"
        )
        last.warnings.append(Fault(message, saved.name))
    return last


def _standing_days(
    saved: SavedPlan, model: Model, nominate: Nominate, last: LastPlan
) -> dict[str, StandingDays]:
    """The Schedule has the last word, unless a customer's stops alone have been edited."""
    floating = {job.id for job in model.jobs if floats(job)}
    visited = [job for job in saved.visits if job not in floating]
    by_stops = [job for job in visited if job in saved.rerouted or job not in saved.standing]
    retyped = [job for job in visited if job in saved.retyped]
    made = standing_days_of_visits(saved, [*by_stops, *retyped], model, nominate)
    for job in retyped:
        last.overruled[job] = Overruled(made[job], "retyped in the Schedule")
    if by_stops and saved.standing:
        message = (
            f"the stops of {_customers(by_stops)} are not those that the Schedule was written for, "
            "so their standing days are worked out from the stops"
        )
        last.warnings.append(Fault(message, saved.name))
    written = {job: days for job, days in saved.standing.items() if days and job not in floating}
    return written | {job: made[job] for job in by_stops}


def _current_days(
    sheets: Sheets, standing: Mapping[str, StandingDays], name: str, last: LastPlan
) -> dict[str, dict[int, str]]:
    """Returns those that stand: of customers whom the plan lacks, and of pinned ones."""
    typed, stale, repinned = {}, [], []
    for job, current in sheets.current.items():
        planned = standing[job].vehicles_by_day(sheets.calendar) if job in standing else None
        days = _in_the_plans_weeks(current, planned or {}, sheets.calendar)
        if planned is not None and not current.pinned:
            stale += [job] * bool(current.unused or (days and days.keys() != planned.keys()))
            continue
        if current.unused:
            last.warnings.append(
                current.row.at("current days", f"{current.unused}; it is left out")
            )
        if days and days != planned:
            typed[job] = days
        if days and planned is not None and days != planned:
            last.overruled[job] = Overruled(standing[job], "pinned in the sheet Customers")
            repinned += [job] * (days.keys() != planned.keys())
    for jobs, outcome in (stale, "the plan wins"), (repinned, "as they are pinned, the sheet wins"):
        if jobs:
            message = f"the current days of {_customers(jobs)} differ from {name}; {outcome}"
            last.warnings.append(Fault(message, sheets.current[jobs[0]].row.table.name))
    return typed


def _in_the_plans_weeks(
    current: Current, planned: Mapping[int, str], calendar: Calendar
) -> dict[int, str]:
    """The plan gives what the sheet leaves open: the vehicle, and a rare visit's weeks."""
    days, week = current.days, calendar.week_length
    if current.in_any_week and planned:
        weeks = {day // week for day in planned}
        days = {day: vehicle for day, vehicle in days.items() if day // week in weeks}
        days = {day: days[day] for day in planned} if planned.keys() <= days.keys() else days
    return {day: vehicle or planned.get(day, "") for day, vehicle in days.items()}


def _hints(
    routes: Iterable[TaskSequence], model: Model, nominated: Mapping[str, StandingDays]
) -> Iterable[TaskSequence]:
    tasks = {task.taskId for job in model.jobs if job.id in nominated for task in tasks_of(job)}
    for route in routes:
        yield keep_tasks(route, (task in tasks for task in route.taskId))


def _how_it_is_read(saved: SavedPlan, model: Model, new: Calendar) -> Iterable[str]:
    old, weekly = saved.calendar, {kind for f, kind in FREQUENCIES.items() if f.weeks_apart == 1}
    if saved.visits and not saved.standing and new.first_weekday is not None:
        yield (
            "it has no Schedule, so standing days are worked out from its visits; a monthly "
            "visit that a holiday had moved is taken to be on its standing day"
        )
    if old.first_date and new.first_date:
        if (old.first_date - new.first_date).days >= 7 and saved.visits:
            yield f"it starts on {date_name(old.first_date, year=True)}, after this plan does"
        return
    start = date_name(new.first_date, year=True) if new.first_date else None
    advice = "give its first date with --baseline-date" if start else "give both a first date"
    lacks = "this plan has" if old.first_date else "it has"
    if (old.first_weekday is None) != (new.first_weekday is None):
        first = replace(new, period_length=1).name(0, year=True)
        yield (
            f"{lacks} no dates or weekdays, so its day 0 is taken as this plan's"
            f"{f', {first},' * (new.first_weekday is not None)} in weeks of {old.week_length} "
            f"days; if that is wrong, {advice}"
        )
    elif any(job.profile.frequencyType not in weekly for job in model.jobs):
        yield (
            f"{lacks} no dates, so its week 1 is taken as this plan's"
            f"{f', from {start}' * bool(start)}; if that is wrong, {advice}"
        )


def _customers(job_ids: Sequence[str]) -> str:
    names = ", ".join(map(quote, job_ids[:_MOST_NAMED])) + ", ..." * (len(job_ids) > _MOST_NAMED)
    return f"{len(job_ids):,} customer{'s' * (len(job_ids) > 1)} ({names})"
