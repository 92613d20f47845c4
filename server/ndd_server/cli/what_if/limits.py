"""What can keep a sheet's customer out of a plan, and what a planner can change about it.

A sheet's model counts minutes and kilometres, and each of its vehicles has one shift.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, MutableSequence, Sequence
from typing import ClassVar, NamedTuple, TypeVar

from ndd.v1.model_pb2 import Job, Vehicle, Window
from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client.plan import tasks_of
from ndd_client.requests import own_request
from ndd_client.sheets.context import TIME
from ndd_client.standing_days import listing
from ndd_server.cli.plans.measures import Measures, attribute

T = TypeVar("T")

DAY = 24 * 60
_STEP = 5  # Advice gives times to so many minutes.


class Draft:
    """A copy of a request, to be changed for a trial."""

    def __init__(self, request: SolveRequest) -> None:
        self.request = own_request(request)
        self.model = self.request.model
        self.jobs = {job.id: job for job in self.model.jobs}
        self.locations = {location.id: location for location in self.model.locations}
        self.vehicles = {vehicle.id: vehicle for vehicle in self.model.vehicles}


class Way(NamedTuple):
    """How a customer is served once some limits are lifted."""

    job: Job  # It is as the planner gave it.
    routes: list[SolutionResponse.Route]  # These have the customer on them.
    beside: Sequence[SolutionResponse.Route]  # These are the plan's, as they were.

    @property
    def vehicles(self) -> list[str]:
        return [*dict.fromkeys(route.vehicleId for route in self.routes)]

    def visits(self, measures: Measures) -> Iterator[SolutionResponse.StopAttribute]:
        """Yields the times of the customer's stop on each route."""
        task_id = measures.customer_task(self.job).taskId
        for stop in (stop for route in self.routes for stop in route.stops):
            if stop.taskId == task_id:
                yield attribute(stop.attributes, TIME)


class Fact(NamedTuple):
    """A limit's part in a sentence such as "Opens at 19:15, but every van finishes at 17:00"."""

    lead: str = ""  # It begins with a verb, whose subject is the customer.
    but: str = ""
    aside: str = ""  # It is a sentence of its own, about what else makes the plan tight.


class Remedy(NamedTuple):
    words: str  # It begins with a verb.
    apply: Callable[[Draft], None]
    is_shared: bool = True  # It bears on other customers too, so each one needs its own trial.
    parts: tuple[str, ...] = ()  # These are the words of the remedies that it is made of.


class Limit(ABC):
    is_shared: ClassVar[bool] = True  # Lifting it for one customer lifts it for all.
    is_tried_in_a_full_plan: ClassVar[bool] = True
    customer_fields: ClassVar[tuple[str, ...]] = ()  # These two name the columns that set it.
    vehicle_fields: ClassVar[tuple[str, ...]] = ()

    def __init__(self, measures: Measures) -> None:
        self.measures, self.noun = measures, measures.vehicle_noun

    @abstractmethod
    def applies(self, job: Job) -> bool: ...

    @abstractmethod
    def lift(self, draft: Draft, job_id: str) -> None:
        """Takes the limit away altogether. A shared one is lifted once, for any of the jobs."""

    @abstractmethod
    def fact(self, way: Way, is_alone: bool) -> Fact:
        """`is_alone` tells that the limit keeps the customer out even of an empty plan."""

    @abstractmethod
    def remedies(self, way: Way) -> Iterable[Remedy]:
        """Lists changes that may be enough, from the least to the one that allows this very way."""

    def fleet(self, job: Job) -> list[Vehicle]:
        """Returns the vehicles that may serve the job, or all of them if none may."""
        everyone, named = self.measures.model.vehicles, job.vehicleRelations.vehicleIds
        allowed = (each for each in everyone if not named or each.id in named)
        return [each for each in allowed if set(job.skills) <= set(each.skills)] or [*everyone]

    def whichever(self, job: Job, values: Sequence[float], extreme: str) -> str:
        """Such as "every van", or "the last van" if their values differ."""
        fleet = self.fleet(job)
        if len(fleet) == 1:
            return fleet[0].id
        which = " that may serve it" * (len(fleet) < len(self.measures.vehicles))
        return f"{'every' if len(set(values)) == 1 else extreme} {self.noun}{which}"

    def no_time_left(self) -> Fact:
        return Fact(but=f"no {self.noun} has time left for it")

    def time(self, minutes: float) -> str:
        """A sheet's hours are written with no weekday, even at night."""
        return self.measures.time_of_day(minutes % DAY)

    def opening_hours(self, job: Job) -> list[tuple[float, float]]:
        """They are as typed, though a window ends when the last visit can start."""
        times = [a for a in self.measures.customer_task(job).attributes if a.dimensionId == TIME]
        spans = {
            (w.start, w.end + each.quantity)
            for each in times
            for w in each.windows
            if not each.vehicleIds
        }
        spans = {(start, min(end, start + DAY)) for start, end in spans}
        return sorted({(start % DAY, start % DAY + end - start) for start, end in spans})

    def open_words(self, job: Job) -> str:
        spans = [f"{self.time(start)}-{self.time(end)}" for start, end in self.opening_hours(job)]
        return f"is open {listing(spans)}" if spans else ""


def together(remedies: Sequence[Remedy]) -> Remedy:
    def apply(draft: Draft) -> None:
        for each in remedies:
            each.apply(draft)

    is_shared = any(each.is_shared for each in remedies)
    parts = tuple(part for each in remedies for part in each.parts or [each.words])
    return Remedy(listing(parts), apply, is_shared, parts)


def window_lists(job: Job) -> list[MutableSequence[Window]]:
    return [a.windows for t in tasks_of(job) for a in t.attributes if a.dimensionId == TIME]


def shift_windows(vehicle: Vehicle) -> list[MutableSequence[Window]]:
    """Returns those of the shift's start, and those of its end."""
    stops = vehicle.shift[0].shiftStart, vehicle.shift[0].shiftEnd
    return [next(a.windows for a in stop.attributes if a.dimensionId == TIME) for stop in stops]


def on_weekday(windows: Iterable[Window], weekday: int) -> list[Window]:
    return [each for each in windows if not each.weekdays or weekday in each.weekdays]


def open_on(windows: Sequence[Window], weekday: int) -> None:
    """A weekday that has no hours gets those of the first that has some."""
    if windows and not on_weekday(windows, weekday):
        for window in on_weekday(windows, min(day for each in windows for day in each.weekdays)):
            window.weekdays.append(weekday)


def discard(values: MutableSequence[T], unwanted: Iterable[T]) -> None:
    gone = set(unwanted)
    values[:] = [each for each in values if each not in gone]


def one_or_all(values: Sequence[T], most: int = 4) -> list[Sequence[T]]:
    """The way that was found may use more of them than it needs, so single ones are tried first."""
    singles: list[Sequence[T]] = [[each] for each in values[:most]]
    return singles + [values] * (len(values) > 1)


def rounded_up(minutes: float) -> int:
    return math.ceil(minutes / _STEP - 1e-4) * _STEP


def rounded_down(minutes: float) -> int:
    return math.floor(minutes / _STEP + 1e-4) * _STEP
