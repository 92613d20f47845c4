"""Reads a plan back from the stops that were written for it, however they have been edited."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ndd.v1.model_pb2 import Job, Model, TaskSequence
from ndd_client.calendar import Calendar
from ndd_client.plan import tasks_of
from ndd_client.sheets.amounts import Amounts
from ndd_client.sheets.cells import narrow
from ndd_client.sheets.columns import STOPS
from ndd_client.sheets.context import Context, Lookup
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import Fault, Report, SheetError, quote
from ndd_client.sheets.formulas import unguarded
from ndd_client.sheets.grids import Cell, File, Grid, Source, clean, open_file, read_grids
from ndd_client.sheets.tables import Row, Table, as_text, key

T = TypeVar("T")

_NO_TASK = ("start", "end", "break", "lunch", "wait", "shiftstart", "shiftend")


class Stop(NamedTuple):
    job: Job | None  # None: the model no longer has it
    task: str
    sequence: str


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
    return [
        TaskSequence(vehicleId=vehicle, dayIndex=day, taskId=reader.with_loading(own))
        for (day, vehicle), own in routes.items()
    ]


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
        shifts = [shift for vehicle in model.vehicles for shift in vehicle.shift]
        self._depots = {shift.shiftStart.locationId for shift in shifts}
        names = {location.id: location.name for location in model.locations}
        tasks = [(task, job) for job in model.jobs for task in tasks_of(job)]
        self.vehicles = Lookup((vehicle.id, vehicle.id) for vehicle in model.vehicles)
        self._tasks = Lookup((task.taskId, (task.taskId, job)) for task, job in tasks)
        self._ids = Lookup((job.id, job) for job in model.jobs)
        self._names = Lookup(
            (names[t.locationId], job) for t, job in tasks if names.get(t.locationId)
        )

    def stops(self, row: Row) -> list[Stop]:
        """Empty for a break, a shift's stop or a faulty row."""
        task, job_id, name = (self._text(row, field) for field in ("task", "job", "customer"))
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
        if task:
            return [Stop(jobs[0], _find(self._tasks.all, task)[0][0], sequence)]
        own = tasks_of(jobs[0])
        own = own[:1] if activity == "load" else own[self._loads_at_depot(jobs[0]) :]
        return [Stop(jobs[0], each.taskId, sequence) for each in own]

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

    def with_loading(self, stops: list[Stop]) -> list[str]:
        """In a route that has been edited, each delivery is loaded at the last call before it."""
        loaded = [stop for stop in stops if stop.job and self._loads_at_depot(stop.job)]
        numbers = [stop.sequence for stop in stops]
        whole = all(sum(other.job is stop.job for other in loaded) == 2 for stop in loaded)
        if whole and numbers == [str(at + 1) for at in range(len(stops))]:
            return [stop.task for stop in stops]
        parts: list[list[str]] = [[]]
        calls: dict[str, list[str]] = {}  # by depot, the latest
        was_loading = ""
        for stop in stops:
            pickup = stop.job.pickupTask if stop.job and self._loads_at_depot(stop.job) else None
            if pickup and self.is_loading(stop):
                if was_loading != pickup.locationId:
                    parts.append([])
                    calls[pickup.locationId], was_loading = parts[-1], pickup.locationId
                continue
            if pickup:
                calls.get(pickup.locationId, parts[0]).append(pickup.taskId)
            parts.append([stop.task])
            was_loading = ""
        return [task for part in parts for task in part]

    def is_loading(self, stop: Stop) -> bool:
        job = stop.job
        return job is not None and self._loads_at_depot(job) and stop.task == job.pickupTask.taskId

    def _loads_at_depot(self, job: Job) -> bool:
        return job.HasField("dropoffTask") and job.pickupTask.locationId in self._depots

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
