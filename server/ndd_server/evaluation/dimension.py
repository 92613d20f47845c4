"""One dimension's run along one route, from a given start value."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ndd_server.evaluation.faults import Cause, Code, Fault
from ndd_server.evaluation.windows import open_window, wait_or_be_late
from ndd_server.model.problem import Trigger, VehicleDimension, Windows, tolerance

# These come once for each stop and dimension, and plain tuples are several times quicker to make.
# The transit to the stop; the location's and the task's quantity, coefficients included; the
# arrival, task and departure windows.
Step = tuple[float, float, float, Windows, Windows, Windows]
# Start, end, cost, slack, slack cost, tardy, tardy cost: the order of StopAttribute.
StopValues = tuple[float, float, float, float, float, float, float]
# Start, end, cost.
LegValues = tuple[float, float, float]


class Break(NamedTuple):
    rule_id: str
    from_stop: int
    to_stop: int
    start: float
    end: float
    cost: float
    due: float  # its trigger's value, or infinity if the clock alone does not set it off


class DimensionRun:
    """Runs on construction; the public attributes are the result."""

    __slots__ = (
        "_dimension",
        "_due",
        "_last",
        "_missed",
        "_pending",
        "_rates",
        "_room",
        "avoidable_cost",
        "breaks",
        "breaks_before_work",
        "cost",
        "faults",
        "initial",
        "legs",
        "overtime_cost",
        "rested",
        "stops",
        "too_late",
        "waited",
        "workload",
    )

    def __init__(
        self,
        dimension: int,
        rules: VehicleDimension,
        steps: Sequence[Step],
        start: float,
        is_load: bool,
    ) -> None:
        self.stops: list[StopValues] = []
        self.legs: list[LegValues] = []
        self.breaks: list[Break] = []
        self.faults: list[Fault] = []
        self.initial = start  # before the first stop's windows are met
        self.cost = 0.0
        self.workload = 0.0
        self.waited = 0.0
        self.rested = 0.0  # by the rules that count driving or work
        self.overtime_cost = 0.0
        self.avoidable_cost = 0.0  # of waiting, and of lateness where a window is still to come
        self.too_late = False  # for the last of some set of windows
        self.breaks_before_work = 0  # those taken before the first task begins
        self._dimension = dimension
        self._rates = rules.rates
        self._last = len(steps) - 1
        self._room = math.inf
        self._missed: list[float] | None = None  # slack and tardy, with costs, at this stop
        self._pending: list[Trigger] = []
        self._due = math.inf  # below this value no trigger needs a look
        if rules.triggers:
            self._await([t for t in rules.triggers if not is_reached(t, start)])
        self._run(steps, start, is_load)
        if rules.capacity != math.inf:
            self._check_capacity(rules.capacity, is_load)
        if rules.overtime_rate:
            self._pay_overtime(overtime_cost(rules, self.end - self.start))

    @property
    def start(self) -> float:
        return self.stops[0][0]

    @property
    def end(self) -> float:
        return self.stops[-1][1]

    @property
    def useful_delay(self) -> float:
        """How much later the run could start, to wait less and miss no window that it met."""
        return min(self.waited, self._room)

    @property
    def changes(self) -> Sequence[float]:
        """The delays in leaving that would change a choice, of those that only the run can tell."""
        return ()

    def _run(self, steps: Sequence[Step], value: float, is_load: bool) -> None:
        transit_rate, task_rate, location_rate, _, _ = self._rates
        stops, legs = self.stops, self.legs
        cost = 0.0
        workload = value if is_load else 0.0
        for stop, (transit, at_location, at_task, arrival, windows, departure) in enumerate(steps):
            if stop:
                left = value
                value += transit
                legs.append((left, value, transit * transit_rate))
                if value >= self._due:
                    if transit:
                        value = self._break_on_leg(stop, left, value)
                    value = self._break_before_task(stop, value)
            if arrival:
                value = self._meet(stop, arrival, value, Cause.ARRIVAL_WINDOW)
            if windows:
                value = self._meet(stop, windows, value, Cause.WINDOW)

            start = value
            if stop == 1:
                self.breaks_before_work = len(self.breaks)
            if is_load and at_location < -value:
                at_location = -value  # the location goes first, and charges for what it unloads
            value = value + at_location + at_task
            if is_load and value < 0.0:
                value = 0.0
            end = value
            stop_cost = abs(at_task) * task_rate + abs(at_location) * location_rate
            cost += transit * transit_rate + stop_cost
            workload += transit
            if at_location > 0.0:
                workload += at_location
            if at_task > 0.0:
                workload += at_task

            if value >= self._due:
                value = self._break_after_task(stop, value)
            if departure:
                value = self._meet(stop, departure, value, Cause.DEPARTURE_WINDOW)
            if self._missed is None:
                stops.append((start, end, stop_cost, 0.0, 0.0, 0.0, 0.0))
            else:
                slack, slack_cost, tardy, tardy_cost = self._missed
                stops.append((start, end, stop_cost, slack, slack_cost, tardy, tardy_cost))
                cost += slack_cost + tardy_cost
                self._missed = None
        self.cost += cost
        self.workload = workload

    def _meet(self, stop: int, windows: Windows, value: float, cause: Cause) -> float:
        """Returns the value once one set of windows is met."""
        reported_early = False
        while (window := open_window(windows, value)) is None:
            window, waits, allowed, rate = wait_or_be_late(windows, value, self._rates)
            missed = self._missed = self._missed or [0.0, 0.0, 0.0, 0.0]
            if not waits:
                if not allowed:
                    self._report(Code.LATE, cause, stop, window.end, value)
                if windows[-1].start > value:
                    self.avoidable_cost += (value - window.end) * rate
                elif not allowed:
                    self._note_lateness(value, window.end + window.tardy_max)
                missed[2] += value - window.end
                missed[3] += (value - window.end) * rate
                break
            # A wait is judged whole, before a break shortens it, and reported once.
            if not allowed and not reported_early:
                self._report(Code.EARLY, cause, stop, window.start, value)
                reported_early = True
            self._begin_wait(window.start - value)
            trigger = self._trigger_before(stop, window.start)
            until = window.start if trigger is None else max(value, trigger.value)
            missed[0] += until - value
            missed[1] += (until - value) * rate
            self.avoidable_cost += (until - value) * rate
            self.waited += until - value
            if trigger is None:
                value = until
                break
            value = self._break_standing(stop, until)
        # A window that is already missed has no room left.
        room = self.waited + max(0.0, window.end - value)
        if room < self._room:
            self._room = room
        return value

    def _note_lateness(self, value: float, latest: float) -> None:
        """Leaving later cannot mend it, unless that could save rests enough."""
        if not self.rested or is_over(value - self.rested, latest):
            self.too_late = True

    def _begin_wait(self, length: float) -> None:
        """A wait matters only to the rules that count, which a subclass has."""

    def _break_before_task(self, stop: int, value: float) -> float:
        return self._break_standing(stop, value)

    def _break_after_task(self, stop: int, value: float) -> float:
        return self._break_standing(stop, value)

    def _trigger_before(self, stop: int, opening: float) -> Trigger | None:
        """Returns the standing break inside a wait. One due at the opening follows the task."""
        if stop != self._last:
            for trigger in self._pending:
                if trigger.standing and is_over(opening, trigger.value):
                    return trigger
        return None

    def _break_standing(self, stop: int, value: float) -> float:
        """Takes every standing break that is due, those that fall due meanwhile too."""
        if stop != self._last:
            for trigger in self._pending:
                if trigger.standing and is_reached(trigger, value):
                    value = self._take(trigger, stop, stop, value)
        return value

    def _break_on_leg(self, stop: int, left: float, arrival: float) -> float:
        """Returns the arrival after the leg's breaks. Each may push it past another trigger."""
        free = left
        for trigger in self._pending:
            if trigger.in_transit and is_over(arrival, trigger.value):
                free = self._take(trigger, stop - 1, stop, max(free, trigger.value))
                arrival += trigger.quantity
        return arrival

    def _take(self, trigger: Trigger, from_stop: int, to_stop: int, start: float) -> float:
        rest = self._pending.copy()  # the caller is looping over the old list
        rest.remove(trigger)
        self._await(rest)
        stops = from_stop, to_stop
        return self._add_break(trigger.rule_id, stops, start, trigger.quantity, trigger.value)

    def _add_break(
        self, name: str, stops: tuple[int, int], start: float, length: float, due: float = math.inf
    ) -> float:
        """Returns the value at which the break ends."""
        cost = length * self._rates.transit
        self.breaks.append(Break(name, *stops, start, start + length, cost, due))
        self.cost += cost
        return start + length

    def _await(self, triggers: list[Trigger]) -> None:
        self._pending = triggers
        self._due = math.inf
        if triggers and triggers[0].value != math.inf:
            self._due = triggers[0].value - tolerance(triggers[0].value)

    def _check_capacity(self, capacity: float, is_load: bool) -> None:
        most = capacity + tolerance(capacity)
        if is_load:
            for stop, values in enumerate(self.stops):
                if values[1] > most:
                    self._report(Code.CAPACITY, Cause.LOAD, stop, capacity, values[1])
        elif (span := self.end - self.start) > most:
            self._report(Code.CAPACITY, Cause.SPAN, self._last, capacity, span)

    def _pay_overtime(self, cost: float) -> None:
        last = self.stops[-1]
        self.stops[-1] = (last[0], last[1], last[2] + cost, *last[3:])
        self.overtime_cost = cost
        self.cost += cost

    def _report(self, code: Code, cause: Cause, stop: int, limit: float, value: float) -> None:
        self.faults.append(Fault(code, cause, stop, self._dimension, limit, value))


def overtime_cost(rules: VehicleDimension, span: float) -> float:
    return rules.overtime_rate * max(span - rules.overtime_after, 0.0)


def is_over(value: float, limit: float) -> bool:
    return value > limit and value > limit + tolerance(limit)


def is_reached(trigger: Trigger, value: float) -> bool:
    return value >= trigger.value - tolerance(trigger.value)
