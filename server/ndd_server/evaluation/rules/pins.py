"""A pinned job is never changed from the baseline."""

from collections.abc import Iterable, Sequence

from ndd_server.evaluation.infos import Info, job_label, make_info
from ndd_server.evaluation.rules.baseline import BaselineRule
from ndd_server.evaluation.rules.interface import Room
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


class Pins(BaselineRule):
    code = "PINNED"

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return bool(options.baseline and options.baseline.pinned)

    def offenders(self, jobs: Sequence[int]) -> Iterable[int]:
        pinned = self.baseline.pinned
        return [job for job in self.changed_among(jobs) if self.problem.jobs[job].id in pinned]

    def info(self, job: Job) -> Info:
        label = job_label(self.problem, job)
        return make_info(f"{self.code}: job {label} is pinned, but {self.change_words(job)}")

    def narrow(self, job: Job, room: Room) -> Room:
        is_held = job.id in self.baseline.pinned and job.id in self.baseline.visits
        return self.held(job, room, "it is pinned to") if is_held else room
