"""Looks for places for all of a job's visits, beside a plan's routes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from ndd_server.evaluation import sites
from ndd_server.evaluation.insertion import (
    COST_DECIMALS,
    NO_ROUTE,
    Insertion,
    Offer,
    Trials,
    rounded,
)
from ndd_server.evaluation.obstacles import Failure, Obstacles
from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.placements import Offers, Placement, Placer, sets_by_charge
from ndd_server.evaluation.rules import room_for
from ndd_server.evaluation.rules.interface import Openings, PlanRule
from ndd_server.model.problem import Choice, Job, Pattern, Problem
from ndd_server.stopping import check_stop

_BY_COST = attrgetter("cost")
# One of these comes after all the stages of `Trials`, and the other before them.
_QUOTA_STAGE, _BROKEN_ROUTE_STAGE = 2**31, -1
_MOST_CHARGED_SETS = 200  # of unused vehicles, that one job's visits are shared among


class PlacementSearch:
    """One job's search. `try_places` starts it, for many at once, and `finish` completes it."""

    def __init__(self, problem: Problem, job: int, rules: Sequence[PlanRule], wanted: int) -> None:
        self.problem, self.index, self.job = problem, job, problem.jobs[job]
        self.rules, self.room = rules, room_for(self.job, rules)
        self.best: Placement | None = None
        self.is_started = False
        self.complete = False  # No place that is left could be cheaper, and any failure is shown.
        self.obstacles = Obstacles()
        self.openings = Openings(self.room, {}, ())
        self._wanted = wanted
        self._found: dict[Choice, Placement] = {}
        self._placer = Placer(problem, self.job, self.room.quotas)
        self._unfinished: tuple[PlaceFinder, Trials, int] | None = None
        self._least_uncharged = math.inf  # of the placements met, before their vehicles' charges
        self._has_charged = False

    @property
    def wants_one_a_day(self) -> bool:
        """Whether only each day's cheapest place matters, whichever vehicle has it."""
        room = self.room
        return not (room.one_vehicle or room.charges or any(each.vehicles for each in room.terms))

    def ranked(self) -> list[Placement]:
        """Returns the best placement of each pattern, as many as are wanted, without repeats."""
        distinct: dict[Pattern, Placement] = {}
        for placement in sorted(self._found.values()):
            distinct.setdefault(placement.days, placement)
        return list(distinct.values())[: self._wanted]

    def take(self, finder: PlaceFinder, trials: Trials, row: int, winners: list[int]) -> None:
        """Chooses among the places found, given the route with the cheapest on each day."""
        self.is_started = True
        self._placer = Placer(self.problem, self.job, self.room.quotas)
        if self.wants_one_a_day:
            self._choose(self._offers(finder, trials, row, winners))
        else:
            columns = self._distinct_columns(finder, trials, row)
            routes = {finder.vehicles[at]: finder.route_at[:, at].tolist() for at in columns}
            self._choose_among({v: self._offers(finder, trials, row, routes[v]) for v in routes})
        is_whole = row < trials.rows_done and len(finder.vehicles) == len(self.problem.vehicles)
        if is_whole and self.best and not self._placer.crowded_by:
            self.complete = self._placer.exact
        elif is_whole:
            self._unfinished = finder, trials, row

    def finish(self, explains: bool = True) -> None:
        """Shares out the visits that pass a quota together, and shows why a job has no place."""
        if self._unfinished is None:
            return
        (finder, trials, row), self._unfinished = self._unfinished, None
        if self._placer.crowded_by:
            trials, row = _trials(finder, [self]), 0
            trials.wants_one_a_day[:] = False
            sites.find_cheapest(finder, trials)
            open_days = self._share_out(finder, trials)
        else:
            has_offer = _by_day(finder, trials.costs[row]) < math.inf
            has_offer &= (trials.to_beat[row] > -math.inf)[:, np.newaxis]
            open_days = [set(column.nonzero()[0].tolist()) for column in has_offer.T]
        if self.best is None and explains:
            by_vehicle = dict(zip(finder.vehicles, open_days, strict=True))
            allowed = {v: days for v, days in by_vehicle.items() if _may_serve(self.job, v)}
            self.openings = Openings(self.room, allowed, self._placer.crowded_by)
            failures = self._failures(finder, trials, row)
            self.obstacles.examine(finder, self.job, self.room.quotas, failures)
        self.complete = self._placer.exact

    def _offer(self, finder: PlaceFinder, route: int, insertion: Insertion) -> Offer:
        (_, vehicle, tasks), (cost, span, point) = finder.routes[route], insertion
        return Offer(rounded(cost), vehicle, span, point.inserted(tasks, self.job))

    def _offers(self, finder: PlaceFinder, trials: Trials, row: int, routes: list[int]) -> Offers:
        """Returns each day's offer, given one route for each day."""
        made = {
            route: [self._offer(finder, route, trials.insertion(row, route))]
            for route in set(routes)
            if route != NO_ROUTE and trials.costs.item(row, route) < math.inf
        }
        return {day: made[route] for day, route in enumerate(routes) if route in made}

    def _distinct_columns(self, finder: PlaceFinder, trials: Trials, row: int) -> Iterable[int]:
        """Of vehicles that cost the same on each day, the first will do unless a rule minds."""
        if (
            self.room.quotas
            or self.room.covers_leave
            or any(each.vehicles for each in self.room.terms)
        ):
            return range(len(finder.vehicles))
        distinct: dict[object, int] = {}
        for column, costs in enumerate(_by_day(finder, trials.costs[row]).T):
            charge = self.room.charges.get(finder.vehicles[column])
            distinct.setdefault((costs.tobytes(), charge), column)
        return distinct.values()

    def _choose_among(self, by_vehicle: Mapping[int, Offers]) -> None:
        """If an unused vehicle has a charge, it chooses again with each cheaper set of those."""
        self._least_uncharged, self._has_charged = math.inf, False
        self._choose_with(by_vehicle)
        room = self.room
        if not self._has_charged or (room.one_vehicle and not room.covers_leave):
            return
        charges = {v: room.charges[v] for v in by_vehicle if v in room.charges and by_vehicle[v]}
        sets = sets_by_charge(charges, room.profile.most_visits)
        for count, (charge, paid) in enumerate(sets):
            check_stop()
            last_wanted = self.ranked()[self._wanted - 1 :]
            if last_wanted and self._least_uncharged + charge >= last_wanted[0].extra_cost:
                return
            if count == _MOST_CHARGED_SETS:
                self._placer.exact = False
                return
            self._choose_with(
                {v: by_vehicle[v] for v in by_vehicle if v in paid or v not in charges}
            )

    def _choose_with(self, by_vehicle: Mapping[int, Offers]) -> None:
        if not self.room.one_vehicle:
            self._choose(_merged(by_vehicle.values()))
            return
        anyones = _merged(by_vehicle.values()) if self.room.covers_leave else {}
        for vehicle, offers in by_vehicle.items():
            leave = self.problem.vehicles[vehicle].leave
            if cover := {day: anyones[day] for day in leave if day in anyones}:
                self._choose({**offers, **cover}, regular=vehicle)
            else:
                self._choose(offers)

    def _choose(self, offers: Offers, regular: int | None = None) -> None:
        # A vehicle's dearer patterns may be the only ones left once those alike are merged.
        moved = self.room.profile.moved
        wanted = len(moved) if self._wanted > 1 and moved else self._wanted
        for profile, vehicles, price in self.room.terms:
            offered = _only_by(vehicles, offers) if vehicles else offers
            for choice, found in self._placer.cheapest(profile, offered, wanted, regular).items():
                found = self._charged(found.dearer_by(price) if price else found)
                if choice not in self._found or found.extra_cost < self._found[choice].extra_cost:
                    self._found[choice] = found
                if self.best is None or found.extra_cost < self.best.extra_cost:
                    self.best = found

    def _charged(self, placement: Placement) -> Placement:
        if not (charges := self.room.charges):
            return placement
        self._least_uncharged = min(self._least_uncharged, placement.extra_cost)
        charge = sum([charges.get(vehicle, 0.0) for vehicle in set(placement.vehicles)])
        self._has_charged |= charge > 0.0
        return placement._replace(extra_cost=placement.extra_cost + charge)

    def _share_out(self, finder: PlaceFinder, trials: Trials) -> list[set[int]]:
        """Chooses again, among dearer places too, and returns each vehicle's open days."""
        routes = (trials.costs[0] < math.inf).nonzero()[0].tolist()
        found = sites.find_efficient(finder, self.job, routes)
        by_vehicle: list[dict[int, list[Offer]]] = [{} for _ in finder.vehicles]
        for day in self.room.profile.days:
            check_stop()
            for offers, route in zip(by_vehicle, finder.route_at[day].tolist(), strict=True):
                made = [self._offer(finder, route, each) for each in found.get(route, ())]
                if within := [each for each in made if not self._overrun(day, each)]:
                    offers[day] = within
        self._placer = Placer(self.problem, self.job, self.room.quotas, thorough=True)
        self._choose_among(dict(zip(finder.vehicles, by_vehicle, strict=True)))
        for route, insertions in found.items():  # The quickest is a quota's nearest miss.
            for quickest in insertions[-1:]:
                trials.set_insertion(0, route, quickest)
        return [set(offers) for offers in by_vehicle]

    def _overrun(self, day: int, offer: Offer) -> float:
        """Returns by how much one visit passes the quotas, which is zero if it keeps them."""
        asked = day // self.problem.week_length, offer.vehicle, self.job.tasks, offer.span
        faults = [quota.overrun(*asked) for quota in self.room.quotas]
        return sum([fault.excess for fault in faults if fault])

    def _failures(self, finder: PlaceFinder, trials: Trials, row: int) -> list[Failure]:
        """Lists the routes of the days that have no place. A day off shows nothing."""
        problem, open_days = self.problem, self.openings.days_by_vehicle
        any_open: set[int] = set().union(*open_days.values())
        days, broken = self.room.profile.days, set(finder.plan.broken_routes)
        failures: dict[int, Failure] = {}
        for vehicle, routes in zip(finder.vehicles, finder.route_at.T.tolist(), strict=True):
            for day in days if vehicle in open_days else ():
                route = routes[day]
                is_open = day in (open_days[vehicle] if self.room.one_vehicle else any_open)
                if (
                    is_open
                    or route in failures
                    or not problem.works(problem.vehicles[vehicle], day)
                ):
                    continue
                stage, miss = trials.stages.item(row, route), trials.misses.item(row, route)
                failure = Failure(day, route, stage, miss, trials.point(row, route))
                if trials.costs[row, route] < math.inf:
                    offer = self._offer(finder, route, trials.insertion(row, route))
                    failure = failure._replace(stage=_QUOTA_STAGE, miss=self._overrun(day, offer))
                elif (day, vehicle) in broken:  # What it broke before would count as a miss.
                    failure = Failure(day, route, _BROKEN_ROUTE_STAGE, 0.0, None)
                failures[route] = failure
        return list(failures.values())


