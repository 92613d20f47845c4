"""What the rules about a baseline have in common."""

from collections.abc import Iterable, Sequence

from ndd_server.evaluation.facts import PlanFacts
from ndd_server.evaluation.infos import day_list, listing
from ndd_server.evaluation.rules.interface import JobRule, Room, Terms
from ndd_server.model.changes import unchanged_profile
from ndd_server.model.problem import Job


class BaselineRule(JobRule):
    def __init__(self, plan: PlanFacts) -> None:
        super().__init__(plan)
        assert plan.options.baseline is not None
        self.baseline = plan.options.baseline

    def changed_among(self, jobs: Sequence[int]) -> Iterable[int]:
        return filter(set(self.plan.changed).__contains__, jobs)

    def unchanged_terms(self, job: Job) -> Terms:
        """Returns the terms on which a job of the baseline is added with no change."""
        before = self.baseline.visits[job.id]
        vehicles = {day: vehicle for day, vehicle in before.items() if vehicle is not None}
        profile = unchanged_profile(self.problem, self.options, job)
        return Terms(profile, vehicles if self.baseline.keeps_vehicles else {})

    def held(self, job: Job, room: Room, why: str) -> Room:
        """Returns the part of the room that leaves the job unchanged."""
        words = f"{self.code}: {why} {self._baseline_words(job)}"
        return room._replace(terms=(self.unchanged_terms(job),), held_by=words)

    def change_words(self, job: Job) -> str:
        now = f"{day_list(self.problem, self.days_of(job))} with {self.vehicle_words(job)}"
        return f"goes from {self._baseline_words(job)} to {now}"

    def _baseline_words(self, job: Job) -> str:
        problem, before = self.problem, self.baseline.visits[job.id]
        ids = sorted({problem.vehicles[each].id for each in before.values() if each is not None})
        by = f" with {listing('vehicle', ids)}" if ids and self.baseline.keeps_vehicles else ""
        if before:
            return day_list(problem, sorted(before)) + by
        return "the weeks of its nomination"
