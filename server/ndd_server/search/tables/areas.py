"""Places the jobs on a map, links each to those beside it, and prices untidy territories."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Problem
from ndd_server.model.transits.sources import is_on_a_plane
from ndd_server.search.kernels.data.area_prices import AreaJob, AreaPrices, Link
from ndd_server.search.kernels.data.instance import DISTANCE, NONE, TIME, Instance
from ndd_server.search.kernels.data.parameters import Parameters

Points = NDArray[np.float64]  # point, axis

_NEAREST_LINKS = 5
_SECTORS = 6
_TYPICAL_RANK = 12  # The way to the neighbour of this rank is a typical leg.
_BLOCK_CELLS = 2**18


def map_points(problem: Problem, locations: Iterable[int]) -> Points:
    """Returns the locations on a plane that keeps shapes. One with no geocode is NaN."""
    geocodes = [problem.locations[each].geocode or (np.nan, np.nan) for each in locations]
    points = np.array(geocodes, dtype=np.float64)
    if not is_on_a_plane(problem):
        east, north = next(each.geocode for each in problem.locations if each.geocode)
        # Counting from one of the locations keeps a region across the date line in one piece.
        points[:, 0] = ((points[:, 0] - east + 180.0) % 360.0 - 180.0) * np.cos(np.radians(north))
    return points


def job_points(problem: Problem, instance: Instance) -> Points:
    tasks = instance.array("jobs")["customer_task"].tolist()
    return map_points(problem, (problem.tasks[task].location for task in tasks))


def area_prices(problem: Problem, instance: Instance, parameters: Parameters) -> AreaPrices:
    points = job_points(problem, instance)
    points -= points.mean(axis=0)
    # With the jobs shared evenly, the mean squared distance to an area's centre is then about 1.
    points /= np.sqrt(points.var(axis=0).sum() / instance.vehicle_count) or 1.0
    origins, ends = _links(points, instance.array("neighbours"))
    legs = _leg_costs(instance)
    unit = float((legs * instance.array("jobs")["most_visits"]).mean()) or 1.0
    # In the country more is saved by straying into another's area, so it is priced higher there.
    remoteness = np.clip(legs / (legs.mean() or 1.0), 0.25, 16.0) ** 0.25
    pairs, counts = np.unique(
        np.concatenate([origins * len(points) + ends, ends * len(points) + origins]),
        return_counts=True,
    )
    former = former_vehicles(instance)
    link_price = parameters.link_price if max(former) == NONE else parameters.redrawn_link_price
    links, jobs = Link.zeros(len(pairs)), AreaJob.zeros(len(points))
    links["job"], links["price"] = pairs % len(points), counts * link_price * unit
    links["price"] *= remoteness[pairs // len(points)] * remoteness[links["job"]]
    bounds = np.searchsorted(pairs // len(points), np.arange(len(points) + 1))
    jobs["first_link"], jobs["end_link"] = bounds[:-1], bounds[1:]
    jobs["x"], jobs["y"], jobs["former_vehicle"] = *points.T, former
    return AreaPrices(
        apply=True,
        spread=parameters.spread_price * unit,
        stray=parameters.stray_price * unit,
        new_hands=parameters.new_hands_price * unit,
        jobs=jobs,
        links=links,
    )


def _links(points: Points, neighbours: NDArray[np.int32]) -> tuple[NDArray[np.intp], ...]:
    """Links each job to its nearest few, and to the nearest in each direction (Yao's graph).

    The second kind ties a town to the land around it, so that it is no island of another's area.
    """
    count = len(points)
    nearest = neighbours[:, 1 : _NEAREST_LINKS + 1]
    around = _nearest_by_sector(points, np.arange(count), neighbours)
    on_an_edge = np.flatnonzero((around == NONE).any(axis=1))
    height = max(_BLOCK_CELLS // count, 1)
    for first in range(0, len(on_an_edge) if neighbours.shape[1] < count else 0, height):
        jobs = on_an_edge[first : first + height]
        everyone = np.broadcast_to(np.arange(count, dtype=np.int32), (len(jobs), count))
        around[jobs] = _nearest_by_sector(points, jobs, everyone)
    ends = np.hstack([nearest, around])
    origins, columns = np.nonzero(ends != NONE)
    return origins, ends[origins, columns].astype(np.intp)


def _nearest_by_sector(
    points: Points, jobs: NDArray[np.intp], candidates: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Returns each job's nearest candidate in each sector round it, or NONE where there is none."""
    east, north = (
        (axis[candidates] - axis[jobs, np.newaxis]).astype(np.float32) for axis in points.T
    )
    squares = east * east + north * north
    sectors = (np.arctan2(north, east) * np.float32(_SECTORS / (2 * np.pi)) + _SECTORS).astype(
        np.int8
    )
    sectors = np.where(squares > 0.0, sectors % _SECTORS, NONE)
    rows, found = np.arange(len(jobs)), np.empty((len(jobs), _SECTORS), np.int32)
    for sector in range(_SECTORS):
        best = np.where(sectors == sector, squares, np.inf).argmin(axis=1)
        found[:, sector] = np.where(sectors[rows, best] == sector, candidates[rows, best], NONE)
    return found


def _leg_costs(instance: Instance) -> NDArray[np.float64]:
    """Returns the cost of a typical drive from each job."""
    jobs, neighbours = instance.array("jobs"), instance.array("neighbours")
    sites = instance.array("tasks")["location"][jobs["customer_task"]]
    others = sites[neighbours[:, min(_TYPICAL_RANK, neighbours.shape[1] - 1)]]
    rows, costs = instance.array("transit_rows")["number"], np.zeros(len(jobs))
    for dimension in TIME, DISTANCE:
        specs = instance.array("dimensions")[:, dimension]
        legs = instance.array("transits")[rows[specs["rows_from"][0] + sites], others]
        costs += specs["matrix_rate"].mean() * np.where(np.isfinite(legs), legs, 0.0)
    return costs


def former_vehicles(instance: Instance) -> list[int]:
    """Returns the vehicle that made most of each job's visits, if the baseline keeps vehicles."""
    if not (instance.has_baseline and instance.keeps_vehicles):
        return [NONE] * instance.job_count
    made = (row[row >= 0] for row in instance.array("baseline"))
    return [int(np.bincount(own).argmax()) if len(own) else NONE for own in made]
