"""One step of simulated annealing, under prices that keep the plan close to feasible."""

import math

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.archive import offer
from ndd_server.search.kernels.chance import below, happens, uniform
from ndd_server.search.kernels.day_swap import swap_days
from ndd_server.search.kernels.exchange import exchange
from ndd_server.search.kernels.instance import CLOSE
from ndd_server.search.kernels.ledger import headroom, is_feasible
from ndd_server.search.kernels.moves import begin_move, keep_move, refresh_touched, undo_move
from ndd_server.search.kernels.pricing import adapt_prices
from ndd_server.search.kernels.recreate import forbid_violations, recreate
from ndd_server.search.kernels.ruin import any_visit, ruin, visit_on
from ndd_server.search.kernels.state import NONE, Search
from ndd_server.search.kernels.summary import settle

_TRIES_FOR_A_BUSY_ROUTE = 8
_COPY_CREDIT = 20.0


@kernel
def step(search: Search, temperature: float) -> None:
    threshold = -temperature * math.log(1.0 - uniform(search))
    begin_move(search)
    search.blink_rate = search.tuning.blink_rate
    search.everywhere = happens(search, search.tuning.everywhere_rate)
    # An unserved job's penalty would pay for almost any violation, so a retry may cause none.
    retry = search.unserved_count > 0 and (search.pushing or is_feasible(search))
    retry = retry and happens(search, search.tuning.retry_rate)
    strict = retry and not search.pushing
    if strict:
        forbid_violations(search)
    _ruin_somewhere(search, retry)
    refresh_touched(search)
    accepted = recreate(search, threshold)
    if accepted and search.instance.fidelity == CLOSE:
        for index in range(search.touched_count):
            settle(search, search.routes[search.touched_routes[index]])
    accepted = accepted and search.change <= threshold and search.broken_routes == 0
    if accepted and (is_feasible(search) or not strict):
        keep_move(search)
        offer(search)
    else:
        undo_move(search)
    archive = search.archive
    archive.credit = min(archive.credit + search.copy_rate, _COPY_CREDIT)
    adapt_prices(search)


@kernel
def _ruin_somewhere(search: Search, retry: bool) -> None:
    instance = search.instance
    if retry:
        seed, route = search.unserved[below(search, search.unserved_count)], NONE
    elif not is_feasible(search) and happens(search, search.tuning.repair_rate):
        route = _infeasible_route(search)
        slot = search.routes[route].first + 1 + below(search, search.routes[route].size - 2)
        seed = instance.tasks[search.stops[slot].task].job
    else:
        relieve = search.days_or_routes_over_cap > 0 and happens(search, search.tuning.relief_rate)
        for _ in range(_TRIES_FOR_A_BUSY_ROUTE):
            seed = search.free_jobs[below(search, search.free_count)]
            route = any_visit(search, seed) if search.jobs[seed].visits > 0 else NONE
            if not relieve or (route != NONE and headroom(search, search.routes[route]) < 0.0):
                break
    tuning = search.tuning
    if route != NONE and happens(search, tuning.day_swap_rate) and swap_days(search, seed, route):
        if not happens(search, tuning.exchange_ruin_rate):
            return
        route = any_visit(search, seed) if search.jobs[seed].visits > 0 else NONE
    elif route != NONE and happens(search, tuning.exchange_rate) and exchange(search, seed, route):
        if not happens(search, tuning.exchange_ruin_rate):
            return
        route = visit_on(search, seed, search.routes[route].day)
    ruin(search, seed, route, retry)


@kernel
def _infeasible_route(search: Search) -> int:
    count = search.instance.route_count
    index = below(search, count)
    while True:
        score = search.routes[index].score
        if score.overload + score.overtime + score.broken > 0.0:
            return index
        index = index + 1 if index + 1 < count else 0
