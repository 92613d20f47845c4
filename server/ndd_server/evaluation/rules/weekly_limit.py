"""What all limits on a vehicle's week have in common."""

import math
from abc import abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import ClassVar, cast

from ndd_server.evaluation.facts import PlanFacts, RouteKey
from ndd_server.evaluation.faults import Cause, Fault
from ndd_server.evaluation.infos import Info, make_info
from ndd_server.evaluation.names import shift_end_id
from ndd_server.evaluation.rules.interface import Breach, Openings, PlanRule, Room
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem, Vehicle, tolerance


class WeeklyLimit(PlanRule):
    """Bounds a sum over each vehicle's routes in each week. A subclass says what is summed."""

    field: ClassVar[str]  # of a vehicle, in the contract
    dimension: ClassVar[int | None] = None  # in whose unit the limit is

    def __init__(self, plan: PlanFacts) -> None:
        super().__init__(plan)
        self._totals: dict[tuple[int, int], float] = {}

    @staticmethod
    @abstractmethod
    def limit(vehicle: Vehicle) -> float:
        """Returns the vehicle's limit, which is infinite if it has none."""

    @abstractmethod
    def amount(self, tasks: Sequence[int], span: float) -> float:
        """Returns how much these tasks and this time use. Parts of a route must add up to it."""

    @abstractmethod
    def excess_words(self, limit: float, total: float) -> str: ...

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return min(map(cls.limit, problem.vehicles), default=math.inf) < math.inf

    def breaches(self, jobs: Sequence[int], routes: Collection[RouteKey]) -> Iterator[Breach]:
        for week, vehicle in self._weeks_of(routes):
            if self._spare(week, vehicle) < 0.0:
                yield Breach((week, vehicle), self._total(week, vehicle))

    def infos(self, breach: Breach) -> Iterable[tuple[str, Info]]:
        problem, (week, index) = self.problem, cast(tuple[int, int], breach.subject)
        vehicle, first_day = problem.vehicles[index], week * problem.week_length
        limit = self.limit(vehicle)
        message = (
            f"{self.code}: {self.excess_words(limit, breach.value)}, on vehicle {vehicle.id!r} in "
            f"the week from {problem.calendar.day_name(first_day)}"
        )
        dimension_id = None if self.dimension is None else problem.dimensions[self.dimension].id
        return [(shift_end_id(vehicle.id), make_info(message, dimension_id, limit, breach.value))]

    def narrow(self, job: Job, room: Room) -> Room:
        return room._replace(quotas=(*room.quotas, self))

    def uses_up(self, job: Job, routes: Sequence[RouteKey]) -> Iterable[Hashable]:
        return self._weeks_of(routes)

    def causes(self, job: Job, openings: Openings) -> Iterator[str]:
        if self in openings.crowded_by:
            words = "each visit would fit by itself, but those of a week together pass"
            yield f"{self.code}: {words} {self.field}"

    def overrun(self, week: int, vehicle: int, tasks: Sequence[int], span: float) -> Fault | None:
        """Returns the fault, if any. A week that is over its limit already may get no fuller."""
        added, spare = self.amount(tasks, span), self._spare(week, vehicle)
        if added <= spare:
            return None
        total = self._total(week, vehicle)
        if spare < 0.0 and added <= tolerance(total):
            return None
        limit = self.limit(self.problem.vehicles[vehicle])
        return Fault(self.code, Cause.WEEK, 0, self.dimension, limit, total + added)

    def _weeks_of(self, routes: Iterable[RouteKey]) -> Iterable[tuple[int, int]]:
        return dict.fromkeys([(day // self.problem.week_length, own) for day, own in routes])

    def _spare(self, week: int, vehicle: int) -> float:
        limit = self.limit(self.problem.vehicles[vehicle])
        return limit + tolerance(limit) - self._total(week, vehicle) if limit < math.inf else limit

    def _total(self, week: int, vehicle: int) -> float:
        if (week, vehicle) not in self._totals:
            plan, length = self.plan, self.problem.week_length
            keys = [(day, vehicle) for day in range(week * length, (week + 1) * length)]
            self._totals[week, vehicle] = sum(
                [self.amount(plan.tasks[k], plan.scores[k].span) for k in keys if k in plan.tasks]
            )
        return self._totals[week, vehicle]
