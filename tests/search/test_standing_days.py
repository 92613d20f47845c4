"""Carrying a depot's plan into the next period: nominations, skipped visits and leave."""

from dataclasses import replace
from functools import cache

import pytest

from benchmarks.depot_models import MIXED, Depot, depot_request
from ndd_server.evaluation.nominating.entries import nominate
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.model.changes import visits_of
from ndd_server.model.request import write_plan
from ndd_server.search.phases.construction import Patience, with_nominated_visits
from ndd_server.search.phases.day_mixing import with_cheaper_days
from tests.builders import job, location, model, on, request, vehicle
from tests.search.solving import laid_out, read, search


def depot(same_vehicle=False, vans=4):
    made = depot_request(Depot(70, MIXED, 0.2, (700,) * vans, seed=3))
    made.options.sameVehicle = same_vehicle
    return made


def cheapest(made, steps, start=None):
    """Returns the plan, and what the evaluator makes of it."""
    problem, options = read(made)
    [point] = search(problem, replace(options, max_iterations=steps, frontier_size=1), start)
    run = evaluate_plan(problem, options, point.plan)
    assert run.feasible
    assert point.objectives[0] == pytest.approx(run.cost)
    return point.plan, run


@cache
def last_month(same_vehicle=False):
    return cheapest(depot(same_vehicle), 15_000)


def as_the_spreadsheet_asks(made):
    made.options.coverLeave = True
    for each in made.model.jobs:
        each.skipCost = each.penalty / 5
    return made


@pytest.mark.parametrize("same_vehicle", [False, True])
def test_skip_cost_and_cover_change_no_plan_of_a_month_with_no_day_off(same_vehicle):
    plan, _ = cheapest(as_the_spreadsheet_asks(depot(same_vehicle)), 15_000)
    assert plan == last_month(same_vehicle)[0]


@pytest.mark.parametrize("same_vehicle", [False, True])
def test_nobody_is_skipped_who_can_be_fitted_in(same_vehicle):
    made = depot(same_vehicle, vans=3)
    made.model.dimensions.holidays.append(7)
    assert cheapest(as_the_spreadsheet_asks(made), 10_000)[1].penalty == 0


def test_a_full_week_skips_its_cheapest_visits_and_loses_no_job():
    jobs = [job(f"J{at}", "A", on("load", -5), skipCost=500 + at) for at in range(6)]
    made = request(model(jobs, week=3, period=6, vehicles=[vehicle("V1", capacity=10)]))
    made.model.dimensions.holidays.append(4)
    assert cheapest(made, 3000)[1].penalty == 500 + 501


@pytest.mark.parametrize("same_vehicle", [False, True])
def test_nominations_alone_give_back_their_routes_and_as_good_a_plan(same_vehicle):
    made, (_, before) = depot(same_vehicle), last_month(same_vehicle)
    made.baseline.maxChanges = 0
    for entry in nominate(before):
        own = made.baseline.nominations.add(jobId=entry.job_id, everyWeeks=entry.nomination[0])
        for week, weekday, vehicle_id in entry.nomination.visits:
            own.visits.add(week=week, weekday=weekday, vehicleId=vehicle_id)
    problem, options = read(made)
    rebuilt = with_nominated_visits(*laid_out(problem, options), {}, Patience())
    assert visits_of(problem, rebuilt) == options.baseline.visits
    assert cheapest(made, 6000)[1].cost < 1.02 * before.cost


def test_a_spare_van_takes_over_a_week_of_leave_and_nothing_else_moves():
    (plan, before), made = last_month(True), depot(True, vans=5)
    problem, away = read(made)[0], min(own for day, own in plan if day == 5)
    made.baseline.routes.extend(write_plan(problem, plan))
    made.model.vehicles[away].daysOff.extend(range(5, 10))
    covered, run = cheapest(as_the_spreadsheet_asks(made), 1)
    assert not run.changed
    assert run.cost <= before.cost * (1 + 1e-9)
    now = visits_of(problem, covered)
    for job_id, visits in visits_of(problem, plan).items():
        moved = {day for day, own in visits.items() if now[job_id][day] != own}
        assert moved == {day for day, own in visits.items() if own == away and 5 <= day < 10}


@pytest.mark.parametrize("weeks", [3, 5, 6])
def test_a_folded_search_serves_a_period_that_is_no_multiple_of_the_intervals(weeks):
    made = as_the_spreadsheet_asks(depot(same_vehicle=weeks == 5))
    made.model.dimensions.periodLength = 5 * weeks
    made.model.vehicles[0].daysOff.extend(range(5))
    assert cheapest(made, 3000)[1].penalty == 0


def test_a_start_is_no_baseline_whose_uneven_days_may_stay():
    made = request(model([job("J", "A", frequency="TWICE_A_WEEK")], week=4))
    made.options.spreadVisits = True
    plan, _ = cheapest(made, 200, start={(0, 0): (0,), (1, 0): (0,)})
    assert [day for day, _ in plan] in ([0, 2], [1, 3])


def test_mixing_takes_each_cheaper_day_but_keeps_the_days_of_a_moved_job_together():
    places = [location("depot", 0), *(location(f"L{at}", 10 * at) for at in range(1, 4))]
    jobs = [job(f"J{at}", f"L{at % 3 + 1}") for at in range(7)]
    vans = [vehicle("V1"), vehicle("V2")]
    layout, searcher = laid_out(
        *read(request(model(jobs, week=4, locations=places, vehicles=vans)))
    )
    ours = {(0, 0): (0, 1), (1, 0): (2,), (1, 1): (3,), (2, 0): (4, 5), (3, 0): (6,)}
    theirs = {(0, 0): (0,), (0, 1): (1,), (1, 0): (3, 2), (2, 0): (4,), (3, 0): (6, 5)}
    mixed = layout.unpack(with_cheaper_days(searcher, layout.pack(ours), layout.pack(theirs)))
    assert mixed == {(0, 0): (0, 1), (1, 0): (3, 2), (2, 0): (4, 5), (3, 0): (6,)}
