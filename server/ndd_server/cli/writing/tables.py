"""Frontiers and plans as tables for the terminal."""

from collections.abc import Callable, Sequence
from itertools import groupby

from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Frontier, Plan, Point
from ndd_client.plan import route_cost
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.comparison import Comparison
from ndd_server.cli.plans.fleet import Fleet
from ndd_server.cli.plans.left_out import LeftOut
from ndd_server.cli.plans.measures import Costs, Measures, travelled
from ndd_server.cli.plans.points import names_of
from ndd_server.cli.terminal import count, show, table

_MOST_ROWS = 40
_MOST_WEEK_COLUMNS = 6
_MOST_DAYS = 28  # Those of a daily job in four weeks are all shown.


def show_frontier(
    frontier: Frontier, measures: Measures, evaluate: Callable[[Point], Plan] | None = None
) -> None:
    """`evaluate` gives what the objectives alone do not: running costs, and changes."""
    if not frontier:
        show("The answer has no plan in it.")
        return
    has_baseline = measures.request.HasField("baseline")
    has_penalties = frontier.left_out or measures.may_skip
    detailed = evaluate and measures.model.jobs and (has_baseline or has_penalties)
    costs, changed = [], []
    for point in frontier:
        plan = evaluate(point) if evaluate and detailed else None
        costs.append(measures.costs(plan) if plan else Costs(measures.cost_of(point), 0, 0))
        changed += [str(len(measures.rules.changed(plan)))] if plan and has_baseline else []
    cheapest, names = frontier.cheapest(), names_of(frontier)
    base = costs[
        (frontier.most_balanced() if measures.trades_changes else cheapest).index
    ].operating
    apart = any(each.penalties or each.changes for each in costs)
    columns = [
        (">Point", [str(point.index + 1) for point in frontier]),
        (">Running cost" if apart else ">Cost", [f"{each.operating:,.2f}" for each in costs]),
        (">", [_change(each.operating, base) for each in costs]),
    ]
    if any(each.penalties for each in costs):
        columns.append((">Penalties", [f"{each.penalties:,.2f}" for each in costs]))
    if any(each.changes for each in costs):
        columns.append((">Change cost", [f"{each.changes:,.2f}" for each in costs]))
    if measures.trades_changes:
        changed = [str(point.changed_jobs) for point in frontier]
    else:
        peak = _with_unit(measures.peak_name, measures.workload_unit)
        columns.append((f">{peak}", [f"{point.traded:,.1f}" for point in frontier]))
        columns.append((">", [_change(point.traded, cheapest.traded) for point in frontier]))
    columns += [(">Changed", changed)] if changed else []
    if measures.over_vehicles or any(each.periodCost for each in measures.model.vehicles):
        used = ({route.vehicleId for route in point.routes if route.taskId} for point in frontier)
        columns.append((">Vehicles", [str(len(each)) for each in used]))
    columns += [
        (">Routes", [str(sum(1 for each in point.routes if each.taskId)) for point in frontier]),
        (
            f">{_noun(measures).capitalize()}s served",
            [_served(point, measures) for point in frontier],
        ),
        ("", [", ".join(names[point.index]) for point in frontier]),
    ]
    show(f"Frontier: {count(len(frontier), 'plan')}", "bold")
    show(table((name for name, _ in columns), zip(*(cells for _, cells in columns), strict=True)))


def show_plan(plan: Plan, briefing: Briefing, title: str, measures: Measures, full: bool) -> None:
    routes, days, costs = plan.routes, plan.nominated_days(), measures.costs(plan)
    summary = f"{count(len(routes), 'route')}, {count(len(days), _noun(measures))} served"
    if not_due := len(measures.not_due - days.keys()):
        summary += f", {not_due:,} not due"
    # With only a modelID, the penalties are unknown.
    cost = "cost" if measures.model.HasField("dimensions") else "running cost"
    show(f"{title}: {cost} {sum(costs):,.2f}, {summary}", "bold")
    if costs.penalties or costs.changes or costs.vehicles:
        parts = zip(("Running cost", "penalties", "change cost", "period cost"), costs, strict=True)
        show(", ".join(f"{name} {value:,.2f}" for name, value in parts if value))
    if briefing.note:
        show(briefing.note)
    if routes:
        show(briefing.name, "dim")
        show_fleet(briefing.fleet, measures, full)
        show()
        show("Nominated days", "bold")
        _show_days(days, briefing, measures, full)
    show_changes(briefing, measures, full)
    if routes:
        headings = [">Day", "Vehicle"]
        headings += [">Hours", ">Length"] if measures.time else []
        headings += [">Overtime"] * measures.has_overtime
        headings += [f">{measures.units[measures.distance]}"] if measures.distance else []
        show()
        show("Routes", "bold")
        _show_rows([*headings, ">Cost", "Stops"], [_route_row(r, measures) for r in routes], full)
    show_broken(briefing, measures, full)
    show_left_out(briefing.left_out, measures, full)


def show_broken(briefing: Briefing, measures: Measures, full: bool) -> None:
    if not (broken := briefing.broken):
        return
    show()
    if measures.from_sheets:
        show(f"Broken: {count(len(broken), 'rule')}", "bold red")
        _show_rows(("Who", "What"), [(each.who, each.words) for each in broken], full)
    else:
        show(f"Broken: {count(len(broken), 'constraint')}", "bold red")
        _show_rows(("Task", "Code", "What"), [(b.task_id, b.code, b.words) for b in broken], full)


def show_comparison(comparison: Comparison) -> None:
    show(comparison.headline, "bold")
    label, *names = comparison.headings
    show(table([label, *(f">{name}" for name in names)], comparison.table()))
    for each in comparison.notes:
        show(each)


