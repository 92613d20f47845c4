"""Says what a plan promises each job, and how that differs from the baseline."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ndd.v1 import request_pb2
from ndd.v1.service_pb2 import NominateResponse
from ndd_server.evaluation.facts import PlanFacts, job_columns
from ndd_server.evaluation.nominating.days import Move, StandingDays, observed_days, planned_days
from ndd_server.evaluation.nominating.vehicles import most_often, planned_nomination
from ndd_server.model.calendar import calendar_week
from ndd_server.model.due import is_due
from ndd_server.model.nomination import Nomination, StandingVisit
from ndd_server.model.options import BaselineRoute
from ndd_server.model.problem import Job, Pattern, Problem
from ndd_server.stopping import check_stop

_VehicleIds = Mapping[int, str]  # The keys are days.
_USUAL_WEEKS = 1, 2, 4


class Entry(NamedTuple):
    job_id: str
    status: NominateResponse.Status.ValueType
    nomination: Nomination | None = None
    before: Nomination | None = None
    moves: tuple[Move, ...] = ()


def nominate(plan: PlanFacts) -> list[Entry]:
    """Returns an entry for each of the model's jobs, and then for each that has gone."""
    nominator = _Nominator(plan)
    return [*map(nominator.entry, range(len(plan.problem.jobs))), *nominator.gone()]


def nominate_response(entries: Sequence[Entry]) -> NominateResponse:
    response, written = NominateResponse(), dict[int, request_pb2.Nomination]()
    add = response.entries.add

    def write(field: request_pb2.Nomination, job_id: str, nomination: Nomination) -> None:
        if (same := written.setdefault(id(nomination), field)) is not field:
            field.CopyFrom(same)
        else:
            field.everyWeeks = nomination.every_weeks
            for week, weekday, vehicle_id in nomination.visits:
                field.visits.add(week=week, weekday=weekday, vehicleId=vehicle_id or None)
        field.jobId = job_id

    for job_id, status, nomination, before, moves in entries:
        entry = add(jobId=job_id, status=status)
        if nomination:
            write(entry.nomination, job_id, nomination)
        if before:
            write(entry.before, job_id, before)
        for from_day, to_day in moves:
            entry.moves.add(fromDay=from_day, toDay=to_day)
    return response


def _status(
    nomination: Nomination | None, before: Nomination | None
) -> NominateResponse.Status.ValueType:
    """Returns that of a job which is not changed."""
    if nomination is None or before is None:
        return NominateResponse.NEW
    return NominateResponse.KEPT if nomination.has_days_of(before) else NominateResponse.FORCED


def _next_due(problem: Problem, job: Job, before: Nomination | None) -> Nomination | None:
    """Returns the nomination of a job that is not due. Its last visit may set the week."""
    if job.next_week is None or job.days_since_visit is None:
        return before
    if before:
        visit = before.visits[0]
    else:
        closed = job.absences.closed if job.absences else ()
        weekdays = [day for day in range(problem.week_length) if day not in closed]
        last = -job.days_since_visit % calendar_week(problem.week_length)
        visit = StandingVisit(0, min(weekdays, key=lambda day: abs(day - last), default=0))
    return Nomination(job.weeks_apart, (visit._replace(week=job.next_week),))


def _weeks_planned(problem: Problem, routes: Sequence[BaselineRoute]) -> int:
    """Guesses the routes' period, since one week's plan says nothing of the weeks after it."""
    week_count = problem.period_length // problem.week_length
    used = max((each.day for each in routes if each.task_ids), default=0) // problem.week_length
    lengths = range(used + 1, week_count + 1)
    return next(each for each in lengths if each in _USUAL_WEEKS or week_count % each == 0)


