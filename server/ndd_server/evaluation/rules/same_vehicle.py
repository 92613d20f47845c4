"""With `sameVehicle`, one vehicle makes all of a job's visits, or all but those on its leave."""

from collections.abc import Iterable, Iterator, Sequence

from ndd_server.evaluation.facts import RouteKey
from ndd_server.evaluation.faults import Code
from ndd_server.evaluation.infos import Info, day_list, job_label, make_info
from ndd_server.evaluation.rules.interface import JobRule, Openings, Room
from ndd_server.evaluation.rules.patterns import has_pattern
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem


class SameVehicle(JobRule):
    code = Code.VEHICLE

    @classmethod
    def applies(cls, problem: Problem, options: Options) -> bool:
        return options.same_vehicle

    def offenders(self, jobs: Sequence[int]) -> Iterable[int]:
        return [job for job in jobs if self._is_shared(self.problem.jobs[job])]

    def info(self, job: Job) -> Info:
        return make_info(
            f"{self.code}: job {job_label(self.problem, job)} is visited by "
            f"{self.vehicle_words(job)} on {day_list(self.problem, self.days_of(job))}, "
            + self._only_one
            + ", and others only on its days off" * self.options.cover_leave
        )

    def narrow(self, job: Job, room: Room) -> Room:
        return room._replace(one_vehicle=True, covers_leave=self.options.cover_leave)

    def causes(self, job: Job, openings: Openings) -> Iterator[str]:
        room, days = openings.room, set().union(*openings.days_by_vehicle.values())
        has_other_cause = openings.crowded_by or room.held_by
        if not has_other_cause and has_pattern(self.problem, room.profile, days):
            yield f"{self.code}: it would fit if vehicles could share its visits, {self._only_one}"

    @property
    def _only_one(self) -> str:
        return f"but {'territories' if self.options.territories else 'sameVehicle'} allows only one"

    def _is_shared(self, job: Job) -> bool:
        visits = [key for task in job.tasks for key in self.plan.visits.get(task, ())]
        return bool(visits) and not regular_vehicles(self.problem, self.options, visits)


def regular_vehicles(problem: Problem, options: Options, visits: Sequence[RouteKey]) -> list[int]:
    """Returns each vehicle that makes some of the visits, and all that others may not cover."""
    vehicles = list(dict.fromkeys([vehicle for _, vehicle in visits]))
    if len(vehicles) == 1 or not options.cover_leave:
        return vehicles if len(vehicles) == 1 else []
    return [
        vehicle
        for vehicle in vehicles
        if all(own == vehicle or day in problem.vehicles[vehicle].leave for day, own in visits)
    ]
