"""Looks for the cheapest places of each unserved job."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Generator, Iterator, Sequence
from operator import attrgetter

import numpy as np

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.insertion import Constraint, Evidence, Insertions, Offer
from ndd_server.evaluation.placements import Choice, Placement, Placer
from ndd_server.evaluation.places import RouteScreen
from ndd_server.evaluation.plan import PlanRun, evaluate_plan
from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity
from ndd_server.evaluation.rules import room_for
from ndd_server.evaluation.rules.interface import Openings, PlanRule
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Pattern, Problem
from ndd_server.model.transit import Transit
from ndd_server.stopping import best_effort, check_stop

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
_BY_COST = attrgetter("cost")


class PlacementSearch:
    """Places for all of a job's visits beside a plan's routes, which keep their order."""

    def __init__(self, probe: "Probe", plan: PlanRun | None, rules: Sequence[PlanRule]) -> None:
        self.rules, self.room = rules, room_for(probe.job, rules)
        self.complete = False  # no place that is left could be cheaper
        self.profile = self.room.profile
        self.days: Sequence[int] = ()
        self._probe = probe
        self._terms = terms = self.room.terms
        self._routes = plan.routes if plan else {}
        self._known: dict[tuple[RouteIdentity, int], Insertions] = {}
        self._tried: dict[int, dict[int, Insertions]] = {}  # by vehicle, then day
        self._found: dict[Choice, Placement] = {}
        self._best: Placement | None = None
        self._offers: dict[int, list[Offer]] = {}  # by day, the cheapest first
        self._unweighed: int | None = None  # a vehicle
        self._keeps_all = bool(self.room.quotas) or any(each.vehicles for each in terms)
        self.placer = Placer(probe.problem, probe.job, self.room.quotas)

    def run(self, vehicles: Sequence[int], enough: float) -> Generator[int, None, None]:
        """Yields its work as it goes, and stops once a placement costs no more than `enough`."""
        probe, problem = self._probe, self._probe.problem
        self.days, known, quotas = self.profile.days, self._known, self.room.quotas
        for vehicle in vehicles:
            tried = self._tried[vehicle] = {}
            self._unweighed = vehicle
            for day in self.days:
                if problem.vehicles[vehicle].is_off(day):
                    continue
                route = self._routes.get((day, vehicle))
                week = day // problem.week_length if quotas and self._routes else 0
                same = route_identity(problem, day, vehicle, route.tasks if route else ()), week
                if same not in known:
                    known[same] = Insertions(problem, probe.job, day, vehicle, route, quotas)
                    yield known[same].list_places(probe.screens.of(day, vehicle, route))
                tried[day] = known[same]
                yield from tried[day].seek(self._cost_to_beat(day, vehicle))
            best = self.cheapest()
            if best and best.extra_cost <= enough:
                return
            yield 1 + (len(self.days) + len(self.profile.patterns)) // 4
        if self.placer.crowded_by:  # a dearer place may take less of a vehicle's week
            self._offers = {}
            for vehicle, tried in self._tried.items():
                for insertions in tried.values():
                    yield from insertions.seek_all()
                self._weigh(vehicle, thorough=self.room.one_vehicle or vehicle == vehicles[-1])
        if self.cheapest() is None:
            for insertions in self._failures():
                yield from insertions.explain()
        self.complete = self.placer.exact

    def cheapest(self) -> Placement | None:
        """The best placement among the places tried so far."""
        if self._unweighed is not None:
            self._weigh(self._unweighed, thorough=False)
            self._unweighed = None
        return self._best

    def ranked(self) -> list[Placement]:
        """The best for each pattern, as many as the probe wants. Of two alike, one is left out."""
        self.cheapest()
        distinct: dict[Pattern, Placement] = {}
        for placement in sorted(self._found.values()):
            distinct.setdefault(placement.days, placement)
        return list(distinct.values())[: self._probe.wanted]

    @property
    def places_tried(self) -> int:
        distinct = {each for days in self._tried.values() for each in days.values()}
        return sum(insertions.tried for insertions in distinct)

    def openings(self) -> Openings:
        """Returns the days on which each vehicle was found to have a place for the job."""
        days_by_vehicle = {
            vehicle: {day for day, insertions in days.items() if insertions.extra_cost < math.inf}
            for vehicle, days in self._tried.items()
        }
        return Openings(self.room, days_by_vehicle, self.placer.crowded_by)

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
        open_days = () if self.room.one_vehicle else self._offers
        fleet = self._probe.problem.vehicles
        failed = (
            insertions
            for vehicle, days in self._tried.items()
            for day, insertions in days.items()
            if day not in open_days and insertions.extra_cost == math.inf
            if self._probe.problem.works(fleet[vehicle], day)
        )
        return list(dict.fromkeys(failed))

    def _cost_to_beat(self, day: int, vehicle: int) -> float:
        probe = self._probe
        if self._terms[0].vehicles.get(day) == vehicle:
            return math.inf
        if self._best and probe.wanted == 1 and self.profile.most_visits == 1:
            return self._best.extra_cost
        if self.room.one_vehicle or day not in self._offers:
            return math.inf
        return self._offers[day][0].cost

    def _weigh(self, vehicle: int, thorough: bool) -> None:
        """Takes in what one more vehicle offers."""
        probe = self._probe
        if self.room.one_vehicle:
            self._offers = {}
        for day, insertions in self._tried[vehicle].items():
            if insertions.offers:
                offers = sorted(self._offers.get(day, []) + insertions.offers, key=_BY_COST)
                self._offers[day] = offers if self._keeps_all else offers[:1]
        # A vehicle's dearer patterns may be the only ones left once those alike are merged.
        wanted = (
            len(self.profile.moved) if probe.wanted > 1 and self.profile.moved else probe.wanted
        )
        for profile, vehicles, price in self._terms:
            offered = self._offers | {
                day: [each for each in self._offers.get(day, ()) if each.vehicle == only]
                for day, only in vehicles.items()
            }
            for choice, found in self.placer.cheapest(profile, offered, wanted, thorough).items():
                found = found._replace(extra_cost=found.extra_cost + price) if price else found
                if choice not in self._found or found.extra_cost < self._found[choice].extra_cost:
                    self._found[choice] = found
                if self._best is None or found.extra_cost < self._best.extra_cost:
                    self._best = found


class Screens:
    """All jobs share them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[RouteKey, RouteScreen] = {}
        self._homes: dict[tuple[Transit, int], list[int]] = {}
        for index, vehicle in enumerate(problem.vehicles):
            transit = vehicle.dimensions[0].transit if problem.dimensions else Transit()
            self._homes.setdefault((transit, vehicle.shifts[0].start.location), []).append(index)

    def nearest_vehicles(self, job: Job) -> list[int]:
        """Those allowed, the likeliest first."""
        place = self._problem.tasks[job.tasks[0]].location
        by_way: defaultdict[float, list[int]] = defaultdict(list)
        for (transit, home), vehicles in self._homes.items():
            by_way[transit.leg(home, place)] += vehicles
        ranked = [vehicle for way in sorted(by_way) for vehicle in sorted(by_way[way])]
        return ranked if job.vehicles is None else [each for each in ranked if each in job.vehicles]

    def nearest_vehicle_of(self, jobs: Sequence[int]) -> dict[int, int]:
        """The first of `nearest_vehicles` for many jobs at once, if they have one."""
        problem = self._problem
        own = [problem.jobs[job] for job in jobs]
        places = np.array([problem.tasks[job.tasks[0]].location for job in own], np.intp)
        least, nearest = np.full(len(own), math.inf), np.zeros(len(own), np.intp)
        for (transit, home), vehicles in self._homes.items():  # by their first vehicle
            ways = transit.between(np.array([home]), places)
            nearest[ways < least], least = vehicles[0], np.minimum(ways, least)
        found = dict(zip(jobs, nearest.tolist(), strict=True))
        for index, job in zip(jobs, own, strict=True):
            if job.vehicles is not None and found[index] not in job.vehicles:
                found[index] = next(iter(self.nearest_vehicles(job)), -1)
        return {job: vehicle for job, vehicle in found.items() if vehicle >= 0}

    def of(self, day: int, vehicle: int, route: RouteRun | None) -> RouteScreen | None:
        """Only a route that is used and breaks nothing has one."""
        if route is None or route.faults:
            return None
        if (day, vehicle) not in self._known:
            self._known[day, vehicle] = RouteScreen(self._problem, day, vehicle, route)
        return self._known[day, vehicle]


