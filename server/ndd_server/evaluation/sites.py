"""Tries a job at each of its choices of sites. A finder itself tries only the tasks given."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, product, zip_longest

import numpy as np
from numpy.typing import NDArray

from ndd_server.evaluation.insertion import TIE, Insertion, Trials
from ndd_server.evaluation.place_finder import PlaceFinder, efficient
from ndd_server.model.problem import Job, Problem, singled_out


def has_choices(problem: Problem, job: Job) -> bool:
    return any(problem.tasks[task].choices for task in job.tasks)


def at_each_site(problem: Problem, job: Job) -> Iterator[Job]:
    """Yields the job with each choice of its tasks' copies. Its own sites come first."""
    for tasks in product(*map(problem.choices, job.tasks)):
        yield job if tasks == job.tasks else replace(job, tasks=tasks)


def allowed_routes(finder: PlaceFinder, job: Job) -> NDArray[np.bool_]:
    """Tells of each route whether its vehicle may do the job, and finds these tasks' sites open."""
    problem, allowed = finder.problem, np.ones(len(finder.routes), np.bool_)
    if job.vehicles is not None:
        allowed[:] = [route.vehicle in job.vehicles for route in finder.routes]
    # A day on which every site of a stop is shut to every vehicle is in no pattern.
    tasks = [problem.tasks[task] for task in job.tasks] if problem.has_closures else []
    if tasks and (has_choices(problem, job) or singled_out(problem, tasks)):
        for number, (day, vehicle, _) in enumerate(finder.routes):
            allowed[number] &= not any(problem.is_shut(task, day, vehicle) for task in tasks)
    return allowed


def find_cheapest(finder: PlaceFinder, trials: Trials) -> None:
    """Does as the finder's method of this name, at any sites. Earlier sites win ties."""
    problem = finder.problem
    rows = [row for row, job in enumerate(trials.jobs) if has_choices(problem, job)]
    try:
        finder.find_cheapest(trials)
    finally:
        trials.rows_done = min([trials.rows_done, *rows])
    rounds = zip_longest(*(at_each_site(problem, trials.jobs[row]) for row in rows))
    next(rounds, None)
    for jobs in rounds:
        _try_others(finder, trials, {row: job for row, job in zip(rows, jobs, strict=True) if job})
    trials.rows_done = len(trials.jobs)


def find_efficient(
    finder: PlaceFinder, job: Job, routes: Sequence[int]
) -> dict[int, list[Insertion]]:
    """Does as the finder's method of this name, at any sites."""
    found: dict[int, list[list[Insertion]]] = {route: [] for route in routes}
    for sited in at_each_site(finder.problem, job):
        allowed = allowed_routes(finder, sited)
        for route, own in finder.find_efficient(sited, [r for r in routes if allowed[r]]).items():
            found[route].append([_of(sited, each) for each in own])
    return {route: list(efficient(chain(*lists))) for route, lists in found.items()}


def _try_others(finder: PlaceFinder, trials: Trials, jobs: dict[int, Job]) -> None:
    """Tries these rows' jobs at other sites, and keeps each cheaper place and each nearer miss."""
    rows = list(jobs)
    is_allowed = np.array([allowed_routes(finder, job) for job in jobs.values()])
    others = Trials(
        [*jobs.values()], is_allowed, trials.to_beat[rows], trials.wants_one_a_day[rows]
    )
    finder.find_cheapest(others)
    trials.to_beat[rows] = others.to_beat
    for number, (row, job) in enumerate(jobs.items()):
        stages, misses = others.stages[number], others.misses[number]
        is_nearer = (stages == trials.stages[row]) & (misses + TIE < trials.misses[row])
        is_nearer = (is_nearer | (stages > trials.stages[row])) & np.isinf(trials.costs[row])
        trials.stages[row, is_nearer] = stages[is_nearer]
        trials.misses[row, is_nearer] = misses[is_nearer]
        is_cheaper = others.costs[number] + TIE < trials.costs[row]
        for route in np.flatnonzero(is_cheaper | is_nearer).tolist():
            trials.set_insertion(row, route, _of(job, others.insertion(number, route)))


def _of(job: Job, insertion: Insertion) -> Insertion:
    return insertion._replace(point=insertion.point._replace(tasks=job.tasks))
