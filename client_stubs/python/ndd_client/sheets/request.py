"""Turns a planner's sheets into a request, and the server's findings back into cells."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ndd.v1.model_pb2 import InternalDimension, Model, TaskSequence
from ndd.v1.request_pb2 import SolveRequest
from ndd_client.calendar import Calendar
from ndd_client.depot_tasks import DepotTasks, PlannedTask
from ndd_client.plan import tasks_of
from ndd_client.sheets.amounts import Amounts, decimal_marks, yes_or_no
from ndd_client.sheets.choices import Choice, check_choices, with_choices
from ndd_client.sheets.columns import CUSTOMERS, SITES, VEHICLES
from ndd_client.sheets.context import DISTANCE, TIME, Contact, Context
from ndd_client.sheets.current_days import Current
from ndd_client.sheets.customers import Customer, CustomerReader
from ndd_client.sheets.cycles import usual_weeks
from ndd_client.sheets.days import Dates
from ndd_client.sheets.faults import Fault, Report, SheetError, quote
from ndd_client.sheets.finding import find_grids
from ndd_client.sheets.grids import Grid, Source
from ndd_client.sheets.jobs import JobBuilder
from ndd_client.sheets.matches import warn_of_unchecked_matches
from ndd_client.sheets.returns import returned_units
from ndd_client.sheets.settings import Settings, balance_territories
from ndd_client.sheets.sites import RELOAD, Site, Yards, names_kinds, read_sites
from ndd_client.sheets.skills import SkillReader
from ndd_client.sheets.tables import Column, Row, Table
from ndd_client.sheets.units import NO_UNIT, more_exact, plain
from ndd_client.sheets.vehicles import Vehicle, add_fleet, read_fleet

_AMOUNTS = (
    "minutes",
    "deliver",
    "collect",
    "penalty",
    "capacity",
    "weekly hours",
    "cost per day",
    "cost per km",
    "cost per hour",
    "cost per week",
    "overtime per hour",
    "overtime after",
    "longest day",
    "loading minutes",
    "speed",
)
_DATES = ("closed", "off", "current days", "last visit")
_DAY_MINUTES = 48 * 60
# The column behind each part of a path, the most telling first.
_COLUMNS = {
    "geocode": "latitude",
    "penalty": "penalty",
    "minGapDays": "min gap",
    "maxGapDays": "max gap",
    "daysSinceVisit": "last visit",
    "togetherId": "site",
    "profile": "frequency",
    "windows": "hours",
    "vehicleRelations": "vehicles",
    "skills": "skills",
    "periodCost": "cost per week",
    "overtimeAfter": "overtime after",
    "overtimeCost": "overtime per hour",
    "counts": "rest",
    "latest": "break minutes",
    "closed": "closed",
    "Off": "off",
    "maxWeekly": "weekly hours",
    "transitRules": "break",
    "fixedCost": "cost per day",
    "pinned": "pinned",
    "address": "address",
    "Task.attributes[0]": "minutes",
    "shift": "hours",
    ".name": "name",
    "": "id",
}
_IN_PLACE_OF = {"latitude": "coordinates", "id": "name", "name": "id", "hours": "opens"}
_IN_PLACE_OF |= {"min gap": "frequency", "max gap": "frequency", "frequency": "max gap"}
_IN_PLACE_OF |= {"break minutes": "hours"}
_OWN_CHOICES = ("skipCost", "coverLeave", "spreadOverWeekend")
_SETTINGS = {"periodLength": "weeks", "holidays": "holidays", "firstDate": "first date"}


class Sheets:
    """`request` is an ordinary one, in minutes and kilometres on the road network."""

    def __init__(self, calendar: Calendar, settings: Settings, names: tuple[str, str]) -> None:
        self.request = SolveRequest()
        self.calendar = calendar
        self.warnings: tuple[Fault, ...] = ()
        self.readings: tuple[str, ...] = ()  # A line for each sheet says how its columns were read.
        self.rows: defaultdict[str, list[Row]] = defaultdict(list)  # by the list in the request
        self.contacts: dict[str, Contact] = {}  # These two are by customer's id.
        self.current: dict[str, Current] = {}
        # These collections need no room, and are not in the request. They are by the customer's
        # id, the dimension and the weekday.
        self.returns: dict[str, dict[str, list[float]]] = {}
        self._settings, self._names = settings, names

    def has_setting(self, name: str) -> bool:
        return self._settings.has(name)

    def chose(self, field: str) -> bool:
        """Tells whether the sheets set this field by themselves, with no word from the planner."""
        return field in _OWN_CHOICES and not self.has_setting(field)

    def do_without(self, fields: Iterable[str]) -> None:
        """Clears fields that they chose, for a backend that cannot honour them."""
        for field in fields:
            for owner in self.request.model.jobs if field == "skipCost" else [self.request.options]:
                owner.ClearField(field)  # type: ignore[arg-type]  # The stubs want literals.

    def locate(self, path: str, message: str) -> Fault:
        """A finding of the server's, at the cell that it comes from."""
        found = re.match(r"(?:request\.)?(?:model\.|baseline\.)?(\w+)(?:\[(\d+)\])?\.?(\w*)", path)
        part, index, field = found.groups() if found else ("", None, "")
        if index is not None and int(index) < len(self.rows[part]):
            row = self.rows[part][int(index)]
            column = next(column for word, column in _COLUMNS.items() if word in path)
            other = _IN_PLACE_OF.get(column, "")
            if not row.table.has(column) or (not row.is_filled(column) and row.is_filled(other)):
                column = other
            return row.at(column, message)
        if self._settings.has(name := _SETTINGS.get(field, field or part)):
            return self._settings.at(name, message)
        sheets = {"jobs": self._names[0], "locations": self._names[0], "vehicles": self._names[1]}
        return Fault(message, sheets.get(part, ""))


