"""A checked model. Things refer to each other by index, and keep the user's ids for messages.

A tuple called "by dimension" has one entry for each of `Problem.dimensions`.
"""

import enum
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import NamedTuple, NewType

from ndd_server.errors import Finding
from ndd_server.model.calendar import Absences, Calendar
from ndd_server.model.floating import Floating
from ndd_server.model.gaps import Gaps
from ndd_server.model.transit import Transit

MAX_RESTS = 100  # A route takes no more than this by one rule that counts.


def tolerance(limit: float) -> float:
    """How far past a limit still holds; it covers the rounding of float32 input."""
    return 1e-6 + 2e-7 * abs(limit)


class DimensionKind(enum.IntEnum):
    TIME = 0
    DISTANCE = 1
    CAPACITY = 2


class Dimension(NamedTuple):
    id: str
    kind: DimensionKind
    unit: str


class Geocode(NamedTuple):
    longitude: float
    latitude: float


class Window(NamedTuple):
    """The two maxima already fall back on the dimension's. `end` and the maxima may be infinite."""

    start: float
    end: float
    slack_cost: float
    tardy_cost: float
    slack_max: float
    tardy_max: float


Windows = tuple[Window, ...]  # sorted, without repeats; they may overlap


class WeeklyWindows(Windows):
    """A list that differs by weekday. As a tuple, it holds the windows of them all."""

    by_weekday: tuple[Windows, ...]  # the stop is shut on one with none

    @classmethod
    def of(cls, by_weekday: Sequence[Windows]) -> "WeeklyWindows":
        windows = cls(sorted(set(chain(*by_weekday))))
        windows.by_weekday = tuple(by_weekday)
        return windows

    def __eq__(self, other: object) -> bool:
        return isinstance(other, WeeklyWindows) and self.by_weekday == other.by_weekday

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.by_weekday)


def is_shut(windows: Windows, day: int) -> bool:
    if not isinstance(windows, WeeklyWindows):
        return False
    return not windows.by_weekday[day % len(windows.by_weekday)]


class TaskAttribute(NamedTuple):
    quantity: float = 0.0  # before taskCoef; a pair's signs are already turned
    windows: Windows = ()
    vehicles: frozenset[int] | None = None  # None: every vehicle
    weekdays: frozenset[int] | None = None  # None: every day, as in any `Problem.on(day)`

    def applies_on(self, weekday: int) -> bool:
        return self.weekdays is None or weekday in self.weekdays


class LocationAttribute(NamedTuple):
    quantity: float = 0.0  # before locationCoef
    arrival_windows: Windows = ()
    departure_windows: Windows = ()
    vehicle: int | None = None  # None: every vehicle


NO_TASK_ATTRIBUTE = TaskAttribute()
NO_LOCATION_ATTRIBUTE = LocationAttribute()


@dataclass(frozen=True, slots=True)
class Location:
    id: str
    geocode: Geocode | None
    attributes: tuple[tuple[LocationAttribute, ...], ...]  # by dimension, in the user's order
    name: str = ""
    closed_weekdays: frozenset[int] = frozenset()
    closed_days: frozenset[int] = frozenset()

    def is_closed(self, day: int, week_length: int) -> bool:
        return day in self.closed_days or day % week_length in self.closed_weekdays

    def attribute(self, dimension: int, vehicle: int) -> LocationAttribute:
        for attribute in reversed(self.attributes[dimension]):
            if attribute.vehicle is None or attribute.vehicle == vehicle:
                return attribute
        return NO_LOCATION_ATTRIBUTE


@dataclass(frozen=True, slots=True)
class Task:
    """A task with a choice of sites has a copy for each other site, which differs only in that.

    So a route's tasks also say where each is done.
    """

    id: str
    job: int
    location: int
    is_pickup: bool
    first_in_trip: bool
    last_in_trip: bool
    attributes: tuple[tuple[TaskAttribute, ...], ...]  # by dimension, in the user's order
    choices: tuple[int, ...] = ()  # the original and then its copies; empty with only one site

    def attribute(self, dimension: int, vehicle: int, weekday: int | None = None) -> TaskAttribute:
        """Give the weekday, unless the task is one of `Problem.on(day)`."""
        for attribute in reversed(self.attributes[dimension]):
            if (attribute.vehicles is None or vehicle in attribute.vehicles) and (
                weekday is None or attribute.applies_on(weekday)
            ):
                return attribute
        return NO_TASK_ATTRIBUTE


