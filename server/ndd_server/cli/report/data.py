"""The data that the page draws, in the compact form that assets/data.js unpacks."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from ndd.v1.model_pb2 import Geocode, Job, Location
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan, Point
from ndd_client.cycles import frequency_words
from ndd_client.plan import route_cost, tasks_of
from ndd_client.sheets.formulas import guarded
from ndd_server.cli.plans.changes import Briefing, Notice
from ndd_server.cli.plans.comparison import TODAY_AND_PLAN, Comparison
from ndd_server.cli.plans.fleet import VehicleUse
from ndd_server.cli.plans.itineraries import activity_of, itinerary
from ndd_server.cli.plans.measures import (
    Measures,
    attribute,
    is_on_a_plane,
    travelled,
)
from ndd_server.cli.report.driver_sheets import DriverSheet, driver_sheets

_SHAPE_STEPS = 80  # a road's shape keeps about this many points across its extent


class Encoder:
    """Ids become indices into the model. A road's shape or a text is kept once for all plans."""

    def __init__(self, measures: Measures) -> None:
        self._measures = measures
        model = measures.model
        self._locations = {location.id: i for i, location in enumerate(model.locations)}
        self._vehicles = {vehicle.id: i for i, vehicle in enumerate(model.vehicles)}
        self._tasks = {task_id: i for i, task_id in enumerate(measures.job_of_task)}
        self._shapes: dict[str, list[list[float]]] = {}
        self._texts: dict[str, int] = {}
        self._used: set[str] = set()  # Some plan has a route for each of these vehicles.

    def model(self) -> dict[str, object]:
        measures, model = self._measures, self._measures.model
        days, calendar = range(model.dimensions.periodLength), measures.calendar
        ids = [*self._vehicles, *self._tasks, *self._locations, *map(measures.customer, model.jobs)]
        used_first = sorted(self._vehicles, key=lambda vehicle: vehicle not in self._used)
        ranks = {vehicle: rank for rank, vehicle in enumerate(used_first)}
        return {
            "days": model.dimensions.periodLength,
            "week": model.dimensions.weekLength,
            "hasTime": measures.time is not None,
            "distanceUnit": measures.units[measures.distance] if measures.distance else None,
            "loadUnits": [measures.units[name] or name for name in measures.capacities],
            "workloadUnit": measures.workload_unit,
            "peakName": measures.peak_name,
            "overRoutes": measures.over_routes,
            "plane": is_on_a_plane(model),
            "dayNames": [calendar.name(day) for day in days] if measures.names_days else None,
            "dates": [str(calendar.date(day)) for day in days] if calendar.first_date else None,
            "tradesChanges": measures.trades_changes,
            "hasBaseline": measures.request.HasField("baseline"),
            "balancesTime": measures.balance is not None and measures.balance == measures.time,
            "guarded": [[each, guarded(each)] for each in ids if guarded(each) != each],
            "fromSheets": measures.from_sheets,
            "firstWeekday": calendar.first_weekday,
            "holidays": sorted(set(model.dimensions.holidays)),
            "ranks": [ranks[vehicle] for vehicle in self._vehicles],
            "texts": list(self._texts),
            "vehicles": list(self._vehicles),
            "locations": [
                [each.id, each.name, each.address, *_position(each)] for each in model.locations
            ],
            "jobs": [*map(self._job, model.jobs)],
            "notDue": [at for at, job in enumerate(measures.jobs) if job in measures.not_due],
            "phones": [guarded(measures.contact(job).phone) for job in measures.jobs],
            "tasks": [
                [
                    task.taskId,
                    at,
                    activity_of(task.taskId, measures),
                    int(bool(task.otherLocationIds)),
                ]
                for at, job in enumerate(model.jobs)
                for task in tasks_of(job)
            ],
            "shapes": self._shapes,
        }

    def objectives(self, plan: Plan, point: Point | None) -> dict[str, float]:
        cost = self._measures.total_cost(plan) if point is None else point.cost
        if point is None or point.changed_jobs is not None:
            return {"cost": cost, "peak": round(self._measures.peak(plan), 3)}
        return {"cost": cost, "peak": point.peak_workload}

    def figures(self, plan: Plan) -> dict[str, float]:
        """Gives what the page needs of a plan before it unpacks that plan."""
        measures, costs = self._measures, self._measures.costs(plan)
        columns: defaultdict[int, float] = defaultdict(float)
        for at, (route, work) in enumerate(zip(plan.routes, measures.workloads(plan), strict=True)):
            columns[at if measures.over_routes else route.day] += work
        return {
            "running": costs.operating,
            "periodCost": costs.vehicles,
            "penalties": costs.penalties,
            "price": costs.changes,
            "changed": len(measures.rules.changed(plan)),
            "tallest": max(columns.values(), default=0.0),
        }

    def plan(self, plan: Plan, briefing: Briefing | None) -> dict[str, object]:
        measures = self._measures
        briefing = briefing or Briefing(plan, (), measures)
        self._used.update(route.vehicleId for route in plan.routes)
        costs = map(briefing.cost_to_serve.get, measures.jobs if briefing.cost_to_serve else ())
        cells = zip(*map(briefing.cells, measures.jobs), strict=True)
        routes = zip(plan.routes, measures.workloads(plan), strict=True)
        return {
            "origin": briefing.name,
            "note": briefing.note,
            "today": briefing.today and _comparison(briefing.today),
            "routes": [self._route(route, workload) for route, workload in routes],
            "leftOut": [
                [measures.label(each.job_id), each.why, each.advice, each.cells]
                for each in briefing.left_out
            ],
            "broken": [[each.who, each.code, each.words] for each in briefing.broken],
            "weeks": briefing.fleet.weeks,
            "vehicles": [*map(_vehicle, briefing.fleet.vehicles)],
            "fleet": briefing.fleet.summary,
            "areas": self._areas(plan),
            "costsToServe": [None if cost is None else round(cost, 2) for cost in costs],
            "schedule": [[self._text(guarded(each)) for each in column] for column in cells],
            "next": [self._text(briefing.next_visit(job)) for job in measures.jobs],
            "forGood": [*map(self._notice, briefing.for_good)],
            "thisOnce": [*map(self._notice, briefing.this_once)],
            "tally": briefing.tally,
            "sheets": [self._sheet(sheet) for sheet in driver_sheets(plan, briefing, measures)],
        }

    def _text(self, text: str) -> int:
        return self._texts.setdefault(text, len(self._texts))

    def _notice(self, notice: Notice) -> list[int]:
        job, words, kind = notice
        _, phone, notes = self._measures.contact(job)
        return [*map(self._text, (self._measures.label(job), kind, phone, words, notes))]

    def _job(self, job: Job) -> list[object]:
        measures, label = self._measures, self._measures.label(job.id)
        own_label = "" if label == measures.customer(job) else label
        return [job.id, self._locations[measures.location_of(job)], frequency_words(job), own_label]

    def _areas(self, plan: Plan) -> list[dict[str, object] | None]:
        """Gives each vehicle's rings, which the page closes and fills by the even-odd rule."""
        from ndd_server.cli.plans import outlines  # Its library is slow to import.

        return [
            {
                "rings": [[*map(_rounded, ring[:-1])] for piece in pieces for ring in piece],
                "middle": _rounded(outlines.roomiest_point(pieces)),
            }
            if pieces
            else None
            for pieces in map(outlines.outlines(plan, self._measures).get, self._vehicles)
        ]

    def _sheet(self, sheet: DriverSheet) -> list[object]:
        """The rows go by column, which compresses better."""
        rows = ([row.kind, row.about, row.phone, row.notes, *row.cells] for row in sheet.rows)
        by_column = [[*map(self._text, column)] for column in zip(*rows, strict=True)]
        return [sheet.title, sheet.summary, sheet.warnings, sheet.layout, sheet.columns, by_column]

    def _route(self, route: SolutionResponse.Route, workload: float) -> dict[str, object]:
        measures = self._measures
        places = [self._locations[stop.locationId] for stop in route.stops]
        for (start, end), leg in zip(pairwise(places), route.interStops, strict=True):
            if len(leg.routeSegments) > 2 and (key := f"{start},{end}") not in self._shapes:
                self._shapes[key] = _thinned(leg.routeSegments)
        return {
            "day": route.day,
            "vehicle": self._vehicles[route.vehicleId],
            "cost": round(route_cost(route), 2),
            "workload": round(workload, 3),
            "distance": round(travelled(route, measures.distance), 2) if measures.distance else 0,
            "places": places,
            "tasks": [self._tasks[stop.taskId] for stop in route.stops[1:-1]],
            "loads": [[round(load, 2) for load in loads] for loads in self._loads(route)],
            **(self._times(route, measures.time) if measures.time else {}),
        }

    def _loads(self, route: SolutionResponse.Route) -> Iterable[Iterable[float]]:
        """Gives what is aboard after each stop, by dimension. Only an itinerary has the returns."""
        measures = self._measures
        if measures.returns:
            return zip(
                *(step.aboard for step in itinerary(route, measures) if step.stop), strict=True
            )
        return (
            [attribute(stop.attributes, name).endValue for stop in route.stops]
            for name in measures.capacities
        )

    def _times(self, route: SolutionResponse.Route, time: str) -> dict[str, object]:
        def seconds(value: float) -> int:
            return round(value * self._measures.seconds_per_unit)

        stops = [attribute(stop.attributes, time) for stop in route.stops]
        legs = [attribute(leg.attributes, time) for leg in route.interStops]
        moments = [seconds(stops[0].startValue), seconds(stops[0].endValue)]
        for leg, stop in zip(legs, stops[1:], strict=True):
            moments += map(seconds, (leg.startValue, leg.endValue, stop.startValue, stop.endValue))
        leg_after = {stop.id: index for index, stop in enumerate(route.stops)}
        return {
            # Differences are short and repeat, so they compress far better than clock times.
            "steps": [after - before for before, after in pairwise([0, *moments])],
            "overtime": seconds(self._measures.overtime(route)),
            "late": [
                [i, seconds(stop.tardyValue)] for i, stop in enumerate(stops) if stop.tardyValue
            ],
            "breaks": [
                [
                    self._measures.break_name(rule),
                    seconds(rule.startValue),
                    seconds(rule.endValue),
                    leg_after[rule.fromStopId] if rule.fromStopId != rule.toStopId else None,
                ]
                for rule in route.transitRuleAttributes
                if rule.dimId == time
            ],
        }


