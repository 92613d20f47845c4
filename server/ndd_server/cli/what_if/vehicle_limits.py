"""The limits on how much the vehicles can do, and on which days."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial

from ndd.v1.model_pb2 import Job, Vehicle
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.plan import tasks_of
from ndd_client.sheets.context import TIME, unique
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.fleet import kinds_of
from ndd_server.cli.plans.measures import Measures, attribute, travelled
from ndd_server.cli.what_if.limits import (
    Draft,
    Fact,
    Limit,
    Remedy,
    Way,
    discard,
    one_or_all,
    open_on,
    rounded_up,
    shift_windows,
    together,
)
from ndd_server.cli.what_if.trials import drop_capacities

Route = SolutionResponse.Route


class Bound(Limit):
    """Is a number in a vehicle's row, which a route has to stay within."""

    @abstractmethod
    def need(self, route: Route, way: Way) -> float | None:
        """Returns the number that the route needs, if the vehicle's own will not do."""

    @abstractmethod
    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy: ...

    def is_sane(self, vehicle_id: str, need: float) -> bool:
        return True

    def remedies(self, way: Way) -> Iterator[Remedy]:
        needs: dict[str, list[float]] = defaultdict(list)
        for route in way.routes:
            if (need := self.need(route, way)) is not None:
                needs[route.vehicleId].append(need)
        needs = {each: own for each, own in needs.items() if self.is_sane(each, max(own))}
        if len(needs) > 1:  # One vehicle may be able to make all of the visits.
            busiest = max(needs, key=lambda each: len(needs[each]))
            yield self.remedy(busiest, max(map(max, needs.values())), way)
        if needs:
            yield together([self.remedy(each, max(own), way) for each, own in needs.items()])

    def takes(self, way: Way) -> str:
        measures, route = self.measures, max(way.routes, key=self.measures.time_at_work)
        times = measures.time_at_work(route), travelled(route, TIME)
        whole, driving = (amounts.length(each, measures) for each in times)
        return f"takes {whole} a visit, with {driving} of driving there and back"


class Capacity(Bound):
    customer_fields, vehicle_fields = ("deliver", "collect"), ("capacity",)

    def __init__(self, measures: Measures, dimension: str) -> None:
        super().__init__(measures)
        self.dimension = dimension

    def applies(self, job: Job) -> bool:
        bounds = (_capacity(each, self.dimension) for each in self.measures.model.vehicles)
        return self._amount(job) > 0 and min(bounds) < math.inf

    def lift(self, draft: Draft, job_id: str) -> None:
        drop_capacities(draft.model, [self.dimension])

    def fact(self, way: Way, is_alone: bool) -> Fact:
        lead = f"takes {self._words(self._amount(way.job))}"
        if not is_alone:
            return Fact(lead, f"no {self.noun} has that much room left")
        bounds = [_capacity(each, self.dimension) for each in self.fleet(way.job)]
        if max(bounds) >= self._amount(way.job):
            return Fact(lead, f"{listing(way.vehicles)} cannot hold that")
        which = self.whichever(way.job, bounds, "the largest")
        return Fact(lead, f"{which} holds {self._words(max(bounds))}")

    def need(self, route: Route, way: Way) -> float | None:
        load = max(attribute(stop.attributes, self.dimension).endValue for stop in route.stops)
        vehicle = self.measures.vehicles.get(route.vehicleId)
        if vehicle is None or load <= _capacity(vehicle, self.dimension) * (1 + 1e-6):
            return None
        return _round_number(load)

    def remedies(self, way: Way) -> Iterator[Remedy]:
        """With reloads, room for this customer's own goods may be enough."""
        amount, first = self._amount(way.job), self.measures.vehicles.get(way.vehicles[0])
        if first and amount > _capacity(first, self.dimension):
            yield self.remedy(first.id, _round_number(amount), way)
        yield from super().remedies(way)

    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy:
        change = partial(_set_capacity, vehicle_id, self.dimension, need)
        return Remedy(f"raise {vehicle_id}'s capacity to {self._words(need)}", change)

    def _amount(self, job: Job) -> float:
        site = self.measures.locations[self.measures.location_of(job)]
        own = [
            a.quantity
            for t in tasks_of(job)
            for a in t.attributes
            if a.dimensionId == self.dimension
        ]
        own += [a.quantity for a in site.attributes if a.dimensionId == self.dimension]
        return max(map(abs, own), default=0.0)

    def _words(self, amount: float) -> str:
        return amounts.load(amount, self.dimension, self.measures)


