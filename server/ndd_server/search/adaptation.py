"""Fits the search's parameters to a model: to its size, and to how often its jobs are visited."""

import numpy as np

from ndd_server.search.kernels.data.instance import Instance
from ndd_server.search.kernels.data.parameters import Parameters

_TINY_STOPS = 16
_SEVERAL_VISITS = 1.2  # for each job, on average
_SMALL_JOBS, _LARGE_JOBS = 150, 1000  # between these, some parameters slide to a large model's
_CROWDED_DAY = 60  # visits
_EVERYWHERE_VISITS = 60  # trying every route costs each step about as much as this many visits


def adapted(parameters: Parameters, instance: Instance) -> Parameters:
    def by_size(small: float, large: float) -> float:
        sizes = np.log([_SMALL_JOBS, _LARGE_JOBS])
        return float(np.interp(np.log(instance.job_count), sizes, (small, large)))

    visits = instance.array("jobs")["most_visits"]
    changes: dict[str, float] = {
        # A large plan takes longer to answer a change of weight, and is feasible less often.
        "feasible_share": by_size(parameters.feasible_share, 0.6),
        "weight_step": by_size(parameters.weight_step, 0.1),
        # A short period has few days to spread the nearby routes over.
        "nearby_routes": max(parameters.nearby_routes, 16 // instance.day_count),
    }
    if visits.min() == visits.max():
        changes["frequent_first_rate"] = 0.0
    if visits.mean() > _SEVERAL_VISITS:  # a job then cuts a hole in each of its routes
        changes |= {"mean_removed": 6.5, "longest_string": 5.0, "blink_rate": 0.002}
    if instance.visit_count > _CROWDED_DAY * instance.day_count or instance.job_count > _LARGE_JOBS:
        changes["everywhere_rate"] = min(0.15, _EVERYWHERE_VISITS / instance.visit_count)
    if instance.stop_count <= _TINY_STOPS:
        # Wandering at random then finds what greed would miss.
        changes |= {"blink_rate": 0.3, "leave_rate": 0.5, "random_days_rate": 0.3}
        changes |= {"exhaustive": True, "verified_places": 48}
        # Its frontier's plans lie far apart, and the next may cost several times as much.
        changes |= {"deepest_cut": 0.6, "frontier_hottest": 10.0}
    return parameters.replace(**changes)
