"""Judges a whole plan: its routes, the plan rules, and the objectives."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Self

from ndd_server.evaluation.facts import KnownRuns, PlanFacts
from ndd_server.evaluation.place_finder import PlaceFinder
from ndd_server.evaluation.rules import rules_for
from ndd_server.evaluation.rules.interface import Breach, PlanRule
from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem


class PlanRun(PlanFacts):
    """A plan with the verdicts on it, each worked out when it is first asked for."""

    def with_routes(self, plan: Plan) -> Self:
        """Returns another plan of the same call, which is judged by the same means."""
        return type(self)(self.problem, self.options, plan, self.routes.known)

    def place_finder(self, vehicles: Sequence[int]) -> PlaceFinder:
        return PlaceFinder(self, vehicles)

    @cached_property
    def rules(self) -> list[PlanRule]:
        return rules_for(self)

    @cached_property
    def rules_alone(self) -> list[PlanRule]:
        """The rules as they bear on a job that has every vehicle to itself."""
        rules = rules_for(PlanFacts(self.problem, self.options, {}))
        return [rule for rule in rules if rule.binds_a_job_alone]

    @cached_property
    def breaches(self) -> list[tuple[PlanRule, Breach]]:
        jobs = range(len(self.problem.jobs))
        return [(rule, each) for rule in self.rules for each in rule.breaches(jobs, self.tasks)]

    @property
    def feasible(self) -> bool:
        """Whether nothing is broken. Leaving a job out breaks nothing."""
        return not (self.broken_routes or self.breaches)

    @cached_property
    def penalty(self) -> float:
        """The price of the work that is not done: jobs that are left out, and skipped visits."""
        jobs = self.problem.jobs
        of_rules = sum([rule.penalty(range(len(jobs))) for rule in self.rules], 0.0)
        return sum((jobs[job].penalty for job in self.unserved), of_rules)

    def added_penalty(self, job: int, routes: Plan) -> float:
        """Returns the penalty that an unserved job would still pay on these routes."""
        return sum([rule.penalty([job]) for rule in rules_for(self.with_job(job, routes))], 0.0)

    @cached_property
    def cost(self) -> float:
        """The cost objective: that of the routes and of the plan rules, and the penalty."""
        routes = sum(score.cost for score in self.scores.values())
        return routes + sum(rule.cost() for rule in self.rules) + self.penalty

    @cached_property
    def peak_workload(self) -> float:
        """The workload of the busiest day or route, or of the busiest vehicle's mean day."""
        problem, options = self.problem, self.options
        loads = {key: run.workload(options.balance_dimension) for key, run in self.scores.items()}
        if options.balance_routes:
            return max(loads.values(), default=0.0)
        totals: defaultdict[int, float] = defaultdict(float)
        for (day, vehicle), load in loads.items():
            totals[vehicle if options.balance_vehicles else day] += load
        for vehicle in totals if options.balance_vehicles else ():
            totals[vehicle] /= problem.working_days(problem.vehicles[vehicle])
        return max(totals.values(), default=0.0)

    @property
    def objectives(self) -> tuple[float, float]:
        """The objectives, in the order of `objective_names`."""
        return self.cost, len(self.changed) if self.options.trades_changes else self.peak_workload


def evaluate_plan(
    problem: Problem, options: Options, plan: Plan, known: KnownRuns | None = None
) -> PlanRun:
    return PlanRun(problem, options, plan, known)
