"""A plan as a workbook, whose sheet of stops can be edited and read back."""

import datetime
from collections.abc import Iterator, Sequence

from ndd_client import Plan
from ndd_client.cycles import frequency_words
from ndd_client.plan import route_cost
from ndd_server.cli.plans import made_from
from ndd_server.cli.plans.changes import Briefing, visits_of
from ndd_server.cli.plans.comparison import Comparison
from ndd_server.cli.plans.fleet import fleet_table
from ndd_server.cli.plans.itineraries import Step, itinerary
from ndd_server.cli.plans.measures import Measures, travelled
from ndd_server.cli.writing.cells import LaterTime, Value, Workbook
from ndd_server.cli.writing.schedule import (
    NOTICE_HEADINGS,
    SCHEDULE_HEADINGS,
    notice_rows,
    schedule_rows,
)

Row = dict[str, Value]

_COST_TO_SERVE_HEADINGS = ("Customer", "Id", "Visits", "Cost to serve", "Cost a visit", "Vehicles")
_COST_TO_SERVE_NOTE = (
    "What the whole plan saves without this one customer, with nobody else moved. "
    "These do not add up to the plan's cost, since neighbours share their driving."
)
_MADE_FROM_HEADING = "The input of this plan, which ndd compare reads. You may delete this sheet."
_CHARACTERS_A_CELL = 30_000
_SCHEDULE_NOTES = {
    "Standing days": "--baseline reads these. You may retype them: Mondays and Thursdays, or "
    "every second Tuesday from 2 Mar 2027. Clear a cell to let that customer have any days.",
    "Usual vehicle": "One vehicle, or one for each of the days, with semicolons between them.",
    "Check": "Leave this as it is. It shows whether the Schedule or the Stops have been edited.",
}


def plan_workbook(plan: Plan, briefing: Briefing, measures: Measures) -> bytes:
    book, has_baseline = Workbook(), measures.request.HasField("baseline")

    def add(name: str, first_headings: list[str], rows: list[Row]) -> None:
        headings = list(dict.fromkeys([*(rows[0] if rows else first_headings)]))
        book.add(name, headings, ([row.get(each) for each in headings] for row in rows))

    if briefing.today:
        book.add("Comparison", briefing.today.headings, _comparison(briefing.today), wraps=True)
    notes = {(0, SCHEDULE_HEADINGS.index(name)): text for name, text in _SCHEDULE_NOTES.items()}
    book.add("Schedule", SCHEDULE_HEADINGS, schedule_rows(briefing, measures), notes, wraps=True)
    if has_baseline:
        book.add("For good", NOTICE_HEADINGS, notice_rows(briefing.for_good, measures), wraps=True)
    book.add("This once", NOTICE_HEADINGS, notice_rows(briefing.this_once, measures), wraps=True)
    book.add("Summary", ["Figure", "Value"], _summary(plan, measures, briefing))
    headings, *vehicles = fleet_table(briefing.fleet, measures)
    book.add("Vehicles", [*map(str, headings)], vehicles, sorts=True)
    if briefing.cost_to_serve:
        costs, note = _costs_to_serve(plan, briefing, measures), {(0, 3): _COST_TO_SERVE_NOTE}
        book.add("Cost to serve", _COST_TO_SERVE_HEADINGS, costs, note, sorts=True)
    add("Days", ["Customer"], list(_days(plan, measures)))
    add("Routes", ["Day", "Vehicle"], list(_routes(plan, measures)))
    add("Stops", ["Day", "Vehicle", "Customer"], list(_stops(plan, measures)))
    if has_baseline:
        rows = [
            [measures.label(job), str(kind), before, after, measures.contact(job).phone]
            for job, kind, before, after, _ in briefing.changes
        ]
        book.add("Changes", ["Customer", "Change", "From", "To", "Phone"], rows)
    elif briefing.today:
        moved = [[each.name, each.before, each.after] for each in briefing.today.moved]
        book.add("Moved", ["Customer", *briefing.today.names], moved, wraps=True)
    left_out = [[measures.label(job), *words] for job, *words in briefing.left_out]
    book.add("Left out", ["Customer", "Why", "What to change", "Cells"], left_out, wraps=True)
    if broken := [[each.task_id, each.words, each.who] for each in briefing.broken]:
        book.add("Broken", ["Task", "What is wrong", "Who"], broken, wraps=True)
    if text := made_from.packed(measures):
        parts = (
            [text[at : at + _CHARACTERS_A_CELL]] for at in range(0, len(text), _CHARACTERS_A_CELL)
        )
        book.add(made_from.SHEET, [_MADE_FROM_HEADING], parts, hidden=True)
    return book.content()


def _comparison(comparison: Comparison) -> list[Sequence[Value]]:
    return [
        *comparison.numbers(),
        [],
        [comparison.headline],
        *([each] for each in comparison.notes),
    ]


def _costs_to_serve(plan: Plan, briefing: Briefing, measures: Measures) -> Iterator[list[Value]]:
    visits = visits_of(plan)
    for job, cost in sorted(briefing.cost_to_serve.items(), key=lambda item: -item[1]):
        own, name = visits[job], measures.contact(job).name
        vehicles = ", ".join(dict.fromkeys(own.values()))
        yield [name, job, len(own), cost, round(cost / len(own), 2), vehicles]


