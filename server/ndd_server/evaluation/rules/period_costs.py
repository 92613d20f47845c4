"""A vehicle that has any route costs its `periodCost`, once."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.infos import Info
from ndd_server.evaluation.rules.interface import Breach, PlanRule, Room
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


class PeriodCosts(PlanRule):
    """It only has a price. That is no penalty, so a frontier may use more vehicles to balance."""

    code = "PERIOD_COST"
    binds_a_job_alone = False

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return "periodCost" in problem.calendar_fields

    def cost(self) -> float:
        return sum([self.problem.vehicles[vehicle].period_cost for vehicle in self._used], 0.0)

    def cost_of_using(self, routes: Collection[RouteKey]) -> float:
        return sum([self._charges.get(vehicle, 0.0) for vehicle in {key[1] for key in routes}], 0.0)

    def breaches(self, jobs: Sequence[int], routes: Collection[RouteKey]) -> Iterable[Breach]:
        return ()

    def infos(self, breach: Breach) -> Iterable[tuple[str, Info]]:
        return ()

    def narrow(self, job: Job, room: Room) -> Room:
        return room._replace(charges=self._charges)

    @cached_property
    def _used(self) -> set[int]:
        return {vehicle for _, vehicle in self.plan.tasks}

    @cached_property
    def _charges(self) -> dict[int, float]:
        return {
            index: vehicle.period_cost
            for index, vehicle in enumerate(self.problem.vehicles)
            if vehicle.period_cost and index not in self._used
        }
