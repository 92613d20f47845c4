"""The rules that a plan breaks, each with the routes that it bears on."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ndd.v1.model_pb2 import Job
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Infeasibility, Plan
from ndd_client.cycles import frequency_words
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.measures import Measures

Route = SolutionResponse.Route


class Broken(NamedTuple):
    who: str  # It is the name of a customer, or of a vehicle.
    code: str  # It is empty for sheets, whose words say it all.
    words: str
    job_id: str  # It is empty for a vehicle's fault.
    routes: tuple[tuple[int, str], ...]  # Each is a day and a vehicle.
    task_id: str


class _Fault(NamedTuple):
    """A fault that recurs has the same one of these each time, and is said once."""

    job_id: str
    vehicle_id: str
    words: str
    is_dated: bool = True  # The days of its routes are to follow the words.


def broken_rules(plan: Plan, measures: Measures) -> list[Broken]:
    found = list(_with_routes(plan, measures))
    if measures.from_sheets:
        return _for_a_planner(found, measures)
    result = []
    for item, routes in found:
        job = measures.job_of_task.get(item.task_id)
        who = measures.label(job.id) if job else measures.task_name(item.task_id)
        keys = tuple((route.day, route.vehicleId) for route in routes)
        result.append(
            Broken(who, item.code, item.message, job.id if job else "", keys, item.task_id)
        )
    return result


def _with_routes(plan: Plan, measures: Measures) -> Iterator[tuple[Infeasibility, list[Route]]]:
    """An answer says only in its words which route has a fault. A job's own is on all of its."""
    broken, by_task = plan.broken, defaultdict(list)
    for route in plan.routes if broken and measures.model.HasField("dimensions") else ():
        for task_id in {stop.taskId for stop in route.stops}:
            by_task[task_id].append(route)
    for item in broken:
        routes = by_task[item.task_id]
        yield item, [each for each in routes if _is_named(item, each, measures)] or routes


def _is_named(item: Infeasibility, route: Route, measures: Measures) -> bool:
    day, when = route.day, "on"
    if item.code == "WEEKLY_TIME":
        day, when = day - day % measures.calendar.week_length, "in the week from"
    ending = f"on vehicle {route.vehicleId!r} {when} {measures.rules.day_in_messages(day)}"
    return item.message.endswith(ending)


def _for_a_planner(
    found: list[tuple[Infeasibility, list[Route]]], measures: Measures
) -> list[Broken]:
    faults: dict[_Fault, tuple[str, set[tuple[int, str]]]] = {}
    for item, routes in found:
        fault = _in_words(item, routes, measures) if routes else _Fault("", "", item.message, False)
        keys = faults.setdefault(fault, (item.task_id, set()))[1]
        keys.update((route.day, route.vehicleId) for route in routes)
    result = []
    for (job_id, vehicle_id, words, is_dated), (task_id, keys) in faults.items():
        who = measures.name(job_id) if job_id else vehicle_id or measures.task_name(task_id)
        when = f", on {amounts.dates(sorted({day for day, _ in keys}), measures)}" * is_dated
        result.append(Broken(who, "", f"{words}{when}.", job_id, tuple(sorted(keys)), task_id))
    return result


def _in_words(item: Infeasibility, routes: list[Route], measures: Measures) -> _Fault:
    job, route = measures.job_of_task.get(item.task_id), routes[0]
    if words := _of_a_vehicle(item, job, route, measures):
        return _Fault("", route.vehicleId, words, item.code != "WEEKLY_TIME")
    if job is None:
        return _Fault("", route.vehicleId, item.message, False)
    if _is_named(item, route, measures) and (words := _of_a_visit(item, job, route, measures)):
        return _Fault(job.id, "", words)
    return _Fault(job.id, "", _of_a_customer(item, job, routes, measures), False)


def _of_a_vehicle(item: Infeasibility, job: Job | None, route: Route, measures: Measures) -> str:
    code, name, info = item.code, route.vehicleId, item.detail
    if code == "CAPACITY" and info.dimId in measures.capacities:
        loads = (a.endValue for s in route.stops for a in s.attributes if a.dimId == info.dimId)
        most, room = (amounts.load(each, info.dimId, measures) for each in (max(loads), info.limit))
        return f"{name} holds {room}, but carries {most}"
    limit, value = (amounts.length(each, measures) for each in (info.limit, info.value))
    if code == "CAPACITY":
        return f"{name}'s longest day is {limit}, but it works {value}"
    if code == "WEEKLY_TIME":
        week = measures.calendar.name(route.day - route.day % measures.calendar.week_length)
        return f"{name} may work {limit} a week, but works {value} in the week from {week}"
    if code == "BREAK":
        return f"{name} cannot take its break or its rest in time"
    if code == "CLOSED" and job is None:
        is_holiday = route.day in measures.model.dimensions.holidays
        return f"{name} has a route though {'it is a holiday' if is_holiday else 'it is off'}"
    if code == "LATE" and job is None:
        ends, back = (measures.time_of_day(each, route.day) for each in (info.limit, info.value))
        return f"{name} finishes at {ends}, but gets back at {back}"
    return ""


def _of_a_visit(item: Infeasibility, job: Job, route: Route, measures: Measures) -> str:
    code, name, info = item.code, route.vehicleId, item.detail
    site = measures.place(next(s.locationId for s in route.stops if s.taskId == item.task_id))
    is_at_site = item.task_id != measures.customer_task(job).taskId
    if code == "LATE" and is_at_site:
        arrives = measures.time_of_day(info.value, route.day)
        return f"{name} reaches {site} at {arrives}, too late for its hours"
    if code == "LATE":  # A window is for the visit's start, and the sheet's hours are for its end.
        lasts = measures.rules.quantity(route, item.task_id, info.dimId)
        closes, done = (
            measures.time_of_day(x + lasts, route.day) for x in (info.limit, info.value)
        )
        return f"Closes at {closes}, but {name} is there until {done}"
    if code == "CLOSED":
        return f"{site} is closed when {name} comes" if is_at_site else f"Closed when {name} comes"
    if code == "VEHICLE":
        if lacking := [each for each in job.skills if each not in measures.vehicles[name].skills]:
            return f"Needs {listing(lacking)}, which {name} lacks"
        return f"Only {listing(job.vehicleRelations.vehicleIds)} may serve it, but {name} comes"
    if code == "PAIR":
        return f"{name} does not both load and unload its goods, in that order"
    return f"No road leads {name} to {site}" if code == "UNREACHABLE" else ""


def _of_a_customer(item: Infeasibility, job: Job, routes: list[Route], measures: Measures) -> str:
    days = amounts.dates(sorted({route.day for route in routes}), measures)
    vehicles = listing([*dict.fromkeys(route.vehicleId for route in routes)])
    if item.code == "PATTERN":
        if "more than once" in item.message:
            return "Visited more than once in a day"
        if "spaced evenly" in item.message:
            return f"Visited on {days}, but its visits are to be spaced evenly"
        return f"Visited on {days}, which does not fit its frequency, {frequency_words(job)}"
    most = amounts.quantity(item.detail.limit)
    return {
        "VEHICLE": f"Visited by {vehicles}, but it is to keep one {measures.vehicle_noun}",
        "PINNED": f"Pinned, but moved: it is visited on {days}, by {vehicles}",
        "CHANGES": f"Moved, as {item.detail.value:,.0f} customers are, but at most {most} may be",
        "TOGETHER": f"Not visited together with the others of the site {job.togetherId}",
    }.get(item.code, item.message)
