"""One thread's search, as Python uses it: load a plan, change it, and take the best plans out."""

import math
from collections.abc import Sequence

import numpy as np

from ndd_server.search.compiler import CHECKING
from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import PenaltyWeights
from ndd_server.search.kernels.data.secondary_objective import secondary_floor
from ndd_server.search.kernels.data.undo_log import Move
from ndd_server.search.kernels.driver import Command, drive
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.runs.audit import raise_on_broken_claims
from ndd_server.search.runs.run import Territory
from ndd_server.search.runs.workspace import new_search
from ndd_server.search.statistics import MoveStatistics, StepStatistics
from ndd_server.search.tables.layout import PackedPlan


class Searcher:
    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.instance = instance
        self.parameters = parameters
        self.search = new_search(instance, parameters)
        self._solution = self.search.solution

    def load(self, plan: PackedPlan, seed: int = 0, territory: Territory | None = None) -> None:
        """Start afresh from a plan whose jobs are each whole or absent."""
        search, solution = self.search, self._solution
        search.rng.state = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        search.controls.update(max_unserved_penalty=math.inf, forcing=False)
        search.penalties.weights = PenaltyWeights(0.0, 0.0, 0.0, 0.0)
        search.archive.update(size=0, credit=0.0)
        search.counters.update(steps=0.0, inserted_visits=0.0)
        search.counters.array("moves")[:] = 0.0
        solution.secondary.cap = math.inf
        solution.array("routes")["locked"] = territory is not None and ~territory.routes
        jobs = solution.array("jobs")
        jobs["locked"], jobs["impossible"] = territory is not None and ~territory.jobs, False
        free = np.flatnonzero(~jobs["locked"])
        solution.array("free_jobs")[: len(free)] = free
        solution.free_count = len(free)
        search.scratch.array("plan")[: len(plan)] = plan
        self._drive(Command.UNPACK)

    def unserved(self) -> list[int]:
        return list(self._solution.array("unserved")[: self._solution.unserved_count].tolist())

    def infeasible_routes(self) -> list[int]:
        scores = self._solution.array("routes")["score"]
        faults = scores["overload"] + scores["route_violation"] + scores["broken"]
        return list(np.flatnonzero(faults))

    def secondary_floor(self) -> float:
        return secondary_floor(self._solution.secondary)

    def insert(self, jobs: Sequence[int], everywhere: bool, hasty: bool = False) -> None:
        """Serve each job that fits and costs less than its penalty."""
        pricing = self.search.scratch.pricing
        pricing.hasty = hasty
        self._try(Command.INSERT, jobs, everywhere and not hasty)
        pricing.hasty = False

    def impossible(self, jobs: Sequence[int]) -> list[int]:
        """Those of the unserved jobs that fit nowhere."""
        self._try(Command.PROBE, jobs, everywhere=True)
        flags = self._solution.array("jobs")["impossible"]
        return [job for job in jobs if flags[job]]

    def anneal(self, steps: int) -> None:
        self._drive(Command.ANNEAL, steps)

    def reach_feasible(self, most_steps: int) -> None:
        self._drive(Command.REACH_FEASIBLE, most_steps)

    def offer(self) -> None:
        """Let the archive have the current plan."""
        self._drive(Command.OFFER)

    def harvest(self) -> list[ScoredPlan]:
        """The best feasible plans since the last load, the current one included."""
        self.offer()
        return self.archived()

    def archived(self) -> list[ScoredPlan]:
        archive = self.search.archive
        plans = archive.array("plans")
        return [
            ScoredPlan(cost, secondary, penalty, plans[row].copy())
            for cost, secondary, penalty, row in archive.array("entries")[: archive.size].tolist()
        ]

    def current(self) -> ScoredPlan | None:
        """None if the plan is infeasible."""
        return None if self.infeasible_routes() else self.as_start()

    def as_start(self) -> ScoredPlan | None:
        """The plan, though it may break limits. None if it breaks a rule that has no weight."""
        if self._solution.totals.broken_routes:
            return None
        self._drive(Command.PACK)
        totals, plan = self._solution.totals, self.search.scratch.array("plan").copy()
        return ScoredPlan(totals.routing_cost, math.nan, totals.unserved_penalty, plan)

    def statistics(self) -> StepStatistics:
        """Since the last load."""
        counters = self.search.counters
        moves = {
            move.name.lower(): MoveStatistics(*map(int, counts))
            for move, counts in zip(Move, counters.array("moves").tolist(), strict=True)
        }
        return StepStatistics(int(counters.steps), moves)

    def _try(self, command: Command, jobs: Sequence[int], everywhere: bool) -> None:
        self.search.scratch.pricing.everywhere = everywhere
        self.search.scratch.array("jobs")[: len(jobs)] = jobs
        self._drive(command, len(jobs))

    def _drive(self, command: Command, count: int = 0) -> None:
        drive(self.search, command, count)
        if CHECKING:
            raise_on_broken_claims(self.search.audit)
