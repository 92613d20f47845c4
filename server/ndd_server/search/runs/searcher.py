"""Lets Python use one thread's search: load a plan, change it, and take the best plans out."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ndd_server.compiler import CHECKING
from ndd_server.search.kernels.data.baseline import forbidden_changes
from ndd_server.search.kernels.data.instance import NONE, Instance
from ndd_server.search.kernels.data.late_starts import escaping_jobs
from ndd_server.search.kernels.data.ledger import routes_over_limits, workload_sums
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.kernels.data.undo_log import Move
from ndd_server.search.kernels.driver import Command, drive
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.audit import raise_on_broken_claims
from ndd_server.search.runs.run import Partition
from ndd_server.search.runs.workspace import new_search
from ndd_server.search.statistics import MoveStatistics, StepStatistics
from ndd_server.search.tables.layout import PackedPlan

_FORCING_WEIGHT = 1e12  # Any cost is less, so a forced visit breaks the limits as little as it can.


class Searcher:
    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.instance = instance
        self.parameters = parameters
        self.search = new_search(instance, parameters)
        self._solution = self.search.solution

    def load(self, plan: PackedPlan, seed: int = 0, partition: Partition | None = None) -> None:
        """Starts afresh from a plan whose jobs are each whole or absent."""
        search, solution = self.search, self._solution
        search.rng.state = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        search.controls.update(max_unserved_penalty=math.inf, forcing=False, moves_nobody=False)
        search.penalties.weights = PenaltyWeights(0.0, 0.0, 0.0, 0.0)
        search.archive.update(size=0, credit=0.0)
        search.counters.update(steps=0.0, inserted_visits=0.0)
        search.counters.array("moves")[:] = 0.0
        solution.ledger.cap = math.inf
        solution.changes.update(cap=self.instance.max_changes, weight=0.0, disturbance_price=0.0)
        solution.heir = NONE
        solution.areas.update(price=0.0, strays=0)
        solution.areas.array("owners")[:], solution.areas.array("centres")[:] = NONE, 0
        off = self.instance.array("routes")["off"]
        solution.array("routes")["locked"] = off if partition is None else off | ~partition.routes
        jobs = solution.array("jobs")
        jobs["locked"], jobs["impossible"] = partition is not None and ~partition.jobs, False
        jobs["locked"] |= ~self.instance.array("jobs")["is_due"]
        free = np.flatnonzero(~jobs["locked"])
        solution.array("free_jobs")[: len(free)] = free
        solution.free_count = len(free)
        search.scratch.array("plan")[: len(plan)] = plan
        self._drive(Command.UNPACK)

    def overlook_other_partitions(self) -> None:
        """Takes the locked routes to keep their limits, and archives nothing until a new load."""
        routes, totals = self._solution.array("routes"), self._solution.totals
        scores = routes["score"]
        scores["overload"][routes["locked"]] = scores["route_violation"][routes["locked"]] = 0.0
        totals.overloaded_routes = int(np.count_nonzero(scores["overload"]))
        totals.violating_routes = int(np.count_nonzero(scores["route_violation"]))
        self.search.archive.credit = -math.inf

    def unserved(self) -> list[int]:
        return list(self._solution.array("unserved")[: self._solution.unserved_count].tolist())

    def skipping(self) -> list[int]:
        """Returns the jobs that pay for a skipped visit."""
        return list(self._solution.array("skipping")[: self._solution.skipping_count].tolist())

    def skipped_price(self) -> float:
        return float(self._solution.array("jobs")["skip_price"].sum())

    def infeasible_routes(self) -> list[int]:
        scores = self._solution.array("routes")["score"]
        faults = scores["overload"] + scores["route_violation"] + scores["broken"]
        overfull = routes_over_limits(self.instance, self._solution.ledger, scores)
        return list(np.flatnonzero((faults != 0.0) | overfull))

    def forbidden_changes(self, beyond_limit: bool) -> list[int]:
        return forbidden_changes(self._solution, beyond_limit)

    def day_costs(self) -> NDArray[np.float64]:
        costs = self._solution.array("routes")["score"]["cost"]
        return np.asarray(costs.reshape(self.instance.day_count, -1).sum(axis=1))

    def penalised_route_costs(self, weights: PenaltyWeights) -> NDArray[np.float64]:
        scores = self._solution.array("routes")["score"]
        costs = scores["cost"] + weights.overload * scores["overload"]
        return np.asarray(costs + weights.route_violation * scores["route_violation"])

    def apart(self) -> list[int]:
        """Returns the jobs that did not keep to the lead of their togetherId, as it was loaded."""
        return list(np.flatnonzero(self._solution.array("jobs")["apart"]).tolist())

    def escaping(self) -> list[int]:
        return escaping_jobs(self._solution)

    def mean_workload(self) -> float:
        """Returns about the least peak that a plan like this could have: its work, made level."""
        return float(workload_sums(self.instance, self._solution.ledger).mean())

    def insert(
        self, jobs: Sequence[int], everywhere: bool, hasty: bool = False, unchanged: bool = False
    ) -> None:
        """Serves each job that fits for less than its penalty, and only `unchanged` if asked."""
        self._try(Command.INSERT, jobs, everywhere and not hasty, hasty, unchanged)

    def give(self, jobs: Sequence[int], vehicle: int, hasty: bool) -> None:
        """Serves each job that fits on this one vehicle."""
        self._solution.heir = vehicle
        self.insert(jobs, False, hasty)
        self._solution.heir = NONE

    def mend(self, jobs: Sequence[int], hasty: bool, unchanged: bool) -> list[int]:
        """Gives each job its missing visits, and returns the jobs for which there is no room."""
        self._try(Command.MEND, jobs, not hasty, hasty, unchanged)
        return self._marked(jobs)

    def force(self, jobs: Sequence[int], own_vehicles: bool) -> list[int]:
        """Gives each job its missing visits unchanged, though that may break limits.

        Returns the jobs that even this fails for. `own_vehicles` are those of the baseline.
        """
        penalties, choice = self.search.penalties, self.search.scratch.day_choice
        penalties.weights = PenaltyWeights(_FORCING_WEIGHT, _FORCING_WEIGHT, 0.0, 0.0)
        choice.own_vehicles = own_vehicles
        self._try(Command.FORCE, jobs, everywhere=False, unchanged=True)
        penalties.weights, choice.own_vehicles = PenaltyWeights(0.0, 0.0, 0.0, 0.0), False
        return self._marked(jobs)

    def impossible(self, jobs: Sequence[int]) -> list[int]:
        """Returns those of these unserved jobs that fit nowhere."""
        self._try(Command.PROBE, jobs, everywhere=True)
        return self._marked(jobs)

    def anneal(self, steps: int) -> None:
        self._drive(Command.ANNEAL, steps)

    def reach_feasible(self, most_steps: int) -> None:
        self._drive(Command.REACH_FEASIBLE, most_steps)

    def offer(self) -> None:
        """Lets the archive have the current plan."""
        self._drive(Command.OFFER)

    def harvest(self) -> list[ScoredPlan]:
        """Returns the best feasible plans since the last load, the current one included."""
        self.offer()
        return self.archived()

    def archived(self) -> list[ScoredPlan]:
        archive = self.search.archive
        plans, entries = archive.array("plans"), archive.array("entries")[: archive.size]
        return [
            ScoredPlan(cost, secondary, penalty, plans[row].copy(), disturbed, area_price)
            for cost, secondary, penalty, area_price, disturbed, row in entries.tolist()
        ]

    def current(self) -> ScoredPlan | None:
        """Returns the current plan, or None if it is infeasible."""
        return None if self.infeasible_routes() else self.as_start()

    def as_start(self) -> ScoredPlan | None:
        """Returns the plan even if it breaks limits, or None if it breaks an unpriced rule."""
        is_broken = self._solution.totals.broken_routes or self._solution.apart_count
        if is_broken or self.forbidden_changes(beyond_limit=False):
            return None
        totals = self._solution.totals
        return ScoredPlan(totals.routing_cost, math.nan, totals.unserved_penalty, self.packed())

    def packed(self) -> PackedPlan:
        self._drive(Command.PACK)
        return self.search.scratch.array("plan").copy()

    def statistics(self) -> StepStatistics:
        """Returns the counts since the last load."""
        counters = self.search.counters
        moves = {
            move.name.lower(): MoveStatistics(*map(int, counts))
            for move, counts in zip(Move, counters.array("moves").tolist(), strict=True)
        }
        return StepStatistics(int(counters.steps), moves)

    def _try(
        self,
        command: Command,
        jobs: Sequence[int],
        everywhere: bool,
        hasty: bool = False,
        unchanged: bool = False,
    ) -> None:
        pricing = self.search.scratch.pricing
        pricing.update(everywhere=everywhere, hasty=hasty, changes_barred=unchanged)
        self.search.scratch.array("jobs")[: len(jobs)] = jobs
        self._drive(command, len(jobs))
        pricing.update(hasty=False, changes_barred=False)

    def _marked(self, jobs: Sequence[int]) -> list[int]:
        flags = self._solution.array("jobs")["impossible"]
        return [job for job in jobs if flags[job]]

    def _drive(self, command: Command, count: int = 0) -> None:
        drive(self.search, command, count)
        if CHECKING:
            raise_on_broken_claims(self.search.audit)
