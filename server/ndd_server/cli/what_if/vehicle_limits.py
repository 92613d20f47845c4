"""The limits that the vehicles' rows set."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar

from ndd.v1.model_pb2 import Job, TransitRule, Vehicle, Window
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.plan import tasks_of
from ndd_client.sheets.context import TIME, unique
from ndd_client.sheets.shifts import PAUSE_PREFIX
from ndd_client.standing_days import listing
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.fleet import kinds_of
from ndd_server.cli.plans.measures import Measures, attribute, travelled
from ndd_server.cli.what_if.limits import (
    DAY,
    Draft,
    Fact,
    Limit,
    Remedy,
    Way,
    discard,
    on_weekday,
    one_or_all,
    open_on,
    rounded_down,
    rounded_up,
    shift_windows,
    together,
)
from ndd_server.cli.what_if.trials import drop_capacities

Route = SolutionResponse.Route

_PRICE_OF_A_MINUTE_LATE = 1000  # It has the server look for the least that a shift must grow.
_LONGEST_SHIFT = 16 * 60  # No longer one is advised.
_EARLIER_STARTS = (15, 30, 60, 120)
_BREAK_MOVES = (30, -30, 60, -60, 120, -120)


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


class ShiftLimit(Bound):
    vehicle_fields = ("hours", "opens", "closes")
    edge: ClassVar[str]  # It is the field of a window that the remedy moves.

    def is_sane(self, vehicle_id: str, need: float) -> bool:
        starts, ends = shift_windows(self.measures.vehicles[vehicle_id])
        if self.edge == "end":
            return need - max(each.start for each in starts) <= _LONGEST_SHIFT
        return min(each.end for each in ends) - need <= _LONGEST_SHIFT

    def edges(self, vehicle: Vehicle, day: int) -> list[Window]:
        """Returns the windows that hold the day's first or last time, at both of the stops."""
        week, pick = self.measures.calendar.week_length, max if self.edge == "end" else min
        lists = (on_weekday(windows, day % week) for windows in shift_windows(vehicle))
        return [pick(own, key=lambda each: getattr(each, self.edge)) for own in lists if own]

    def move(self, vehicle_id: str, time: float, way: Way, draft: Draft) -> None:
        for window in self._passed(draft.vehicles[vehicle_id], time, way):
            setattr(window, self.edge, time)

    def weekdays(self, vehicle_id: str, time: float, way: Way) -> str:
        """Names them only if the vehicle has other hours on others."""
        windows = self._passed(self.measures.vehicles[vehicle_id], time, way)
        if not all(each.weekdays for each in windows):
            return ""
        days = sorted({day for each in windows for day in each.weekdays})
        return f" on {amounts.weekdays(days, self.measures)}"

    def _passed(self, vehicle: Vehicle, time: float, way: Way) -> list[Window]:
        windows = [each for route in way.routes for each in self.edges(vehicle, route.day)]
        return [w for w in windows if (w.end < time if self.edge == "end" else w.start > time)]

    def times(self, way: Way) -> list[float]:
        """Returns when each vehicle that may serve the job starts or ends, on the way's days."""
        days = {route.day for route in way.routes}
        lists = (self.edges(vehicle, day) for vehicle in self.fleet(way.job) for day in days)
        return [getattr(own[-(self.edge == "end")], self.edge) for own in lists if own] or [0.0]


class ShiftEnd(ShiftLimit):
    edge = "end"

    def applies(self, job: Job) -> bool:
        return True

    def lift(self, draft: Draft, job_id: str) -> None:
        for starts, ends in map(shift_windows, draft.model.vehicles):
            first = min((each.start for each in starts), default=0)
            for window in ends:  # A shift is shorter than a day.
                window.tardyMax = max(first + DAY - 10 - window.end, 0)
                window.tardyCostCoef = _PRICE_OF_A_MINUTE_LATE

    def fact(self, way: Way, is_alone: bool) -> Fact:
        if not is_alone:
            return self.no_time_left()
        ends, hours = self.times(way), self.opening_hours(way.job)
        but = f"{self.whichever(way.job, ends, 'the last')} finishes at {self.time(max(ends))}"
        begins = {round(each.startValue) % DAY for each in way.visits(self.measures)}
        if begins.isdisjoint(round(start) for start, _ in hours):
            return Fact(self.takes(way), but)
        return Fact(
            self.open_words(way.job) if hours[1:] else f"opens at {self.time(hours[0][0])}", but
        )

    def need(self, route: Route, way: Way) -> float | None:
        back = attribute(route.stops[-1].attributes, TIME)
        return rounded_up(back.startValue) if back.tardyValue else None

    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy:
        when = self.time(need) + self.weekdays(vehicle_id, need, way)
        change = partial(self.move, vehicle_id, need, way)
        return Remedy(f"lengthen {vehicle_id}'s shift to {when}", change)