def read_sheets(
    file: Source,
    vehicles: Source | None = None,
    *,
    sites: Source | None = None,
    encoding: str | None = None,
    has_baseline: bool = False,
    standing_days: bool = False,
    columns: Iterable[str] = (),
    **settings: Any,
) -> Sheets:
    """From a workbook, or from a CSV file of customers, one of vehicles and any of sites.

    Settings such as `weeks=4` or `first_date="2027-03-15"` override the workbook's. Each of
    `columns`, such as `"Dwell=minutes"` or `"Shop=ignore"`, says what a header means. With
    `has_baseline`, the current days are left to `read_baseline`. With that or `standing_days`, the
    request has `skipCost`, `coverLeave` and `spreadOverWeekend`, as on the command line. Raises
    SheetError with every fault.
    """
    report = Report()
    choices = [Choice(text, Fault("", "--column")) for text in columns]
    layouts = [with_choices(layout, choices) for layout in (CUSTOMERS, VEHICLES, SITES)]
    grids = find_grids(file, vehicles, sites, layouts, encoding, report)
    given = Settings(grids.get("Settings"), settings, report)
    reloads, choices = given.read("reloads", yes_or_no), [*given.choices, *choices]
    tables = _tables(grids, choices, report)
    tables += _sites_table(grids.get("Sites"), sites is not None, bool(reloads), choices, report)
    check_choices(choices, tables, report)
    for table in tables:
        warn_of_unchecked_matches(table)
    context = _context(tables, given)
    of_fleet = replace(context, amounts=_amounts(tables[1], tables))
    skills = SkillReader()
    fleet = read_fleet(tables[1], of_fleet, skills) if tables[1].is_whole else []
    listed = _listed_sites(tables, context, fleet, reloads)
    reader = CustomerReader(tables[0], context, fleet, skills, has_baseline)
    customers = [reader.read(row) for row in tables[0].rows if tables[0].is_whole]
    for table in tables:
        table.warn_of_faulty_columns()
        if table.is_whole and not table.rows:
            report.faults.append(Fault(f"there is no {table.noun} below the header", table.name))
    sheets = Sheets(context.calendar, given, (tables[0].name, tables[1].name))
    _set_up(sheets.request.model, context, given, report)
    given.set_options(sheets.request, context.amounts)
    balance_territories(sheets.request.options)
    fleet = [each for each in fleet if each.row.is_sound]
    sound = {each.identity.id for each in fleet}
    customers = [
        each._replace(crew=[vehicle for vehicle in each.crew if vehicle.row.is_sound])
        for each in customers
        if each.row.is_sound and sound.issuperset(each.vehicles)
    ]
    ids = (each.identity.id for each in customers)
    yards = Yards(sheets.request.model, fleet, listed * bool(fleet), bool(reloads and fleet), ids)
    _add_rows(sheets, context, fleet, customers, yards)
    _warn_of_unused_sites(listed, customers)
    current = {job: each.days for job, each in sheets.current.items() if each.days}
    if current and not has_baseline:
        sheets.request.baseline.routes.extend(current_routes(sheets.request.model, current))
    if not (standing_days or has_baseline):
        sheets.do_without(filter(sheets.chose, _OWN_CHOICES))
    sheets.warnings = tuple(report.warnings)
    sheets.readings = tuple(table.reading() for table in tables)
    if report.faults:
        raise SheetError(report.faults, report.warnings, sheets if fleet and customers else None)
    return sheets


