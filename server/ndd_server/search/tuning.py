"""The search's parameters. One set serves every model; only the model's size changes them."""

import numpy as np

from ndd_server.search.kernels.instance import Instance
from ndd_server.search.kernels.state import Tuning
from ndd_server.search.workspace import MOST_PLACES

_TINY_STOPS = 16
_FEW_VISITS_A_DAY = 60
_EVERYWHERE_VISITS = 60  # trying every route costs each move about as much as this many visits
_SIZES = (150, 1000)  # in jobs: between these, some parameters slide from one value to another


def is_tiny(instance: Instance) -> bool:
    """Small enough that wandering at random finds what greed would miss."""
    return instance.stop_count <= _TINY_STOPS


def tuning_for(instance: Instance) -> Tuning:
    def by_size(small: float, large: float) -> float:
        return float(np.interp(np.log(instance.job_count), np.log(_SIZES), (small, large)))

    tiny = is_tiny(instance)
    visits = instance.array("jobs")["most_visits"]
    several_visits = visits.mean() > 1.2
    crowded = (
        instance.visit_count > _FEW_VISITS_A_DAY * instance.day_count
        or instance.job_count > _SIZES[1]
    )
    return Tuning(
        # A job of several visits cuts a hole in each of their routes.
        mean_removed=6.5 if several_visits else 10.0,
        longest_string=5.0 if several_visits else 8.0,
        split_rate=0.5,
        split_depth=0.03,
        blink_rate=0.3 if tiny else 0.002 if several_visits else 0.01,
        one_day_rate=0.35,
        whole_job_rate=0.3,
        leave_rate=0.5 if tiny else 0.1,
        kick_rate=0.3 if tiny else 0.15,
        clear_rate=0.01,
        day_swap_rate=0.05,
        exchange_rate=0.2,
        exchange_ruin_rate=0.5,
        repair_rate=0.6,
        relief_rate=0.5,
        retry_rate=0.3,
        gamble_rate=0.1,
        frequent_first_rate=0.75 if visits.min() < visits.max() else 0.0,
        # A large plan takes longer to answer a change of price, and is feasible less often.
        feasible_share=by_size(0.3, 0.6),
        price_step=by_size(0.15, 0.1),
        everywhere_rate=min(0.15, _EVERYWHERE_VISITS / instance.visit_count) if crowded else 1.0,
        nearby_jobs=24,
        nearby_routes=max(3, 16 // instance.day_count),
        places=MOST_PLACES if tiny else 6,
        thorough=tiny,
    )
