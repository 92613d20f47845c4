"""Foretells the memory that a search takes. It imports no kernel, so that Validate can ask."""

from ndd_server.errors import TooLargeError
from ndd_server.model.needs import Need
from ndd_server.model.options import Options
from ndd_server.model.problem import Problem
from ndd_server.search.tables.matrices import MatrixPlan

MOST_STOPS = 1_000_000

# A stop or a route of the period, in the memory of one thread: its slots, and its archived plans.
_BYTES_A_STOP = 900
_BYTES_A_ROUTE = 4000
_BYTES_A_LOAD = 60  # more, for each dimension of each of those
_TABLE_BYTES_A_JOB = 3000
_BYTES_A_PATH_END = 16  # for a visit of a floating job, on each day
_JOINED_TABLES = 5  # Where sites are joined, each fold has tables of its own.
_PAIR_BYTES = 24  # of a job and a vehicle, while the nearest vehicles are found
_PLAN_BYTES_A_STOP = 150  # of each plan that is kept, written and checked, with its id
_RUN_BYTES_A_VALUE = 400  # one stop on one dimension, as the gate runs it


def search_needs(problem: Problem, options: Options, threads: int) -> list[Need]:
    """Raises TooLargeError for a model that no search takes."""
    if not problem.jobs or not problem.vehicles:
        return []
    stops, jobs = problem.most_stops, len(problem.jobs)
    if stops > MOST_STOPS:
        raise TooLargeError(
            "model.jobs",
            f"the jobs ask for {stops:,} stops over the period; the search takes at most "
            f"{MOST_STOPS:,}",
        )
    routes, dimensions = len(problem.vehicles) * problem.period_length, len(problem.dimensions)
    transits = (rules.transit for vehicle in problem.vehicles for rules in vehicle.dimensions)
    matrices = MatrixPlan(problem, transits)
    thread = _BYTES_A_STOP * stops + _BYTES_A_ROUTE * routes
    thread += _BYTES_A_LOAD * dimensions * (stops + 4 * routes)
    tables = jobs * (_TABLE_BYTES_A_JOB + _PAIR_BYTES * len(problem.vehicles))
    floating = max((job.profile.picks for job in problem.jobs if job.profile.floating), default=0)
    thread += _BYTES_A_PATH_END * floating * problem.period_length
    if _may_join(problem):
        thread, tables = 2 * thread, _JOINED_TABLES * tables
    plans = int(stops * options.frontier_size * (_PLAN_BYTES_A_STOP + problem.mean_stop_id_bytes))
    runs = _RUN_BYTES_A_VALUE * dimensions * stops * min(options.frontier_size, 2)
    return [
        Need(
            matrices.size,
            "model.vehicleClasses",
            f"transit matrices of {matrices.height:,} rows over {matrices.site_count:,} locations; "
            "let classes share generators",
        ),
        Need(
            tables + threads * thread,
            "model.jobs",
            f"a search of {stops:,} stops and {routes:,} routes on {threads} of its threads",
        ),
        Need(
            plans + runs,
            "options.maxFrontierSize",
            f"a frontier of up to {options.frontier_size:,} plans of {stops:,} stops",
        ),
    ]


def _may_join(problem: Problem) -> bool:
    """Tells whether the search may first go through the period with each site's jobs joined."""
    sites = [problem.tasks[job.tasks[0]].location for job in problem.jobs if len(job.tasks) == 1]
    return problem.period_length > 1 and len(set(sites)) < len(sites)