def try_places(finder: PlaceFinder, searches: Sequence[PlacementSearch]) -> None:
    """Tries the jobs on the finder's routes. If that is cut short, they keep what was found."""
    check_stop()
    trials = _trials(finder, searches)
    try:
        sites.find_cheapest(finder, trials)
    finally:
        winners = _cheapest_routes(finder, trials)
        for row, search in enumerate(searches[: trials.rows_done + 1]):
            search.take(finder, trials, row, winners[row])


def _trials(finder: PlaceFinder, searches: Sequence[PlacementSearch]) -> Trials:
    problem = finder.problem
    is_allowed = np.ones((len(searches), len(finder.routes)), np.bool_)
    to_beat = np.full((len(searches), problem.period_length), -math.inf)
    rows_by_profile: defaultdict[int, list[int]] = defaultdict(list)
    for row, search in enumerate(searches):
        job = search.job
        rows_by_profile[id(search.room.profile)].append(row)
        if job.vehicles is not None or problem.has_closures:
            is_allowed[row] = sites.allowed_routes(finder, job)
    for rows in rows_by_profile.values():
        by_day = np.full(problem.period_length, -math.inf)
        by_day[list(searches[rows[0]].room.profile.days)] = math.inf
        to_beat[rows] = by_day
    wants_one_a_day = np.array([search.wants_one_a_day for search in searches], np.bool_)
    return Trials([search.job for search in searches], is_allowed, to_beat, wants_one_a_day)


