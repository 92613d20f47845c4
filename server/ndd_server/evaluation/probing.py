"""Looks for a place for each unserved job, within a bound on the work."""

import math
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import NamedTuple

from ndd_server.evaluation.insertion import Constraint, Evidence, Insertions
from ndd_server.evaluation.plan import PlanRun, RouteKey
from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity
from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import Job, Pattern, Problem, Profile

# Work is counted, not timed, so that answers repeat. A unit is about one stop on one dimension.
WORK_PER_PLAN = 250_000
WORK_PER_JOB = 40
# Others can rarely help a job that fails alone, by filling a wait or opening a way round.
_WORK_AFTER_FAILING_ALONE = 3_000
_WORK_PER_TURN = 50
# The deadline is a backstop, and the answer must still be written and checked before it.
_SHARE_OF_TIME = 0.6


class Placement(NamedTuple):
    extra_cost: float
    days: Pattern
    vehicles: tuple[int, ...]  # one for each day


class PlacementSearch:
    """Places for all of a job's visits beside some routes, which keep their order."""

    def __init__(self, probe: "Probe", routes: Mapping[RouteKey, RouteRun]) -> None:
        self.complete = False  # every place was tried
        self._probe = probe
        self._routes = routes
        self._tried: dict[int, dict[int, Insertions]] = {}  # by vehicle, then day
        self._best: Placement | None = None
        self._by_day: dict[int, tuple[float, int]] = {}  # the least extra cost, and its vehicle
        self._unweighed = False

    def run(self, vehicles: Sequence[int], enough: float) -> Generator[int, None, None]:
        """Yields its work as it goes, and stops once a placement costs no more than `enough`."""
        probe = self._probe
        for vehicle in vehicles:
            tried = self._tried[vehicle] = {}
            self._unweighed = True
            for day in probe.days:
                route = self._routes.get((day, vehicle))
                same = route_identity(probe.problem, day, vehicle, route.tasks if route else ())
                if same in probe.known:
                    tried[day] = probe.known[same]
                else:
                    tried[day] = probe.known[same] = Insertions()
                    yield from tried[day].attempt(probe.problem, probe.job, day, vehicle, route)
            best = self.cheapest()
            if best and best.extra_cost <= enough:
                return
            yield 1 + (len(probe.days) + len(probe.profile.patterns)) // 4
        self.complete = True

    def cheapest(self) -> Placement | None:
        """The best placement among the places tried so far."""
        if self._unweighed:
            self._unweighed = False
            vehicle = next(reversed(self._tried))
            if self._probe.same_vehicle:
                self._by_day = {}
            for day, insertions in self._tried[vehicle].items():
                if insertions.extra_cost < self._by_day.get(day, (math.inf,))[0]:
                    self._by_day[day] = (insertions.extra_cost, vehicle)
            found = _cheapest_pattern(self._probe.problem, self._probe.profile, self._by_day)
            if found and (self._best is None or found.extra_cost < self._best.extra_cost):
                self._best = found
        return self._best

    @property
    def places_tried(self) -> int:
        distinct = {each for days in self._tried.values() for each in days.values()}
        return sum(insertions.tried for insertions in distinct)

    def obstacles(self) -> dict[Constraint, Evidence]:
        """What the insertions broke on the days that have no place for the job."""
        self.cheapest()
        open_days = () if self._probe.same_vehicle else self._by_day
        failed = dict.fromkeys(
            insertions
            for days in self._tried.values()
            for day, insertions in days.items()
            if day not in open_days and insertions.extra_cost == math.inf
        )
        obstacles: dict[Constraint, Evidence] = {}
        for insertions in failed:
            for constraint, evidence in insertions.broken.items():
                obstacles.setdefault(constraint, Evidence()).add(evidence)
        return obstacles


class Probe:
    """One job, tried first with every vehicle empty and then in the plan."""

    def __init__(self, problem: Problem, options: Options, plan: PlanRun, job: Job) -> None:
        self.problem = problem
        self.job = job
        self.profile = effective_profile(problem, job.profile, options.spread_visits)
        self.same_vehicle = options.same_vehicle
        self.days: Sequence[int] = ()
        self.known: dict[RouteIdentity, Insertions] = {}
        self.in_plan = PlacementSearch(self, plan.routes)
        self.alone = PlacementSearch(self, {}) if plan.routes else self.in_plan

    def run(self) -> Iterator[int]:
        self.days = self.profile.days
        vehicles = self._nearest_vehicles()
        yield 1 + len(vehicles) // 3
        allowance = math.inf
        if self.alone is not self.in_plan:
            yield from self.alone.run(vehicles, enough=math.inf)
            if self.alone.cheapest() is None:
                allowance = _WORK_AFTER_FAILING_ALONE
        for work in self.in_plan.run(vehicles, enough=self.job.penalty):
            yield work
            allowance -= work
            if allowance < 0:
                return

    def _nearest_vehicles(self) -> list[int]:
        """Those allowed, the likeliest first."""
        problem, allowed = self.problem, self.job.vehicles
        vehicles = list(range(len(problem.vehicles))) if allowed is None else sorted(allowed)
        place = problem.tasks[self.job.tasks[0]].location

        def way_there(index: int) -> float:
            vehicle = problem.vehicles[index]
            return vehicle.dimensions[0].transit.leg(vehicle.shifts[0].start.location, place)

        return sorted(vehicles, key=way_there) if problem.dimensions else vehicles


def probe_unserved(
    problem: Problem, options: Options, plan: PlanRun, deadline: float
) -> list[Probe]:
    """The jobs take turns, so that a hard one cannot use up the work of the rest."""
    probes = [Probe(problem, options, plan, problem.jobs[job]) for job in plan.unserved]
    work_left = WORK_PER_PLAN + WORK_PER_JOB * len(probes)
    now = time.monotonic()
    stop_at = now + _SHARE_OF_TIME * (deadline - now)
    waiting = deque(probe.run() for probe in probes)
    while waiting and work_left > 0 and time.monotonic() < stop_at:
        steps = waiting.popleft()
        turn = 0
        for work in steps:
            turn += work
            if turn >= _WORK_PER_TURN:
                waiting.append(steps)
                break
        work_left -= turn
    return probes


def _cheapest_pattern(
    problem: Problem, profile: Profile, by_day: dict[int, tuple[float, int]]
) -> Placement | None:
    costs = [math.inf] * problem.period_length
    for day, (cost, _) in by_day.items():
        costs[day] = cost
    days = profile.cheapest(costs)
    total = sum([costs[day] for day in days])
    if total == math.inf:
        return None
    return Placement(total, days, tuple([by_day[day][1] for day in days]))
