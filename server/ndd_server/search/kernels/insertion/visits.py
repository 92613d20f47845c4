"""Finds and makes all of a job's missing visits, with the price of a change from the baseline."""

import math

from ndd_server.compiler import Mutable, kernel
from ndd_server.search.kernels.data.baseline import change_price
from ndd_server.search.kernels.data.instance import NONE
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.kernels.data.penalties import UNAFFORDABLE
from ndd_server.search.kernels.data.rng import Rng
from ndd_server.search.kernels.data.scratch import Scratch
from ndd_server.search.kernels.data.solution import Solution
from ndd_server.search.kernels.data.undo_log import UndoLog
from ndd_server.search.kernels.editing.review import review
from ndd_server.search.kernels.insertion.day_choice import want_days, want_random_days
from ndd_server.search.kernels.insertion.insert import apply_insertion, find_insertion


@kernel
def find_visits(
    parameters: Parameters,
    solution: Solution,
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
    limit: float,
    persist: bool,
    at_random: bool,
) -> float:
    """Does what `find_insertion` does, but weighs the baseline's days against any others.

    The `limit` covers the price of a change, and the result does not.
    """
    choice, spec, pricing = scratch.day_choice, solution.instance.jobs[job], scratch.pricing
    unchanged, count, skip_price = math.inf, 0, 0.0
    if spec.most_kept != NONE:
        price = math.inf if pricing.changes_barred else change_price(solution, job, pricing.strict)
        if not at_random or price == math.inf:
            choice.unchanged, at_random = True, False
            want_days(solution, choice, job)
            unchanged = find_insertion(parameters, solution, scratch, rng, job, limit, persist)
            choice.unchanged, count, skip_price = False, choice.chosen_count, choice.skip_price
        if price == math.inf or (unchanged <= price and not pricing.verifying):
            return unchanged
        for entry in range(count if unchanged < limit else 0):
            scratch.set_aside[entry] = scratch.shortlist.places[choice.chosen[entry], 0]
        limit, persist = min(limit, unchanged) - price, persist and unchanged == math.inf
    if at_random:
        want_random_days(solution, choice, rng, job)
    else:
        want_days(solution, choice, job)
    found = find_insertion(parameters, solution, scratch, rng, job, limit, persist)
    if found < limit or unchanged == math.inf:
        return found
    choice.chosen_count, choice.skip_price = count, skip_price
    for entry in range(count):
        choice.chosen[entry] = solution.routes[scratch.set_aside[entry].route].day
        scratch.shortlist.places[choice.chosen[entry], 0] = scratch.set_aside[entry]
    return unchanged


@kernel
def make_visits(
    parameters: Parameters,
    solution: Mutable[Solution],
    undo: Mutable[UndoLog],
    scratch: Mutable[Scratch],
    rng: Mutable[Rng],
    job: int,
) -> bool:
    """Makes the visits just found. If it returns False, some are missing: undo the step."""
    while not apply_insertion(solution, undo, scratch, job):
        rest = find_visits(parameters, solution, scratch, rng, job, UNAFFORDABLE, True, False)
        if rest >= UNAFFORDABLE:
            return False
    review(solution, job)
    return True