class ShiftStart(ShiftLimit):
    edge = "start"

    def applies(self, job: Job) -> bool:
        """For a customer who stays open, a later end does as well."""
        ends = [w.end for vehicle in self.fleet(job) for w in shift_windows(vehicle)[1]]
        return any(closes < max(ends, default=0) for _, closes in self.opening_hours(job))

    def lift(self, draft: Draft, job_id: str) -> None:
        for vehicle in draft.model.vehicles:
            last = max((each.end for each in shift_windows(vehicle)[1]), default=0)
            for day in range(self.measures.calendar.week_length):
                for window in self.edges(vehicle, day):
                    window.start = min(window.start, max(last - DAY + 10, 0))

    def fact(self, way: Way, is_alone: bool) -> Fact:
        if not is_alone:
            return self.no_time_left()
        starts, hours = self.times(way), self.opening_hours(way.job)
        but = f"{self.whichever(way.job, starts, 'the first')} starts at {self.time(min(starts))}"
        return Fact(
            self.open_words(way.job) if hours[1:] else f"closes at {self.time(hours[0][1])}", but
        )

    def remedies(self, way: Way) -> Iterator[Remedy]:
        """A route that may start at midnight does, so later starts are tried before its own."""
        early = [route for route in way.routes if self.need(route, way) is not None]
        if not early:
            return
        vehicles = [*dict.fromkeys(route.vehicleId for route in early)]
        usual = min(self._usual(route) for route in early)
        latest = rounded_down(min(self._latest(route) for route in early))
        closes = max(end for _, end in self.opening_hours(way.job))
        later = [t for each in _EARLIER_STARTS if latest < (t := usual - each) < closes - each / 4]
        times = [*later, min(latest, usual - 5), min(self.need(r, way) or 0 for r in early)]
        for time in dict.fromkeys(each for each in times if self.is_sane(vehicles[0], each)):
            yield self.remedy(vehicles[0], time, way)
        if vehicles[1:] and self.is_sane(vehicles[0], times[-1]):
            yield together([self.remedy(each, times[-1], way) for each in vehicles])

    def need(self, route: Route, way: Way) -> float | None:
        start = self.measures.span(route)[0]
        return rounded_down(start) if start < self._usual(route) - 0.01 else None

    def remedy(self, vehicle_id: str, need: float, way: Way) -> Remedy:
        when = self.time(need) + self.weekdays(vehicle_id, need, way)
        return Remedy(f"start {vehicle_id} at {when}", partial(self.move, vehicle_id, need, way))

    def _usual(self, route: Route) -> float:
        vehicle = self.measures.vehicles.get(route.vehicleId)
        windows = self.edges(vehicle, route.day) if vehicle else []
        return windows[0].start if windows else 0.0

    def _latest(self, route: Route) -> float:
        """Returns the latest start at which the route still makes its customers' hours."""
        waited, room = 0.0, math.inf
        for stop in route.stops[1:-1]:
            time = attribute(stop.attributes, TIME)
            waited += time.slackValue
            windows = self.measures.rules.windows(route, stop.taskId, TIME)
            ends = (w.end for w in windows if w.start - 0.01 <= time.startValue <= w.end + 0.01)
            room = min(room, waited + max(ends, default=math.inf) - time.startValue)
        return self.measures.span(route)[0] + min(room, DAY)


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


class Break(Limit):
    is_tried_in_a_full_plan = False  # There, a day with no break would only be a longer one.
    vehicle_fields = ("break", "break minutes")

    def applies(self, job: Job) -> bool:
        return bool(self._rules and self.opening_hours(job))

    def lift(self, draft: Draft, job_id: str) -> None:
        for vehicle in draft.model.vehicles:
            discard(vehicle.transitRuleIds, self._rules)

    def fact(self, way: Way, is_alone: bool) -> Fact:
        rules = [rule for vehicle_id in way.vehicles for rule in self._of(vehicle_id)]
        but = f"the drivers' break is {self._words(rules[0], 0)}" if rules else ""
        return Fact(self.open_words(way.job), but)

    def remedies(self, way: Way) -> Iterator[Remedy]:
        for rule in self._of(way.vehicles[0])[:1]:
            for move in _BREAK_MOVES:
                words = f"move {way.vehicles[0]}'s break to {self._words(rule, move)}"
                yield Remedy(words, partial(self._move, rule.id, move))

    @cached_property
    def _rules(self) -> dict[str, TransitRule]:
        rules = (r for r in self.measures.model.transitRules if r.counts == TransitRule.CLOCK)
        return {rule.id: rule for rule in rules if rule.ruleIdPrefix != PAUSE_PREFIX}

    def _of(self, vehicle_id: str) -> list[TransitRule]:
        vehicle = self.measures.vehicles.get(vehicle_id, Vehicle())
        return [self._rules[each] for each in vehicle.transitRuleIds if each in self._rules]

    def _words(self, rule: TransitRule, move: int) -> str:
        spans = ((t.value, max(t.value, t.latest) + t.quantity) for t in rule.triggers)
        return ", ".join(f"{self.time(a + move)}-{self.time(b + move)}" for a, b in spans)

    def _move(self, rule_id: str, move: int, draft: Draft) -> None:
        for trigger in next(r for r in draft.model.transitRules if r.id == rule_id).triggers:
            trigger.value += move
            if trigger.HasField("latest"):
                trigger.latest += move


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