def _cheapest_routes(finder: PlaceFinder, trials: Trials) -> list[list[int]]:
    """Returns the route with each job's cheapest place on each day. The first vehicle wins ties."""
    if not finder.vehicles:
        return [[] for _ in trials.jobs]
    columns = _by_day(finder, trials.costs.round(COST_DECIMALS)).argmin(axis=-1)
    routes: list[list[int]] = finder.route_at[np.arange(len(finder.route_at)), columns].tolist()
    return routes


def _by_day(finder: PlaceFinder, costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """Spreads the last axis, which is by route, over days and vehicles."""
    no_route = np.full((*costs.shape[:-1], 1), math.inf)
    return np.concatenate([costs, no_route], axis=-1)[..., finder.route_at]


def _may_serve(job: Job, vehicle: int) -> bool:
    return job.vehicles is None or vehicle in job.vehicles


def _merged(by_vehicle: Iterable[Offers]) -> Offers:
    merged: defaultdict[int, list[Offer]] = defaultdict(list)
    for offers in by_vehicle:
        for day, own in offers.items():
            merged[day] += own
    return {day: sorted(own, key=_BY_COST) for day, own in merged.items()}


def _only_by(vehicles: Mapping[int, int], offers: Offers) -> Offers:
    """Keeps to the vehicle that is named for a day, where one is."""
    return {
        day: [each for each in own if each.vehicle == vehicles.get(day, each.vehicle)]
        for day, own in offers.items()
    }