Pattern = tuple[int, ...]  # days of visits, ascending


class ProfileKind(enum.IntEnum):
    WEEKDAYS = 0  # each option is one weekday, in every week
    PATTERNS = 1  # each option is a whole pattern, and one is picked
    FLOATING = 2  # each option is one open day, and those picked keep the gaps


class MovedVisits(NamedTuple):
    """Those that fell on one week's lost days: any `number` of the `days` take them."""

    days: Pattern
    number: int


Choice = tuple[Pattern, tuple[MovedVisits, ...]]  # A pattern's certain days, and its moved visits.


class Profile(NamedTuple):
    """A job is visited on the days of any `picks` of the `options`.

    So the patterns of a free choice of weekdays are never listed: a long week has millions.
    If the job loses days, each option has only the days that it keeps, and `moved` has the rest.
    """

    kind: ProfileKind
    options: tuple[Pattern, ...]
    picks: int
    moved: tuple[tuple[MovedVisits, ...], ...] = ()  # by option
    skip_cost: float = math.inf  # A moved visit may be skipped at this price,
    promised: frozenset[int] = frozenset()  # unless it is to go to these days.
    floating: Floating | None = None

    @property
    def weekly_visits(self) -> int:
        """The number of weekdays to choose, or 0 if the patterns are listed."""
        return self.picks if self.kind is ProfileKind.WEEKDAYS else 0

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """Empty for a free choice of weekdays."""
        return self.options if self.kind is ProfileKind.PATTERNS else ()

    @property
    def days(self) -> Pattern:
        """Those on which a visit could fall."""
        spare = (each.days for moved in self.moved for each in moved)
        return tuple(sorted(set(chain(*self.options, *spare))))

    @property
    def most_visits(self) -> int:
        if self.moved:
            return max(len(kept) + sum(m.number for m in moved) for kept, moved in self.choices())
        return self.picks * max(map(len, self.options), default=0)

    def choices(self) -> Iterator[Choice]:
        """Each option with its moved visits."""
        return zip(self.options, self.moved or repeat(()), strict=False)

    def allows(self, days: Sequence[int]) -> bool:
        """Whether visits on these ascending days, repeats included, are a pattern."""
        if self.floating:
            return self.floating.allows(self.days, self.picks, days)
        if self.moved:
            return any(self.leads_to(choice, days) for choice in self.choices())
        if self.kind is ProfileKind.PATTERNS:
            return tuple(days) in self.options
        first_days = set(days[: self.picks])
        picked = [option for option in self.options if option[0] in first_days]
        return len(picked) == self.picks and list(days) == sorted(chain(*picked))

    def may_skip(self, moved: MovedVisits) -> bool:
        return self.skip_cost < math.inf and self.promised.isdisjoint(moved.days)

    def leads_to(self, choice: Choice, days: Sequence[int]) -> bool:
        """Tells whether moving, or skipping, the choice's visits can give just these days."""
        kept, visited = choice[0], set(days)
        if not (days and len(visited) == len(days) and visited.issuperset(kept)):
            return False
        explained = len(kept)
        for moved in choice[1]:
            made = len(visited.intersection(moved.days))
            if made > moved.number or (made < moved.number and not self.may_skip(moved)):
                return False
            explained += made
        return explained == len(days)

    def cheapest_days(self, choice: Choice, prices: Sequence[float]) -> tuple[float, Pattern]:
        """Returns the choice's least price, with that of the visits skipped, and its days."""
        days = with_moves(*choice, prices)
        free = {day for moved in choice[1] if self.may_skip(moved) for day in moved.days}
        made = tuple([day for day in days if day not in free or prices[day] <= self.skip_cost])
        made = made or (min(days, key=prices.__getitem__),)  # A job keeps some visit.
        skips = [self.skip_cost] * (len(days) - len(made))
        return sum([prices[day] for day in made], sum(skips)), made

    def cheapest(self, prices: Sequence[float]) -> Pattern:
        """Returns the cheapest days, from the price of a visit on each, with no visit skipped.

        Of equal options the earlier is picked. It is empty if the calendar has left no pattern.
        """
        if self.floating:
            return next(self.floating.ranked(self.days, self.picks, prices))
        options = self.options
        if self.moved:
            options = tuple(with_moves(*each, prices) for each in self.choices())
        ranked = sorted(options, key=lambda option: sum([prices[day] for day in option]))
        return tuple(sorted(chain(*ranked[: self.picks])))


