"""A saved plan as its files have it, before it is lined up with another period."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ndd.v1.model_pb2 import Model, TaskSequence
from ndd_client.calendar import WEEKDAYS, Calendar
from ndd_client.depot_tasks import LOAD_PREFIX, UNLOAD_PREFIX
from ndd_client.plan import tasks_of
from ndd_client.sheets.columns import SCHEDULE, STOPS
from ndd_client.sheets.context import Contact
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import Fault, Report, SheetError
from ndd_client.sheets.formulas import unguarded
from ndd_client.sheets.grids import Cell, File, Grid
from ndd_client.sheets.last_plan.calendars import saved_days
from ndd_client.sheets.last_plan.schedule import Cells, floating_date, read_cells
from ndd_client.sheets.plans import Stop, StopReader, is_only_standing, read_plan_grids
from ndd_client.sheets.standing_words import Spoken, spoken, vehicle_names
from ndd_client.sheets.tables import Row, Table, as_text, key
from ndd_client.standing_days import StandingDays


@dataclass(slots=True)
class SavedPlan:
    """Jobs go by their ids, and include those that the model no longer has."""

    name: str
    calendar: Calendar  # It has a first date or weekday only if the files show it.
    routes: list[TaskSequence] = field(default_factory=list)
    visits: dict[str, dict[int, str]] = field(default_factory=dict)  # Each day has its vehicle.
    # A job whose standing days are blank has None, and a plan with no Schedule has no entries.
    standing: dict[str, StandingDays | None] = field(default_factory=dict)
    last_visits: dict[str, datetime.date] = field(default_factory=dict)  # These jobs float.
    retyped: set[str] = field(default_factory=set)  # Their standing days were edited.
    rerouted: set[str] = field(default_factory=set)  # Only their stops were.
    contacts: dict[str, Contact] = field(default_factory=dict)
    warnings: list[Fault] = field(default_factory=list)

    def set_first_date(self, date: datetime.date | None) -> None:
        """Raises SheetError if the files say otherwise."""
        if date is None:
            return
        own, weekday = self.calendar.first_date, self.calendar.first_weekday
        if own not in (None, date) or weekday not in (None, date.weekday()):
            start = own or f"a {WEEKDAYS[weekday or 0]}"
            raise SheetError([Fault(f"it starts on {start}, not on {date}", self.name)])
        self.calendar = replace(self.calendar, first_date=date, first_weekday=date.weekday())


def of_routes(
    name: str,
    routes: Iterable[TaskSequence],
    model: Model,
    calendar: Calendar,
    first_date: datetime.date | None = None,
) -> SavedPlan:
    """Routes have only the days' numbers, so their weeks are taken to be like the new ones."""
    saved = SavedPlan(name, Calendar(calendar.week_length), list(routes))
    jobs = {task.taskId: job.id for job in model.jobs for task in tasks_of(job)}
    tasks = {task for route in saved.routes for task in route.taskId}
    days = range(min(100 * calendar.period_length, 2000))
    for route in (each for each in saved.routes if each.dayIndex in days):
        for task in route.taskId:
            visits = saved.visits.setdefault(jobs.get(task) or _customer_of(task, tasks), {})
            visits.setdefault(route.dayIndex, route.vehicleId)
    weeks = max((max(own) for own in saved.visits.values()), default=0) // calendar.week_length + 1
    saved.calendar = replace(saved.calendar, period_length=weeks * calendar.week_length)
    saved.set_first_date(first_date)
    return saved


def read_saved(
    files: Sequence[File],
    model: Model,
    calendar: Calendar,
    first_date: datetime.date | None = None,
    encoding: str | None = None,
) -> SavedPlan:
    """The files hold the stops, the Schedule or both. Raises SheetError with every fault."""
    report = Report()
    stops, schedule = _tables(files, encoding, report)
    tables = [table for table in (stops, schedule) if table]
    dates = Dates(text for t in tables for text in t.texts("date", "day", "standing days"))
    if first := first_date or calendar.first_date:  # A date with no year is the nearest such.
        dates.first = first - datetime.timedelta(182)
    saved = SavedPlan(files[0].name, Calendar(calendar.week_length, calendar.week_length))
    reader = _Reader(saved, StopReader(tables[0], model, calendar, old=True), tables, dates)
    if stops:
        reader.read_stops(stops, calendar)
    if schedule:
        reader.read_schedule(schedule, calendar, first_date, has_stops=stops is not None)
    elif not report.faults:
        saved.set_first_date(first_date)
    report.raise_faults()
    saved.warnings = report.warnings
    return saved


def _tables(
    files: Sequence[File], encoding: str | None, report: Report
) -> tuple[Table | None, Table | None]:
    """The report's download is both at once. Columns that are not read earn no warning."""
    grids: dict[str, Grid] = {}
    for file in files:
        own = read_plan_grids(file, encoding, report, "stops", "schedule")
        grids |= {key(grid.name): grid for grid in own if file.is_workbook}
        if len(own) == 1:
            table = Table(own[0], STOPS, Report())
            if table.has("standing days"):
                grids.setdefault("schedule", own[0])
            if not table.has("standing days") or table.has("day") or table.has("date"):
                grids.setdefault("stops", own[0])
    if "stops" not in grids and "schedule" not in grids:
        raise SheetError([Fault('there is no sheet "Schedule" or "Stops"', files[0].name)])
    warnings = [*report.warnings]
    stops = Table(grids["stops"], STOPS, report) if "stops" in grids else None
    schedule = Table(grids["schedule"], SCHEDULE, report) if "schedule" in grids else None
    report.warnings = warnings
    report.raise_faults()
    return stops, schedule