class LongestDay(Bound):
    vehicle_fields = ("longest day",)

    def applies(self, job: Job) -> bool:
        return any(_capacity(each, TIME) < math.inf for each in self.measures.model.vehicles)

    def lift(self, draft: Draft, job_id: str) -> None:
        drop_capacities(draft.model, [TIME])

    def fact(self, way: Way, is_alone: bool) -> Fact:
        bounds = [each for v in self.fleet(way.job) if (each := _capacity(v, TIME)) < math.inf]
        but = f"a day may last only {amounts.length(max(bounds, default=0), self.measures)}"
        return Fact(self.takes(way), but) if is_alone else self.no_time_left()

    def need(self, route: Route, way: Way) -> float | None:
        (start, end), vehicle = (
            self.measures.span(route),
            self.measures.vehicles.get(route.vehicleId),
        )
        is_over = vehicle and end - start > _capacity(vehicle, TIME) + 0.01
        return rounded_up(end - start) if is_over else None

    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy:
        words = f"raise {vehicle_id}'s longest day to {self.measures.clock(need).lstrip('0')}"
        return Remedy(words, partial(_set_capacity, vehicle_id, TIME, need))


class WeeklyHours(Bound):
    vehicle_fields = ("weekly hours",)

    def applies(self, job: Job) -> bool:
        return any(each.HasField("maxWeeklyTime") for each in self.measures.model.vehicles)

    def lift(self, draft: Draft, job_id: str) -> None:
        for vehicle in draft.model.vehicles:
            vehicle.ClearField("maxWeeklyTime")

    def fact(self, way: Way, is_alone: bool) -> Fact:
        if not is_alone:
            return Fact(but=f"no {self.noun} has enough of its weekly hours left")
        most = amounts.length(max(v.maxWeeklyTime for v in self.fleet(way.job)), self.measures)
        return Fact(self.takes(way), f"a {self.noun} may work only {most} a week")

    def need(self, route: Route, way: Way) -> float | None:
        week, vehicle = (
            self.measures.calendar.week_length,
            self.measures.vehicles.get(route.vehicleId),
        )
        spans = {
            each.day: self.measures.span(each)
            for each in (*way.beside, *way.routes)
            if each.vehicleId == route.vehicleId and each.day // week == route.day // week
        }
        total = sum(end - start for start, end in spans.values())
        is_over = vehicle and vehicle.HasField("maxWeeklyTime") and total > vehicle.maxWeeklyTime
        return math.ceil(total / 30) * 30 if is_over else None

    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy:
        def change(draft: Draft) -> None:
            draft.vehicles[vehicle_id].maxWeeklyTime = need

        return Remedy(f"raise {vehicle_id}'s weekly hours to {need / 60:g}", change)