class Probe:
    """One job, tried first with every vehicle empty and then in the plan."""

    def __init__(self, plan: PlanRun, screens: Screens, job: Job, suggestions: int = 0) -> None:
        """For `suggestions`, that many patterns are wanted."""
        self.problem = plan.problem
        self.job = job
        self.screens = screens
        self.wanted = suggestions or 1
        self._is_thorough = bool(suggestions) or is_thorough(plan.problem)
        self.in_plan = PlacementSearch(self, plan, plan.rules)
        self.alone = PlacementSearch(self, None, plan.rules_alone) if plan.routes else self.in_plan

    def run(self) -> Iterator[int]:
        vehicles = self.screens.nearest_vehicles(self.job)
        yield 1 + len(vehicles) // 3
        allowance, enough = math.inf, -math.inf
        if self.alone is not self.in_plan:
            yield from self.alone.run(vehicles, enough=math.inf)
        if not self._is_thorough:
            enough = self.job.penalty
            if self.alone.complete and self.alone.cheapest() is None:
                allowance = _WORK_AFTER_FAILING_ALONE
        for work in self.in_plan.run(vehicles, enough):
            yield work
            allowance -= work
            if allowance < 0:
                return


def is_thorough(problem: Problem) -> bool:
    return len(problem.jobs) <= THOROUGH_JOBS


def probing_ends(deadline: float) -> float:
    now = time.monotonic()
    return now + _SHARE_OF_TIME * (deadline - now)


def unprobed(problem: Problem, options: Options, jobs: Sequence[int]) -> list[Probe]:
    """For when there is no time even to run the plan."""
    return probe_jobs(problem, options, evaluate_plan(problem, options, {}), jobs, -math.inf)


def probe_jobs(
    problem: Problem,
    options: Options,
    plan: PlanRun,
    jobs: Sequence[int],
    deadline: float,
) -> list[Probe]:
    """Unserved jobs take turns, so that a hard one cannot use up the work or time of the rest."""
    if not jobs:
        return []
    screens = Screens(problem)
    probes = [Probe(plan, screens, problem.jobs[job]) for job in jobs]
    work_left = math.inf
    if not is_thorough(problem):
        work_left = WORK_PER_PLAN + WORK_PER_JOB * len(probes)
    waiting = deque(probe.run() for probe in probes)
    with best_effort(deadline, _SHARE_OF_TIME):
        while waiting and work_left > 0:
            check_stop()
            steps = waiting.popleft()
            turn = 0
            for work in steps:
                turn += work
                if turn >= _WORK_PER_TURN:
                    waiting.append(steps)
                    break
            work_left -= turn
    return probes
