"""A call's checked options."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ndd_server.model.problem import Plan

Visits = Mapping[int, int | None]  # by day, the vehicle; None if that is no more


@dataclass(frozen=True, slots=True, eq=False)
class Baseline:
    """The plan in use, as far as the model still has its parts. Jobs go by their ids."""

    plan: Plan
    visits: Mapping[str, Visits]
    keeps_vehicles: bool = False
    pinned: frozenset[str] = frozenset()
    change_cost: float = 0.0
    max_changes: float = math.inf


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
