"""Settles at once the unserved jobs of a large model that pay on their nearest vehicle, alone.

Probing tries that first and looks no further, so these are the placements that it would find.
"""

import math
from collections.abc import Sequence

import numpy as np

from ndd_server.evaluation.placements import Placement
from ndd_server.evaluation.plan import PlanRun
from ndd_server.evaluation.probing import Screens, is_thorough
from ndd_server.model.options import Options
from ndd_server.model.patterns import allowed_profile
from ndd_server.model.problem import DayType, Pattern, Problem, Profile
from ndd_server.schedule.columns import Schedule, Visits
from ndd_server.schedule.plan import well_placed
from ndd_server.schedule.tables import tables_of

_MOST_TRIPS = 20_000  # in one schedule, which bounds the memory


class _IdleDays:
    """The days of a profile on which a vehicle works, if it has no route on any of them."""

    def __init__(self, problem: Problem, plan: PlanRun, profile: Profile, vehicle: int) -> None:
        own, days = problem.vehicles[vehicle], profile.days
        self.vehicle, self._profile, self._period = vehicle, profile, problem.period_length
        self._by_type: dict[DayType, list[int]] = {}
        if not any((day, vehicle) in plan.routes for day in days):
            for day in days:
                if not own.is_off(day):
                    self._by_type.setdefault(own.day_type(day), []).append(day)
        self.samples = [days[0] for days in self._by_type.values()]  # one of each type
        # With one type of day, every price above zero leads to the same pattern.
        self._usual = self._cheapest([1.0])[0] if len(self.samples) == 1 else ()

    def cheapest(self, costs: Sequence[float]) -> tuple[Pattern, float]:
        """From the cost of a trip on each of the samples."""
        if self._usual and costs[0] > 0.0:
            return self._usual, sum([costs[0]] * len(self._usual))
        return self._cheapest(costs)

    def _cheapest(self, costs: Sequence[float]) -> tuple[Pattern, float]:
        prices = [math.inf] * self._period
        for cost, days in zip(costs, self._by_type.values(), strict=True):
            for day in days:
                prices[day] = cost
        pattern = self._profile.cheapest(prices)
        cost = sum([prices[day] for day in pattern]) if pattern else math.inf
        return (pattern if cost < math.inf else ()), cost


def paying_lone_trips(problem: Problem, options: Options, plan: PlanRun) -> dict[int, Placement]:
    """By job."""
    if is_thorough(problem) or "maxWeeklyTime" in problem.calendar_fields:
        return {}
    baseline = options.baseline.visits if options.baseline else {}
    jobs = [job for job in plan.unserved if problem.jobs[job].id not in baseline]
    known: dict[tuple[int, int], _IdleDays] = {}
    found: dict[int, Placement] = {}
    batch: list[tuple[int, _IdleDays]] = []
    trips = 0
    for job, vehicle in Screens(problem).nearest_vehicle_of(jobs).items() if jobs else ():
        profile = allowed_profile(problem, options, problem.jobs[job])
        if (key := (id(profile), vehicle)) not in known:  # it keeps the profile, and so its id
            known[key] = _IdleDays(problem, plan, profile, vehicle)
        if known[key].samples:
            batch.append((job, known[key]))
            trips += len(known[key].samples)
        if trips >= _MOST_TRIPS:
            found |= _paying(problem, batch)
            batch, trips = [], 0
    return found | _paying(problem, batch) if batch else found


def _paying(problem: Problem, batch: Sequence[tuple[int, _IdleDays]]) -> dict[int, Placement]:
    trips: list[Visits] = [
        (day, idle.vehicle, problem.jobs[job].tasks) for job, idle in batch for day in idle.samples
    ]
    routes = Schedule(tables_of(problem), trips, None).routes
    sound = (routes["faults"] == 0) & well_placed(problem, trips)
    costs = np.where(sound, routes["cost"], math.inf).tolist()
    found, first = {}, 0
    for index, idle in batch:
        job, end = problem.jobs[index], first + len(idle.samples)
        days, cost = idle.cheapest(costs[first:end])
        if cost <= job.penalty:
            visits = len(days)
            found[index] = Placement(cost, days, (idle.vehicle,) * visits, (job.tasks,) * visits)
        first = end
    return found
