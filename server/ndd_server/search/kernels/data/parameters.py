"""Holds the main numbers that tune the search. `search/adaptation.py` fits some to the model.

A *rate* is a probability, and a *share* a part of the budget unless it says otherwise. A *stop
cost* is the mean cost of driving to a stop in the plan that a run starts from. Limits are broken by
so many *typical quantities*: a job's mean load, or its mean time or distance with a short drive.
"""

import math

from ndd_server.compiler import Struct


class Parameters(Struct, frozen=True):
    # The seed of a step
    retry_rate: float = 0.3  # an unserved job or a skipped visit, if there is one
    repair_rate: float = 0.6  # a job on a route that breaks a limit, if there is one
    relief_rate: float = 0.5  # a job on a route that is over the cap, if there is one
    relief_draws: int = 8  # random jobs tried in looking for that one

    # String removal
    mean_removed: float = 10.0  # jobs a step
    longest_string: float = 8.0  # jobs
    split_rate: float = 0.5  # spare some jobs in the middle of a string
    split_end_rate: float = 0.03  # after each spared job, spare no more
    one_day_rate: float = 0.35  # ruin the routes of one day only
    whole_job_rate: float = 0.3  # and then take the jobs off their other days too
    leave_rate: float = 0.1  # even a job with no choice of days, which may be better left out
    route_removal_rate: float = 0.01  # take all the jobs off the first route
    longest_route_removal: int = 40  # jobs
    extra_retries: int = 3  # unserved jobs retried in a step, beyond one for each string
    site_removal_rate: float = 0.8  # take the other jobs of each site too
    floating_whole_rate: float = 0.15  # around a floating job, take the jobs off all their days

    # Swaps
    day_swap_rate: float = 0.05  # of steps
    day_swap_any_vehicle_rate: float = 0.4  # with a random route, and not the nearest
    day_swap_most_misfits: int = 6  # jobs that cannot go along
    floating_swap_reach: int = 6  # days, around a floating job
    route_swap_rate: float = 0.2  # of the other steps: swap tails or vehicles
    vehicle_swap_rate: float = 0.3  # of those, where vehicles differ
    reversal_rate: float = 0.5  # of tail swaps, where there are no windows
    tail_swap_neighbours: int = 24  # the nearest jobs, of which one is joined to the seed
    depot_stop_move_rate: float = 0.05  # of the steps with no swap: add, drop or move a depot stop
    ruin_after_swap_rate: float = 0.5  # remove strings as well, to mend what a swap overloads

    # Whole routes
    route_opening_rate: float = 0.1  # of steps whose seed is unserved
    longest_chain: int = 30  # jobs that are needed for a way there and back
    refleet_rate: float = 0.05  # of steps, where vehicles differ
    most_refleeted_routes: int = 4
    most_refleeted_stops: int = 60  # beyond the seed's own route
    retype_rate: float = 0.1  # of the other steps

    # All of a vehicle's days. The rates are of steps, where vehicles are told apart.
    hand_over_rate: float = 0.0  # give some neighbouring jobs to another vehicle
    most_handed_over: int = 12  # jobs
    any_heir_rate: float = 0.1  # of those steps: to a random vehicle, and not a neighbour's
    roster_swap_rate: float = 0.0
    retirement_rate: float = 0.0

    # Territories. The prices are in the typical cost of the drives to one job.
    link_price: float = 0.08  # for two jobs side by side that have different vehicles
    spread_price: float = 0.05  # for a job at a typical distance from its area's centre
    stray_price: float = 1.5  # for a job that lies apart from the largest piece of its area
    new_hands_price: float = 1.0  # for a job that leaves its vehicle of the baseline
    redrawn_link_price: float = 0.3  # as `link_price`, where new hands' price would fray borders
    fair_peak: float = 1.08  # times the mean; a baseline's areas with a higher one are redrawn
    stay_inside_rate: float = 0.9  # for a job inside an area, try only that area's vehicle

    # Jobs so large that it matters more which share a vehicle than where they lie
    bulky_demand: float = 3.0  # times the mean
    bulky_removal_rate: float = 0.25  # of steps
    most_bulky_removed: int = 6  # draws

    # Recreate
    frequent_first_rate: float = 0.75  # insert the jobs of most visits first
    # Otherwise one of these orders, with these relative odds.
    random_order_odds: float = 4.0
    largest_first_odds: float = 4.0
    farthest_first_odds: float = 2.0
    nearest_first_odds: float = 1.0
    tightest_first_odds: float = 2.0  # by the width of their windows
    window_width_noise: float = 0.1  # as a part of that width
    random_days_rate: float = 0.15  # send the first job to random days
    serve_at_a_loss_rate: float = 0.1  # serve jobs that do not pay alone, in case they do together
    relocation_rate: float = 0.8  # choose the locations of the changed routes' stops afresh
    blink_rate: float = 0.01  # overlook a place
    everywhere_rate: float = 1.0  # price every route in this step, and not only those nearby
    neighbours: int = 128  # the nearest jobs that are listed for each job
    nearby_jobs: int = 24  # of those, the ones whose routes are nearby
    nearby_routes: int = 3  # the most on each day
    nearby_groups: int = 4  # of vehicles, whose idle routes are nearby
    likely_vehicles: int = 6  # those of nearby jobs that are tried under sameVehicle
    verified_places: int = 6  # kept for each day when they are to be run in full
    exhaustive: bool = False  # price and verify even the places that others usually beat

    # Penalty weights
    first_weight: float = 5.0  # stop costs for each typical quantity
    lowest_weight: float = 0.05  # likewise
    weight_period: int = 100  # steps between changes
    feasible_share: float = 0.3  # of steps, that should end within each limit
    weight_step: float = 0.15  # change of a weight's logarithm, for each unit of shortfall
    impatience: float = 0.02  # added to that for each period in a row with no feasible step
    longest_weight_step: float = 2.0  # the most that impatience can make of it
    leniency: float = 0.12  # typical quantities for each used route that count as feasible
    lenient_with_time: bool = True  # and distance, as well as with loads
    lenient_from: float = 0.16  # the temperature above which leniency grows, in stop costs
    fully_lenient_at: float = 2.5  # and at which it is whole
    leniency_fades_from: float = 0.6  # share of a run; it fades so that every run ends feasible
    leniency_ends_at: float = 0.8  # likewise

    # Temperatures, in stop costs
    hot: float = 2.5  # where a fresh run starts
    warm: float = 0.7  # where a reheated run starts
    resuming: float = 0.25  # where one long run from the caller's plan starts
    cool: float = 0.1  # where the probe and the coolest frontier runs start
    cold: float = 0.025  # where runs end

    # The surcharge on each used route, which squeezes routes out while a run is hot
    route_surcharge: float = 3.0  # times the least fixed cost
    most_surcharge: float = 0.2  # times the least penalty of a job
    surcharge_fades_from: float = 1.0  # a temperature
    surcharge_ends_at: float = 0.4  # likewise

    # A run
    forcing_share: float = 0.3  # of a run, in which unserved jobs are forced in
    landing_share: float = 0.125  # of a partition's steps, the most added to end it feasible
    most_landing_steps: int = 1000
    archive_size: int = 64  # plans, unless the frontier is to be larger
    archive_copy_rate: float = 300.0  # stops and routes that the archive may copy for each step
    archive_credit: float = 20.0  # plans that it may copy in a row

    # Folds that are not exact
    least_folded_jobs: int = 60  # a smaller model has steps enough without them
    least_fold_merit: float = 0.2  # the part of all visits that a fold must get right
    first_fold_share: float = 0.4  # of the cost phase
    folds_share: float = 0.62  # likewise, for all of them
    heat_a_step: float = math.inf  # times the steps for each job: the hottest unfolded start
    split_weekday_price: float = 0.0  # temperatures, for a job with two vehicles on one weekday

    # The search in which each site's like jobs are joined
    least_joined_share: float = 0.1  # of the jobs; if joining saves fewer, there is none
    least_joined_likeness: float = 0.4  # as `least_fold_merit`
    joined_share: float = 0.87  # of the cost phase, with its folds

    # The cost phase
    cost_phase_share: float = 0.35  # of a search for a whole frontier
    probe_share: float = 0.02  # for the first round, which measures the pace
    short_run_steps: int = 800  # for each job, in a run that is worth repeating
    short_runs_share: float = 0.35  # of the phase, before any is reheated
    most_short_runs: int = 32  # for each thread
    levelling_weight: float = 0.0  # of work above the mean, in every second run; as a cap's
    nudging_weight: float = 0.0  # likewise in the other runs
    partition_steps: float = math.inf  # for each job; with more, threads do better apart
    partition_jobs: int = 200  # the fewest in a partition
    partition_routes: int = 8  # likewise, of used routes
    shares_rough_plans: bool = False  # the partitions may break limits from one epoch to the next
    closing_share: float = 0.04  # of such a run, for its end on the whole plan
    partition_epochs: int = 24  # times that the plan is divided afresh

    # The frontier phase. The cap's weights are in the plan's mean cost of a unit of the objective.
    sweep_share: float = 0.2  # for the first round, which lowers the cap all the way
    sweeps_from_level_end: bool = False  # and not from the cheapest plan
    sweep_floor: float = 0.97  # times the objective's floor; a lower cap would guide no better
    sweep_squeeze: float = 0.25  # its cap lies at most this part below the best value reached
    sweep_hottest: float = 0.3  # stop costs; the threads start between `cool` and this
    sweep_end: float = 0.05  # stop costs
    sweep_first_weight: float = 0.3
    sweep_highest_weight: float = 300.0
    frontier_run_steps: int = 150  # for each job
    least_frontier_run_steps: int = 400  # in all
    least_frontier_rounds: int = 4
    most_frontier_rounds: int = 300
    frontier_hottest: float = 0.7  # stop costs; runs start between `cool` and this
    cheap_end_rate: float = 0.12  # of runs: no cap, from one of the cheapest plans
    cheap_end_plans: int = 4  # how many those are
    far_end_rate: float = 0.3  # of runs: a cap below the frontier's far end. The rest fill gaps.
    least_cut: float = 0.002  # how far below, as a part of that end's value
    deepest_cut: float = 0.25  # likewise
    far_end_weights_from: float = 10.0  # such a run's highest weight is drawn from this range
    far_end_weights_to: float = 3000.0
    gap_highest_weight: float = 1e4  # of a run in a gap
    lowest_cap_weight: float = 0.01  # of any run
    cap_weight_step: float = 0.7  # as `weight_step`
    cap_steepness: float = 20.0  # an excess of the start's whole value weighs 1 + this times more
    kept_plans: int = 200  # on the frontier between rounds, unless more are asked for

    # A baseline, or a plan to start from
    disturbance_price: float = 1.0  # temperatures, for a job with other days or another vehicle
    traded_disturbance_price: float = 0.2  # likewise, where the frontier counts the changes
    first_change_weight: float = 3.0  # stop costs, for a change beyond the cap
    change_weight_step: float = 0.3  # as `weight_step`
    start_probe_share: float = 0.03  # for a cool run that tells whether the start is poor
    poor_start_gain: float = 0.03  # it is, if that run saves this part of its cost
    free_change_share: float = 0.4  # of the jobs; a lower maxChanges leaves folds no freedom
    change_cost_phase_share: float = 0.49  # under CHANGES, of what the runs that move nobody leave
    change_sweep_share: float = (
        0.68  # of what is then left, for runs that move the cap from end to end
    )

    # Routes that are made from nominations
    routing_share: float = 0.5  # under CHANGES, where only days are known: as a cost phase's
    ordering_share: float = 0.15  # where vehicles are known, for putting each route in order
    ordering_weight: float = 4.0  # as `first_weight`, throughout that run
    longest_reordered_string: int = 20  # jobs
    settling_share: float = 0.05  # for the run that then mends the routes and adds new jobs
    reordered_heat: float = 0.4  # stop costs; that run is `cool` unless they were put in order

    # Runs that move nobody
    no_change_share: float = 0.26  # of a search under CHANGES
    most_no_change_share: float = 0.68  # while they still save
    least_no_change_gain: float = 0.0003  # of the cost; a round that saves less is the last
    day_round_share: float = 0.12  # for one such round, in which each thread has days of its own
    no_change_run_steps: int = 20  # for each visit
    most_no_change_rounds: int = 60
    no_change_restart_share: float = 0.35  # of those rounds; the others go on from the best plan
    no_change_hot_rate: float = 0.2  # of their runs are `hot`, and the others `warm` at most
    held_one_day_rate: float = 0.9  # as `one_day_rate`, around a job with no choice of days left
    free_seed_rate: float = 0.2  # the seed is a job that still has a choice, such as a new one
    free_seed_draws: int = 64  # random jobs tried in looking for that one

    # With no time limit
    least_seconds: float = 0.5  # after set-up
    seconds_a_visit: float = 0.02
    most_seconds: float = 55.0
    stalled_rounds: int = 4  # a phase ends after this many in a row found nothing
    stalled_share: float = 0.15  # if they took this much