class _Reader:
    def __init__(
        self, saved: SavedPlan, reader: StopReader, tables: Sequence[Table], dates: Dates
    ) -> None:
        self._saved, self._reader, self._dates = saved, reader, dates
        self._tasks = {text for table in tables for text in table.texts("task")}

    def read_stops(self, table: Table, new: Calendar) -> None:
        saved, reader = self._saved, self._reader
        found = [(row, reader.stops(row)) for row in table.rows if not is_only_standing(row)]
        found = [(row, stops) for row, stops in found if stops]
        saved.calendar, days = saved_days([row for row, _ in found], self._dates, new)
        routes: dict[tuple[int, str], list[Stop]] = {}
        for day, (row, stops) in zip(days, found, strict=True):
            vehicle = self._vehicle(as_text(row.raw("vehicle")))
            routes.setdefault((day, vehicle), []).extend(stops)
            if not all(map(reader.is_at_depot, stops)):
                saved.visits.setdefault(self._job_id(row, stops[0]), {}).setdefault(day, vehicle)
        saved.routes = [reader.route(vehicle, day, own) for (day, vehicle), own in routes.items()]

    def read_schedule(
        self, table: Table, new: Calendar, first_date: datetime.date | None, has_stops: bool
    ) -> None:
        saved, rows = self._saved, self._schedule_rows(table)
        words = {
            job: row.read("standing days", partial(self._spoken, job))
            for job, (row, _) in rows.items()
        }
        earliest = min((d for each in words.values() if each for d in each.dates), default=None)
        # Stops that have lost their dates cannot be held against words that have them.
        if has_stops and (saved.calendar.first_date or not earliest):
            saved.retyped = {job for job, (_, cells) in rows.items() if cells.is_retyped}
            saved.rerouted = {
                job
                for job, (_, cells) in rows.items()
                if cells.is_behind(saved.visits.get(job, {}), saved.calendar)
            }
        saved.set_first_date(first_date)
        if saved.calendar.first_weekday is None:
            saved.calendar = replace(saved.calendar, first_weekday=new.first_weekday)
        if earliest and not saved.calendar.first_date:
            start = saved.calendar.first_weekday or 0
            first = earliest - datetime.timedelta((earliest.weekday() - start) % 7)
            saved.calendar = replace(saved.calendar, first_date=first, first_weekday=start)
        for job, (row, cells) in rows.items():
            saved.standing[job] = self._standing(row, cells, words[job])

    def _spoken(self, job: str, cell: Cell) -> Spoken | None:
        if (last_visit := floating_date(cell)) is None:
            return spoken(cell, self._dates)
        if dates := self._dates.days(last_visit).dates:
            self._saved.last_visits[job] = max(dates)
        return None

    def _schedule_rows(self, table: Table) -> dict[str, tuple[Row, Cells]]:
        """The download repeats a customer's cells at each stop, and any of them may be edited."""
        rows: dict[str, tuple[Row, Cells]] = {}
        for row in table.rows:
            cells = read_cells(row)
            if (table.has("day") and not any(cells)) or not (stops := self._reader.stops(row)):
                continue
            job = self._job_id(row, stops[0])
            first, usual = rows.setdefault(job, (row, cells))
            if cells[:2] == usual[:2]:
                continue
            if cells.is_retyped == usual.is_retyped:
                row.fault("standing days", f"row {first.number} has other days for this customer")
            elif cells.is_retyped:
                rows[job] = row, cells
        return rows

    def _standing(self, row: Row, cells: Cells, words: Spoken | None) -> StandingDays | None:
        if words is None:
            return None
        if words.remark:
            row.warn("standing days", words.remark)
        names = vehicle_names(cells.usual_vehicle, self._reader.vehicles)
        if ";" not in cells.usual_vehicle and not any(map(self._reader.vehicles.all, names)):
            names = [cells.usual_vehicle]  # It has gone, and may have had a comma in its name.
        try:
            return words.on(self._saved.calendar, [*map(self._vehicle, names)])
        except ValueError as error:
            row.fault("usual vehicle", str(error))
            return None

    def _vehicle(self, name: str) -> str:
        known = self._reader.vehicles
        return next(iter(known.all(name) or known.all(unguarded(name))), unguarded(name).strip())

    def _job_id(self, row: Row, stop: Stop) -> str:
        if stop.job:
            return stop.job.id
        job_id = unguarded(as_text(row.raw("job")) or _customer_of(stop.task, self._tasks))
        name, phone = (unguarded(as_text(row.raw(field))) for field in ("customer", "phone"))
        if name or phone:
            self._saved.contacts[job_id] = Contact(name, phone)
        return job_id


def _customer_of(task: str, tasks: set[str]) -> str:
    own = task.removeprefix(UNLOAD_PREFIX if task.startswith(UNLOAD_PREFIX) else LOAD_PREFIX)
    return own if own in tasks else task
