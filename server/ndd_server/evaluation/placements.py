"""Puts the places that were found for single visits together into whole patterns."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, groupby, islice, product
from typing import NamedTuple

from ndd_server.evaluation.insertion import Offer
from ndd_server.evaluation.rules.interface import Quota
from ndd_server.model.problem import (
    Job,
    MovedVisits,
    Pattern,
    Problem,
    Profile,
    ProfileKind,
    with_moves,
)

Choice = tuple[Pattern, tuple[MovedVisits, ...]]  # a pattern before its visits move
Offers = Mapping[int, Sequence[Offer]]  # by day, the cheapest first

# Past these, a week's visits are shared out greedily, or only some of its days are tried.
_MOST_SHARED_VISITS = 7
_MOST_TRIALS = 2000


class Placement(NamedTuple):
    extra_cost: float
    days: Pattern
    vehicles: tuple[int, ...]  # one for each day
    routes: tuple[tuple[int, ...], ...]  # likewise, with the job on them


class Placer:
    """Chooses among offers. The quotas matter where one vehicle comes twice in a week."""

    def __init__(self, problem: Problem, job: Job, quotas: Sequence[Quota]) -> None:
        self.crowded_by: dict[Quota, None] = {}  # those that some week's cheapest offers pass
        self.exact = True
        self._week_length, self._period = problem.week_length, problem.period_length
        self._job, self._quotas = job, quotas

    def cheapest(
        self, profile: Profile, offers: Offers, count: int, thorough: bool
    ) -> dict[Choice, Placement]:
        """For at least the `count` cheapest patterns that have a placement."""
        prices = [math.inf] * self._period
        for day, own in offers.items():
            prices[day] = own[0].cost if own else math.inf
        if count == 1 and not self._quotas:
            days = profile.cheapest(prices)
            if not days or sum([prices[day] for day in days]) == math.inf:
                return {}
            return {(days, ()): _placement({day: offers[day][0] for day in days})}
        found: dict[Choice, Placement] = {}
        for trial, (least, choice) in enumerate(_ranked(profile, prices)):
            costs = sorted({each.days: each.extra_cost for each in found.values()}.values())
            if least == math.inf or (len(costs) >= count and least >= costs[count - 1]):
                break
            if trial == _MOST_TRIALS:
                self.exact = False
                break
            if visits := self._visits(choice, offers, prices, thorough):
                found[choice] = _placement(visits)
        return found

    def _visits(
        self, choice: Choice, offers: Offers, prices: Sequence[float], thorough: bool
    ) -> dict[int, Offer] | None:
        visits: dict[int, Offer] = {}
        for week, days in groupby(with_moves(*choice, prices), lambda d: d // self._week_length):
            own: dict[int, Offer] | None = {day: offers[day][0] for day in days}
            if own and (quota := self._quota_passed(week, list(own.values()))):
                self.crowded_by[quota] = None
                ways = self._ways_in_week(choice, week) if thorough else [tuple(own)]
                shared = (self._shared(week, each, offers, thorough) for each in ways)
                own = min(filter(None, shared), key=_cost, default=None)
            if own is None:
                return None
            visits |= own
        return visits

    def _ways_in_week(self, choice: Choice, week: int) -> list[Pattern]:
        kept = tuple(day for day in choice[0] if day // self._week_length == week)
        moved = (each for each in choice[1] if each.days[0] // self._week_length == week)
        ways = list(islice(combinations(*next(moved, ((), 0))), _MOST_TRIALS))
        self.exact &= len(ways) < _MOST_TRIALS
        return [kept + way for way in ways]

    def _fit(self, week: int, offers: Sequence[Offer]) -> bool:
        return self._quota_passed(week, offers) is None

    def _quota_passed(self, week: int, offers: Sequence[Offer]) -> Quota | None:
        for quota, vehicle in product(self._quotas, {each.vehicle for each in offers}):
            times = [each.time for each in offers if each.vehicle == vehicle]
            if quota.overrun(week, vehicle, self._job.tasks * len(times), sum(times)):
                return quota
        return None

    def _shared(
        self, week: int, days: Pattern, offers: Offers, thorough: bool
    ) -> dict[int, Offer] | None:
        """The cheapest way for the vehicles to share these visits, each within its hours."""
        if not thorough or len(days) > _MOST_SHARED_VISITS:
            self.exact &= not thorough
            return self._shared_greedily(week, days, offers)
        best: dict[frozenset[int], dict[int, Offer]] = {frozenset(): {}}  # by the days covered
        for vehicle in sorted({each.vehicle for day in days for each in offers.get(day, ())}):
            shares = self._shares(week, vehicle, days, offers)
            for (covered, visits), (more, share) in product(list(best.items()), shares.items()):
                if covered.isdisjoint(more):
                    rival = best.get(covered | more)
                    if rival is None or _cost(visits) + _cost(share) < _cost(rival):
                        best[covered | more] = visits | share
        return best.get(frozenset(days))

    def _shares(
        self, week: int, vehicle: int, days: Pattern, offers: Offers
    ) -> dict[frozenset[int], dict[int, Offer]]:
        """The cheapest way for one vehicle to take each set of the days."""
        ways: dict[frozenset[int], list[dict[int, Offer]]] = {frozenset(): [{}]}
        for day in days:
            own = [each for each in offers.get(day, ()) if each.vehicle == vehicle]
            for covered, earlier in list(ways.items()):
                ways[covered | {day}] = _efficient([w | {day: o} for w in earlier for o in own])
        fitting = {
            covered: [way for way in each if self._fit(week, list(way.values()))]
            for covered, each in ways.items()
        }
        return {covered: each[0] for covered, each in fitting.items() if each and covered}

    def _shared_greedily(self, week: int, days: Pattern, offers: Offers) -> dict[int, Offer] | None:
        visits: dict[int, Offer] = {}
        for day in days:
            fitting = (o for o in offers.get(day, ()) if self._fit(week, [*visits.values(), o]))
            if (offer := next(fitting, None)) is None:
                return None
            visits[day] = offer
        return visits


def _ranked(profile: Profile, prices: Sequence[float]) -> Iterator[tuple[float, Choice]]:
    """Each pattern with the least that it could cost, in that order."""

    def price(days: Pattern) -> float:
        return sum([prices[day] for day in days])

    if profile.kind is ProfileKind.PATTERNS:
        priced = [(price(with_moves(*choice, prices)), choice) for choice in profile.choices()]
        yield from sorted(priced, key=lambda each: each[0])
        return
    options, first = sorted(profile.options, key=price), tuple(range(profile.picks))
    waiting, seen = [(sum(price(options[at]) for at in first), first)], {first}
    while waiting:
        least, picked = heapq.heappop(waiting)
        yield least, (tuple(sorted(chain(*(options[at] for at in picked)))), ())
        for position, at in enumerate(picked):
            other = (*picked[:position], at + 1, *picked[position + 1 :])
            if at + 1 < len(options) and at + 1 not in picked and other not in seen:
                seen.add(other)
                heapq.heappush(waiting, (sum(price(options[at]) for at in other), other))


def _efficient(ways: list[dict[int, Offer]]) -> list[dict[int, Offer]]:
    """By cost, each quicker than the one before."""
    kept, quickest = [], math.inf
    for way in sorted(ways, key=_cost):
        if (time := sum(each.time for each in way.values())) < quickest:
            kept.append(way)
            quickest = time
    return kept


def _cost(visits: Mapping[int, Offer]) -> float:
    return sum([each.cost for each in visits.values()])


def _placement(visits: Mapping[int, Offer]) -> Placement:
    days = tuple(sorted(visits))
    vehicles = tuple([visits[day].vehicle for day in days])
    return Placement(_cost(visits), days, vehicles, tuple([visits[day].tasks for day in days]))