class _Nominator:
    """Many jobs have the same kind, days and vehicles, so each finding is kept for the next.

    Equal findings are then mostly one object, and are told apart by identity, which is quicker.
    """

    def __init__(self, plan: PlanFacts) -> None:
        self._plan, self._problem, self._options = plan, plan.problem, plan.options
        baseline = plan.options.baseline
        self._kinds, self._changed = job_columns(plan.problem).kinds, set(plan.changed)
        self._vehicle_ids = [vehicle.id for vehicle in plan.problem.vehicles]
        self._nominated = baseline.nominations if baseline else {}
        self._routed: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._gone_tasks: defaultdict[str, dict[int, str]] = defaultdict(dict)
        self._read_routes()
        self._routed_weeks = _weeks_planned(plan.problem, baseline.routes if baseline else ())
        self._planned: dict[object, StandingDays] = {}
        self._observed: dict[object, StandingDays] = {}
        self._befores: dict[object, Nomination] = {}
        self._outcomes: dict[object, tuple[Nomination, NominateResponse.Status.ValueType]] = {}

    def entry(self, index: int) -> Entry:
        check_stop()
        job, days = self._problem.jobs[index], self._plan.days[index]
        before, routed = self._nominated.get(job.id), self._routed.get(job.id)
        if not days:
            before = before or (self._from_routes(index, routed, ()) if routed else None)
            if is_due(self._problem, self._options, job):
                return Entry(job.id, NominateResponse.LEFT_OUT, before=before)
            nomination = _next_due(self._problem, job, before)
            return Entry(job.id, _status(nomination, before), nomination, before)
        # Only where a visit may have moved does the baseline bear on the pattern.
        case = self._kinds[index], days, job.absences and (before, routed and tuple(routed))
        if (standing := self._planned.get(case)) is None:
            standing = self._planned[case] = planned_days(self._problem, self._options, job, days)
        if routed:
            if (seen := (self._kinds[index], days, *routed.items())) not in self._befores:
                self._befores[seen] = self._before(index, routed, standing, days)
            before = self._befores[seen]
        visits = self._plan.job_visits(job)
        if (outcome := self._outcomes.get(key := (id(standing), id(before), *visits))) is None:
            outcome = self._outcomes[key] = self._outcome(standing, visits, before)
        status = NominateResponse.CHANGED if index in self._changed else outcome[1]
        return Entry(job.id, status, outcome[0], before, standing.moves)

    def gone(self) -> Iterator[Entry]:
        """Routes know only tasks, so beside nominations they would list a job twice."""
        present = {job.id for job in self._problem.jobs} if self._nominated else ()
        for job_id, before in self._nominated.items():
            if job_id not in present:
                yield Entry(job_id, NominateResponse.GONE, before=before)
        for task_id, routed in () if self._nominated else self._gone_tasks.items():
            yield Entry(task_id, NominateResponse.GONE, before=self._from_routes(None, routed, ()))

    def _outcome(
        self, standing: StandingDays, visits: Sequence[tuple[int, int]], before: Nomination | None
    ) -> tuple[Nomination, NominateResponse.Status.ValueType]:
        made_by = {day: self._vehicle_ids[vehicle] for day, vehicle in visits}
        nomination = planned_nomination(self._problem, self._options, standing, made_by, before)
        return nomination, _status(nomination, before)

    def _before(
        self, index: int, routed: _VehicleIds, standing: StandingDays, days: Pattern
    ) -> Nomination:
        if routed.keys() == set(days):
            return most_often(standing, self._problem.week_length, routed)
        return self._from_routes(index, routed, standing.pattern)

    def _from_routes(self, index: int | None, routed: _VehicleIds, likely: Pattern) -> Nomination:
        job: Job | None = None if index is None else self._problem.jobs[index]
        days = tuple(routed)
        case = None if index is None else self._kinds[index], days, likely
        if case not in self._observed:
            self._observed[case] = observed_days(
                self._problem, job, days, self._routed_weeks, likely
            )
        return most_often(self._observed[case], self._problem.week_length, routed)

    def _read_routes(self) -> None:
        problem, baseline = self._problem, self._options.baseline
        job_ids = job_columns(problem).job_ids
        for day, vehicle_id, task_ids in baseline.routes if baseline else ():
            for task_id in task_ids:
                if (job_id := job_ids.get(task_id)) is None:
                    self._gone_tasks[task_id].setdefault(day, vehicle_id)
                elif job_id not in self._nominated:
                    self._routed[job_id].setdefault(day, vehicle_id)
