"""Changes to the plan, grouped into a move that is then kept or undone."""

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.instance import ROUGH
from ndd_server.search.kernels.ledger import count_use, list_unserved, rescore
from ndd_server.search.kernels.state import NONE, Route, Search
from ndd_server.search.kernels.stops import copy_stops, link
from ndd_server.search.kernels.summary import settle, summarise

LEAST_ROOM = 8


@kernel
def begin_move(search: Search) -> None:
    search.change = 0.0
    search.saved_cost = search.cost
    search.saved_left_out = search.left_out
    search.bids = search.prices
    search.verifying = search.instance.fidelity == ROUGH


@kernel
def allocate(search: Search, route: Route, size: int) -> None:
    route.first = search.arena_top
    route.room = max(2 * size, LEAST_ROOM)
    search.arena_top += route.room


@kernel
def open_route(search: Search, index: int, size: int) -> Route:
    """Make a route safe to change, with room for `size` stops."""
    route = search.routes[index]
    source = route.first
    if not route.touched:
        search.touched_routes[search.touched_count] = index
        search.saved_routes[search.touched_count] = route
        search.touched_count += 1
        route.touched = True
        route.first, route.spare_first = route.spare_first, route.first
        route.room, route.spare_room = route.spare_room, route.room
    if route.room < max(size, route.size):
        allocate(search, route, max(size, route.size))
    if route.first != source:
        copy_stops(search, source, route.first, route.size)
    route.stale = True
    return route


@kernel
def resize(search: Search, route: Route, size: int) -> None:
    count_use(search, route, -1)
    route.size = size
    count_use(search, route, 1)


@kernel
def open_job(search: Search, job: int) -> None:
    """Make a job's visits safe to change, and queue it for insertion."""
    state = search.jobs[job]
    state.complete = False
    if state.saved_visits == NONE:
        state.saved_visits = state.visits
        first = search.instance.jobs[job].first_visit
        for index in range(first, first + state.visits):
            search.saved_visits[index] = search.visits[index]
        search.pending[search.pending_count] = job
        search.pending_count += 1


@kernel
def record_visit(search: Search, job: int, route: int) -> None:
    state = search.jobs[job]
    search.visits[search.instance.jobs[job].first_visit + state.visits] = route
    state.visits += 1


@kernel
def forget_visit(search: Search, job: int, route: int) -> None:
    open_job(search, job)
    state = search.jobs[job]
    first = search.instance.jobs[job].first_visit
    state.visits -= 1
    for index in range(first, first + state.visits):
        if search.visits[index] == route:
            search.visits[index] = search.visits[first + state.visits]


@kernel
def hand_over(search: Search, job: int, source: int, target: int) -> None:
    """Note that a visit has gone to another route, and needs no insertion."""
    forget_visit(search, job, source)
    record_visit(search, job, target)
    search.jobs[job].complete = True


@kernel
def remove_visit(search: Search, job: int, index: int) -> None:
    forget_visit(search, job, index)
    route = open_route(search, index, 0)
    detail = search.instance.jobs[job]
    target = route.first + 1
    gap = False
    for slot in range(route.first + 1, route.first + route.size):
        if detail.first_task <= search.stops[slot].task <= detail.last_task:
            gap = True
            continue
        if target != slot:
            search.stops[target] = search.stops[slot]
        if gap:
            link(search, route, target - 1)
            gap = False
        target += 1
    resize(search, route, target - route.first)


@kernel
def remove_job(search: Search, job: int) -> None:
    while search.jobs[job].visits > 0:
        remove_visit(search, job, search.visits[search.instance.jobs[job].first_visit])


@kernel
def refresh(search: Search, route: Route) -> None:
    if route.stale:
        summarise(search, route)
    if search.verifying:
        settle(search, route)


@kernel
def refresh_touched(search: Search) -> None:
    for index in range(search.touched_count):
        refresh(search, search.routes[search.touched_routes[index]])


@kernel
def keep_move(search: Search) -> None:
    for index in range(search.touched_count):
        search.routes[search.touched_routes[index]].touched = False
    served_others = False
    for index in range(search.pending_count):
        state = search.jobs[search.pending[index]]
        served_others |= (state.visits == 0) != (state.saved_visits == 0)
        state.saved_visits = NONE
    search.touched_count = search.pending_count = 0
    if served_others:
        list_unserved(search)


@kernel
def undo_move(search: Search) -> None:
    for index in range(search.touched_count):
        route, saved = search.routes[search.touched_routes[index]], search.saved_routes[index]
        saved.spare_first, saved.spare_room = route.first, route.room
        rescore(search, route, saved.score)
        resize(search, route, saved.size)
        search.routes[search.touched_routes[index]] = saved
    for index in range(search.pending_count):
        job = search.pending[index]
        state = search.jobs[job]
        first = search.instance.jobs[job].first_visit
        state.visits, state.saved_visits = state.saved_visits, NONE
        for visit in range(first, first + state.visits):
            search.visits[visit] = search.saved_visits[visit]
    search.touched_count = search.pending_count = 0
    search.cost = search.saved_cost
    search.left_out = search.saved_left_out
