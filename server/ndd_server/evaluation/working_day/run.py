"""A run of time with rests, or with a given placing of each break that has a window."""

import math
from collections.abc import Sequence

from ndd_server.evaluation.dimension import DimensionRun, Step, is_over, is_reached
from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.windows import wait_for
from ndd_server.evaluation.working_day.moments import Moment, crossings
from ndd_server.evaluation.working_day.placings import (
    AFTER_TASK,
    BEFORE_TASK,
    ENDS_FIRST,
    ON_LEG,
    PlacedBreak,
    latest_of,
    point,
)
from ndd_server.evaluation.working_day.rests import RestCount
from ndd_server.model.problem import Trigger, VehicleDimension, Window, tolerance

_NEVER: Moment = math.inf, 0


class WorkingDayRun(DimensionRun):
    """The triggers of its rules are those that are taken when due. The others are `placed`."""

    __slots__ = ("_changes", "_counts", "_missed_breaks", "_placed", "_steps", "_triggers")

    def __init__(
        self,
        dimension: int,
        rules: VehicleDimension,
        steps: Sequence[Step],
        start: float,
        placed: Sequence[PlacedBreak],
    ) -> None:
        self._steps, self._triggers = steps, rules.triggers
        # The longest rest goes first, since it is a rest for the other rules too.
        self._counts = [RestCount(each) for each in sorted(rules.rests, key=lambda r: -r.quantity)]
        self._changes: list[float] = []
        self._missed_breaks: list[tuple[Trigger, Cause, float]] = []
        self._placed: dict[int, list[PlacedBreak]] = {}
        for each in placed:
            self._placed.setdefault(each.placing, []).append(each)
        super().__init__(dimension, rules, steps, start, is_load=False)
        self._check_breaks_not_taken()
        self._report_breaks()

    @property
    def changes(self) -> Sequence[float]:
        return self._changes

    def _run(self, steps: Sequence[Step], value: float, is_load: bool) -> None:
        self._await(self._pending)
        super()._run(steps, value, is_load)

    def _await(self, triggers: list[Trigger]) -> None:
        self._pending, self._due = triggers, -math.inf  # Every point needs a look.

    # At a stop, the breaks that are due come first, then those placed there, and then any rest.

    def _break_before_task(self, stop: int, value: float) -> float:
        value = self._break_placed(stop, BEFORE_TASK, value)
        for count in self._counts if stop != self._last else ():
            if count.rule.counts_work and self._must_rest(count, self._work(stop)):
                arrival, windows = self._steps[stop][3:5]
                first = wait_for(arrival, value, self._rates)
                if not count.is_rest(max(first, wait_for(windows, value + first, self._rates))):
                    value = self._rest_standing(count, stop, value)
        return value

    def _break_after_task(self, stop: int, value: float) -> float:
        for count in self._counts:
            if count.rule.counts_work:
                self._note_run_out(count, self._work(stop))
                count.add(stop, self._work(stop))
        value = self._break_placed(stop, AFTER_TASK, value)
        for count in self._counts if stop != self._last else ():
            ahead = leg = self._steps[stop + 1][0]
            if count.rule.counts_work and stop + 1 == self._last:
                ahead += self._work(self._last)
            if (
                self._must_rest(count, ahead)
                and not (count.rule.in_transit and count.runs_out_in(leg))
                and not count.is_rest(wait_for(self._steps[stop][5], value, self._rates))
            ):
                value = self._rest_standing(count, stop, value)
        return value

    def _break_placed(self, stop: int, kind: int, value: float) -> float:
        """Takes the standing breaks that are due, and those that are placed at this point."""
        if self._pending:
            value = self._break_standing(stop, value)
        for trigger, *_ in self._placed.get(point(stop, kind), ()):
            self._note_crossings([self._moment(value), *_window_of(trigger)])
            opening = Window(trigger.value, math.inf, 0.0, 0.0, math.inf, 0.0)
            value = self._meet(stop, (opening,), value, Cause.WINDOW)
            value = self._take_placed(trigger, (stop, stop), value, earliest=value)
            value = self._break_standing(stop, value)
        return value

    def _must_rest(self, count: RestCount, ahead: float) -> bool:
        """Tells whether a standing rest is possible, and is needed before so much more."""
        if not (count.rule.standing and count.amount > 0.0 and count.may_rest):
            return False
        self._note_run_out(count, ahead)
        return count.runs_out_in(ahead)

    def _rest_standing(self, count: RestCount, stop: int, value: float) -> float:
        return self._break_standing(stop, self._rest(count, (stop, stop), value))

    def _work(self, stop: int) -> float:
        return self._steps[stop][1] + self._steps[stop][2]

    # On a leg, the breaks and the rests are taken in the order in which they begin.

    def _break_on_leg(self, stop: int, left: float, arrival: float) -> float:
        now, end, stops = self._moment(left), self._moment(arrival), (stop - 1, stop)
        placed = self._placed.get(point(stop, ON_LEG), [])
        while placed or self._may_pause(now, end):
            self._note_changes_on_leg(now, end, placed[:1])
            rest_at, count = self._next_rest(now, end)
            break_at, trigger = self._next_break(now, end, placed[:1], rest_at, count)
            self._drive(stop, now, min(break_at, rest_at, end))
            if trigger and break_at[0] <= rest_at[0] + tolerance(rest_at[0]):
                if placed and trigger is placed[0].trigger:
                    placed, earliest = placed[1:], max(now[0], trigger.value)
                    now = self._take_placed(trigger, stops, break_at[0], earliest), break_at[1]
                else:
                    now = self._take(trigger, *stops, break_at[0]), break_at[1]
                end = end[0] + trigger.quantity, end[1]
            elif count:
                now = self._rest(count, stops, rest_at[0]), rest_at[1]
                end = end[0] + count.rule.quantity, end[1]
            else:
                return self._wait_at_the_legs_end(stop, end[0], placed)
        self._drive(stop, now, end)
        return end[0]

    def _may_pause(self, now: Moment, end: Moment) -> bool:
        """Tells quickly of most legs that nothing happens on them, nor would if they moved."""
        if self._pending and end[0] >= self._pending[0].value:
            return True
        for count in self._counts:
            if count.drift or count.runs_out_in(end[0] - now[0]):
                return True
        return now[1] != end[1]

    def _next_rest(self, now: Moment, end: Moment) -> tuple[Moment, RestCount | None]:
        first, owner = _NEVER, None
        for count in self._counts:
            is_needed = count.rule.in_transit and count.runs_out_in(end[0] - now[0])
            if is_needed and count.may_rest and (at := count.runs_out_at(now))[0] < first[0]:
                first, owner = at, count
        return first, owner

    def _next_break(
        self,
        now: Moment,
        end: Moment,
        placed: Sequence[PlacedBreak],
        rest_at: Moment,
        count: RestCount | None,
    ) -> tuple[Moment, Trigger | None]:
        due = next((t for t in self._pending if t.in_transit and is_over(end[0], t.value)), None)
        due_at = max(now, (due.value, 0)) if due else _NEVER
        if not (placed and is_reached(placed[0].trigger, end[0])):
            return due_at, due
        trigger, _, rank = placed[0]
        begins = max(now, (trigger.value, 0))
        if self._counts:  # The later it is, the further the vehicle can go before its next rest.
            begins = max(begins, min((latest_of(trigger), 0), end))
            if count and count.is_rest(trigger.quantity) and is_reached(trigger, rest_at[0]):
                begins = min(begins, rest_at)
        if due and (due_at[0], self._triggers.index(due)) < (begins[0], rank):
            return due_at, due
        return begins, trigger

    def _drive(self, stop: int, now: Moment, until: Moment) -> None:
        for count in self._counts:
            count.add(stop, max(until[0] - now[0], 0.0), until[1] - now[1])

    def _wait_at_the_legs_end(self, stop: int, value: float, placed: list[PlacedBreak]) -> float:
        """Takes the breaks for which the leg was too early. The wait shows how much later to go."""
        for trigger, *_ in placed:
            if not is_reached(trigger, value):
                self._missed_breaks.append((trigger, Cause.NO_BREAK, value))
                wait, cost = trigger.value - value, (trigger.value - value) * self._rates.slack
                self._begin_wait(wait)
                self._missed = missed = self._missed or [0.0, 0.0, 0.0, 0.0]
                missed[0], missed[1] = missed[0] + wait, missed[1] + cost
                self.waited += wait
                self.avoidable_cost += cost
                value = trigger.value
            value = self._take_placed(trigger, (stop - 1, stop), value, earliest=value)
        return value

    # Every pause goes through one of these.

    def _take(self, trigger: Trigger, from_stop: int, to_stop: int, start: float) -> float:
        if trigger.latest is not None:
            self._note_crossings([self._moment(start), (trigger.latest, 0)])
            if is_over(start, trigger.latest):
                self._missed_breaks.append((trigger, Cause.LATE_BREAK, start))
        return super()._take(trigger, from_stop, to_stop, start)

    def _take_placed(
        self, trigger: Trigger, stops: tuple[int, int], start: float, earliest: float
    ) -> float:
        latest = latest_of(trigger)
        self._room = min(self._room, self.waited + max(latest - earliest, 0.0))
        if is_over(start, latest):
            self._missed_breaks.append((trigger, Cause.LATE_BREAK, start))
            self._note_lateness(start, latest)
        return self._add_break(trigger.rule_id, stops, start, trigger.quantity)

    def _rest(self, count: RestCount, stops: tuple[int, int], start: float) -> float:
        self.rested += count.rule.quantity
        return self._add_break(count.next_rest_id(), stops, start, count.rule.quantity)

    def _add_break(
        self, name: str, stops: tuple[int, int], start: float, length: float, due: float = math.inf
    ) -> float:
        for count in self._counts:
            count.pause(length)
        return super()._add_break(name, stops, start, length, due)

    def _begin_wait(self, length: float) -> None:
        for count in self._counts:
            if not self.waited and length > count.rule.quantity:
                self._changes.append(length - count.rule.quantity)
            count.pause(length)

    # These find the delays in leaving at which some choice above would change.

    def _moment(self, value: float) -> Moment:
        return value, 0 if self.waited else 1

    def _note_crossings(self, moments: Sequence[Moment]) -> None:
        self._changes += crossings(moments)

    def _note_run_out(self, count: RestCount, ahead: float) -> None:
        if count.drift:
            self._note_crossings([(count.amount + ahead, count.drift), (count.rule.most, 0)])

    def _note_changes_on_leg(self, now: Moment, end: Moment, placed: list[PlacedBreak]) -> None:
        moments = [now, end, *[(t.value, 0) for t in self._pending if t.in_transit]]
        for each in placed:
            moments += _window_of(each.trigger)
        for count in self._counts:
            if (runs_out := count.runs_out_at(now)) < end:
                moments.append(runs_out)
            else:
                self._note_crossings([runs_out, end])
        self._note_crossings(moments)

    # These report what is broken, once the run is over.

    def _check_breaks_not_taken(self) -> None:
        passed_over = [each.trigger for each in self._placed.get(ENDS_FIRST, ())]
        for trigger in passed_over + [t for t in self._pending if t.latest is not None]:
            self._note_crossings([self._moment(self.end), (latest_of(trigger), 0)])
            if is_over(self.end, latest_of(trigger)):
                self._missed_breaks.append((trigger, Cause.NO_BREAK, self.end))
                if trigger in passed_over:
                    self._note_lateness(self.end, latest_of(trigger))

    def _report_breaks(self) -> None:
        def report(cause: Cause, stop: int, limit: float, value: float, name: str) -> None:
            fault = Fault(Code.BREAK, cause, stop, self._dimension, limit, value, (name,))
            self.faults.append(fault)

        for trigger, cause, value in self._missed_breaks:
            due = (stop for stop, values in enumerate(self.stops) if is_reached(trigger, values[1]))
            report(cause, next(due, self._last), latest_of(trigger), value, trigger.rule_id)
        for count in self._counts:
            for stop, amount in count.overruns:
                report(count.cause, stop, count.rule.most, amount, count.rule.prefix)


def _window_of(trigger: Trigger) -> list[Moment]:
    return [(trigger.value, 0), (latest_of(trigger), 0)]
