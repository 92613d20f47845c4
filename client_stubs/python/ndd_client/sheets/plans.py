"""Reads a plan back from the stops that were written for it, however they have been edited."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ndd.v1.model_pb2 import Job, Model, TaskSequence
from ndd_client.calendar import Calendar
from ndd_client.depot_tasks import DepotTasks, PlannedTask
from ndd_client.plan import tasks_of
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.cells import narrow
from ndd_client.sheets.columns import STOPS
from ndd_client.sheets.context import Context, Lookup
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import Fault, Report, SheetError, quote
from ndd_client.sheets.formulas import unguarded
from ndd_client.sheets.grids import Cell, File, Grid, Source, clean, open_file, read_grids
from ndd_client.sheets.headers import word_set
from ndd_client.sheets.tables import Row, Table, as_text, key

T = TypeVar("T")

_NO_TASK = word_set("start end break lunch rest pause offduty wait shiftstart shiftend")
_MOST_NAMED = 5


class Stop(NamedTuple):
    job: Job | None  # None: the model no longer has it
    task: str
    sequence: str
    site: str = ""


def read_plan(
    file: Source,
    model: Model,
    calendar: Calendar | None = None,
    *,
    old: bool = False,
    encoding: str | None = None,
) -> list[TaskSequence]:
    """From a workbook's sheet of stops, or from a CSV file. Raises SheetError with every fault.

    An `old` plan goes by the days' numbers, and keeps whatever the model no longer has.
    """
    report, opened = Report(), open_file(file)
    grids = read_plan_grids(opened, encoding, report, "stops")
    stops = [grid for grid in grids if key(grid.name) == "stops"] or grids
    if len(stops) != 1:
        raise SheetError([Fault('there is no sheet "Stops"', opened.name)])
    table = Table(stops[0], STOPS, report)
    report.raise_faults()
    reader = StopReader(table, model, calendar or Calendar.of(model), old)
    routes: dict[tuple[int, str], list[Stop]] = {}
    for row in table.rows:
        if not is_only_standing(row) and (found := reader.stops(row)):
            day, vehicle = reader.day(row), reader.vehicle(row)
            routes.setdefault((day, vehicle), []).extend(found)
    report.raise_faults()
    return [reader.route(vehicle, day, own) for (day, vehicle), own in routes.items()]


def read_plan_grids(file: File, encoding: str | None, report: Report, *names: str) -> list[Grid]:
    """Opens the sheets of these names, or else the only one that has anything in it."""
    grids = read_grids(file, encoding, STOPS.merit, report, lambda name: key(name) in names)
    if len(filled := [grid for grid in grids if grid.rows or grid.is_unread]) != 1:
        return grids
    if filled[0].is_unread:
        return [grid for grid in read_grids(file, encoding, STOPS.merit, report) if grid.rows]
    return filled


def is_only_standing(row: Row) -> bool:
    """The report's download has such a row, with no stop, for a customer who is left out."""
    is_stop = any(clean(row.raw(field)) is not None for field in ("day", "date", "vehicle"))
    return not is_stop and row.raw("check") is not None


