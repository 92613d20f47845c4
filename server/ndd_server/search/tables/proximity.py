"""Finds which jobs lie near each other, and which vehicles near each job."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.transit import Indices, Values

_BLOCK_CELLS = 2**17
_MOST_OTHER_SITES = 3  # of a job; more would leave each too few of its nearest jobs


class Distances(NamedTuple):
    values: Values
    rows: NDArray[np.int32]  # by site

    def between(self, origins: Indices, destinations: Indices) -> Values:
        """Returns the distances from each of the origins to each of the destinations."""
        return self.values[self.rows[origins]].take(destinations, axis=1)


def nearest_jobs(
    matrix: Distances, sites: Indices, count: int, pool: Executor
) -> NDArray[np.int32]:
    """Returns the `count` nearest jobs to each job, with itself first."""
    jobs = len(sites)
    nearest = np.empty((jobs, count), dtype=np.int32)
    height = max(_BLOCK_CELLS // jobs, 1)

    def fill_block(first: int) -> None:
        own = np.arange(first, min(first + height, jobs))
        legs = matrix.between(sites[own], sites)
        # Of jobs at one address, each is nearest to those that follow it, so all are reached.
        rows, columns = np.nonzero(legs == 0.0)
        legs[rows, columns] = (columns - own[rows]) % jobs - jobs
        near = np.argpartition(legs, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(legs, near, axis=1).argsort(axis=1, kind="stable")
        nearest[own] = np.take_along_axis(near, order, axis=1)

    list(pool.map(fill_block, range(0, jobs, height)))
    return nearest


def with_other_sites(
    nearest: NDArray[np.int32], matrix: Distances, sites: Indices, others: Mapping[int, list[int]]
) -> NDArray[np.int32]:
    """Lets the jobs near each of a job's locations take turns among its nearest.

    `others` has, by job, the sites where it may be served instead.
    """
    count = nearest.shape[1]

    @cache
    def nearest_to(site: int) -> Indices:
        legs = matrix.between(np.array([site]), sites)[0]
        near = np.argpartition(legs, count - 1)[:count]
        return np.asarray(near[legs[near].argsort(kind="stable")])

    for job, own in others.items():
        turns = np.column_stack([nearest[job], *map(nearest_to, own[:_MOST_OTHER_SITES])])
        nearest[job] = list(dict.fromkeys(turns.ravel().tolist()))[:count]
    return nearest


def nearest_groups(
    matrix: Distances,
    sites: Indices,
    homes: list[list[int]],
    allowed: NDArray[np.bool_],
    count: int,
) -> tuple[Indices, Values]:
    """Returns each job's `count` nearest groups of vehicles, and how far the nearest is.

    `homes` has the sites that each group starts from; `allowed` is by job and group.
    """
    reach = np.array([matrix.between(np.array(starts), sites).min(axis=0) for starts in homes]).T
    reach[~allowed] = np.inf
    nearest = reach.argsort(axis=1, kind="stable")[:, :count]
    closest = reach.min(axis=1)
    return nearest, np.where(np.isfinite(closest), closest, 0.0)
