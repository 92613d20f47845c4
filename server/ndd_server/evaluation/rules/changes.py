"""Each job that is changed from the baseline costs `changeCost`, and at most `maxChanges` are."""

import math
from collections.abc import Hashable, Iterable, Sequence

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.infos import Info, job_label, make_info
from ndd_server.evaluation.rules.baseline import BaselineRule
from ndd_server.evaluation.rules.interface import Room
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


class Changes(BaselineRule):
    code = "CHANGES"
    binds_a_job_alone = False

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        baseline = options.baseline
        return bool(baseline and (baseline.change_cost or baseline.max_changes < math.inf))

    def offenders(self, jobs: Sequence[int]) -> Iterable[int]:
        return self.changed_among(jobs) if self._changes_left() < 0 else ()

    def info(self, job: Job) -> Info:
        most, count = self.baseline.max_changes, len(self.plan.changed)
        message = (
            f"{self.code}: job {job_label(self.problem, job)} {self.change_words(job)}; "
            f"{count:,} are changed, and maxChanges is {most:,}"
        )
        return make_info(message, limit=most, value=count)

    def cost(self) -> float:
        return self.baseline.change_cost * len(self.plan.changed)

    def narrow(self, job: Job, room: Room) -> Room:
        if room.held_by or job.id not in self.baseline.visits:
            return room
        if self._changes_left() <= 0:
            return self.held(job, room, "maxChanges is used up, so it keeps")
        if not self.baseline.change_cost:
            return room
        changed = room.terms[-1]._replace(price=self.baseline.change_cost)
        return room._replace(terms=(self.unchanged_terms(job), changed))

    def uses_up(self, job: Job, routes: Sequence[RouteKey]) -> Iterable[Hashable]:
        is_counted = self.baseline.max_changes < math.inf and job.id in self.baseline.visits
        return ["a change"] if is_counted else []

    def _changes_left(self) -> float:
        return self.baseline.max_changes - len(self.plan.changed)
