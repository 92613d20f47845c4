"""The places at which a job can join a route, and what trying them has shown."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ndd_server.model.problem import Job

# Kernels and Python add in other orders, so costs that differ by less than this count as equal.
COST_DECIMALS = 9
TIE = 10.0**-COST_DECIMALS

NO_ROUTE = -1


class InsertionPoint(NamedTuple):
    """A job's tasks follow these stops of a route. For a single task the two are the same."""

    first: int
    last: int
    tasks: tuple[int, ...] = ()  # Unless it is empty, these copies stand for the job's own tasks.

    def inserted(self, route: tuple[int, ...], job: Job) -> tuple[int, ...]:
        """Returns the route's tasks with those of the job among them."""
        first, last, own = self.first, self.last, self.tasks or job.tasks
        return route[:first] + own[:1] + route[first:last] + own[1:] + route[last:]


def insertion_points(size: int, job: Job) -> Iterator[InsertionPoint]:
    """Lists the job's places in a route of so many tasks."""
    for first in range(size + 1):
        for last in last_stops(size, job, first):
            yield InsertionPoint(first, last)


def last_stops(size: int, job: Job, first: int) -> range:
    return range(first, (size if len(job.tasks) == 2 else first) + 1)


def count_places(size: int, job: Job) -> int:
    return size + 1 if len(job.tasks) == 1 else (size + 1) * (size + 2) // 2


class Insertion(NamedTuple):
    """A place that breaks nothing, with what it adds to its route's cost and span."""

    cost: float
    span: float
    point: InsertionPoint


class Offer(NamedTuple):
    """A vehicle's way to make one visit."""

    cost: float
    vehicle: int
    span: float  # Like the cost, it is what the visit adds to the route.
    tasks: tuple[int, ...]  # of the route, with the job there


class Trials:
    """The results of trying some jobs on some routes, with a row for each job.

    A route that fails has its nearest miss instead of an offer. Places are checked in stages: the
    order of tasks and the ways between them, then each dimension from the last, so time at the end.
    The nearest miss is the one that comes to the latest stage, and breaks it least.
    """

    def __init__(
        self,
        jobs: Sequence[Job],
        is_allowed: NDArray[np.bool_],
        to_beat: NDArray[np.float64],
        wants_one_a_day: NDArray[np.bool_],
    ) -> None:
        self.jobs = jobs
        self.is_allowed = is_allowed  # by job and route
        self.to_beat = to_beat  # by job and day; minus infinity on a day that is not to be tried
        self.wants_one_a_day = wants_one_a_day  # by job; then each offer lowers `to_beat`
        self.rows_done = 0
        # The rest are by job and route. The point is that of the offer, or else of the miss.
        self.costs = np.full(is_allowed.shape, math.inf)
        self.spans = np.zeros(is_allowed.shape)
        self.firsts = np.zeros(is_allowed.shape, np.int32)
        self.lasts = np.zeros(is_allowed.shape, np.int32)
        self.stages = np.zeros(is_allowed.shape, np.int32)
        self.misses = np.full(is_allowed.shape, math.inf)
        self.copies: dict[tuple[int, int], tuple[int, ...]] = {}  # where the point has any

    def point(self, row: int, route: int) -> InsertionPoint:
        at = row, route
        return InsertionPoint(self.firsts.item(at), self.lasts.item(at), self.copies.get(at, ()))

    def set_point(self, row: int, route: int, point: InsertionPoint) -> None:
        at = row, route
        self.firsts[at], self.lasts[at], self.copies[at] = point

    def insertion(self, row: int, route: int) -> Insertion:
        cost, span = self.costs.item(row, route), self.spans.item(row, route)
        return Insertion(cost, span, self.point(row, route))

    def set_insertion(self, row: int, route: int, insertion: Insertion) -> None:
        self.costs[row, route], self.spans[row, route], point = insertion
        self.set_point(row, route, point)


def rounded(cost: float) -> float:
    return round(cost, COST_DECIMALS) + 0.0  # The sum turns minus zero into zero.