def _tables(grids: Mapping[str, Grid], choices: Sequence[Choice], report: Report) -> list[Table]:
    """Gives the customers and the vehicles, whose capacities show which columns are loads."""
    fleet = Table(grids["Vehicles"], with_choices(VEHICLES, choices), report)
    bounded = [*map(plain, fleet.qualifiers("capacity"))]
    layout = with_choices(CUSTOMERS, choices)._replace(units=bounded)
    customers = Table(grids["Customers"], layout, report)
    if not fleet.is_whole:  # Its names cannot be checked.
        customers.move(Column("vehicles"), None)
    _match_units(customers, fleet)
    return [customers, fleet]


def _sites_table(
    grid: Grid | None, is_own_file: bool, reloads: bool, choices: Sequence[Choice], report: Report
) -> list[Table]:
    """A workbook may have a sheet of that name for another purpose, which is then left out."""
    if grid is None or not (grid.rows or is_own_file):
        return []
    layout = with_choices(SITES, choices)
    trial = Table(grid, layout, Report())
    is_wanted = reloads and trial.is_whole and not trial.has("kind")
    if is_own_file or (trial.rows and (names_kinds(trial) or is_wanted)):
        return [Table(grid, layout, report)]
    if trial.rows:
        message = 'it is left out, since it has no column "kind" that says reload or tip'
        report.warnings.append(Fault(message, grid.name))
    return []


def _listed_sites(
    tables: Sequence[Table], context: Context, fleet: Sequence[Vehicle], reloads: bool | None
) -> list[Site]:
    if not (tables[2:] and tables[2].is_whole):
        return []
    sites = read_sites(tables[2], replace(context, amounts=_amounts(tables[2], tables)), fleet)
    if reloads is False:
        for site in (each for each in sites if RELOAD in each.kinds):
            site.row.warn_once("kind", "the setting reloads is no, so nobody reloads there")
        sites = [each._replace(kinds=each.kinds - {RELOAD}) for each in sites]
    return [each for each in sites if each.row.is_sound and each.kinds]


def _warn_of_unused_sites(sites: Sequence[Site], customers: Sequence[Customer]) -> None:
    delivers = any(each.deliveries for each in customers)
    collects = any(each.collections for each in customers)
    for site in sites if customers else ():
        if not any(delivers if kind == RELOAD else collects for kind in site.kinds):
            what = "deliver" if RELOAD in site.kinds else "collect"
            site.row.warn_once("kind", f"it is not used, since there is nothing to {what}")


def _match_units(customers: Table, fleet: Table) -> None:
    """A load with no capacity, beside a capacity with no load, is most likely one thing."""
    for field in "deliver", "collect":
        own = customers.load_units(field)
        if len(own) == 2 and NO_UNIT in own and NO_UNIT not in customers.qualifiers(field):
            # "deliver Fri" is in the unit of "deliver kg".
            customers.rename_unit(field, NO_UNIT, own[own[0] == NO_UNIT])
    bounded = set(fleet.qualifiers("capacity"))
    carried = set(customers.load_units("deliver", "collect"))
    unused, unbounded = sorted(bounded - carried), sorted(carried - bounded)
    for capacity, load in itertools.product(unused, unbounded):
        is_clear = NO_UNIT not in map(plain, (capacity, load)) or len(unused) == len(unbounded) == 1
        if (
            is_clear
            and capacity in unused
            and load in unbounded
            and (unit := more_exact(capacity, load))
        ):
            column = Column("capacity", capacity)
            fleet.warn(column, f"it is taken to bound the customers' load in {unit}")
            fleet.move(column, Column("capacity", unit))
            for field in "deliver", "collect":
                customers.rename_unit(field, load, unit)
            unused.remove(capacity)
            unbounded.remove(load)
    if unused and unbounded:
        message = (
            f"no customer has {quote(unused[0])}, and no capacity bounds {quote(unbounded[0])}"
        )
        fleet.report.warnings.append(Fault(message, fleet.name))


def _context(tables: Sequence[Table], settings: Settings) -> Context:
    dated = [text for table in tables for text in table.texts(*_DATES)]
    dates = Dates([*dated, *settings.texts()])
    units = tables[0].load_units("deliver", "collect")
    return Context(
        settings.calendar(dates, usual_weeks(tables[0])),
        dates,
        _amounts(tables[0], tables),
        [*dict.fromkeys([*units, *tables[1].qualifiers("capacity")])],
        needs_first_date=not settings.has("first date"),
    )


