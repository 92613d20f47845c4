"""Places unserved jobs on idle vehicles, all in a few schedules, where probing would do the same.

In an empty plan each visit can only be a trip of its own. And in a large model, probing looks no
further than the nearest vehicle if the job pays there.
"""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from ndd_server.evaluation.placements import Placement
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import Screens, is_thorough, probing_ends
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import DayType, Job, Problem, Profile
from ndd_server.schedule.columns import Schedule, Visits
from ndd_server.schedule.plan import well_placed
from ndd_server.schedule.tables import tables_of

_TRIPS_A_SCHEDULE = 5000  # which bounds the memory
_MOST_SCHEDULES = 40  # and the work, which is counted so that answers repeat


class _IdleDays:
    """The days of a profile on which a vehicle works, if it has no route on any of them."""

    def __init__(self, problem: Problem, plan: PlanRun, profile: Profile, vehicle: int) -> None:
        own, days, by_type = problem.vehicles[vehicle], profile.days, dict[DayType, list[int]]()
        if not any((day, vehicle) in plan.routes for day in days):
            for day in days:
                if not own.is_off(day):
                    by_type.setdefault(own.day_type(day), []).append(day)
        self.vehicle, self.profile = vehicle, profile
        self.alike = list(by_type.values())  # a trip costs the same on the days of one list
        # With one list, every price above zero leads to the same pattern.
        prices = [math.inf] * problem.period_length
        for day in self.alike[0] if len(self.alike) == 1 else ():
            prices[day] = 1.0
        usual = profile.cheapest(prices)
        self.usual = usual if all(prices[day] == 1.0 for day in usual) else ()


_Batch = list[tuple[int, list[_IdleDays]]]  # jobs, each with the vehicles to try


def lone_trips(
    problem: Problem, options: Options, plan: PlanRun, deadline: float
) -> dict[int, Placement]:
    """By job. In a large model each pays; in any other, each is the cheapest that there is."""
    thorough, stop_at = is_thorough(problem), probing_ends(deadline)
    if (thorough and plan.routes) or "maxWeeklyTime" in problem.calendar_fields:
        return {}
    found = {}
    for _, batch in zip(range(_MOST_SCHEDULES), _batches(problem, options, plan), strict=False):
        if time.monotonic() >= stop_at:
            break
        costs = iter(_trip_costs(problem, batch))
        for index, fleet in batch:
            job, own = problem.jobs[index], [[next(costs) for _ in idle.alike] for idle in fleet]
            best = _cheapest(problem, job, fleet, own, options.same_vehicle)
            if best and (thorough or best.extra_cost <= job.penalty):
                found[index] = best
    return found


def _batches(problem: Problem, options: Options, plan: PlanRun) -> Iterator[_Batch]:
    baseline = options.baseline.visits if options.baseline else {}
    jobs = [job for job in plan.unserved if problem.jobs[job].id not in baseline]
    known: dict[tuple[int, int], _IdleDays] = {}  # each keeps its profile, and so that one's id
    batch: _Batch = []
    trips = 0
    for job, vehicles in _vehicles_to_try(problem, jobs):
        profile, fleet = allowed_profile(problem, options, problem.jobs[job]), []
        for vehicle in vehicles:
            if (key := (id(profile), vehicle)) not in known:
                known[key] = _IdleDays(problem, plan, profile, vehicle)
            if known[key].alike:
                fleet.append(known[key])
                trips += len(known[key].alike)
        if fleet:
            batch.append((job, fleet))
        if trips >= _TRIPS_A_SCHEDULE:
            yield batch
            batch, trips = [], 0
    if batch:
        yield batch


def _vehicles_to_try(problem: Problem, jobs: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """Of several vehicles that are interchangeable, probing would keep the first."""
    screens, leaders = Screens(problem), tables_of(problem).group_leaders
    if not is_thorough(problem):
        yield from ((job, [vehicle]) for job, vehicle in screens.nearest_vehicle_of(jobs).items())
        return
    for job in jobs:
        yield job, [each for each in screens.nearest_vehicles(problem.jobs[job]) if each in leaders]


def _trip_costs(problem: Problem, batch: _Batch) -> list[float]:
    """For each job, vehicle and list of its days in turn. Infinite if the trip breaks anything."""
    trips: list[Visits] = [
        (days[0], idle.vehicle, problem.jobs[job].tasks)
        for job, fleet in batch
        for idle in fleet
        for days in idle.alike
    ]
    routes = Schedule(tables_of(problem), trips, None).routes
    is_sound = (routes["faults"] == 0) & well_placed(problem, trips)
    costs: list[float] = np.where(is_sound, routes["cost"], math.inf).tolist()
    return costs


def _cheapest(
    problem: Problem, job: Job, fleet: list[_IdleDays], costs: list[list[float]], same_vehicle: bool
) -> Placement | None:
    """On a tie, the earlier vehicle keeps a day."""
    if len(fleet) == 1 and (visits := len(fleet[0].usual)) and 0.0 < costs[0][0] < math.inf:
        drivers = (fleet[0].vehicle,) * visits
        return Placement(sum(costs[0] * visits), fleet[0].usual, drivers, (job.tasks,) * visits)
    best, least = None, math.inf
    prices, vehicles = [math.inf] * problem.period_length, [0] * problem.period_length
    for idle, own in zip(fleet, costs, strict=True):
        prices = [math.inf] * len(prices) if same_vehicle else prices
        is_cheaper = False
        for days, cost in zip(idle.alike, own, strict=True):
            for day in days:
                if cost < prices[day]:
                    prices[day], vehicles[day], is_cheaper = cost, idle.vehicle, True
        pattern = idle.profile.cheapest(prices) if is_cheaper else ()
        if pattern and (total := sum([prices[day] for day in pattern])) < least:
            drivers = tuple([vehicles[day] for day in pattern])
            best, least = Placement(total, pattern, drivers, (job.tasks,) * len(pattern)), total
    return best