def _summary(plan: Plan, measures: Measures, briefing: Briefing) -> Iterator[list[Value]]:
    costs, days = measures.costs(plan), plan.nominated_days()
    served = len(days)
    yield ["Running cost", round(costs.running, 2)]
    if costs.vehicles:
        yield ["Period cost of the vehicles", round(costs.vehicles, 2)]
        yield ["Running cost and period cost", round(costs.operating, 2)]
    left_out = measures.penalty_for_jobs(plan)
    yield ["Penalties for customers left out", round(left_out, 2)]
    if skipped := round(costs.penalties - left_out, 2):
        yield ["Penalties for visits skipped", skipped]
    if measures.request.HasField("baseline"):
        yield ["Price of the changes", round(costs.changes, 2)]
        yield ["Changes", briefing.tally]
    yield ["Customers served", served]
    not_due = len(measures.not_due - days.keys())
    yield ["Customers left out", len(measures.jobs) - served - not_due]
    if not_due:
        yield ["Customers not due", not_due]
    yield ["Rules broken", len(briefing.broken)]
    yield ["Routes", len(plan.routes)]
    yield ["Vehicles used", briefing.fleet.needed]
    if briefing.fleet.unused:
        yield ["Vehicles unused", ", ".join(briefing.fleet.unused)]
    if measures.has_overtime:
        yield ["Overtime (hours)", round(sum(each.overtime for each in briefing.fleet.vehicles), 1)]
    if name := measures.distance:
        distance = sum(travelled(route, name) for route in plan.routes)
        yield [f"Distance ({measures.units[name]})", round(distance, 1)]
    peak = f"{measures.peak_name} ({measures.workload_unit}, without waits and breaks)"
    yield [peak, round(measures.peak(plan), 1)]
    if measures.time and plan.routes:
        longest = max(end - start for start, end in map(measures.span, plan.routes))
        yield ["Longest day of a vehicle", _time(longest, measures)]
    if measures.calendar.first_date:
        yield ["First day", measures.calendar.first_date]
    yield ["Plan", briefing.name]
    if briefing.note:
        yield ["Note", briefing.note]


def _days(plan: Plan, measures: Measures) -> Iterator[Row]:
    visits, calendar = visits_of(plan), measures.calendar
    prefix = "" if measures.names_days else "Day "
    for job in measures.model.jobs:
        own = visits.get(job.id, {})
        row: Row = {"Customer": measures.customer(job), "Id": job.id}
        row |= {"Frequency": frequency_words(job), "Visits": len(own)}
        yield row | {prefix + calendar.name(d): own.get(d) for d in range(calendar.period_length)}


def _routes(plan: Plan, measures: Measures) -> Iterator[Row]:
    for route, workload in zip(plan.routes, measures.workloads(plan), strict=True):
        row = _day(route.day, measures) | {"Vehicle": route.vehicleId}
        row["Customers"] = len({stop.jobId for stop in route.stops[1:-1]})
        if measures.time:
            start, end = measures.span(route)
            row["Starts"], row["Ends"] = (
                _clock(each, route.day, measures) for each in (start, end)
            )
            row["Length"] = _time(end - start, measures)
        if measures.has_overtime:
            row["Overtime"] = _time(measures.overtime(route), measures) or None
        if name := measures.distance:
            row[f"Distance ({measures.units[name]})"] = round(travelled(route, name), 1)
        row[f"Workload ({measures.workload_unit})"] = round(workload, 1)
        yield row | {"Cost": round(route_cost(route), 2)}


def _stops(plan: Plan, measures: Measures) -> Iterator[Row]:
    # Each column that names the customer must be edited with the others, so there are few.
    has_ids = any(measures.customer(job) != job.id for job in measures.model.jobs)
    for route in plan.routes:
        for step in itinerary(route, measures):
            stop, job = step.stop, step.job
            row = _day(route.day, measures) | {"Vehicle": route.vehicleId}
            row |= {
                "Stop": stop.sequence if stop and job else None,
                "Activity": str(step.activity),
            }
            row["Customer"] = measures.customer(job) if job else None
            if has_ids:
                row["Id"] = job.id if job else None
            if not measures.from_sheets:
                row["Task"] = stop.taskId if stop and job else None
                row["Place"] = measures.place(stop.locationId) if stop else None
            if measures.tasks_with_choice:
                has_choice = stop and stop.taskId in measures.tasks_with_choice
                row["Site"] = _site(stop.locationId, measures) if stop and has_choice else None
            row["Address"] = measures.locations[stop.locationId].address if stop else None
            yield row | _figures(step, route.day, measures)


def _site(location_id: str, measures: Measures) -> str:
    """The name is read back, so one that two locations share will not do."""
    name = measures.place(location_id)
    return name if measures.places_named[name] == 1 else location_id


def _figures(step: Step, day: int, measures: Measures) -> Row:
    row: Row = {}
    if step.times:
        row["Starts"], row["Ends"] = (_clock(value, day, measures) for value in step.times)
        row["Open" if measures.from_sheets else "Start within"] = step.hours
    if name := measures.distance:
        row[f"Drive ({measures.units[name]})"] = round(step.distance, 2) or None
    for index, name in enumerate(measures.capacities if step.stop else ()):
        unit = name if measures.units[name] in ("", name) else f"{name}, {measures.units[name]}"
        row[f"Deliver ({unit})"] = round(step.unloaded[index], 3) or None
        row[f"Take on ({unit})"] = round(step.loaded[index], 3) or None
        row[f"Aboard ({unit})"] = round(step.aboard[index], 3)
    return row


def _day(day: int, measures: Measures) -> Row:
    if date := measures.calendar.date(day):
        return {"Day": day, "Date": date}
    return (
        {"Day": day, "Weekday": measures.calendar.name(day)}
        if measures.names_days
        else {"Day": day}
    )


def _time(value: float, measures: Measures) -> datetime.timedelta:
    return datetime.timedelta(minutes=measures.minutes(value))


def _clock(value: float, day: int, measures: Measures) -> datetime.timedelta | LaterTime:
    time = _time(value, measures)
    return LaterTime(time, measures.day_after(day, time.days)) if time.days > 0 else time