class StopReader:
    def __init__(self, table: Table, model: Model, calendar: Calendar, old: bool) -> None:
        self._old, self._calendar = old, calendar
        dates = Dates(table.texts("date", "day"))
        dates.first = calendar.first_date
        self._context = Context(calendar, dates, Amounts(None), (), needs_first_date=False)
        self._depot_tasks = DepotTasks(model)
        names = {location.id: location.name for location in model.locations}
        tasks = [(task, job) for job in model.jobs for task in tasks_of(job)]
        self.vehicles = Lookup((vehicle.id, vehicle.id) for vehicle in model.vehicles)
        self._tasks = Lookup((task.taskId, (task.taskId, job)) for task, job in tasks)
        self._site_ids = Lookup((location, location) for location in names)
        self._site_names = Lookup((name, location) for location, name in names.items() if name)
        self._ids = Lookup((job.id, job) for job in model.jobs)
        visits = ((t, job) for t, job in tasks if not self._depot_tasks.is_at_depot(t.taskId))
        self._names = Lookup(
            (names[t.locationId], job) for t, job in visits if names.get(t.locationId)
        )

    def stops(self, row: Row) -> list[Stop]:
        """Empty for a break, a shift's stop or a faulty row."""
        task, job_id, name = (self._text(row, field) for field in ("task", "job", "customer"))
        if task and self._is_a_site_of(task, name):  # The name in plan.csv is the location's.
            name = ""
        activity = key(as_text(row.raw("activity")))
        row.name_owner(name or job_id or task)
        is_shift = task.startswith(("Shift-start:", "Shift-end:")) and not self._tasks.all(task)
        if is_shift or (activity in _NO_TASK and not (task or job_id or self._jobs(name))):
            return []
        sequence = as_text(row.raw("sequence"))
        claims = [
            (field, text, jobs)
            for field, text, jobs in (
                ("task", task, [job for _, job in _find(self._tasks.all, task)]),
                ("job", job_id, _find(self._ids.all, job_id)),
                ("customer", name, self._jobs(name)),
            )
            if text
        ]
        if not claims:
            row.fault(
                "customer" if row.table.has("customer") else "task", "it names no customer or task"
            )
            return []
        field, text, jobs = claims[0]
        if not jobs and self._old:
            return [Stop(None, text, sequence)]
        for other, other_text, others in claims:
            if not others and other != field and self._old:  # it has been renamed
                continue
            if not others:
                row.fault(other, f"there is no {other} {quote(other_text)}")
                return []
            if not (jobs := [job for job in jobs if any(job is each for each in others)]):
                row.fault(
                    other,
                    f"it is not that of the {field} {quote(text)}; clear the one that is wrong",
                )
                return []
        if len({job.id for job in jobs}) > 1:
            row.fault(field, f"several customers go by {quote(text)}; give the id")
        own = [_find(self._tasks.all, task)[0][0]] if task else self._tasks_of(jobs[0], activity)
        return [Stop(jobs[0], each, sequence, self._site(row, each)) for each in own]

    def day(self, row: Row) -> int:
        by_number = row.read("day", self._day)
        by_date = None if self._old and by_number is not None else row.read("date", self._named_day)
        if None not in (by_number, by_date) and by_number != by_date:
            row.fault(
                "date",
                f"day {by_number} is {self._calendar.name(by_number or 0)}; "
                "mend the day or the date, or clear one",
            )
        if by_number is None and by_date is None and row.is_sound:
            row.fault("day" if row.table.has("day") else "date", "it needs a day or a date")
        return (by_date if by_number is None else by_number) or 0

    def vehicle(self, row: Row) -> str:
        name = self._text(row, "vehicle")
        found = _find(self.vehicles.all, name)
        if len(found) != 1 and not self._old:
            row.fault("vehicle", f"there is no vehicle {quote(name)}" if name else "it is empty")
        return found[0] if found else name

    def route(self, vehicle: str, day: int, stops: list[Stop]) -> TaskSequence:
        """In a route that has been edited, the work at depots and tips follows the visits."""
        depot_tasks, tasks = self._depot_tasks, [PlannedTask(s.task, s.site) for s in stops]
        is_in_order = all(stop.sequence == str(at + 1) for at, stop in enumerate(stops))
        if not (is_in_order and depot_tasks.is_whole(tasks)):
            tasks = depot_tasks.regrouped(vehicle, day, tasks)
        return depot_tasks.sequence(vehicle, day, tasks)

    def is_at_depot(self, stop: Stop) -> bool:
        return self._depot_tasks.is_at_depot(stop.task)

    def _is_a_site_of(self, task: str, name: str) -> bool:
        own = (self._depot_tasks.choices(each) for each, _ in _find(self._tasks.all, task))
        named = set(_find(self._site_names.all, name))
        return any(named.intersection(sites) for sites in own)

    def _tasks_of(self, job: Job, activity: str) -> list[str]:
        own = [task.taskId for task in tasks_of(job)]
        if activity in ("load", "unload", "tip"):
            return own[:1] if activity == "load" else own[-1:]
        return [task for task in own if not self._depot_tasks.is_at_depot(task)]

    def _site(self, row: Row, task: str) -> str:
        """Returns the chosen site, or nothing if the task has no choice or the row makes none."""
        choices = self._depot_tasks.choices(task)
        if len(choices) < 2 or not (text := self._text(row, "site")):
            return ""
        for lookup in self._site_ids, self._site_names:
            if len(found := [each for each in _find(lookup.all, text) if each in choices]) == 1:
                return found[0]
        if not self._old:
            known = ", ".join(map(quote, choices[:_MOST_NAMED])) + ", ..." * (
                len(choices) > _MOST_NAMED
            )
            row.fault("site", f"expected one of its sites, {known}, not {quote(text)}")
        return ""

    def _jobs(self, name: str) -> list[Job]:
        return _find(self._names.all, name) + _find(self._ids.all, name) if name else []

    def _text(self, row: Row, field: str) -> str:
        """Ids are kept exactly, so one with spaces round it is tried as it stands."""
        return as_text(row.raw(field)) if row.read(field, as_text) else ""

    def _day(self, cell: Cell) -> int:
        if not re.fullmatch(r"[0-9]{1,4}([.,]0+)?", text := narrow(as_text(clean(cell)))):
            return self._named_day(cell)
        day = int(re.split("[.,]", text)[0])
        if day >= self._calendar.period_length and not self._old:
            raise ValueError(f"day {day} is not from 0 to {self._calendar.period_length - 1}")
        return day

    def _named_day(self, cell: Cell) -> int:
        calendar, given = self._calendar, self._context.dates.days(cell)
        day = calendar.day(given.dates[0]) if given.dates else None
        if given.weekdays and calendar.first_weekday is not None:
            from_monday, week = given.weekdays[0]
            weekday = self._context.weekday(from_monday)
            if weekday is not None and (week or calendar.period_length == calendar.week_length):
                day = self._context.day_in_week(weekday, week or 1)
        if day is None or len(given.dates) + len(given.weekdays) > 1:
            ends = (calendar.name(day) for day in (0, calendar.period_length - 1))
            shown = given.dates[0] if given.dates else cell
            raise ValueError(f"{quote(shown)} is not one day of the plan, {' to '.join(ends)}")
        return day


def _find(find: Callable[[str], list[T]], text: str) -> list[T]:
    return (find(text) or find(unguarded(text))) if text else []
