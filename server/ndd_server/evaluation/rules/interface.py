"""What a plan rule provides."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol

from ndd_server.evaluation.facts import PlanFacts, RouteKey
from ndd_server.evaluation.faults import Fault
from ndd_server.evaluation.infos import Info, listing
from ndd_server.model.options import Options
from ndd_server.model.problem import Job, Problem, Profile


class Breach(NamedTuple):
    """One way in which a plan breaks a rule."""

    subject: Hashable  # what breaks it, such as a job or a vehicle's week
    value: float = 0.0  # the higher, the worse


class Terms(NamedTuple):
    """One kind of placement that a job may have."""

    profile: Profile
    vehicles: Mapping[int, int] = {}  # the only one allowed, on the days that have an entry
    price: float = 0.0  # on top of what the routes cost


class Quota(Protocol):
    """A limit on a vehicle's week, which a job's visits use up together."""

    code: ClassVar[str]

    def overrun(self, week: int, vehicle: int, tasks: Sequence[int], span: float) -> Fault | None:
        """Returns the fault, if the week has no room for these tasks and this much more time."""
        ...

    def excess_words(self, limit: float, total: float) -> str: ...


class Room(NamedTuple):
    """What the rules leave open to one unserved job."""

    terms: tuple[Terms, ...]  # it may have any of them; the last allows all that the others do
    one_vehicle: bool = False
    covers_leave: bool = False  # Others may then stand in for that vehicle, on its leave.
    quotas: tuple[Quota, ...] = ()
    held_by: str = ""  # if a rule keeps it to certain days, the words that say so
    charges: Mapping[int, float] = {}  # for using a vehicle at all, by those that have one

    @property
    def profile(self) -> Profile:
        """The patterns that any of the terms allow."""
        return self.terms[-1].profile


class Openings(NamedTuple):
    """What was found for a job that has no placement."""

    room: Room
    days_by_vehicle: Mapping[int, set[int]]  # those on which one visit would fit
    crowded_by: Collection[Quota]  # those that visits keep one by one, but not together


class PlanRule(ABC):
    """One rule, as it bears on one plan."""

    code: ClassVar[str]  # which starts each of its messages
    binds_a_job_alone: ClassVar[bool] = True  # else a job that it keeps out is not IMPOSSIBLE

    def __init__(self, plan: PlanFacts) -> None:
        self.plan, self.problem, self.options = plan, plan.problem, plan.options

    @classmethod
    @abstractmethod
    def applies(cls, problem: Problem, options: Options) -> bool: ...

    @abstractmethod
    def breaches(self, jobs: Sequence[int], routes: Collection[RouteKey]) -> Iterable[Breach]:
        """Finds what the plan breaks, of all that these jobs and these routes have a part in."""

    @abstractmethod
    def infos(self, breach: Breach) -> Iterable[tuple[str, Info]]:
        """Words a breach, with the id of each task that it is reported on."""

    @abstractmethod
    def narrow(self, job: Job, room: Room) -> Room:
        """Returns the part of the room in which adding the job breaks this rule no further."""

    def cost(self) -> float:
        """Returns what the rule adds to the cost objective."""
        return 0.0

    def cost_of_using(self, routes: Collection[RouteKey]) -> float:
        """Returns what it would add if these routes were used too, whichever job is on them."""
        return 0.0

    def penalty(self, jobs: Sequence[int]) -> float:
        """Returns what it adds for these jobs as a penalty, which no frontier may trade away."""
        return 0.0

    def uses_up(self, job: Job, routes: Sequence[RouteKey]) -> Iterable[Hashable]:
        """Names what adding the job to these routes may take from another job's room."""
        return ()

    def causes(self, job: Job, openings: Openings) -> Iterable[str]:
        """Words the rule's part in keeping a job out, where no one route shows it."""
        return ()


class JobRule(PlanRule):
    """A rule that is broken by single jobs, and is reported on each of their tasks."""

    @abstractmethod
    def offenders(self, jobs: Sequence[int]) -> Iterable[int]:
        """Finds those of the jobs that break the rule."""

    @abstractmethod
    def info(self, job: Job) -> Info: ...

    def breaches(self, jobs: Sequence[int], routes: Collection[RouteKey]) -> Iterable[Breach]:
        return map(Breach, self.offenders(jobs))

    def infos(self, breach: Breach) -> Iterable[tuple[str, Info]]:
        assert isinstance(breach.subject, int)
        job = self.problem.jobs[breach.subject]
        info = self.info(job)
        return [(self.problem.tasks[task].id, info) for task in job.tasks]

    def days_of(self, job: Job) -> list[int]:
        return sorted({day for day, _ in self.plan.job_visits(job)})

    def vehicle_words(self, job: Job) -> str:
        vehicles = sorted(self.plan.job_vehicles(job))
        return listing("vehicle", [self.problem.vehicles[vehicle].id for vehicle in vehicles])
