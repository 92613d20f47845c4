"""A call's checked options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ndd_server.model.nomination import Nomination
from ndd_server.model.problem import Plan

# By day, the vehicle. It is None if that has gone, or is on leave that others may cover.
Visits = Mapping[int, int | None]


class BaselineRoute(NamedTuple):
    """A route as it was sent, with whatever the model no longer has."""

    day: int
    vehicle_id: str
    task_ids: Sequence[str]


@dataclass(frozen=True, slots=True, eq=False)
class Baseline:
    """The plan in use, as far as the model still has its parts. Jobs go by their ids."""

    plan: Plan  # A search starts from it. It may lack any visit that only a nomination gives.
    visits: Mapping[str, Visits]  # A nominated job may have none in this period.
    keeps_vehicles: bool = False
    pinned: frozenset[str] = frozenset()
    change_cost: float = 0.0
    max_changes: float = math.inf
    # These are in this period's weeks, and include those of jobs that have gone.
    nominations: Mapping[str, Nomination] = field(default_factory=dict)
    routes: Sequence[BaselineRoute] = ()


@dataclass(frozen=True, slots=True)
class Options:
    time_limit: float | None = None  # seconds
    seed: int = 0
    frontier_size: int = 12
    balance_routes: bool = False  # the peak is the busiest route's, not the busiest day's
    balance_dimension: int | None = None  # None: the number of tasks
    spread_visits: bool = False
    same_vehicle: bool = False
    max_iterations: int | None = None
    threads: int | None = None
    route_geometry: bool = True
    baseline: Baseline | None = None
    trades_changes: bool = False  # the second objective counts changed jobs
    spread_over_weekend: bool = False
    cover_leave: bool = False
    # The peak is the busiest vehicle's workload in the period, over `Problem.working_days`.
    balance_vehicles: bool = False
    territories: bool = False  # `same_vehicle` is then set too.