def with_moves(
    kept: Pattern, moved: Sequence[MovedVisits], prices: Sequence[float] | Mapping[int, float]
) -> Pattern:
    """Each moved visit goes to its cheapest day, and the earliest of those."""
    taken = (sorted(days, key=prices.__getitem__)[:number] for days, number in moved)
    return tuple(sorted(chain(kept, *taken)))


@dataclass(frozen=True, slots=True)
class Job:
    id: str
    tasks: tuple[int, ...]  # one task, or a pickup and then its dropoff
    penalty: float
    profile: Profile
    vehicles: frozenset[int] | None  # those that its relation and skills allow; None: every one
    absences: Absences | None = None
    weeks_apart: int = 0  # between the visits of a job with an interval of two weeks or more
    skip_cost: float = math.inf
    gaps: Gaps | None = None
    days_since_visit: int | None = None
    # These two follow from the last visit.
    next_week: int | None = None  # of a job with an interval, unless it is overdue
    is_due: bool = True
    together_id: str = ""
    skills: frozenset[str] = frozenset()


class Trigger(NamedTuple):
    """One break of a transit rule."""

    value: float
    quantity: float
    standing: bool
    in_transit: bool
    rule_id: str  # the prefix and the trigger's index
    latest: float | None = None  # If it is set, the break begins between `value` and this.


class RestRule(NamedTuple):
    """A transit rule that counts DRIVING or WORKING, whose break is taken as often as needed."""

    most: float  # between two rests
    quantity: float
    standing: bool
    in_transit: bool
    counts_work: bool  # The stops' quantities count, as well as the transit.
    prefix: str  # of its breaks' rule ids


class Rates(NamedTuple):
    """A cost class's coefficients on one dimension."""

    transit: float = 0.0
    task: float = 0.0
    location: float = 0.0
    slack: float = 0.0
    tardy: float = 0.0


class VehicleDimension(NamedTuple):
    """All that a vehicle, its class and its cost class say about one dimension."""

    transit: Transit
    task_coef: float
    location_coef: float
    capacity: float  # infinite: no bound
    triggers: tuple[Trigger, ...]  # by value; the class's before the vehicle's on a tie
    rates: Rates
    # Only time has these.
    rests: tuple[RestRule, ...] = ()  # the class's before the vehicle's
    overtime_after: float = math.inf  # of a route's span
    overtime_rate: float = 0.0


class ShiftTask(NamedTuple):
    location: int
    attributes: tuple[TaskAttribute, ...]  # by dimension


class Shift(NamedTuple):
    start: ShiftTask
    end: ShiftTask | None  # None: the route ends where its last task is


# A vehicle runs the same tasks in the same way on all days of one type. Its types count from 0.
DayType = NewType("DayType", int)


