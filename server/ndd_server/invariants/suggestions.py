"""The invariants on an answer to Suggest."""

from collections.abc import Sequence
from itertools import pairwise, starmap

from ndd.v1.service_pb2 import SuggestResponse
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.reasons import is_undecided
from ndd_server.evaluation.route import added_faults
from ndd_server.evaluation.rules import rules_for
from ndd_server.evaluation.rules.interface import PlanRule
from ndd_server.invariants.identity import read_sequences
from ndd_server.invariants.names import Invariant, quote
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem, tolerance
from ndd_server.stopping import check_stop

_broken = Invariant.TRUE_OPTIONS.broken


class SuggestionGate:
    """Applies each option, and has the plain evaluator judge it. It raises InvariantError."""

    def __init__(self, problem: Problem, options: Options, plan: Plan) -> None:
        self._before = evaluate_plan(problem, options, plan)
        self._passed: dict[int, SuggestResponse.Suggestion] = {}

    def check_response(self, response: SuggestResponse, jobs: Sequence[int]) -> None:
        """A suggestion that has passed `check` is not checked again."""
        ids = [self._before.problem.jobs[job].id for job in jobs]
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
        problem, before = self._before.problem, self._before
        if suggestion.infeasibilities and not is_undecided(suggestion.infeasibilities):
            raise _broken(f"{where} has options, and reasons why it has none")
        if len({tuple(option.days) for option in suggestion.options}) < len(suggestion.options):
            raise _broken(f"{where} repeats an option")
        totals = []
        for option in suggestion.options:
            routes = read_sequences(problem, option.routes, where)
            if [day for day, _ in sorted(routes)] != option.days[:]:
                raise _broken(f"{where} has routes on other days than it says")
            for key, tasks in routes.items():
                others = tuple([task for task in tasks if problem.tasks[task].job != job])
                if others != before.tasks.get(key, ()) or others == tasks:
                    raise _broken(f"{where} does not just add the job to a route")
            after = before.with_job(job, routes)
            rules = rules_for(after)
            runs = [(before.routes.get(key), after.routes[key]) for key in routes]
            if not runs or any(starmap(added_faults, runs)) or self._breaches(rules, job, routes):
                raise _broken(f"{where} breaks a constraint on days {option.days[:]}")
            true = sum([new.cost - (old.cost if old else 0.0) for old, new in runs])
            true += sum([rule.cost_of_using(routes) for rule in before.rules])
            if not abs(option.addedCost - true) <= tolerance(true):
                raise _broken(f"{where} claims to add {option.addedCost:.9g}, not {true:.9g}")
            totals.append(option.addedCost + sum([rule.penalty([job]) for rule in rules]))
        if any(total > later + tolerance(later) for total, later in pairwise(totals)):
            raise _broken(f"{where} does not have its cheapest option first")

    def _breaches(self, rules: list[PlanRule], job: int, routes: Plan) -> bool:
        """Tells whether adding the job has broken a plan rule, or has made a breach worse."""
        for old_rule, new_rule in zip(self._before.rules, rules, strict=True):
            for subject, value in new_rule.breaches([job], routes):
                old = dict(old_rule.breaches([job], routes)).get(subject)
                if old is None or value > old + tolerance(old):
                    return True
        return False
