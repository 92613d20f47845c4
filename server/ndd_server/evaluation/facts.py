"""What the plan rules may read of a plan. Each fact is worked out when it is first asked for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol
from weakref import WeakKeyDictionary

from ndd_server.evaluation.route import RouteIdentity, RouteRun, route_identity, run_route
from ndd_server.model.changes import is_changed, is_plainly_kept
from ndd_server.model.due import is_due
from ndd_server.model.options import Options
from ndd_server.model.plans import at_own_sites
from ndd_server.model.problem import Job, Pattern, Plan, Problem
from ndd_server.stopping import check_stop

RouteKey = tuple[int, int]  # day, vehicle
KnownRuns = dict[RouteIdentity, RouteRun]


class RouteScore(Protocol):
    """All that the plan rules and the objectives need of a route's run."""

    @property
    def cost(self) -> float: ...

    @property
    def span(self) -> float: ...

    def workload(self, dimension: int | None) -> float: ...


class PlanFacts:
    """Plans of one problem that are given the same `known` run each common route only once."""

    def __init__(
        self, problem: Problem, options: Options, plan: Plan, known: KnownRuns | None = None
    ) -> None:
        self.problem = problem
        self.options = options
        # Both have only the used routes, by day and then by vehicle.
        self.tasks = {key: tasks for key, tasks in sorted(plan.items()) if tasks}
        self.routes = _RunsOnDemand(problem, self.tasks, {} if known is None else known)

    @cached_property
    def scores(self) -> Mapping[RouteKey, RouteScore]:
        return self.routes

    @cached_property
    def broken_routes(self) -> tuple[RouteKey, ...]:
        return tuple(key for key, run in self.routes.items() if run.faults)

    @cached_property
    def visits(self) -> dict[int, list[RouteKey]]:
        """The routes of each task that is on some, at any site, in the order of `tasks`."""
        by_task: defaultdict[int, list[RouteKey]] = defaultdict(list)
        for key, tasks in at_own_sites(self.problem, self.tasks).items():
            check_stop()
            for task in tasks:
                by_task[task].append(key)
        return dict(by_task)

    @cached_property
    def days(self) -> list[Pattern]:
        """The days of `job_visits` for every job, which most plans need without the vehicles."""
        by_task: list[Pattern] = [()] * len(self.problem.task_index)
        for key, tasks in at_own_sites(self.problem, self.tasks).items():
            check_stop()
            day = key[:1]
            for task in tasks:
                by_task[task] += day
        columns = job_columns(self.problem)
        days = list(map(by_task.__getitem__, columns.first_tasks))
        for job, last_task in columns.dropoffs_of_pairs:
            if days[job] != by_task[last_task]:
                days[job] = tuple([day for day, _ in self.job_visits(self.problem.jobs[job])])
        return days

    @cached_property
    def unserved(self) -> tuple[int, ...]:
        """The jobs that are due, and on no route."""
        problem, options = self.problem, self.options
        missing = () if all(self.days) else (j for j, days in enumerate(self.days) if not days)
        return tuple([job for job in missing if is_due(problem, options, problem.jobs[job])])

    @cached_property
    def changed(self) -> tuple[int, ...]:
        """The jobs that are changed from the baseline."""
        options, jobs = self.options, self.problem.jobs if self.options.baseline else ()
        doubtful = (
            j for j, job in enumerate(jobs) if not is_plainly_kept(options, job, self.days[j])
        )
        return tuple(filter(self._is_changed, doubtful))

    def job_visits(self, job: Job) -> list[RouteKey]:
        """Returns a job's visits by day. A day counts as often as the task that is done most on it.

        So half a pair is a visit, and a pair split over two vehicles is one: those are PAIR's.
        """
        first = self.visits.get(job.tasks[0], [])
        last = self.visits.get(job.tasks[-1], [])
        if first == last:
            return first
        unmatched = Counter(day for day, _ in first)
        merged = first.copy()
        for day, vehicle in last:
            if unmatched[day]:
                unmatched[day] -= 1
            else:
                merged.append((day, vehicle))
        return sorted(merged)

    def job_vehicles(self, job: Job) -> set[int]:
        return {vehicle for task in job.tasks for _, vehicle in self.visits.get(task, ())}

    def with_job(self, job: int, routes: Plan) -> "PlanFacts":
        """Returns the plan with these routes, which add one unserved job and change nothing else.

        What is known of the other jobs carries over, so judging the job takes little time.
        """
        problem, tasks = self.problem, self.problem.tasks
        alone = {key: tuple([t for t in routes[key] if tasks[t].job == job]) for key in routes}
        added = PlanFacts(problem, self.options, alone)
        fuller = PlanFacts(problem, self.options, {**self.tasks, **routes}, self.routes.known)
        fuller.visits = self.visits | added.visits
        fuller.days = self.days.copy()
        fuller.days[job] = tuple([day for day, _ in added.job_visits(problem.jobs[job])])
        fuller.changed = tuple(sorted([*self.changed, *filter(added._is_changed, [job])]))
        return fuller

    def _is_changed(self, index: int) -> bool:
        job = self.problem.jobs[index]
        check_stop()
        return is_changed(self.problem, self.options, job, self.job_visits(job))


class JobColumns(NamedTuple):
    """A problem's jobs, in a form that is quick to go through at every call."""

    first_tasks: list[int]
    dropoffs_of_pairs: list[tuple[int, int]]  # job, task
    kinds: Sequence[int]  # jobs of one kind have the same frequency and the same absences
    job_ids: Mapping[str, str]  # by task id
    # By the options that bear on them, the kinds and days that have passed the test of days.
    sound_days: dict[object, set[tuple[object, Pattern]]]


_columns: WeakKeyDictionary[Problem, JobColumns] = WeakKeyDictionary()


def job_columns(problem: Problem) -> JobColumns:
    if problem not in _columns:
        jobs, kinds = problem.jobs, dict[object, int]()
        _columns[problem] = JobColumns(
            [job.tasks[0] for job in jobs],
            [(index, job.tasks[1]) for index, job in enumerate(jobs) if len(job.tasks) == 2],
            [kinds.setdefault(_kind(job), len(kinds)) for job in jobs],
            {task.id: jobs[task.job].id for task in problem.tasks},
            {},
        )
    return _columns[problem]


def _kind(job: Job) -> object:
    cycle = job.weeks_apart, job.gaps, job.next_week, job.is_due
    return id(job.profile), job.absences, job.skip_cost, *cycle


class _RunsOnDemand(Mapping[RouteKey, RouteRun]):
    def __init__(self, problem: Problem, plan: Plan, known: KnownRuns) -> None:
        self.known = known
        self._problem = problem
        self._plan = plan

    def __getitem__(self, key: RouteKey) -> RouteRun:
        route = self._problem, *key, self._plan[key]
        same = route_identity(*route)
        if (run := self.known.get(same)) is None:
            run = self.known[same] = run_route(*route)
        return run

    def __contains__(self, key: object) -> bool:
        return key in self._plan

    def __iter__(self) -> Iterator[RouteKey]:
        return iter(self._plan)

    def __len__(self) -> int:
        return len(self._plan)
