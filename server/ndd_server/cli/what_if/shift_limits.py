"""The limits that the vehicles' hours and breaks set."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import ClassVar

from ndd.v1.model_pb2 import Job, TransitRule, Vehicle, Window
from ndd_client.sheets.context import TIME
from ndd_client.sheets.shifts import PAUSE_PREFIX
from ndd_server.cli.plans import amounts
from ndd_server.cli.plans.measures import attribute
from ndd_server.cli.what_if.limits import (
    DAY,
    Draft,
    Fact,
    Limit,
    Remedy,
    Way,
    discard,
    on_weekday,
    rounded_down,
    rounded_up,
    shift_windows,
    together,
)
from ndd_server.cli.what_if.vehicle_limits import Bound, Route

_PRICE_OF_A_MINUTE_LATE = 1000  # It has the server look for the least that a shift must grow.
_LONGEST_SHIFT = 16 * 60  # No longer one is advised.
_EARLIER_STARTS = (15, 30, 60, 120)
_BREAK_MOVES = (30, -30, 60, -60, 120, -120)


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
