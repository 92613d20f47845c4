"""The outline of each vehicle's area, for the report and for GeoJSON.

An area is the land that is nearer to one of the vehicle's customers than to any other's, within a
margin round those customers. So no two areas overlap, and a stray customer shows as an island.
"""

import math
from collections import Counter, defaultdict

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from ndd_client import Plan
from ndd_server.cli.plans.changes import visits_of
from ndd_server.cli.plans.measures import Measures, is_on_a_plane

Position = tuple[float, float]
Ring = list[Position]  # It is closed.
Piece = list[Ring]  # The outer ring runs anticlockwise, and any holes follow it.

_MARGIN = 0.015  # It is a share of the extent of all the customers.
_LEAST_EXTENT = 0.01  # It stands in when all the customers are at one place.
_GRID = 1e-6  # Places nearer than this share of the extent count as one.


def outlines(plan: Plan, measures: Measures) -> dict[str, list[Piece]]:
    """Gives each vehicle's area as the coordinates of a GeoJSON MultiPolygon."""
    return areas(_visitors(plan, measures), on_a_plane=is_on_a_plane(measures.model))


def areas(visitors: dict[Position, Counter[str]], *, on_a_plane: bool) -> dict[str, list[Piece]]:
    """A place belongs to the vehicle that visits it most."""
    if not visitors:
        return {}
    points = np.array([*visitors], dtype=float)
    if not on_a_plane and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 180:
        points[:, 0] %= 360  # The customers lie on both sides of the antimeridian.
    origin = points.mean(axis=0)
    stretch = 1.0 if on_a_plane else max(math.cos(math.radians(origin[1])), 0.05)
    extent = float(np.ptp(points * (stretch, 1), axis=0).max()) or _LEAST_EXTENT
    unit = np.array([extent / stretch, extent])
    merged: defaultdict[Position, Counter[str]] = defaultdict(Counter)
    for (x, y), own in zip(
        np.rint((points - origin) / unit / _GRID), visitors.values(), strict=True
    ):
        merged[x, y] += own
    owners = [own.most_common(1)[0][0] for own in merged.values()]
    to_coordinates = [unit[0] * _GRID, 0, 0, unit[1] * _GRID, *origin]
    return {
        vehicle: _pieces(affinity.affine_transform(area, to_coordinates), on_a_plane)
        for vehicle, area in _divide([*merged], owners).items()
    }


def roomiest_point(pieces: list[Piece]) -> Position:
    """Finds the point of an area that is farthest from its edges, where its name has most room."""
    area = shapely.MultiPolygon([(outer, holes) for outer, *holes in pieces])
    x, y = shapely.maximum_inscribed_circle(area).coords[0]
    return x, y


def _visitors(plan: Plan, measures: Measures) -> dict[Position, Counter[str]]:
    visitors: defaultdict[Position, Counter[str]] = defaultdict(Counter)
    for job, visits in visits_of(plan).items():
        location = measures.locations[measures.location_of(measures.jobs[job])]
        if location.HasField("geocode"):
            visitors[location.geocode.longitude, location.geocode.latitude].update(visits.values())
    return visitors


def _divide(points: list[Position], owners: list[str]) -> dict[str, BaseGeometry]:
    """The points are in steps of the grid, whose whole numbers keep the geometry exact."""
    reach = 2 / _GRID
    frame = shapely.box(-reach, -reach, reach, reach)
    cells = [frame]
    if len(points) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.MultiPoint(points), extend_to=frame, ordered=True
        )
        cells = [*shapely.make_valid(shapely.get_parts(diagram))]
    members = defaultdict(list)
    for index, owner in enumerate(owners):
        members[owner].append(index)
    return {
        owner: shapely.union_all([cells[index] for index in own]).intersection(
            shapely.MultiPoint([points[index] for index in own]).convex_hull.buffer(
                _MARGIN / _GRID, quad_segs=3
            )
        )
        for owner, own in members.items()
    }


def _pieces(area: BaseGeometry, on_a_plane: bool) -> list[Piece]:
    parts = [area]
    if not on_a_plane:  # RFC 7946 asks for a cut at the antimeridian.
        world = shapely.box(-180, -90, 180, 90)
        parts = [affinity.translate(area, turn).intersection(world) for turn in (-360, 0, 360)]
    return [
        [[(x, y) for x, y in ring.coords] for ring in (polygon.exterior, *polygon.interiors)]
        for polygon in shapely.orient_polygons(shapely.get_parts(parts))
        if isinstance(polygon, shapely.Polygon) and not polygon.is_empty
    ]
