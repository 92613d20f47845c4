"""Fits the search's parameters to a model: to its size, and to how often its jobs are visited."""

import math
from collections.abc import Sequence

import numpy as np

from ndd_server.search.kernels.data.accounts import WORKLOAD_ACCOUNT
from ndd_server.search.kernels.data.instance import TIME, Instance
from ndd_server.search.kernels.data.parameters import Parameters
from ndd_server.search.tables.layout import Layout
from ndd_server.search.tables.traits import TINY_STOPS

_SEVERAL_VISITS = 1.2  # for each job, on average
_SMALL_JOBS, _LARGE_JOBS = 150, 1000  # between these, some parameters slide to a large model's
_PACKED_JOBS = 100
_GOOD_LIKENESS = 0.6
_WIDE_WINDOW = 6.0  # typical quantities of time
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
    if instance.has_windows and not _has_wide_windows(instance):
        changes["lenient_with_time"] = False  # it would settle on orders that cannot be kept
    if _is_packed(instance):
        # Such plans pack their routes full. Weights that swing would keep tearing them apart.
        changes |= {"feasible_share": 0.6, "weight_step": 0.05, "impatience": 0.005}
        changes |= {"leniency": 0.25, "hot": 3.5, "cold": 0.05}
        changes |= {"partition_steps": 40.0, "partition_jobs": _LARGE_JOBS}
        changes["nearby_routes"] = max(2, 10 // instance.day_count)
        # Once they are cool, their days are hard to level.
        changes |= {"levelling_weight": 0.4, "nudging_weight": 0.03}
        changes |= {"cost_phase_share": 0.7, "sweep_share": 0.08}
    vehicles = instance.array("vehicles")
    if (
        np.ptp(vehicles["kind"]) == np.ptp(vehicles["fixed_cost"]) == 0
    ):  # at most their shifts differ
        changes |= {"refleet_rate": 0.005, "retype_rate": 0.0, "bulky_removal_rate": 0.0}
    if instance.stop_count <= TINY_STOPS:
        # Wandering at random then finds what greed would miss.
        changes |= {"blink_rate": 0.3, "leave_rate": 0.5, "random_days_rate": 0.3}
        changes |= {"exhaustive": True, "verified_places": 48}
        # Its frontier's plans lie far apart, and the next may cost several times as much.
        changes |= {"deepest_cut": 0.6, "frontier_hottest": 10.0}
    return parameters.replace(**changes | _for_people(instance))


def _for_people(instance: Instance) -> dict[str, float]:
    """Returns the changes for territories, for fair shares of work and for a fleet of free size."""
    balances = instance.accounts.vehicle_account == WORKLOAD_ACCOUNT
    hires = instance.accounts.array("buckets")["price"].any()
    if instance.vehicle_count == 1 or not (balances or hires or instance.area_prices.apply):
        return {}
    # A roster's move costs as much as a step for each few of its jobs.
    rate = min(0.05, 0.1 * instance.vehicle_count / instance.job_count)
    changes = {"hand_over_rate": 0.1 if instance.same_vehicle else 0.02, "roster_swap_rate": rate}
    if instance.area_prices.apply:  # A heavier cap would shred the areas for the last minute.
        changes |= {"far_end_weights_from": 1.0, "far_end_weights_to": 3.0}
        changes |= {"gap_highest_weight": 3.0, "sweep_highest_weight": 3.0}
    if hires:
        changes["retirement_rate"] = rate
    if balances and instance.job_count >= _PACKED_JOBS:
        # Areas that have cooled are hard to level, so one long run does that from the start.
        changes |= {"levelling_weight": 0.4, "nudging_weight": 0.0}
        changes |= {"cost_phase_share": 0.7, "sweep_share": 0.08}
        # A sweep from the old areas would give a newcomer scraps of them all.
        redraws = instance.area_prices.apply and instance.has_baseline and instance.keeps_vehicles
        changes["sweeps_from_level_end"] = redraws
    return changes


def for_unfolded(parameters: Parameters, likeness: float) -> Parameters:
    """Fits the parameters to a start that was unfolded from a first fold of this `likeness`.

    If that is high, the plan needs only small repairs.
    """
    parameters = parameters.replace(split_weekday_price=2.0)
    if likeness < _GOOD_LIKENESS:
        return parameters.replace(hot=1.6, first_fold_share=0.15, folds_share=0.45)
    return parameters.replace(
        hot=0.35, mean_removed=5.0, whole_job_rate=0.15, random_days_rate=0.05, leniency=0.05
    )


def for_sites(parameters: Parameters, layout: Layout, earlier: Sequence[Layout]) -> Parameters:
    """Fits the parameters to a search that joins each site's jobs, in this layout or earlier.

    Such rounds have short legs and long calls, so a stop costs little beside what a step moves.
    """
    if layout.joining and layout.likeness < 1.0:  # A fold's last details are lost as it unfolds.
        parameters = parameters.replace(cold=0.2)
    if not earlier:
        return parameters.replace(hot=5.0)
    hot = np.interp(earlier[-1].likeness, (_GOOD_LIKENESS, 0.9, 1.0), (2.0, 0.6, 0.25))
    best_fold = max((each.likeness for each in earlier if each.likeness < 1.0), default=1.0)
    return parameters.replace(
        hot=float(hot),
        cold=min(parameters.cold, 0.05),
        heat_a_step=0.03,
        first_fold_share=0.12,
        folds_share=float(np.interp(best_fold, (_GOOD_LIKENESS, 0.9), (0.45, 0.7))),
        whole_job_rate=0.3,
        random_days_rate=0.05,
        leniency=0.05,
    )


def for_one_point(parameters: Parameters, instance: Instance, likeness: float) -> Parameters:
    """Fits the parameters to a fresh search for one plan, whose first fold has this `likeness`.

    A large model that must be rebuilt after unfolding needs all threads in one hot run.
    """
    if not _is_packed(instance) or instance.job_count < 2 * _LARGE_JOBS:
        return parameters
    if likeness >= _GOOD_LIKENESS:
        return parameters
    return parameters.replace(
        shares_rough_plans=True,
        partition_steps=math.inf,
        partition_jobs=Parameters().partition_jobs,
        hot=5.0,
        first_fold_share=0.22,
        folds_share=0.52,
    )


def for_overbooked(parameters: Parameters) -> Parameters:
    """Fits the parameters to a small model with more work than fits, or than is easy to fit."""
    return parameters.replace(forcing_share=0.7, leniency=0.4, impatience=0.005, weight_step=0.08)


def is_small(instance: Instance) -> bool:
    return instance.job_count < _SMALL_JOBS


def _is_packed(instance: Instance) -> bool:
    has_fixed_costs = instance.array("vehicles")["fixed_cost"].min() > 0.0
    return bool(has_fixed_costs and instance.job_count >= _PACKED_JOBS)


def _has_wide_windows(instance: Instance) -> bool:
    """Returns whether nine jobs in ten have wide windows."""
    widths = np.sort(instance.array("jobs")["window_width"])
    return bool(widths[len(widths) // 10] * instance.array("excess_scales")[TIME] >= _WIDE_WINDOW)
