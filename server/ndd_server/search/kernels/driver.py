"""Gives Python one entry point through which to drive a search.

Separate entry points would each compile their own copy of the kernels that they call.
"""

import enum
import math

from ndd_server.compiler import Mutable, entry_point, kernel
from ndd_server.search.kernels.annealing.archive import offer
from ndd_server.search.kernels.annealing.search import Search
from ndd_server.search.kernels.annealing.step import step
from ndd_server.search.kernels.data.penalties import UNAFFORDABLE
from ndd_server.search.kernels.data.solution import is_feasible
from ndd_server.search.kernels.data.strays import recount_strays
from ndd_server.search.kernels.data.together import keeps_together
from ndd_server.search.kernels.editing.packing import pack_plan, reclaim_arena, unpack_plan
from ndd_server.search.kernels.editing.review import presume_best
from ndd_server.search.kernels.editing.totals import list_unserved, recount
from ndd_server.search.kernels.editing.transaction import begin_step, keep_step, open_job, undo_step
from ndd_server.search.kernels.insertion.pricing import set_terms
from ndd_server.search.kernels.insertion.visits import find_visits, make_visits


class Command(enum.IntEnum):
    UNPACK = 0  # scratch.plan
    PACK = 1
    OFFER = 2  # the plan to the archive
    INSERT = 3  # the first `count` of scratch.jobs, where they are feasible and pay
    PROBE = 4  # mark those of them that have no feasible place as impossible
    MEND = 5  # give each its missing visits at any price, and mark it if there is no room
    FORCE = 6  # the same, but limits may be broken and no visit is skipped
    ANNEAL = 7  # `count` steps
    REACH_FEASIBLE = 8  # the same, but only until the plan is feasible


@entry_point
def drive(search: Mutable[Search], command: int, count: int) -> None:
    solution, scratch = search.solution, search.scratch
    if command == Command.UNPACK:
        unpack_plan(solution, scratch)
    elif command == Command.PACK:
        pack_plan(solution, scratch.plan, 0)
    elif command == Command.OFFER:
        if solution.instance.area_prices.apply:
            recount_strays(solution)
        search.archive.credit = max(search.archive.credit, 1.0)
        offer(search.archive, solution, scratch.route_scratch)
    elif command < Command.ANNEAL:
        for entry in range(count):
            reclaim_arena(solution, scratch)
            _try_job(search, scratch.jobs[entry], command)
        list_unserved(solution)
    else:
        recount(solution)
        for _ in range(count):
            if command == Command.REACH_FEASIBLE and is_feasible(solution):
                break
            reclaim_arena(solution, scratch)
            step(search)


@kernel
def _try_job(search: Mutable[Search], job: int, command: int) -> None:
    parameters, solution, undo = search.parameters, search.solution, search.undo
    scratch, pricing, rng = search.scratch, search.scratch.pricing, search.rng
    set_terms(solution.instance, pricing, search.penalties.weights, command != Command.FORCE)
    scratch.day_choice.skip_allowance = -math.inf if command == Command.FORCE else math.inf
    scratch.shortlist.blink_rate = 0.0
    begin_step(solution, undo)
    open_job(solution, undo, job)
    presume_best(solution, job)
    limit = solution.instance.jobs[job].penalty if command == Command.INSERT else UNAFFORDABLE
    price = find_visits(parameters, solution, scratch, rng, job, limit, True, False)
    if price >= limit and pricing.verifying and not (pricing.exhaustive or pricing.hasty):
        pricing.exhaustive = True  # an estimate knows only the earliest way to meet the windows
        price = find_visits(parameters, solution, scratch, rng, job, limit, True, False)
        pricing.exhaustive = False
    fits = price < limit
    if fits and command != Command.PROBE:
        was_together = keeps_together(solution, job)
        fits = make_visits(parameters, solution, undo, scratch, rng, job)
        fits = fits and (keeps_together(solution, job) or not was_together)
    if command != Command.INSERT:
        solution.jobs[job].impossible = not fits
    if fits and command != Command.PROBE:
        keep_step(solution, undo)
    else:
        undo_step(solution, undo)
