"""Says what an annealing run is asked to do, what it hears meanwhile, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.statistics import StepStatistics


class Cap(NamedTuple):
    """Bounds the peak workload, from `first` as a run begins to `last` as it ends.

    The weights of an excess are in the plan's mean cost of a unit of workload.
    """

    first: float
    last: float
    first_weight: float
    highest_weight: float


class Partition(NamedTuple):
    """Marks the share of a plan that one thread may change."""

    routes: NDArray[np.bool_]
    jobs: NDArray[np.bool_]  # those with no visit on another partition's route


class Epoch(NamedTuple):
    """Marks a run as one stretch of a longer one, which it may leave beyond the limits."""

    first: float  # the longer run's progress as this one begins
    last: float
    stop_cost: float  # in the longer run's start


@dataclass(frozen=True, slots=True)
class AnnealingRun:
    """Describes one run. Its temperatures are in the start's mean cost of a stop."""

    start: ScoredPlan
    seed: int
    hot: float
    cold: float
    cap: Cap | None = None
    levelling: float = 0.0  # in place of a cap: the weight of all that lies above the floor
    change_caps: tuple[float, float] | None = None  # on changed jobs, as it begins and ends
    forces_unserved: bool = False  # at first, even at the price of breaking limits
    impossible_jobs: tuple[int, ...] = ()  # which it does not force
    squeezes: bool = False  # a job has been forced into the start, and no work may be left out
    partition: Partition | None = None
    epoch: Epoch | None = None
    own_days: tuple[int, ...] = ()  # if any, its steps start on these days alone
    keeps_to_routes: bool = False  # it only puts each route in order, and may end beyond the limits
    weights: PenaltyWeights | None = None  # to go on with, in place of fresh ones

    @property
    def moves_nobody(self) -> bool:
        return self.change_caps == (0, 0)


@dataclass(frozen=True, slots=True)
class RunResult:
    """Holds what a run found. With no arguments, it stands for a run that never took place."""

    plans: Sequence[ScoredPlan] = ()  # by cost
    statistics: StepStatistics = field(default_factory=StepStatistics)
    weights: PenaltyWeights | None = None
    last: ScoredPlan | None = None  # the end of a run in a partition, or that moves nobody


class Watcher(Protocol):
    """Stands for whoever waits for a run, or for a round of them."""

    def should_stop(self) -> bool: ...

    def wants_interim(self) -> bool: ...

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        """Takes the best plans so far."""
        ...
