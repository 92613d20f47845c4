"""Looks for the cheapest places of each unserved job, with the effort that its model allows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.placement_search import PlacementSearch, try_places
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.model.options import Options
from ndd_server.model.problem import Problem
from ndd_server.model.transit import Transit
from ndd_server.stopping import best_effort, check_stop

# In a model of more jobs, any places that pay will do, and the work is bounded. It is counted, not
# timed, so that answers repeat. The unit is that of `PlaceFinder.work`.
THOROUGH_JOBS = 1000
WORK_PER_PLAN = 250_000
WORK_PER_JOB = 40
# The deadline is a backstop, and the answer must still be written and checked before it.
_SHARE_OF_TIME = 0.6
_STOPS_A_BATCH = 2**15  # Jobs are tried together, until they have so many stops to look at.


class Probe:
    """One job, tried in the plan, and then with every vehicle empty if it has no place there."""

    def __init__(self, plan: PlanRun, job: int, wanted: int = 1) -> None:
        self.problem, self.job = plan.problem, plan.problem.jobs[job]
        self.in_plan = PlacementSearch(plan.problem, job, plan.rules, wanted)
        self._plan = plan

    @cached_property
    def alone(self) -> PlacementSearch:
        if not self._plan.tasks:
            return self.in_plan
        return PlacementSearch(self.problem, self.in_plan.index, self._plan.rules_alone, 1)

    @property
    def is_impossible(self) -> bool:
        return self.in_plan.best is None and self.alone.complete and self.alone.best is None

    @property
    def pays(self) -> bool:
        best = self.in_plan.best
        return best is not None and best.extra_cost <= self.job.penalty


class Prober:
    """Probes jobs in one plan. Where it is cut short, each probe keeps what it has found."""

    def __init__(self, plan: PlanRun) -> None:
        self._plan, self._fleet = plan, range(len(plan.problem.vehicles))
        self._finders: list[PlaceFinder] = []

    def probe_thoroughly(self, probes: Sequence[Probe]) -> None:
        for batch in _batches(self._in_plan, probes):
            try_places(self._in_plan, [probe.in_plan for probe in batch])
            for probe in batch:
                if not probe.in_plan.complete:
                    self._try_alone(probe)
                    probe.in_plan.finish(explains=not probe.is_impossible)

    def probe_within(self, probes: Sequence[Probe], most_work: float) -> None:
        """Looks no further than a job's nearest vehicle if it pays there."""
        for _ in self._steps_within(probes):
            if sum([finder.work for finder in self._finders]) >= most_work:
                return

    def _steps_within(self, probes: Sequence[Probe]) -> Iterator[None]:
        for vehicle, near in _by_nearest_vehicle(self._plan.problem, probes).items():
            finder = self._finder(self._plan, [vehicle])
            for batch in _batches(finder, near):
                try_places(finder, [probe.in_plan for probe in batch])
                yield
        unsettled = [probe for probe in probes if not probe.pays]
        for probe in unsettled:
            self._try_alone(probe)
            yield
        # Others can rarely help a job that fails alone, by filling a wait or opening a way round.
        for probe in unsettled:
            if not (probe.is_impossible or probe.in_plan.complete):
                self.probe_thoroughly([probe])
                yield

    def _try_alone(self, probe: Probe) -> None:
        if probe.in_plan.best is None and not probe.alone.complete:
            try_places(self._alone, [probe.alone])
            probe.alone.finish()

    @cached_property
    def _in_plan(self) -> PlaceFinder:
        return self._finder(self._plan, self._fleet)

    @cached_property
    def _alone(self) -> PlaceFinder:
        plan = self._plan
        return self._finder(plan.with_routes({}), self._fleet) if plan.tasks else self._in_plan

    def _finder(self, plan: PlanRun, vehicles: Sequence[int]) -> PlaceFinder:
        check_stop()
        self._finders.append(plan.place_finder(vehicles))
        return self._finders[-1]


def is_thorough(problem: Problem) -> bool:
    return len(problem.jobs) <= THOROUGH_JOBS


def probe_jobs(plan: PlanRun, jobs: Sequence[int], deadline: float) -> list[Probe]:
    probes = [Probe(plan, job) for job in jobs]
    with best_effort(deadline, _SHARE_OF_TIME):
        if probes and is_thorough(plan.problem):
            Prober(plan).probe_thoroughly(probes)
        elif probes:
            Prober(plan).probe_within(probes, WORK_PER_PLAN + WORK_PER_JOB * len(probes))
    return probes


def unprobed(problem: Problem, options: Options, jobs: Sequence[int]) -> list[Probe]:
    """Returns probes that have tried nothing, for when there is no time even to run the plan."""
    return probe_jobs(evaluate_plan(problem, options, {}), jobs, -math.inf)


def _batches(finder: PlaceFinder, probes: Sequence[Probe]) -> Iterator[Sequence[Probe]]:
    stops = max(sum([len(route.tasks) + 2 for route in finder.routes]), finder.route_at.size, 1)
    size = max(_STOPS_A_BATCH // stops, 1)
    return (probes[first : first + size] for first in range(0, len(probes), size))


def _by_nearest_vehicle(problem: Problem, probes: Sequence[Probe]) -> dict[int, list[Probe]]:
    """Groups the jobs by the allowed vehicle that starts nearest to them, if they have one."""
    homes: defaultdict[tuple[Transit, int], list[int]] = defaultdict(list)
    for index, vehicle in enumerate(problem.vehicles):
        transit = vehicle.dimensions[0].transit if problem.dimensions else Transit()
        homes[transit, vehicle.shifts[0].start.location].append(index)
    locations = np.array([problem.tasks[probe.job.tasks[0]].location for probe in probes], np.intp)
    restricted = [(at, p.job.vehicles) for at, p in enumerate(probes) if p.job.vehicles is not None]
    least, nearest = np.full(len(probes), math.inf), np.full(len(probes), -1)
    for (transit, home), vehicles in homes.items():
        check_stop()
        ways, first = (
            transit.between(np.array([home]), locations),
            np.full(len(probes), vehicles[0]),
        )
        for at, allowed in restricted:
            first[at] = next((vehicle for vehicle in vehicles if vehicle in allowed), -1)
        is_nearer = (ways < least) & (first >= 0)
        nearest[is_nearer], least[is_nearer] = first[is_nearer], ways[is_nearer]
    groups: defaultdict[int, list[Probe]] = defaultdict(list)
    for probe, number in zip(probes, nearest.tolist(), strict=True):
        groups[number].append(probe)
    return {vehicle: near for vehicle, near in groups.items() if vehicle >= 0}
