"""Keeps what follows from all of a job's visits up to date: its status, prices and shortfall."""

from ndd_server.compiler import Mutable, inlined
from ndd_server.search.kernels.data.areas import settle_area
from ndd_server.search.kernels.data.baseline import KEPT, baseline_status, set_baseline_status
from ndd_server.search.kernels.data.late_starts import set_shortfall, shortfall_with
from ndd_server.search.kernels.data.skips import set_skip_price, skip_price
from ndd_server.search.kernels.data.solution import Solution


@inlined
def review(solution: Mutable[Solution], job: int) -> None:
    """Judges a job whose visits are settled."""
    if solution.instance.has_baseline:
        set_baseline_status(solution, job, baseline_status(solution, job))
    if solution.instance.has_skips:
        set_skip_price(solution, job, skip_price(solution, job))
    if solution.instance.cohort_count > 0:
        set_shortfall(solution, job, shortfall_with(solution, job, solution.jobs[job].visits))
    settle_area(solution, job)


@inlined
def presume_best(solution: Mutable[Solution], job: int) -> None:
    """Takes a job that awaits insertion to be unchanged, and to skip nothing."""
    if solution.jobs[job].status != KEPT:
        set_baseline_status(solution, job, KEPT)
    if solution.instance.has_skips:
        set_skip_price(solution, job, 0.0)
    settle_area(solution, job)