def _amounts(table: Table, tables: Sequence[Table]) -> Amounts:
    """A sheet's own numbers show its decimal mark, or else the other sheet's do."""
    marks = decimal_marks(table.texts(*_AMOUNTS))
    marks = marks or decimal_marks(text for each in tables for text in each.texts(*_AMOUNTS))
    if not marks:  # Coordinates are often pasted from elsewhere, so alone they settle nothing.
        usual = {",": ".", ";": ",", "\t": ".,"}.get(tables[0].delimiter, "")
        marks = {m for text in tables[0].texts("latitude") for m in ".," if m in text} & set(usual)
    return Amounts(marks.pop() if len(marks) == 1 else None)


def _set_up(model: Model, context: Context, settings: Settings, report: Report) -> None:
    config, calendar = model.dimensions, context.calendar
    config.weekLength, config.periodLength = calendar.week_length, calendar.period_length
    if calendar.first_date:
        config.firstDate = calendar.first_date.isoformat()
    holidays = set[int]()
    for absence, outside in settings.read_all("holidays", context.absence):
        days = range(calendar.period_length)
        holidays |= absence.days | {d for d in days if d % calendar.week_length in absence.weekdays}
        if outside:
            message = f"no working day of this plan is on {', '.join(map(str, outside[:5]))}"
            report.warnings.append(settings.at("holidays", message))
    config.holidays.extend(sorted(holidays))
    config.timeConfig.CopyFrom(
        InternalDimension(id=TIME, measurementUnit=InternalDimension.MINUTES, slackMax=_DAY_MINUTES)
    )
    config.distanceConfig.CopyFrom(
        InternalDimension(id=DISTANCE, measurementUnit=InternalDimension.KILOMETRES)
    )
    for unit in context.units:
        config.capacityDimensions.add(id=context.dimension(unit), units=unit)


def _add_rows(
    sheets: Sheets, context: Context, fleet: list[Vehicle], customers: list[Customer], yards: Yards
) -> None:
    model, baseline, rows = sheets.request.model, sheets.request.baseline, sheets.rows
    rows["locations"] = yards.rows + [each.row for each in customers]
    rows["vehicles"] = rows["vehicleCostClasses"] = [each.row for each in fleet]
    rows["transitRules"] = add_fleet(model, fleet, yards.depots, context)
    rows["jobs"] = [each.row for each in customers]
    dearest_day = max((each.dearest_day for each in fleet), default=0.0)
    penalty = _must_serve(dearest_day, customers, context.calendar.period_length)
    jobs = JobBuilder(model, context, fleet, yards, customers)
    returned = returned_units(customers, fleet, yards)
    for customer in customers:
        own = customer.identity.id
        for unit in returned.intersection(customer.collections):
            amounts = customer.collections.pop(unit)
            sheets.returns.setdefault(own, {})[context.dimension(unit)] = amounts
        job = jobs.add(customer, penalty)
        job.skipCost = _skip_cost(dearest_day, job.penalty)
        sheets.contacts[own], sheets.current[own] = customer.contact, customer.current
        if customer.current.pinned:
            baseline.pinnedJobIds.append(own)
            rows["pinnedJobIds"].append(customer.row)


def current_routes(model: Model, days: Mapping[str, Mapping[int, str]]) -> list[TaskSequence]:
    """Takes each job's vehicle by day. A route loads first, and unloads last."""
    depot_tasks = DepotTasks(model)
    visits: defaultdict[tuple[int, str], list[PlannedTask]] = defaultdict(list)
    for job in model.jobs:
        own = [t.taskId for t in tasks_of(job) if not depot_tasks.is_at_depot(t.taskId)]
        for day_and_vehicle in days.get(job.id, {}).items():
            visits[day_and_vehicle] += map(PlannedTask, own)
    return [
        depot_tasks.sequence(vehicle, day, depot_tasks.regrouped(vehicle, day, tasks))
        for (day, vehicle), tasks in sorted(visits.items())
    ]


def _skip_cost(dearest_day: float, penalty: float) -> float:
    """It is above a route of its own if the penalty is, and always below the penalty."""
    if penalty <= dearest_day:
        return penalty / 2
    return min(2 * dearest_day, (dearest_day + penalty) / 2)


def _must_serve(dearest_day: float, customers: list[Customer], days: int) -> float:
    """Above a route of its own on every day, and above the optional customers that it displaces."""
    own_routes = days * dearest_day
    optional = max((each.penalty or 0.0 for each in customers), default=0.0)
    return float(10 ** math.ceil(math.log10(max(2 * own_routes, 100 * optional, 1.0))))
