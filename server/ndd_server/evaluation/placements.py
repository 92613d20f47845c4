"""Puts the places that were found for single visits together into whole patterns."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, groupby, islice, product
from operator import itemgetter
from typing import NamedTuple

from ndd_server.evaluation.insertion import Offer
from ndd_server.evaluation.rules.interface import Quota
from ndd_server.model.problem import (
    Choice,
    Job,
    MovedVisits,
    Pattern,
    Problem,
    Profile,
    ProfileKind,
)

Offers = Mapping[int, Sequence[Offer]]  # by day, the cheapest first

# Past these, a week's visits are shared out greedily, or only some of its days are tried.
_MOST_SHARED_VISITS = 7
_MOST_TRIALS = 2000


class Placement(NamedTuple):
    extra_cost: float  # that of the routes and of any vehicle newly used, and the price
    days: Pattern
    vehicles: tuple[int, ...]  # one for each day
    routes: tuple[tuple[int, ...], ...]  # likewise, with the job on them
    price: float = 0.0  # of the visits skipped, and of a change

    @property
    def changed_routes(self) -> dict[tuple[int, int], tuple[int, ...]]:
        return dict(zip(zip(self.days, self.vehicles, strict=True), self.routes, strict=True))

    def dearer_by(self, price: float) -> "Placement":
        return self._replace(extra_cost=self.extra_cost + price, price=self.price + price)


class Placer:
    """Chooses among offers. The quotas matter where one vehicle comes twice in a week."""

    def __init__(
        self, problem: Problem, job: Job, quotas: Sequence[Quota], thorough: bool = False
    ) -> None:
        """Unless it is `thorough`, it shares out a week that passes a quota greedily."""
        self.crowded_by: dict[Quota, None] = {}  # those that some week's cheapest offers pass
        self.exact = True
        self._week_length, self._period = problem.week_length, problem.period_length
        self._job, self._quotas, self._thorough = job, quotas, thorough

    def cheapest(
        self, profile: Profile, offers: Offers, count: int, regular: int | None = None
    ) -> dict[Choice, Placement]:
        """Returns the placements of at least the `count` cheapest patterns that have one.

        A `regular` vehicle must make some visit.
        """
        prices = [math.inf] * self._period
        for day, own in offers.items():
            prices[day] = own[0].cost if own else math.inf
        if count == 1 and not self._quotas and regular is None and profile.skip_cost == math.inf:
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
            placement = self._placed(profile, choice, offers, prices)
            if regular is not None and not (placement and regular in placement.vehicles):
                placement = self._placed_with(regular, profile, choice, offers, prices)
            if placement:
                found[choice] = placement
        return found

    def _placed_with(
        self, regular: int, profile: Profile, choice: Choice, offers: Offers, prices: list[float]
    ) -> Placement | None:
        """Makes a moved visit go to one of that vehicle's days, where it would else have none."""
        ways = []
        for day in chain(*(moved.days for moved in choice[1])):
            if any(offer.vehicle == regular for offer in offers.get(day, ())):
                forced = [*prices[:day], -math.inf, *prices[day + 1 :]]
                ways.append(self._placed(profile, choice, offers, forced, sure_day=day))
        return min(filter(None, ways), default=None)

    def _placed(
        self,
        profile: Profile,
        choice: Choice,
        offers: Offers,
        prices: Sequence[float],
        sure_day: int | None = None,
    ) -> Placement | None:
        """Returns one pattern's cheapest placement. A week that passes a quota is shared out."""
        visits: dict[int, Offer] = {}
        made = profile.cheapest_days(choice, prices)[1] if choice[1] else choice[0]
        if not all(map(offers.get, made)):
            return None
        for week, days in groupby(made, lambda day: day // self._week_length):
            own: dict[int, Offer] | None = {day: offers[day][0] for day in days}
            if own and (quota := self._quota_passed(week, list(own.values()))):
                self.crowded_by[quota] = None
                ways = self._ways_in_week(profile, choice, week) if self._thorough else [(*own,)]
                ways = [way for way in ways if sure_day not in own or sure_day in way]
                most = max(map(len, ways))
                shared = [self._shared(week, way, offers) for way in ways]
                priced = [
                    (_cost(each) + _skip_price(profile, most - len(each)), each)
                    for each in shared
                    if each is not None
                ]
                own = min(priced, key=itemgetter(0))[1] if priced else None
            if own is None:
                return None
            visits |= own
        due = len(choice[0]) + sum([moved.number for moved in choice[1]])
        return _placement(visits, _skip_price(profile, due - len(visits)))

    def _ways_in_week(self, profile: Profile, choice: Choice, week: int) -> list[Pattern]:
        """Lists the days that the pattern's visits of one week may have, skipping fewest first."""
        kept = tuple(day for day in choice[0] if day // self._week_length == week)
        own = [each for each in choice[1] if each.days[0] // self._week_length == week]
        ways = list(islice(product(*(_moves(profile, moved) for moved in own)), _MOST_TRIALS))
        self.exact &= len(ways) < _MOST_TRIALS
        return [kept + tuple(chain(*way)) for way in ways]

    def _fit(self, week: int, offers: Sequence[Offer]) -> bool:
        return self._quota_passed(week, offers) is None

    def _quota_passed(self, week: int, offers: Sequence[Offer]) -> Quota | None:
        if not self._quotas:
            return None
        for quota, vehicle in product(self._quotas, {each.vehicle for each in offers}):
            times = [each.span for each in offers if each.vehicle == vehicle]
            if quota.overrun(week, vehicle, self._job.tasks * len(times), sum(times)):
                return quota
        return None

    def _shared(self, week: int, days: Pattern, offers: Offers) -> dict[int, Offer] | None:
        """Returns the cheapest way for the vehicles to share these visits within their quotas."""
        if not self._thorough or len(days) > _MOST_SHARED_VISITS:
            self.exact &= not self._thorough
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
        """Returns the cheapest way for one vehicle to take each set of the days."""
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


def sets_by_charge(charges: Mapping[int, float], most: int) -> Iterator[tuple[float, set[int]]]:
    """Yields each set of at most so many of the vehicles with its charge, the cheapest first."""
    vehicles = sorted(charges, key=charges.__getitem__)
    waiting: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    while waiting:
        charge, picked = heapq.heappop(waiting)
        yield charge, {vehicles[at] for at in picked}
        if (following := picked[-1] + 1 if picked else 0) < len(vehicles):
            for other in {(*picked[:-1], following), (*picked, following)}:
                if len(other) <= most:
                    heapq.heappush(waiting, (sum([charges[vehicles[at]] for at in other]), other))


def _moves(profile: Profile, moved: MovedVisits) -> Iterator[Pattern]:
    fewest = 0 if profile.may_skip(moved) else moved.number
    ways = (combinations(moved.days, made) for made in range(moved.number, fewest - 1, -1))
    return islice(chain(*ways), _MOST_TRIALS)


def _ranked(profile: Profile, prices: Sequence[float]) -> Iterator[tuple[float, Choice]]:
    """Yields each pattern with the least that it could cost, in that order."""

    def price(days: Pattern) -> float:
        return sum([prices[day] for day in days])

    if profile.floating:
        for days in profile.floating.ranked(profile.days, profile.picks, prices):
            yield price(days), (days, ())
        return
    if profile.kind is ProfileKind.PATTERNS:
        priced = [
            (profile.cheapest_days(each, prices)[0] if each[1] else price(each[0]), each)
            for each in profile.choices()
        ]
        yield from sorted(priced, key=itemgetter(0))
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
    """Returns the ways by cost, as far as each is quicker than the one before."""
    kept, quickest = [], math.inf
    for way in sorted(ways, key=_cost):
        if (time := sum(each.span for each in way.values())) < quickest:
            kept.append(way)
            quickest = time
    return kept


def _cost(visits: Mapping[int, Offer]) -> float:
    return sum([each.cost for each in visits.values()])


def _skip_price(profile: Profile, skipped: int) -> float:
    return skipped * profile.skip_cost if skipped else 0.0


def _placement(visits: Mapping[int, Offer], price: float = 0.0) -> Placement:
    days = tuple(sorted(visits))
    vehicles = tuple([visits[day].vehicle for day in days])
    routes = tuple([visits[day].tasks for day in days])
    return Placement(_cost(visits) + price, days, vehicles, routes, price)
