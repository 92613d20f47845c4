"""A plan's stops and routes as GeoJSON (RFC 7946)."""

import json
import math
from functools import partial
from itertools import groupby, pairwise

from ndd.v1.model_pb2 import Geocode
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan
from ndd_client.plan import route_cost
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.itineraries import itinerary
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.writing.schedule import comparison_json, vehicle_json

Position = tuple[float, float]
Members = dict[str, object]


def plan_geojson(plan: Plan, measures: Measures, briefing: Briefing | None = None) -> bytes:
    briefing = briefing or Briefing(plan, (), measures)
    features = []
    for route in plan.routes:
        shared: Members = {"day": route.day, "vehicle": route.vehicleId}
        if date := measures.calendar.date(route.day):
            shared["date"] = date.isoformat()
        about = {"kind": "route", **shared, "cost": round(route_cost(route), 2)}
        if measures.has_overtime:
            about["overtimeMinutes"] = measures.minutes(measures.overtime(route))
        if breaks := measures.breaks(route):
            time = partial(measures.time_of_day, day=route.day)
            about["breaks"] = [
                {"activity": n, "starts": time(a), "ends": time(b)} for n, a, b in breaks
            ]
        features.append(_feature(_line(route, measures), about))
        for step in itinerary(route, measures):
            if (stop := step.stop) is None:
                continue
            about = {"kind": "stop", **shared, "sequence": stop.sequence}
            about |= {"activity": step.activity, "job": stop.jobId, "task": stop.taskId}
            for key, value in zip(("starts", "ends"), step.times or (), strict=False):
                about[key] = measures.time_of_day(value, route.day)
            features.append(_place(stop.locationId, about, measures))
    for each in briefing.left_out:
        about = {"kind": "left out", "job": each.job_id, "why": each.words}
        features.append(_place(measures.location_of(measures.jobs[each.job_id]), about, measures))
    features += _areas(plan, briefing, measures)
    today = {"comparison": comparison_json(briefing.today)} if briefing.today else {}
    vehicles = [*map(vehicle_json, briefing.fleet.vehicles)]
    collection = {"type": "FeatureCollection", **today, "vehicles": vehicles, "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def cut_at_antimeridian(positions: list[Position]) -> list[list[Position]]:
    lines = [positions[:1]]
    for (x, y), (next_x, next_y) in pairwise(positions):
        if abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            crossing = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1)
            lines[-1].append((edge, round(crossing, 6)))
            lines.append([(-edge, round(crossing, 6))])
        lines[-1].append((next_x, next_y))
    return lines


def _areas(plan: Plan, briefing: Briefing, measures: Measures) -> list[Members]:
    from ndd_server.cli.plans.outlines import outlines  # Its library is slow to import.

    pieces = outlines(plan, measures)
    return [
        _feature(
            {"type": "MultiPolygon", "coordinates": own}, {"kind": "area", **vehicle_json(use)}
        )
        for use in briefing.fleet.vehicles
        if (own := pieces.get(use.id))
    ]


def _line(route: SolutionResponse.Route, measures: Measures) -> Members | None:
    geocodes: list[Geocode] = []
    for stop, leg in zip(route.stops, [*route.interStops, None], strict=True):
        if (location := measures.locations[stop.locationId]).HasField("geocode"):
            geocodes += [location.geocode, *(leg.routeSegments if leg else ())]
    positions = [position for position, _ in groupby(map(_position, geocodes))]
    if len(positions) < 2:
        return None
    if len(lines := cut_at_antimeridian(positions)) > 1:
        return {"type": "MultiLineString", "coordinates": lines}
    return {"type": "LineString", "coordinates": positions}


def _place(location_id: str, properties: Members, measures: Measures) -> Members:
    location = measures.locations[location_id]
    point: Members = {"type": "Point", "coordinates": _position(location.geocode)}
    names = {"location": location_id, "name": measures.place(location_id)}
    about = {**properties, **names, "address": location.address}
    return _feature(point if location.HasField("geocode") else None, about)


def _feature(geometry: Members | None, properties: Members) -> Members:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _position(geocode: Geocode) -> Position:
    return round(geocode.longitude, 6), round(geocode.latitude, 6)
