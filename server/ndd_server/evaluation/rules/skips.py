"""A visit on a lost day that is skipped instead of moving costs the job's `skipCost`."""

import math
from collections.abc import Collection, Iterable, Sequence

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.frequency import skipped_visits
from ndd_server.evaluation.infos import Info
from ndd_server.evaluation.rules.interface import Breach, PlanRule, Room
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem
from ndd_server.stopping import check_stop


class Skips(PlanRule):
    """It only has a price. Which visits may be skipped is part of each job's patterns."""

    code = "SKIPPED"

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return "skipCost" in problem.calendar_fields

    def penalty(self, jobs: Sequence[int]) -> float:
        total = 0.0
        for index in jobs:
            job, days = self.problem.jobs[index], self.plan.days[index]
            if days and job.skip_cost < math.inf and job.absences and job.absences.lost:
                check_stop()
                total += job.skip_cost * (
                    skipped_visits(self.problem, self.options, job, days) or 0
                )
        return total

    def breaches(self, jobs: Sequence[int], routes: Collection[RouteKey]) -> Iterable[Breach]:
        return ()

    def infos(self, breach: Breach) -> Iterable[tuple[str, Info]]:
        return ()

    def narrow(self, job: Job, room: Room) -> Room:
        return room