def _comparison(today: Comparison) -> dict[str, object]:
    first, second = today.names
    return {
        "title": f"{first} against {'this plan' if today.names == TODAY_AND_PLAN else second}",
        "headline": today.headline,
        "headings": today.headings,
        "rows": today.table(),
        "notes": today.notes,
    }


def _vehicle(use: VehicleUse) -> dict[str, object]:
    return {
        "customers": use.customers,
        "visits": use.visits,
        "distance": round(use.distance, 2),
        "cost": round(use.cost, 2),
        "weeks": [round(hours * 3600) for hours in use.hours],
        "overtime": round(use.overtime * 3600),
    }


def _position(location: Location) -> list[float]:
    geocode = location.geocode
    return _rounded((geocode.longitude, geocode.latitude)) if location.HasField("geocode") else []


def _rounded(position: Sequence[float]) -> list[float]:
    return [float(f"{value:.8g}") for value in position]


def _thinned(shape: Sequence[Geocode]) -> list[list[float]]:
    points = [[round(each.longitude, 5), round(each.latitude, 5)] for each in shape]
    extent = max(max(axis) - min(axis) for axis in zip(*points, strict=True))
    kept = points[:1]
    for point in points[1:-1]:
        if math.dist(point, kept[-1]) > extent / _SHAPE_STEPS:
            kept.append(point)
    return [*kept, points[-1]]
