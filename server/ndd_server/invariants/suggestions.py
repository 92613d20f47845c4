"""The invariants on an answer to Suggest."""

from collections.abc import Sequence
from itertools import pairwise

from ndd.v1.service_pb2 import SuggestResponse
from ndd_server.evaluation.insertion import added_faults, weekly_room
from ndd_server.evaluation.plan import KnownRuns, PlanRun, evaluate_plan
from ndd_server.evaluation.reasons import is_undecided
from ndd_server.invariants.identity import read_sequences
from ndd_server.invariants.names import Invariant, quote
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem, tolerance
from ndd_server.stopping import check_stop

_broken = Invariant.TRUE_OPTIONS.broken


class SuggestionGate:
    """Applies each option, and has the plain evaluator judge it. It raises InvariantError."""

    def __init__(self, problem: Problem, options: Options, plan: Plan) -> None:
        self._asked = problem, options, plan
        self._known: KnownRuns = {}
        self._passed: dict[int, SuggestResponse.Suggestion] = {}

    def check_response(self, response: SuggestResponse, jobs: Sequence[int]) -> None:
        """A suggestion that has passed `check` is not checked again."""
        ids = [self._asked[0].jobs[job].id for job in jobs]
        if [each.jobId for each in response.suggestions] != ids:
            raise Invariant.MODEL_IDS.broken("the suggestions are not for the jobs asked about")
        for job, suggestion in zip(jobs, response.suggestions, strict=True):
            if self._passed.get(job) != suggestion:
                self.check(job, suggestion)

    def check(self, job: int, suggestion: SuggestResponse.Suggestion) -> None:
        check_stop()
        where = f"the suggestion for job {quote(suggestion.jobId)}"
        if not suggestion.IsInitialized():
            raise Invariant.COMPLETE_FIELDS.broken(f"{where} lacks a required field")
        if suggestion.options:
            self._check_options(job, suggestion, where)
        elif not suggestion.infeasibilities:
            raise _broken(f"{where} has neither options nor reasons")
        self._passed[job] = suggestion

    def _check_options(self, job: int, suggestion: SuggestResponse.Suggestion, where: str) -> None:
        (problem, options, plan), known = self._asked, self._known
        if suggestion.infeasibilities and not is_undecided(suggestion.infeasibilities):
            raise _broken(f"{where} has options, and reasons why it has none")
        if any(a.addedCost > b.addedCost for a, b in pairwise(suggestion.options)):
            raise _broken(f"{where} does not have its cheapest option first")
        if len({tuple(option.days) for option in suggestion.options}) < len(suggestion.options):
            raise _broken(f"{where} repeats an option")
        changes = [read_sequences(problem, each.routes, where) for each in suggestion.options]
        bearing = _bearing_on(problem, options, plan, changes)
        before = evaluate_plan(problem, options, bearing, known)
        for option, routes in zip(suggestion.options, changes, strict=True):
            if [day for day, _ in sorted(routes)] != option.days[:]:
                raise _broken(f"{where} has routes on other days than it says")
            for key, tasks in routes.items():
                others = tuple(task for task in tasks if problem.tasks[task].job != job)
                if others != plan.get(key, ()) or others == tasks:
                    raise _broken(f"{where} does not just add the job to a route")
            after = evaluate_plan(problem, options, {**bearing, **routes}, known)
            if _breaks_more(problem, job, before, after):
                raise _broken(f"{where} breaks a constraint on days {option.days[:]}")
            true = sum(after.routes[key].cost for key in routes)
            true -= sum(before.routes[key].cost for key in routes if key in plan)
            if not abs(option.addedCost - true) <= tolerance(true):
                raise _broken(f"{where} claims to add {option.addedCost:.9g}, not {true:.9g}")


def _bearing_on(problem: Problem, options: Options, plan: Plan, changes: Sequence[Plan]) -> Plan:
    """The routes that can tell on what an added job breaks."""
    if options.baseline:
        return plan
    week = problem.week_length
    weeks = {(day // week, vehicle) for routes in changes for day, vehicle in routes}
    return {key: tasks for key, tasks in plan.items() if (key[0] // week, key[1]) in weeks}


def _breaks_more(problem: Problem, job: int, before: PlanRun, after: PlanRun) -> bool:
    if job in (*after.unserved, *after.off_pattern, *after.shared, *after.broken_pins):
        return True
    for key in after.overworked:
        time = before.week_times.get(key, 0.0)
        if after.week_times[key] - time > weekly_room(problem, key[1], time):
            return True
    return (after.too_many_changes and job in after.changed) or any(
        added_faults(before.routes.get(key), run) for key, run in after.routes.items() if run.faults
    )