def day_types(days: Sequence[Hashable]) -> tuple[DayType, ...]:
    """From a key for each day, which must hold all that can tell two days apart."""
    types: dict[Hashable, DayType] = {}
    return tuple(types.setdefault(key, DayType(len(types))) for key in days)


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    fixed_cost: float
    dimensions: tuple[VehicleDimension, ...]  # by dimension
    shifts: tuple[Shift, ...]  # repeated over the period
    day_types: tuple[DayType, ...]  # likewise
    days_off: frozenset[int] = frozenset()  # its own, by day or by weekday, and the holidays
    shut_starts: frozenset[int] = frozenset()  # days on which that stop of its shift is shut
    shut_ends: frozenset[int] = frozenset()
    max_weekly_time: float = math.inf
    leave: frozenset[int] = frozenset()  # These are its `daysOff` alone.
    period_cost: float = 0.0  # It is paid once, if the vehicle has any route.
    skills: frozenset[str] = frozenset()

    def is_off(self, day: int) -> bool:
        """By the calendar."""
        return day in self.days_off or day in self.shut_starts or day in self.shut_ends

    def day_type(self, day: int) -> DayType:
        """What to key by, in place of the day, when keeping anything about a route."""
        return self.day_types[day % len(self.day_types)]

    def shift(self, day: int) -> Shift:
        return self.shifts[day % len(self.shifts)]


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Problem:
    """Holds no option, so that one stored model serves calls with any options."""

    dimensions: tuple[Dimension, ...]  # time, distance, then capacities; any may be absent
    week_length: int
    period_length: int
    locations: tuple[Location, ...]
    tasks: tuple[Task, ...]  # job by job, and then the copies for other sites
    jobs: tuple[Job, ...]
    vehicles: tuple[Vehicle, ...]
    task_index: dict[str, int]  # of the originals
    vehicle_index: dict[str, int]
    off_road: frozenset[int]  # locations that no road reaches
    warnings: tuple[Finding, ...]
    mean_stop_id_bytes: float = 0.0  # of a task's id, its job's and its location's together
    calendar: Calendar = field(default_factory=Calendar)
    calendar_fields: Mapping[str, Finding] = field(default_factory=dict)  # the first use of each
    # By weekday, if any task's or location's windows or attributes depend on it: with only
    # those of that day.
    weekdays: tuple["Problem", ...] = ()
    has_closures: bool = False  # whether any task's stop is ever shut

    def on(self, day: int) -> "Problem":
        return self.weekdays[day % self.week_length] if self.weekdays else self

    @property
    def has_site_choices(self) -> bool:
        return len(self.tasks) > len(self.task_index)

    def original(self, task: int) -> int:
        """Returns the task as its job lists it, given that or a copy for another site."""
        choices = self.tasks[task].choices
        return choices[0] if choices else task

    def choices(self, task: int) -> tuple[int, ...]:
        """Returns the task at each site where it may be done, with its own site first."""
        return self.tasks[task].choices or (task,)

    def task_at(self, task: int, location: int) -> int | None:
        """Returns the task as it is done at this location, or None if it may not be done there."""
        return next((t for t in self.choices(task) if self.tasks[t].location == location), None)

    def task_at_id(self, task: int, location_id: str) -> int | None:
        """Does as `task_at`, given the user's id of the location."""
        for choice in self.choices(task):
            if self.locations[self.tasks[choice].location].id == location_id:
                return choice
        return None

    def is_shut(self, task: Task, day: int, vehicle: int) -> bool:
        location, weekday = self.locations[task.location], day % self.week_length
        return location.is_closed(day, self.week_length) or any(
            is_shut(windows, day) for windows in self.window_lists(task, vehicle, weekday)
        )

    def window_lists(
        self, task: Task, vehicle: int, weekday: int | None = None
    ) -> Iterator[Windows]:
        """All that bear on a task's stop."""
        location = self.locations[task.location]
        for dimension in range(len(self.dimensions)):
            yield task.attribute(dimension, vehicle, weekday).windows
            yield from location.attribute(dimension, vehicle)[1:3]

    @property
    def most_stops(self) -> int:
        """Of jobs' tasks, in any plan that keeps to the profiles."""
        visits = {id(job.profile): job.profile for job in self.jobs}
        most = {key: profile.most_visits for key, profile in visits.items()}
        return sum(len(job.tasks) * most[id(job.profile)] for job in self.jobs)

    def works(self, vehicle: Vehicle, day: int) -> bool:
        """A shift that must end by the time that it can start is a day off too."""
        if vehicle.is_off(day):
            return False
        start, end = vehicle.shift(day)
        if end is None or not self.dimensions or self.dimensions[0].kind is not DimensionKind.TIME:
            return True
        opens = min([window.start for window in start.attributes[0].windows], default=0.0)
        closes = [window.end + window.tardy_max for window in end.attributes[0].windows]
        return max(closes, default=math.inf) > opens

    def working_days(self, vehicle: Vehicle) -> int:
        """Counts the days on which the vehicle is not off. It is at least 1, to divide by."""
        return max(1, sum(self.works(vehicle, day) for day in range(self.period_length)))


Plan = Mapping[tuple[int, int], tuple[int, ...]]  # (day, vehicle) to tasks; used routes only


def singled_out(problem: Problem, tasks: Sequence[Task]) -> set[int]:
    """The vehicles that have attributes of their own at these tasks' stops, at any site."""
    vehicles: set[int] = set()
    for task in chain(tasks, (problem.tasks[copy] for each in tasks for copy in each.choices)):
        vehicles.update(*(each.vehicles or () for rivals in task.attributes for each in rivals))
        at_site = problem.locations[task.location].attributes
        vehicles.update(a.vehicle for rivals in at_site for a in rivals if a.vehicle is not None)
    return vehicles
