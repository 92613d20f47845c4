"""Removes adjacent strings of jobs, after Christiaens and Vanden Berghe (SISR, 2020)."""

from ndd_server.search.compiler import inlined, kernel
from ndd_server.search.kernels.calendar import has_choice
from ndd_server.search.kernels.candidates import fresh_mark
from ndd_server.search.kernels.chance import below, happens, uniform
from ndd_server.search.kernels.moves import open_job, remove_job, remove_visit
from ndd_server.search.kernels.state import NONE, Search

_MOST_RETRIED = 3
_WHOLE_ROUTE = -1.0
_LONGEST_CLEARED = 40


@kernel
def any_visit(search: Search, job: int) -> int:
    """The route of one of a served job's visits."""
    first = search.instance.jobs[job].first_visit
    return search.visits[first + below(search, search.jobs[job].visits)]


@inlined
def visit_on(search: Search, job: int, day: int) -> int:
    first = search.instance.jobs[job].first_visit
    for visit in range(first, first + search.jobs[job].visits):
        if search.routes[search.visits[visit]].day == day:
            return search.visits[visit]
    return NONE


@kernel
def ruin(search: Search, seed: int, seed_route: int, retry: bool) -> None:
    """Cut a string from each of a few routes near the seed job, its own route first.

    To `retry` is to queue the unserved jobs there as well.
    """
    instance, tuning = search.instance, search.tuning
    day, whole_jobs = NONE, True
    if seed_route != NONE and happens(search, tuning.one_day_rate):
        day, whole_jobs = search.routes[seed_route].day, happens(search, tuning.whole_job_rate)
    clear = happens(search, tuning.clear_rate)
    longest = min(tuning.longest_string, search.mean_route_jobs)
    strings = int(uniform(search) * (4.0 * tuning.mean_removed / (1.0 + longest) - 1.0)) + 1
    mark, retried = fresh_mark(search), 0
    for rank in range(instance.neighbour_count):
        job = instance.neighbours[seed, rank]
        state = search.jobs[job]
        if state.locked:
            continue
        if state.visits == 0:
            if retry and state.saved_visits == NONE and retried < _MOST_RETRIED + strings:
                retried += 1
                if not (search.pushing and state.hopeless):
                    open_job(search, job)
            continue
        if rank == 0:
            route = seed_route
        else:
            route = any_visit(search, job) if day == NONE else visit_on(search, job, day)
        if route != NONE and search.marks[route] != mark:
            search.marks[route] = mark
            _cut_string(search, job, route, _WHOLE_ROUTE if clear else longest, whole_jobs)
            clear = False
            strings -= 1
            if strings == 0:
                return


@kernel
def _cut_string(search: Search, job: int, index: int, longest: float, whole_jobs: bool) -> None:
    instance, route = search.instance, search.routes[index]
    count = centre = 0
    for slot in range(route.first + 1, route.first + route.size - 1):
        task = search.stops[slot].task
        owner = instance.tasks[task].job
        if not instance.has_pairs or instance.jobs[owner].anchor == task:
            if owner == job:
                centre = count
            search.string[count] = owner
            count += 1

    length = min(int(uniform(search) * min(float(count), longest + 1.0)) + 1, count)
    if longest == _WHOLE_ROUTE:
        length = min(count, _LONGEST_CLEARED)
    spared = 0
    if 1 < length < count and happens(search, search.tuning.split_rate):
        spared = 1
        while length + spared < count and not happens(search, search.tuning.split_depth):
            spared += 1
    span = length + spared
    lowest, highest = max(centre - span + 1, 0), min(centre, count - span)
    first = lowest + below(search, highest - lowest + 1)
    first_spared = first + 1 + below(search, length - 1)
    for position in range(first, first + span):
        job = search.string[position]
        if not (search.jobs[job].locked or first_spared <= position < first_spared + spared):
            if whole_jobs and _gains_by_leaving(search, job):
                remove_job(search, job)
            else:
                remove_visit(search, job, index)


@kernel
def _gains_by_leaving(search: Search, job: int) -> bool:
    """Whether losing all its visits gives the job a choice that losing one would not."""
    instance = search.instance
    if instance.same_vehicle or has_choice(instance, job):
        return True
    return happens(search, search.tuning.leave_rate)
