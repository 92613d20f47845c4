"""Takes a problem through the search's phases to its frontier."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from ndd_server.errors import OutOfTimeError
from ndd_server.model.due import is_due
from ndd_server.model.options import Options
from ndd_server.model.plans import whole_visits
from ndd_server.model.problem import Plan, Problem
from ndd_server.search.adaptation import for_overbooked, is_small
from ndd_server.search.continuation import Continuation
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.driver import drive
from ndd_server.search.pareto import ScoredPlan, non_dominated
from ndd_server.search.phases.changes import ChangePhase
from ndd_server.search.phases.construction import Patience, with_nominated_visits
from ndd_server.search.phases.cost import CostPhase
from ndd_server.search.phases.folds import FoldPhase
from ndd_server.search.phases.frontier import FrontierPhase
from ndd_server.search.phases.no_change import NoChangePhase
from ndd_server.search.phases.nominated import (
    Known,
    NominatedPhase,
    has_most_stops,
    what_is_known,
)
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.phases.squeezing import FIRST_SHARE, SqueezePhase
from ndd_server.search.phases.stage import Stage
from ndd_server.search.runs.budget import Budget
from ndd_server.search.runs.executor import Executor, ExecutorFactory
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.runs.threads import ThreadExecutor
from ndd_server.search.statistics import SearchReport
from ndd_server.search.streaming import Caller, FrontierPlan, Stream
from ndd_server.search.tables.layout import Layout, PackedPlan
from ndd_server.search.weeks.drivers import Drivers
from ndd_server.search.weeks.folds import first_days, folds, joined_folds, repeated

_CHECKING_SHARE = 0.35  # of the time left; past it, fewer plans are returned
_CAREFUL_SHARE = 0.25  # of the time left; past it, the first plan is finished in haste
_LEAST_CAREFUL_SECONDS = 0.5
_FIRST_PLAN_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class Assignment:
    problem: Problem
    options: Options
    start: Plan | None
    deadline: float  # on the `time.monotonic` clock
    threads: int
    parameters: Parameters = field(default_factory=Parameters)  # before they are adapted
    continuation: Continuation = field(default_factory=Continuation)


class Answer(NamedTuple):
    frontier: list[FrontierPlan]
    report: SearchReport


def compile_search() -> None:
    drive.compile()


def solve(
    assignment: Assignment, caller: Caller, executor_factory: ExecutorFactory | None = None
) -> Answer:
    """Returns the frontier. With no `executor_factory`, the search runs on threads."""
    problem, options = assignment.problem, assignment.options
    if not problem.jobs or not problem.vehicles:
        penalty = sum(job.penalty for job in problem.jobs if is_due(problem, options, job))
        empty = FrontierPlan({}, 0.0, penalty, 0.0)
        return Answer([empty], SearchReport(0, 0.0, assignment.threads, {}))
    compile_search()
    with ThreadPoolExecutor(assignment.threads) as pool:
        given = assignment.start or (options.baseline.plan if options.baseline else {})
        start = whole_visits(problem, given)
        layout = Layout(problem, options, assignment.parameters, pool, start)
        *shorter, exact = folds(layout, options, assignment.parameters, start)
        shorter = joined_folds([*shorter, exact], options, assignment.parameters, pool)
        start = first_days(start, exact.days.count)
        nominates = bool(layout.baseline and layout.baseline.nominations and not assignment.start)
        known = what_is_known(exact, start) if nominates else Known.ORDER
        free_changes = assignment.parameters.free_change_share * len(problem.jobs)
        if exact.instance.max_changes < free_changes and known is not Known.DAYS:
            shorter = []
        stage = Stage(exact, assignment.parameters, options.frontier_size, shorter)
        patience, nominated = _first_patience(assignment.deadline, caller), None
        if nominates:
            nominated = with_nominated_visits(exact, stage.searcher, start, patience)
        first_plans = _first_plans(stage, start, nominated, patience)
        for plan in assignment.continuation.plans[1:]:  # The first is the start.
            first_plans += stage.first_plans(first_days(plan, exact.days.count), patience)
        front, owed = non_dominated(first_plans), first_plans if layout.baseline else []
        is_fresh = bool(shorter) and not layout.baseline
        overbooked = is_fresh and is_small(exact.instance) and stage.lacks_possible_work(front[0])
        if overbooked:
            # A fold would leave out the wrong jobs, and a small model has steps enough without.
            shorter, unserved = [], stage.unserved
            stage = Stage(exact, for_overbooked(assignment.parameters), options.frontier_size, [])
            stage.unserved = unserved
        parameters, start = stage.parameters, nominated or start
        resuming = has_most_stops(start, exact)
        drivers = Drivers(exact.instance)

        @cache
        def executor_for(stage: Stage) -> Executor:
            instance = stage.layout.instance
            if executor_factory is not None:
                return executor_factory(instance, stage.parameters)
            others = [Searcher(instance, stage.parameters) for _ in range(assignment.threads - 1)]
            return ThreadExecutor([stage.searcher, *others], pool)

        def present(plan: PackedPlan) -> Plan:
            days = exact.unpack(drivers.on_their_rounds(plan))
            return repeated(days, exact.days.count, problem.period_length)

        executor = executor_for(stage)
        counted = options.max_iterations is not None
        began, sample = time.monotonic(), present(front[0].plan)
        presenting = time.monotonic() - began
        once, each = caller.finishing_seconds(sample)
        each += presenting
        deadline, latest = _deadlines(assignment, exact.instance.visit_count)
        end = deadline - once
        affordable = max(int(_CHECKING_SHARE * (end - time.monotonic()) / max(each, 1e-9)), 1)
        size = options.frontier_size if counted else min(options.frontier_size, affordable)
        end -= each * min(size, affordable)
        quiet_after = None if counted else end - each * size
        stream = Stream(present, caller, size, parameters.kept_plans, quiet_after, owed)
        stream.show(front)

        now = time.monotonic()
        steps = options.max_iterations and -(-options.max_iterations // executor.size)
        may_stall = options.time_limit is None and not counted
        budget = Budget(now, end - now, steps, may_stall, latest - deadline)
        rounds = Rounds(executor_for, budget, stream, options.seed, assignment.continuation)
        rounds.enter(stage, front, shown=True)
        share = 1.0 if size == 1 else parameters.cost_phase_share
        trades_changes = options.trades_changes and size > 1
        if nominated and known is Known.DAYS and shorter and not trades_changes:
            resuming = False  # Its routes are only a first plan's, so the folds will do better.
        elif nominated:
            phase = NominatedPhase(rounds, stage, stream)
            if known is Known.DAYS:
                nominated = phase.routed(nominated, shorter, assignment.parameters)
            phase.settle(nominated, known)
        if trades_changes:
            NoChangePhase(rounds, stage).run()
            share = rounds.progress + share * (1.0 - rounds.progress)
        resuming = resuming and not CostPhase(rounds, stage).finds_start_poor()
        folding = FoldPhase(rounds, stage, rounds.front, stream)
        shorter = shorter if end > now and not resuming else []
        rough = folding.run(shorter, assignment.parameters, size, share, start)
        rounds.enter(stage, folding.front, shown=True)
        hot = parameters.resuming if resuming else parameters.hot
        CostPhase(rounds, stage).run(share * FIRST_SHARE if overbooked else share, hot, rough)
        if overbooked:
            SqueezePhase(rounds, stage).run(share)
        if trades_changes:
            ChangePhase(rounds, stage, size).run()
        elif size > 1:
            FrontierPhase(rounds, stage.searcher, size).run()
    done = rounds.statistics
    allowed = max(budget.seconds, 0.0) if deadline == assignment.deadline else math.inf
    report = SearchReport(done.steps, time.monotonic() - now, executor.size, done.moves, allowed)
    deadline = latest - rounds.spare_seconds
    complete = partial(stage.completed, patience=Patience(hasty_from=deadline, until=deadline))
    return Answer(stream.final(rounds.front, complete), report)


def _first_plans(
    stage: Stage, start: Plan, nominated: Plan | None, patience: Patience
) -> list[ScoredPlan]:
    """Returns the first plans, with the baseline among them so that no answer is worse."""
    layout, front = stage.layout, []
    if layout.baseline:
        own = first_days(whole_visits(layout.problem, layout.baseline.plan), layout.days.count)
        front = stage.first_plans(own, patience) if own != start else []
    front += stage.first_plans(nominated or start, patience)
    if not (start or stage.tried_every_job):
        raise OutOfTimeError("the time ran out before a first plan could be made")
    return front


def _first_patience(deadline: float, caller: Caller) -> Patience:
    """A first plan is owed even after the time limit, if it is quick to make."""
    now = time.monotonic()
    careful = max(_CAREFUL_SHARE * (deadline - now), _LEAST_CAREFUL_SECONDS)
    return Patience(caller.should_stop, now + careful, max(deadline, now + _FIRST_PLAN_SECONDS))


def _deadlines(assignment: Assignment, visit_count: int) -> tuple[float, float]:
    """Returns when the search means to end, and the latest that delays may make it."""
    options, parameters = assignment.options, assignment.parameters
    if options.time_limit is not None or options.max_iterations is not None:
        return assignment.deadline, assignment.deadline
    seconds = parameters.least_seconds + parameters.seconds_a_visit * visit_count
    began = time.monotonic() - assignment.continuation.spent_seconds
    latest = min(began + parameters.most_seconds, assignment.deadline)
    return min(began + seconds, latest), latest
