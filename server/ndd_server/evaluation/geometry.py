"""The line that each leg draws on a map."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

from ndd_server.model.problem import Geocode, Problem
from ndd_server.model.road_network import RoadNetwork
from ndd_server.model.transits.sources import is_on_a_plane

Leg = tuple[int, int]  # from one location to another


def road_shapes(
    problem: Problem, routes: Iterable[list[int]], roads: RoadNetwork, deadline: float
) -> dict[Leg, list[Geocode]]:
    """Returns the shapes of these routes' legs, where a road can have one."""
    if is_on_a_plane(problem):
        return {}
    stretches = list(dict.fromkeys(part for route in routes for part in _stretches(problem, route)))
    if not stretches:
        return {}
    points = [_geocodes(problem, stretch) for stretch in stretches]
    shapes: dict[Leg, list[Geocode]] = {}
    for stretch, legs in zip(stretches, roads.shapes(points, deadline), strict=True):
        shapes.update(zip(pairwise(stretch), legs, strict=True))
    return shapes


def end_points(problem: Problem, leg: Leg) -> list[Geocode]:
    """Returns both ends, or nothing if one has no geocode."""
    points = _geocodes(problem, leg)
    return points if len(points) == 2 else []


def _geocodes(problem: Problem, locations: Iterable[int]) -> list[Geocode]:
    return [point for index in locations if (point := problem.locations[index].geocode)]


def _stretches(problem: Problem, route: list[int]) -> Iterator[tuple[int, ...]]:
    """Yields the parts of a route that move between places on the road network."""

    def is_on_road(location: int) -> bool:
        point = problem.locations[location].geocode
        if point is None or location in problem.off_road:
            return False
        return abs(point.longitude) <= 180 and abs(point.latitude) <= 90

    moves = [location for location, _ in groupby(route)]
    for on_road, locations in groupby(moves, key=is_on_road):
        if on_road and len(stretch := tuple(locations)) > 1:
            yield stretch