class DaysOff(Limit):
    vehicle_fields = ("off",)

    def applies(self, job: Job) -> bool:
        return any(each.daysOff or each.weekdaysOff for each in self.measures.model.vehicles)

    def lift(self, draft: Draft, job_id: str) -> None:
        for each in self.measures.model.vehicles:
            self._work([(each.id, True, day) for day in each.weekdaysOff], draft)
            self._work([(each.id, False, day) for day in each.daysOff], draft)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        missed = self._missed(way)
        vehicles = [self.measures.vehicles[each] for each in dict.fromkeys(v for v, *_ in missed)]
        vehicles += [v for v in self.fleet(way.job) if is_alone and v not in vehicles]
        kinds = {is_weekly for _, is_weekly, _ in missed}
        by_words = defaultdict(list)
        for each in vehicles:
            weekly = [*each.weekdaysOff] if True in kinds else []
            if words := self._when(weekly, [*each.daysOff] if False in kinds else []):
                by_words[words].append(each.id)
        parts = [
            f"{amounts.some(v)} {'are' if v[1:] else 'is'} off on {w}" for w, v in by_words.items()
        ]
        return Fact(but=listing(parts[:3])) if is_alone else Fact(aside=listing(parts[:3]))

    def remedies(self, way: Way) -> Iterator[Remedy]:
        for chosen in one_or_all(self._missed(way)):
            days: Mapping[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
            for vehicle_id, is_weekly, day in chosen:
                days[vehicle_id][not is_weekly].append(day)
            words = listing([f"{each} work on {self._when(*own)}" for each, own in days.items()])
            yield Remedy(f"have {words}", partial(self._work, chosen))

    def _missed(self, way: Way) -> list[tuple[str, bool, int]]:
        """Lists each vehicle's days off that the way uses, and whether each is a weekday."""
        missed = []
        for route in (each for each in way.routes if each.vehicleId in self.measures.vehicles):
            vehicle = self.measures.vehicles[route.vehicleId]
            weekday = route.day % self.measures.calendar.week_length
            missed += [(vehicle.id, True, weekday)] * (weekday in vehicle.weekdaysOff)
            missed += [(vehicle.id, False, route.day)] * (route.day in vehicle.daysOff)
        return [*dict.fromkeys(missed)]

    def _when(self, weekdays: Sequence[int], days: Sequence[int]) -> str:
        return amounts.weekdays_and_dates(sorted(weekdays), days, self.measures)

    def _work(self, chosen: Sequence[tuple[str, bool, int]], draft: Draft) -> None:
        for vehicle_id, is_weekly, day in chosen:
            vehicle = draft.vehicles[vehicle_id]
            discard(vehicle.weekdaysOff if is_weekly else vehicle.daysOff, [day])
            for windows in shift_windows(vehicle) if is_weekly else ():
                open_on(windows, day)


class FleetSize(Limit):
    def applies(self, job: Job) -> bool:
        return True

    def lift(self, draft: Draft, job_id: str) -> None:
        self._add([*self._originals], draft)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        return Fact()

    def remedies(self, way: Way) -> Iterator[Remedy]:
        named = " that may serve it" * bool(way.job.vehicleRelations.vehicleIds)
        for spares in one_or_all([each for each in way.vehicles if each in self._originals]):
            words = [f"a {self.noun} like {self._originals[each]}" for each in spares]
            yield Remedy(f"add {listing(words)}{named}", partial(self._add, spares))

    @cached_property
    def _originals(self) -> dict[str, str]:
        """Gives a spare's id for each vehicle that differs from those before it."""
        kinds, first = kinds_of(self.measures), dict[object, str]()
        named = {tuple(job.vehicleRelations.vehicleIds) for job in self.measures.model.jobs}
        for each in self.measures.model.vehicles:
            days = tuple(each.weekdaysOff), tuple(each.daysOff), each.maxWeeklyTime
            allowed = frozenset(ids for ids in named if each.id in ids)
            first.setdefault((kinds[each.id], str(each.shift), days, allowed), each.id)
        return {unique(f"another {each}", self.measures.vehicles): each for each in first.values()}

    def _add(self, spares: Sequence[str], draft: Draft) -> None:
        for spare in (each for each in spares if each not in draft.vehicles):
            original = self._originals[spare]
            draft.model.vehicles.append(self.measures.vehicles[original])
            draft.vehicles[spare] = draft.model.vehicles[-1]
            draft.vehicles[spare].id = spare
            for ids in (job.vehicleRelations.vehicleIds for job in draft.model.jobs):
                if original in ids:
                    ids.append(spare)


def _capacity(vehicle: Vehicle, dimension: str) -> float:
    return next((c.capacity for c in vehicle.capacities if c.dimensionId == dimension), math.inf)


def _set_capacity(vehicle_id: str, dimension: str, bound: float, draft: Draft) -> None:
    for each in draft.vehicles[vehicle_id].capacities:
        if each.dimensionId == dimension:
            each.capacity = bound


def _round_number(amount: float) -> float:
    """Rounds up to two figures."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    step = 1.0 if 1 <= amount < 10 else step
    return round(math.ceil(amount / step - 1e-4) * step, 6)
