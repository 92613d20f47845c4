"""Tracks the price of the visits on lost days that are skipped, which counts as a penalty."""

import math

from ndd_server.compiler import Mutable, inlined, kernel
from ndd_server.search.kernels.data.patterns import least_skip_price
from ndd_server.search.kernels.data.solution import Solution, is_feasible


@kernel
def skip_price(solution: Solution, job: int) -> float:
    spec = solution.instance.jobs[job]
    if not (spec.profile.moves_visits and 0 < solution.jobs[job].visits < spec.most_visits):
        return 0.0
    price = least_skip_price(solution, job, spec.profile)
    return price if price < math.inf else 0.0  # A job that is still to be mended pays nothing.


@inlined
def set_skip_price(solution: Mutable[Solution], job: int, price: float) -> None:
    added = price - solution.jobs[job].skip_price
    solution.delta.unserved_penalty += added
    solution.totals.unserved_penalty += added
    solution.jobs[job].skip_price = price


@kernel
def buys_visits_with_violations(solution: Solution) -> bool:
    """Returns whether the step saves a penalty by breaking limits further.

    The price of a skipped visit would pay for almost any violation, and the weights would soar.
    """
    delta = solution.delta
    breaks_more = delta.overload > 0.0 or delta.route_violation > 0.0
    return delta.unserved_penalty < 0.0 and breaks_more and not is_feasible(solution)
