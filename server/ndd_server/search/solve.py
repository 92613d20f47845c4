"""From a problem to its frontier."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.search.adaptation import adapted
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.driver import drive
from ndd_server.search.pareto import non_dominated
from ndd_server.search.phases.construction import first_plans, probe_unserved, whole_jobs
from ndd_server.search.phases.cost import CostPhase
from ndd_server.search.phases.frontier import FrontierPhase
from ndd_server.search.phases.rounds import Rounds
from ndd_server.search.runs.budget import Budget
from ndd_server.search.runs.executor import Executor, ExecutorFactory
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.runs.threads import ThreadExecutor
from ndd_server.search.statistics import SearchReport
from ndd_server.search.streaming import Caller, FrontierPlan, Stream
from ndd_server.search.tables.layout import Layout

_CHECKING_SHARE = 0.35  # of the time left; past it, fewer plans are returned


@dataclass(frozen=True, slots=True)
class Assignment:
    problem: Problem
    options: Options
    start: Plan | None
    deadline: float  # on the `time.monotonic` clock
    threads: int
    parameters: Parameters = field(default_factory=Parameters)  # before they are adapted


class Answer(NamedTuple):
    frontier: list[FrontierPlan]
    report: SearchReport


def compile_kernels() -> None:
    drive.compile()


def solve(
    assignment: Assignment, caller: Caller, executor_factory: ExecutorFactory | None = None
) -> Answer:
    """With no `executor_factory`, the search runs on threads."""
    problem, options = assignment.problem, assignment.options
    if not problem.jobs or not problem.vehicles:
        empty = FrontierPlan({}, 0.0, sum(job.penalty for job in problem.jobs), 0.0)
        return Answer([empty], SearchReport(0, 0.0, assignment.threads, {}))
    compile_kernels()
    with ThreadPoolExecutor(assignment.threads) as pool:
        layout = Layout(problem, options, assignment.parameters, pool)
        instance = layout.instance
        parameters = _for_size(adapted(assignment.parameters, instance), options.frontier_size)
        searcher = Searcher(instance, parameters)
        start = whole_jobs(problem, options, assignment.start or {})
        front = non_dominated(first_plans(layout, searcher, start, caller.should_stop))
        unserved = probe_unserved(layout, searcher)
        if executor_factory is None:
            others = [Searcher(instance, parameters) for _ in range(assignment.threads - 1)]
            executor: Executor = ThreadExecutor([searcher, *others], pool)
        else:
            executor = executor_factory(instance, parameters)

        counted = options.max_iterations is not None
        once, each = caller.finishing_seconds(layout.unpack(front[0].plan))
        end = _deadline(assignment, instance.visit_count) - once
        affordable = max(int(_CHECKING_SHARE * (end - time.monotonic()) / max(each, 1e-9)), 1)
        size = options.frontier_size if counted else min(options.frontier_size, affordable)
        end -= each * min(size, affordable)
        quiet_after = None if counted else end - each * size
        stream = Stream(layout, caller, size, parameters.kept_plans, quiet_after)
        stream.show(front)

        now = time.monotonic()
        steps = options.max_iterations and -(-options.max_iterations // executor.size)
        budget = Budget(now, end - now, steps, may_stall=options.time_limit is None and not counted)
        rounds = Rounds(parameters, executor, budget, stream, front, options.seed)
        resuming = 2 * sum(map(len, start.values())) > instance.stop_count
        share = 1.0 if size == 1 else parameters.cost_phase_share
        CostPhase(rounds, searcher, unserved).run(share, resuming)
        if size > 1:
            FrontierPhase(rounds, searcher, size).run()
    done = rounds.statistics
    report = SearchReport(done.steps, time.monotonic() - now, executor.size, done.moves)
    return Answer(stream.final(rounds.front), report)


def _for_size(parameters: Parameters, frontier_size: int) -> Parameters:
    return parameters.replace(
        archive_size=1 if frontier_size == 1 else max(parameters.archive_size, frontier_size),
        kept_plans=max(parameters.kept_plans, frontier_size),
    )


def _deadline(assignment: Assignment, visit_count: int) -> float:
    options, parameters = assignment.options, assignment.parameters
    if options.time_limit is not None or options.max_iterations is not None:
        return assignment.deadline
    seconds = parameters.least_seconds + parameters.seconds_a_visit * visit_count
    return min(time.monotonic() + min(seconds, parameters.most_seconds), assignment.deadline)
