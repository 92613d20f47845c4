"""Looks for the cheapest places of each unserved job."""

import math
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import NamedTuple

from ndd_server.evaluation.insertion import Constraint, Evidence, Insertions
from ndd_server.evaluation.places import RouteScreen
from ndd_server.evaluation.plan import PlanRun, RouteKey, evaluate_plan
from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity
from ndd_server.model.options import Options
from ndd_server.model.patterns import effective_profile
from ndd_server.model.problem import Job, Pattern, Problem

# In a model of more jobs, any places that pay will do, and the work is bounded. It is counted, not
# timed, so that answers repeat. A unit is about one stop on one dimension.
THOROUGH_JOBS = 1000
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
    routes: tuple[tuple[int, ...], ...]  # likewise, with the job on them


class PlacementSearch:
    """Places for all of a job's visits beside some routes, which keep their order."""

    def __init__(self, probe: "Probe", routes: Mapping[RouteKey, RouteRun]) -> None:
        self.complete = False  # no place that is left could be cheaper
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
                if same not in probe.known:
                    probe.known[same] = Insertions(probe.problem, probe.job, day, vehicle, route)
                    yield probe.known[same].list_places(probe.screens.of(day, vehicle, route))
                tried[day] = probe.known[same]
                yield from tried[day].seek(self._cost_to_beat(day))
            best = self.cheapest()
            if best and best.extra_cost <= enough:
                return
            yield 1 + (len(probe.days) + len(probe.profile.patterns)) // 4
        if self.cheapest() is None:
            for insertions in self._failures():
                yield from insertions.explain()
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
            found = self._cheapest_pattern()
            if found and (self._best is None or found.extra_cost < self._best.extra_cost):
                self._best = found
        return self._best

    @property
    def places_tried(self) -> int:
        distinct = {each for days in self._tried.values() for each in days.values()}
        return sum(insertions.tried for insertions in distinct)

    def open_days(self) -> dict[int, set[int]]:
        """For each vehicle, those on which it was found to have a place for the job."""
        return {
            vehicle: {day for day, insertions in days.items() if insertions.extra_cost < math.inf}
            for vehicle, days in self._tried.items()
        }

    def obstacles(self) -> dict[Constraint, Evidence]:
        """What the insertions broke on the days that have no place for the job."""
        obstacles: dict[Constraint, Evidence] = {}
        for insertions in self._failures():
            for constraint, evidence in insertions.broken.items():
                obstacles.setdefault(constraint, Evidence(evidence.nearest)).add(evidence)
        return obstacles

    def _failures(self) -> list[Insertions]:
        """A day off shows nothing about the job."""
        self.cheapest()
        open_days = () if self._probe.same_vehicle else self._by_day
        fleet = self._probe.problem.vehicles
        failed = (
            insertions
            for vehicle, days in self._tried.items()
            for day, insertions in days.items()
            if day not in open_days and insertions.extra_cost == math.inf
            if self._probe.problem.works(fleet[vehicle], day)
        )
        return list(dict.fromkeys(failed))

    def _cost_to_beat(self, day: int) -> float:
        if self._best and self._probe.profile.most_visits == 1:
            return self._best.extra_cost
        return math.inf if self._probe.same_vehicle else self._by_day.get(day, (math.inf,))[0]

    def _cheapest_pattern(self) -> Placement | None:
        costs = [math.inf] * self._probe.problem.period_length
        for day, (cost, _) in self._by_day.items():
            costs[day] = cost
        days = self._probe.profile.cheapest(costs)
        total = sum([costs[day] for day in days])
        if total == math.inf:
            return None
        vehicles = tuple([self._by_day[day][1] for day in days])
        routes = [
            self._tried[vehicle][day].tasks for day, vehicle in zip(days, vehicles, strict=True)
        ]
        return Placement(total, days, vehicles, tuple(routes))


class Screens:
    """All jobs share them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[RouteKey, RouteScreen] = {}

    def of(self, day: int, vehicle: int, route: RouteRun | None) -> RouteScreen | None:
        """Only a route that is used and breaks nothing has one."""
        if route is None or route.faults:
            return None
        if (day, vehicle) not in self._known:
            self._known[day, vehicle] = RouteScreen(self._problem, day, vehicle, route)
        return self._known[day, vehicle]


class Probe:
    """One job, tried first with every vehicle empty and then in the plan."""

    def __init__(
        self, problem: Problem, options: Options, plan: PlanRun, screens: Screens, job: Job
    ) -> None:
        self.problem = problem
        self.job = job
        self.screens = screens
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
        allowance, enough = math.inf, -math.inf
        if self.alone is not self.in_plan:
            yield from self.alone.run(vehicles, enough=math.inf)
        if len(self.problem.jobs) > THOROUGH_JOBS:
            enough = self.job.penalty
            if self.alone.complete and self.alone.cheapest() is None:
                allowance = _WORK_AFTER_FAILING_ALONE
        for work in self.in_plan.run(vehicles, enough):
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


def unprobed(problem: Problem, options: Options, jobs: Sequence[int]) -> list[Probe]:
    """For when there is no time even to run the plan."""
    return probe_jobs(problem, options, evaluate_plan(problem, options, {}), jobs, -math.inf)


def probe_jobs(
    problem: Problem, options: Options, plan: PlanRun, jobs: Sequence[int], deadline: float
) -> list[Probe]:
    """Unserved jobs take turns, so that a hard one cannot use up the work or time of the rest."""
    screens = Screens(problem)
    probes = [Probe(problem, options, plan, screens, problem.jobs[job]) for job in jobs]
    work_left = math.inf
    if len(problem.jobs) > THOROUGH_JOBS:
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
