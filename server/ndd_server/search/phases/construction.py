"""Makes the first feasible plan, from nothing or from a caller's plan in any state."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ndd_server.model.plans import without
from ndd_server.model.problem import Plan
from ndd_server.search.pareto import ScoredPlan
from ndd_server.search.phases.salvage import salvaged, without_moved_visits
from ndd_server.search.runs.searcher import Searcher
from ndd_server.search.tables.layout import Layout

_BATCH = 32
_AFFORDABLE_POSITIONS = 10**8
_FAR_DEARER = 20.0  # times the penalty for each visit


class Patience(NamedTuple):
    """Says how long insertions may take, on the `time.monotonic` clock."""

    should_stop: Callable[[], bool] = lambda: False
    hasty_from: float = math.inf
    until: float = math.inf

    @property
    def is_hasty(self) -> bool:
        return time.monotonic() >= self.hasty_from

    def batches(self, jobs: Sequence[int]) -> Iterator[Sequence[int]]:
        """Yields the jobs in batches until the time is up, and the first however late it is."""
        for first in range(0, len(jobs), _BATCH):
            if first and (self.should_stop() or time.monotonic() >= self.until):
                return
            yield jobs[first : first + _BATCH]


def first_plans(
    layout: Layout, searcher: Searcher, plan: Plan, patience: Patience
) -> tuple[list[ScoredPlan], bool]:
    """Repairs a plan of whole visits, then inserts the missing jobs where they are cheapest.

    Also returns whether there was time to try them all.
    """
    plan, incomplete = salvaged(layout, plan)
    _load_repaired(layout, searcher, plan, incomplete)
    if incomplete:
        served = set(incomplete).difference(searcher.unserved())
        _load_repaired(layout, searcher, _mended(layout, searcher, sorted(served), patience))
    repaired = searcher.harvest()
    jobs = layout.instance.array("jobs")
    waiting = np.array(searcher.unserved(), dtype=np.intp)
    # Frequent and remote jobs give the routes their shape.
    order = waiting[np.lexsort((-jobs["depot_distance"][waiting], -jobs["most_visits"][waiting]))]
    everywhere = len(order) * layout.instance.stop_count < _AFFORDABLE_POSITIONS
    jobs_left = order.tolist()
    if layout.instance.has_baseline:  # a job is changed only if there is no other way to serve it
        insert_jobs(searcher, jobs_left, everywhere, patience, unchanged=True)
        unserved = set(searcher.unserved())
        jobs_left = [job for job in jobs_left if job in unserved and layout.days.promises[job]]
    finished = insert_jobs(searcher, jobs_left, everywhere, patience)
    make_skipped_visits(searcher, patience)
    plans = repaired + searcher.harvest()
    if finished and layout.instance.has_skips and searcher.unserved():
        plans += _served_by_skipping(layout, searcher, everywhere, patience)
    if finished and searcher.unserved():
        plans += _dear_jobs_first(layout, searcher, everywhere, patience)
    return plans, finished


def _dear_jobs_first(
    layout: Layout, searcher: Searcher, everywhere: bool, patience: Patience
) -> list[ScoredPlan]:
    """Lets jobs of a far lower penalty make way for those that are left out, and then come back."""
    jobs, packed, left_out = layout.instance.array("jobs"), searcher.packed(), searcher.unserved()
    worth = jobs["penalty"] / np.maximum(jobs["most_visits"], 1)
    cheap = np.flatnonzero(jobs["is_due"] & (_FAR_DEARER * worth < worth[left_out].max())).tolist()
    if set(cheap) <= set(left_out):
        return []
    _load_repaired(layout, searcher, without(layout.problem, layout.unpack(packed), set(cheap)))
    dear = [job for job in left_out if _FAR_DEARER * worth[job] >= worth[left_out].max()]
    _insert_unchanged_first(searcher, dear, everywhere, patience)
    if set(dear) <= set(searcher.unserved()):
        searcher.load(packed)
        return []
    _insert_unchanged_first(searcher, searcher.unserved(), everywhere, patience)
    make_skipped_visits(searcher, patience)
    return searcher.harvest()


def _insert_unchanged_first(
    searcher: Searcher, jobs: Sequence[int], everywhere: bool, patience: Patience
) -> None:
    if searcher.instance.has_baseline:
        insert_jobs(searcher, jobs, everywhere, patience, unchanged=True)
    waiting = set(searcher.unserved())
    insert_jobs(searcher, [job for job in jobs if job in waiting], everywhere, patience)


def _served_by_skipping(
    layout: Layout, searcher: Searcher, everywhere: bool, patience: Patience
) -> list[ScoredPlan]:
    """Lets moved visits make way, since each may hold the room that a whole job needs."""
    packed, left_out = searcher.packed(), searcher.unserved()
    plan = layout.unpack(packed)
    if (lighter := without_moved_visits(layout, plan)) == plan:
        return []
    _load_repaired(layout, searcher, lighter)
    _insert_unchanged_first(searcher, searcher.unserved(), everywhere, patience)
    if len(searcher.unserved()) >= len(left_out):
        searcher.load(packed)
        return []
    make_skipped_visits(searcher, patience)
    return searcher.harvest()


def insert_jobs(
    searcher: Searcher,
    jobs: Sequence[int],
    everywhere: bool,
    patience: Patience,
    unchanged: bool = False,
) -> bool:
    """Returns whether there was time to try them all."""
    tried = 0
    for batch in patience.batches(jobs):
        searcher.insert(batch, everywhere, patience.is_hasty, unchanged)
        tried += len(batch)
    return tried == len(jobs)


def make_skipped_visits(searcher: Searcher, patience: Patience) -> None:
    """Makes each skipped visit that fits for less than its price."""
    for batch in patience.batches(searcher.skipping()):
        searcher.mend(batch, patience.is_hasty, unchanged=False)


class Unserved(NamedTuple):
    """Says what is known of the jobs that the first plan leaves out."""

    impossible: tuple[int, ...]  # they cannot be done even alone
    any_possible: bool


def probe_unserved(layout: Layout, searcher: Searcher, patience: Patience) -> Unserved:
    jobs = searcher.unserved()
    if not jobs:
        return Unserved((), any_possible=False)
    searcher.load(layout.pack({}))
    impossible = [job for batch in patience.batches(jobs) for job in searcher.impossible(batch)]
    return Unserved(tuple(impossible), any_possible=len(impossible) < len(jobs))


def load_rough(layout: Layout, searcher: Searcher, plan: Plan, patience: Patience) -> None:
    """Loads a plan after making its jobs whole, though its routes may break limits."""
    plan, incomplete = salvaged(layout, plan)
    searcher.load(layout.pack(plan))
    if incomplete:
        plan = _mended(layout, searcher, incomplete, patience)
        searcher.load(layout.pack(plan))
    moved = searcher.escaping()
    misplaced = moved + searcher.forbidden_changes(beyond_limit=False) + searcher.apart()
    while misplaced:
        moved += misplaced
        searcher.load(layout.pack(without(layout.problem, plan, set(moved))))
        misplaced = searcher.apart()
    insert_jobs(searcher, list(dict.fromkeys(moved)), True, patience)
    make_skipped_visits(searcher, patience)


def without_escapes(layout: Layout, searcher: Searcher, plan: Plan) -> Plan:
    """Takes out late starters until no visit escapes, so that they can be inserted fairly."""
    if not layout.instance.cohort_count:
        return plan
    searcher.load(layout.pack(salvaged(layout, plan)[0]))
    return without(layout.problem, plan, set(searcher.escaping()))


def with_nominated_visits(
    layout: Layout, searcher: Searcher, plan: Plan, patience: Patience
) -> Plan | None:
    """Adds the visits that only the baseline's nominations give, or returns None if there is none.

    Each goes on its own vehicle if it can, since nominations say who shares a route, though not in
    what order. So the routes may break limits until a run has put them in order.
    """
    problem, nominations = layout.problem, layout.baseline.nominations if layout.baseline else {}
    if not nominations:
        return None
    plan, incomplete = salvaged(layout, plan)
    searcher.load(layout.pack(plan))
    lacking = {*incomplete, *searcher.unserved()}
    jobs = [job for job in sorted(lacking) if problem.jobs[job].id in nominations]
    if not jobs:
        return None
    specs = layout.instance.array("jobs")
    # A visit that must move should find the other routes filled. Narrow windows fix an order.
    keys = -specs["depot_distance"], specs["window_width"], specs["unchanged"]["moves_visits"]
    order = np.array(jobs)[np.lexsort([key[jobs] for key in keys])].tolist()
    for batch in patience.batches(order):
        searcher.force(searcher.force(batch, own_vehicles=True), own_vehicles=False)
    return layout.unpack(searcher.packed())


def _mended(layout: Layout, searcher: Searcher, jobs: Sequence[int], patience: Patience) -> Plan:
    """Returns the loaded plan, with these jobs made whole or else taken out."""
    left = set(jobs)
    for batch in patience.batches(jobs):
        failed = batch
        for unchanged in (True, False) if layout.instance.has_baseline else (False,):
            failed = searcher.mend(failed, patience.is_hasty, unchanged)
        left -= set(batch).difference(failed)
    return without(layout.problem, layout.unpack(searcher.packed()), left)


def _load_repaired(
    layout: Layout, searcher: Searcher, plan: Plan, incomplete: Collection[int] = ()
) -> None:
    """Takes the last jobs off each route that breaks a limit, more each time, until none does.

    Jobs that are apart from their lead go too, as do those that may not be changed and are. That
    is not yet known while some are `incomplete`.
    """
    count = 1.0
    while True:
        searcher.load(layout.pack(plan))
        routes = searcher.infeasible_routes()
        tails = [plan[layout.route_key(route)][-int(count) :] for route in routes]
        jobs = {layout.problem.tasks[task].job for tail in tails for task in tail}
        if not incomplete:
            jobs.update(searcher.forbidden_changes(beyond_limit=True), searcher.apart())
        if not jobs:
            return
        plan = without(layout.problem, plan, jobs)
        count *= 1.5
