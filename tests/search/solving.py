"""Runs the search in this process, by count, for tests that look inside it."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

from ndd_server.model.build import build_problem
from ndd_server.model.limits import Limits
from ndd_server.model.request import read_options
from ndd_server.roads.estimate import EstimatedRoads
from ndd_server.search.adaptation import adapted
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.phases.construction import first_plans
from ndd_server.search.runs.annealer import Annealer
from ndd_server.search.runs.budget import Budget, Span
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.solve import Assignment, compile_kernels, solve
from ndd_server.search.tables.layout import Layout


class Listener:
    def __init__(self, wants_progress=False):
        self.wants_progress = wants_progress
        self.frontiers = []

    def should_stop(self):
        return False

    def wants_interim(self):
        return False

    def publish(self, frontier):
        self.frontiers.append(frontier)

    def finishing_seconds(self, sample):
        return 0.0, 0.0


def read(request):
    problem = build_problem(request.model, Limits(), EstimatedRoads(), time.monotonic() + 3600)
    return problem, read_options(request, problem, Limits())


def search(problem, options, start=None, threads=1, listener=None):
    now = time.monotonic()
    assignment = Assignment(problem, options, start, now + (options.time_limit or 3600), threads)
    return solve(assignment, listener or Listener()).frontier


def laid_out(problem, options, **parameters):
    """The given parameters replace the adapted ones."""
    compile_kernels()
    with ThreadPoolExecutor(1) as pool:
        layout = Layout(problem, options, Parameters(), pool)
    chosen = adapted(Parameters(), layout.instance).replace(archive_size=1, **parameters)
    return layout, Searcher(layout.instance, chosen)


def first_plan(layout, searcher):
    return first_plans(layout, searcher, {}, lambda: False)[-1]


def anneal(searcher, run, steps):
    budget = Budget(start=math.inf, seconds=1.0, steps=steps)
    return Annealer(searcher).run(run, budget, Span(0, 1), Listener())
