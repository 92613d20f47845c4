"""Chooses the folds of the period that are worth searching.

A fold is *exact* if every pattern, every vehicle's days and any baseline repeat with it, and
nothing bounds a sum over the whole period. Some best plan then repeats too, so the search need
never look at the whole period. A shorter fold that is not exact settles the days and areas of the
frequent jobs, in far fewer and cheaper steps.
"""

from ndd_server.model.options import Options
from ndd_server.model.problem import Plan
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.tables.days import DayTables
from ndd_server.search.tables.folding import usual_day_share
from ndd_server.search.tables.layout import Layout


def folds(layout: Layout, options: Options, parameters: Parameters, start: Plan) -> list[Layout]:
    """Returns the folds from the shortest on. The last is exact, and can hold the `start`."""
    problem, period = layout.problem, layout.days.count
    lengths = [
        n for n in range(problem.week_length, period, problem.week_length) if period % n == 0
    ]
    tables = {count: DayTables(problem, options, count, layout.baseline) for count in lengths}
    # How much of the problem each fold gets right.
    merits = {n: days.likeness * usual_day_share(layout.instance, n) for n, days in tables.items()}
    exact = (
        count
        for count in lengths
        if merits[count] == 1.0
        and not layout.accounts.link_weeks
        and tables[count].is_faithful
        and repeated(first_days(start, count), count, period) == start
    )
    chain = [next(exact, period)]
    if len(problem.jobs) < parameters.least_folded_jobs:
        lengths = []
    while shorter := [count for count in lengths if count < chain[0] and chain[0] % count == 0]:
        best = max(shorter, key=lambda count: merits[count])
        if merits[best] < parameters.least_fold_merit:
            break
        chain.insert(0, best)
    return [layout if count == period else layout.folded(tables[count]) for count in chain]


def first_days(plan: Plan, count: int) -> Plan:
    return {(day, vehicle): tasks for (day, vehicle), tasks in plan.items() if day < count}


def repeated(plan: Plan, count: int, day_count: int) -> Plan:
    """Repeats a plan of `count` days until it fills `day_count` days."""
    return {
        (first + day, vehicle): tasks
        for first in range(0, day_count, count)
        for (day, vehicle), tasks in plan.items()
    }
