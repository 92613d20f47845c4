"""Allocates the memory of one thread's search."""

import numpy as np

from ndd_server.errors import ExhaustedError
from ndd_server.search.kernels import state
from ndd_server.search.kernels.instance import FIRST_LOAD, Instance

MOST_PLACES = 48
_MOST_STOPS = 1_000_000
_ARCHIVE_CELLS = 2**24


def new_search(instance: Instance, archive_size: int) -> state.Search:
    if instance.stop_count > _MOST_STOPS:
        raise ExhaustedError(
            f"the jobs ask for {instance.stop_count:,} stops over the period; "
            f"the search takes at most {_MOST_STOPS:,}"
        )
    days, jobs, routes = instance.day_count, instance.job_count, instance.route_count
    loads = instance.dimension_count - FIRST_LOAD
    longest_route = instance.task_count + 4
    # One move allocates less than half of this, and pages that are never written cost nothing.
    arena = 2 * longest_route + 16 * instance.stop_count + 64 * routes
    plan_size = routes + instance.stop_count
    archive_size = min(archive_size, max(_ARCHIVE_CELLS // plan_size, 16))

    route_table = state.Route.zeros(routes)
    route_table["day"], route_table["vehicle"] = np.divmod(
        np.arange(routes), instance.vehicle_count
    )
    route_table["kind"] = instance.array("vehicles")["kind"][route_table["vehicle"]]
    job_table = state.JobState.zeros(jobs)
    job_table["saved_visits"] = state.NONE
    points = state.Point.zeros(archive_size + 1)
    points["slot"] = np.arange(archive_size + 1)

    def numbers(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int32)

    return state.Search(
        instance=instance,
        archive=state.Archive(points=points, plans=numbers(archive_size + 1, plan_size)),
        routes=route_table,
        stops=state.Stop.zeros(arena),
        timings=state.Timing.zeros(arena if instance.has_windows else 0),
        cargoes=state.Cargo.zeros(arena, loads),
        arena_start=longest_route,
        arena_size=arena,
        days=state.Day.zeros(days),
        fleets=state.Fleet.zeros(days, instance.group_count),
        jobs=job_table,
        visits=numbers(instance.visit_count),
        free_jobs=numbers(jobs),
        unserved=numbers(jobs),
        touched_routes=numbers(routes),
        saved_routes=state.Route.zeros(routes),
        pending=numbers(jobs),
        saved_visits=numbers(instance.visit_count),
        newcomer=state.Newcomer(job=state.NONE),
        load_changes=state.LoadChange.zeros(loads),
        places=state.Place.zeros(days, MOST_PLACES),
        chosen_days=numbers(days),
        weekday_prices=np.zeros(instance.week_length),
        candidates=numbers(2 * routes + days),
        marks=numbers(routes),
        vehicle_marks=numbers(instance.vehicle_count),
        queue=numbers(2 * jobs),
        keys=np.zeros(jobs),
        string=numbers(2 * instance.task_count),
        taken=np.zeros(len(instance.array("triggers")), dtype=np.bool_),
        plan=numbers(1, plan_size),
    )
