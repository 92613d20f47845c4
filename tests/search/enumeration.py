"""The true frontier of a tiny problem, by trying every plan with the reference evaluator."""

from functools import cache
from itertools import combinations, permutations, product

import numpy as np

from ndd_server.evaluation.route import run_route
from ndd_server.model.patterns import effective_profile, repeat_weekly


def true_frontier(problem, options):
    """As (cost, peak) in float32, by cost."""

    @cache
    def orders(day, vehicle, jobs):
        tasks = [task for job in jobs for task in problem.jobs[job].tasks]
        located = product(*map(problem.choices, tasks))
        routes = (order for own in located for order in permutations(own))
        runs = (run_route(problem, day, vehicle, order) for order in routes)
        return _efficient(
            (run.cost, run.workload(options.balance_dimension)) for run in runs if run.feasible
        )

    found = []
    for choice in product(*(_ways_to_serve(problem, options, job) for job in problem.jobs)):
        routes = {}
        for job, visits in enumerate(choice):
            for key in visits:
                routes[key] = (*routes.get(key, ()), job)
        penalty = sum(job.penalty for job, way in zip(problem.jobs, choice, strict=True) if not way)
        for scores in product(*(orders(*key, jobs) for key, jobs in routes.items())):
            loads = {}
            for key, (_, work) in zip(routes, scores, strict=True):
                unit = key if options.balance_routes else key[0]
                loads[unit] = loads.get(unit, 0.0) + work
            cost = penalty + sum(cost for cost, _ in scores)
            found.append((*np.float32([cost, max(loads.values(), default=0.0)]).tolist(), penalty))
    allowance = min(found)[2]
    return _efficient((cost, peak) for cost, peak, penalty in found if penalty <= allowance)


def _efficient(points):
    front = []
    for cost, peak in sorted(points):
        if not front or peak < front[-1][1]:
            front.append((cost, peak))
    return front


def _ways_to_serve(problem, options, job):
    profile = effective_profile(problem, job.profile, options.spread_visits)
    week, period = problem.week_length, problem.period_length
    patterns = profile.patterns or [
        repeat_weekly(days, week, period)
        for days in combinations(range(week), profile.weekly_visits)
    ]
    ways = [()]
    for pattern in patterns:
        for vehicles in product(range(len(problem.vehicles)), repeat=len(pattern)):
            if not options.same_vehicle or len(set(vehicles)) == 1:
                ways.append(tuple(zip(pattern, vehicles, strict=True)))
    return ways
