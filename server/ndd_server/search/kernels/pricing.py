"""Adapts the prices of breaking limits, so that a set share of the moves end within each."""

import math

from ndd_server.search.compiler import kernel
from ndd_server.search.kernels.ledger import tolerates_overload, tolerates_overtime
from ndd_server.search.kernels.state import Prices, Search

_PERIOD = 100  # moves
_CAP_STEP = 0.7
_IMPATIENCE = 0.02  # added to the step for each period in a row with no feasible plan
_LONGEST_STEP = 2.0


@kernel
def adapt_prices(search: Search) -> None:
    counts = search.feasible_counts
    counts = Prices(
        counts.overload + int(tolerates_overload(search)),
        counts.overtime + int(tolerates_overtime(search)),
        counts.overwork + int(search.days_or_routes_over_cap == 0),
    )
    search.feasible_counts = counts
    search.moves_priced += 1
    if search.moves_priced < _PERIOD:
        return
    stuck = min(counts.overload, counts.overtime) == 0.0
    search.infeasible_periods = search.infeasible_periods + 1 if stuck else 0
    step = min(search.tuning.price_step + _IMPATIENCE * search.infeasible_periods, _LONGEST_STEP)
    if stuck and counts.overwork == 0.0:  # or the cap's price would outrun the others
        step = max(step, 2.0 * _CAP_STEP)
    now, low, high = search.prices, search.lowest_prices, search.highest_prices
    overload = now.overload * _factor(search, counts.overload, step)
    overtime = now.overtime * _factor(search, counts.overtime, step)
    overwork = now.overwork * _factor(search, counts.overwork, _CAP_STEP)
    search.prices = Prices(
        min(max(overload, low.overload), high.overload),
        min(max(overtime, low.overtime), high.overtime),
        min(max(overwork, low.overwork), high.overwork),
    )
    search.feasible_counts = Prices(0.0, 0.0, 0.0)
    search.moves_priced = 0


@kernel
def _factor(search: Search, feasible: float, step: float) -> float:
    shortfall = search.tuning.feasible_share - feasible / _PERIOD
    return math.exp(shortfall * (step if shortfall > 0.0 else min(step, search.tuning.price_step)))
