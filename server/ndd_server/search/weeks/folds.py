"""Chooses the folds of the period that are worth searching.

A fold is *exact* if every pattern, every vehicle's days and any baseline repeat with it, and
nothing bounds a sum over the whole period. Some best plan then repeats too, so the search need
never look at the whole period. A shorter fold that is not exact settles the days and areas of the
frequent jobs, in far fewer and cheaper steps.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

from ndd_server.model.options import Options
from ndd_server.model.problem import Plan, Problem
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.tables.days import DayTables
from ndd_server.search.tables.folding import usual_day_share
from ndd_server.search.tables.joining import Joining
from ndd_server.search.tables.layout import Layout

_SECONDS_TO_JOIN = 5e-4  # for each job and fold; in less, the joining would take too much of it


def folds(layout: Layout, options: Options, parameters: Parameters, start: Plan) -> list[Layout]:
    """Returns the folds from the shortest on. The last is exact, and can hold the `start`."""
    problem, period = layout.problem, layout.days.count
    lengths = _lengths(problem)
    tables = {count: DayTables(problem, options, count, layout.baseline) for count in lengths}
    # How much of the problem each fold gets right.
    merits = {n: days.likeness * usual_day_share(layout.instance, n) for n, days in tables.items()}
    exact = (
        count
        for count in lengths
        if merits[count] == 1.0
        and period % count == 0
        and not layout.accounts.link_weeks
        and tables[count].is_faithful
        and repeated(first_days(start, count), count, period) == start
    )
    chain = [next(exact, period)]
    if len(problem.jobs) < parameters.least_folded_jobs:
        lengths = []
    while shorter := [
        n for n in lengths if n < chain[0] and (chain[0] == period or chain[0] % n == 0)
    ]:
        best = max(shorter, key=lambda count: merits[count])
        if merits[best] < parameters.least_fold_merit:
            break
        chain.insert(0, best)
    return [layout if count == period else layout.folded(tables[count]) for count in chain]


def joined_folds(
    chain: Sequence[Layout], options: Options, parameters: Parameters, pool: Executor
) -> list[Layout]:
    """Returns the layouts to search before the last of the `chain`, which is exact.

    A fold has each site's like jobs joined if that saves enough, and the exact one is among them.
    """
    first, count = chain[0], len(chain[0].problem.jobs)
    if first.baseline or not first.instance.has_sites or count < parameters.least_folded_jobs:
        return list(chain[:-1])
    if (options.time_limit or math.inf) < _SECONDS_TO_JOIN * count * len(chain):
        return list(chain[:-1])
    joined = []
    for fold in chain:
        joining = Joining(fold.problem, fold.days)
        if count - len(joining.problem.jobs) >= parameters.least_joined_share * count:
            if fold.likeness >= parameters.least_joined_likeness:
                joined.append(fold.joined(joining, options, parameters, pool))
        elif fold is not chain[-1]:
            joined.append(fold)
    return joined


def _lengths(problem: Problem) -> list[int]:
    """Returns the lengths that divide the period or a job's interval, and fit in it twice."""
    if any(job.profile.floating for job in problem.jobs):
        return []
    weeks = problem.period_length // problem.week_length
    spans = {weeks, *(job.weeks_apart for job in problem.jobs if 0 < job.weeks_apart < weeks)}
    counts = [n for n in range(1, weeks // 2 + 1) if any(span % n == 0 for span in spans)]
    return [count * problem.week_length for count in counts]


def first_days(plan: Plan, count: int) -> Plan:
    return {(day, vehicle): tasks for (day, vehicle), tasks in plan.items() if day < count}


def repeated(plan: Plan, count: int, day_count: int) -> Plan:
    """Repeats a plan of `count` days until it fills `day_count` days."""
    return {
        (first + day, vehicle): tasks
        for first in range(0, day_count, count)
        for (day, vehicle), tasks in plan.items()
        if first + day < day_count
    }