def show_moved(comparison: Comparison, full: bool) -> None:
    if moved := comparison.moved:
        show()
        show(f"Moved: {count(len(moved), 'customer')}", "bold")
        rows = [(each.name, each.before, each.after) for each in moved]
        _show_rows(("Customer", *comparison.names), rows, full)


def show_fleet(fleet: Fleet, measures: Measures, full: bool, whose: str = "") -> None:
    if not fleet.vehicles:
        return
    used = [each for each in fleet.vehicles if each.is_used]
    columns = {
        "Vehicle": [each.id for each in used],
        ">Customers": [f"{each.customers:,}" for each in used],
        ">Visits": [f"{each.visits:,}" for each in used],
    }
    if measures.distance:
        columns[f">{measures.units[measures.distance]}"] = [f"{e.distance:,.1f}" for e in used]
    if len(fleet.weeks) > _MOST_WEEK_COLUMNS:
        columns["Hours in each week"] = [" ".join(f"{h:4.1f}" for h in e.hours) for e in used]
    for at, week in enumerate(fleet.weeks if len(fleet.weeks) <= _MOST_WEEK_COLUMNS else ()):
        name = week.removeprefix("Week of ").replace("Week", "week")
        columns[f">Hours {name}"] = [f"{each.hours[at]:,.1f}" for each in used]
    if measures.has_overtime:
        columns[">Overtime"] = [f"{each.overtime:,.1f}" for each in used]
    columns[">Cost"] = [f"{each.cost:,.2f}" for each in used]
    show()
    show(f"{whose}: " * bool(whose) + fleet.summary, "bold")
    if used:
        _show_rows([*columns], [*zip(*columns.values(), strict=True)], full)


def show_changes(briefing: Briefing, measures: Measures, full: bool, whose: str = "") -> None:
    if measures.request.HasField("baseline") and measures.model.jobs:
        show()
        show(f"{whose or 'Changes'} from the baseline: {briefing.tally}", "bold")
    for title, notices in ("For good", briefing.for_good), ("This once", briefing.this_once):
        if notices:
            show()
            show(f"{title}: {count(len(notices), 'customer')}", "bold")
            columns = {
                _noun(measures).capitalize(): [measures.label(each.job_id) for each in notices],
                "Change": [each.kind for each in notices],
                ">Phone": [measures.contact(each.job_id).phone for each in notices],
                "What to say": [each.words for each in notices],
            }
            filled = {heading: cells for heading, cells in columns.items() if any(cells)}
            _show_rows([*filled], [*zip(*filled.values(), strict=True)], full)


def _show_days(
    days: dict[str, list[int]], briefing: Briefing, measures: Measures, full: bool
) -> None:
    has_words = bool(briefing.entries)
    rows = [
        [
            measures.label(job),
            *[briefing.cells(job).standing_days] * has_words,
            measures.days(days[job][: None if full else _MOST_DAYS])
            + ", ..." * (not full and len(days[job]) > _MOST_DAYS),
        ]
        for job in _in_model_order(days, measures)
    ]
    _show_rows([_noun(measures).capitalize(), *["Standing days"] * has_words, "Days"], rows, full)


def show_left_out(left_out: Sequence[LeftOut], measures: Measures, full: bool) -> None:
    if not left_out:
        return
    show()
    show(f"Left out: {count(len(left_out), _noun(measures))}", "bold yellow")
    if not measures.from_sheets:
        _show_rows(("Job", "Why"), [(measures.label(e.job_id), e.words) for e in left_out], full)
        return
    # A sentence is easier to read, and to copy, on a line of its own than in a table's cell.
    for each in left_out if full else left_out[:_MOST_ROWS]:
        show(measures.label(each.job_id), "bold")
        show_reason(each)
    _show_more(0 if full else len(left_out) - _MOST_ROWS)


def show_reason(left_out: LeftOut) -> None:
    show(f"  {left_out.words}")
    if left_out.cells:
        show(f"  {left_out.cells}", "dim")


def _show_rows(headings: Sequence[str], rows: Sequence[Sequence[str]], full: bool) -> None:
    shown = rows if full else rows[:_MOST_ROWS]
    show(table(headings, shown))
    _show_more(len(rows) - len(shown))


def _show_more(hidden: int) -> None:
    if hidden > 0:
        show(f"... and {hidden:,} more; --full shows all.", "dim")


def _route_row(route: SolutionResponse.Route, measures: Measures) -> list[str]:
    row = [measures.calendar.name(route.day), route.vehicleId]
    if measures.time:
        start, end = measures.span(route)
        row += [measures.period(start, end, route.day), measures.clock(end - start)]
    if measures.has_overtime:
        overtime = measures.overtime(route)
        row.append(measures.clock(overtime) if measures.minutes(overtime) else "")
    if measures.distance:
        row.append(f"{travelled(route, measures.distance):,.1f}")
    places = [
        measures.place(place) for place, _ in groupby(stop.locationId for stop in route.stops)
    ]
    return [*row, f"{route_cost(route):,.2f}", " > ".join(places)]


def _noun(measures: Measures) -> str:
    return "customer" if measures.from_sheets else "job"


def _served(point: Point, measures: Measures) -> str:
    if not measures.model.HasField("dimensions"):
        return "?"
    tasks = {task for route in point.routes for task in route.taskId}
    jobs = {job.id for task, job in measures.job_of_task.items() if task in tasks}
    return f"{len(jobs):,} of {len(measures.jobs) - len(measures.not_due - jobs):,}"


def _in_model_order(days: dict[str, list[int]], measures: Measures) -> list[str]:
    return [job.id for job in measures.model.jobs if job.id in days] or list(days)


def _change(value: float, base: float) -> str:
    return f"{value / base - 1:+.1%}" if base and value != base else ""


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
