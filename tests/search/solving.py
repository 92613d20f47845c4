"""Runs the search in this process, by count, for tests that look inside it."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from ndd.v1.request_pb2 import SolveRequest
from ndd_server.model.build import build_problem
from ndd_server.model.limits import Limits
from ndd_server.model.options import Options
from ndd_server.model.plans import whole_visits, without
from ndd_server.model.problem import Plan, Problem
from ndd_server.model.request import read_options
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.search.adaptation import adapted
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.phases.construction import Patience, first_plans
from ndd_server.search.phases.salvage import salvaged
from ndd_server.search.runs.annealer import Annealer
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.run import AnnealingRun, RunResult
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.solve import Assignment, compile_search, solve
from ndd_server.search.streaming import FrontierPlan
from ndd_server.search.tables.layout import Layout


class Listener:
    def __init__(self, wants_progress: bool = False) -> None:
        self.wants_progress = wants_progress
        self.frontiers: list[list[FrontierPlan]] = []

    def should_stop(self) -> bool:
        return False

    def wants_interim(self) -> bool:
        return False

    def show(self, plans: Sequence[ScoredPlan]) -> None:
        pass

    def publish(self, frontier: list[FrontierPlan]) -> None:
        self.frontiers.append(frontier)

    def finishing_seconds(self, sample: Plan) -> tuple[float, float]:
        return 0.0, 0.0


def read(request: SolveRequest) -> tuple[Problem, Options]:
    problem = build_problem(request.model, Limits(), EstimatedRoads(), time.monotonic() + 3600)
    return problem, read_options(request, problem, Limits())


def search(
    problem: Problem,
    options: Options,
    start: Plan | None = None,
    threads: int = 1,
    listener: Listener | None = None,
) -> list[FrontierPlan]:
    now = time.monotonic()
    assignment = Assignment(problem, options, start, now + (options.time_limit or 3600), threads)
    return solve(assignment, listener or Listener()).frontier


def laid_out(problem: Problem, options: Options, **parameters: float) -> tuple[Layout, Searcher]:
    """The given parameters replace the adapted ones."""
    compile_search()
    with ThreadPoolExecutor(1) as pool:
        layout = Layout(problem, options, Parameters(), pool)
    chosen = adapted(Parameters(), layout.instance).replace(archive_size=1, **parameters)
    return layout, Searcher(layout.instance, chosen)


def whole_jobs(layout: Layout, plan: Plan) -> Plan:
    """Without the jobs whose days, vehicles or pairing are wrong."""
    kept, incomplete = salvaged(layout, whole_visits(layout.problem, plan))
    return without(layout.problem, kept, incomplete)


def first_plan(layout: Layout, searcher: Searcher) -> ScoredPlan:
    return first_plans(layout, searcher, {}, Patience())[0][-1]


def anneal(searcher: Searcher, run: AnnealingRun, steps: int) -> RunResult:
    budget = Budget(start=math.inf, seconds=1.0, steps=steps)
    return Annealer(searcher).run(run, budget, Span(0, 1), Listener())
