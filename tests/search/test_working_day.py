"""The kernels run overtime, rests and breaks in a window as the plain evaluator does."""

from collections import Counter
from dataclasses import replace

import pytest

from ndd_server.backends.kernels import compile_kernels
from ndd_server.evaluation.plan import evaluate_plan
from ndd_server.evaluation.route import run_route
from ndd_server.schedule.columns import RouteColumns
from ndd_server.schedule.tables import tables_of
from ndd_server.search.kernels.data.instance import Fidelity
from tests.evaluation.test_schedule import same_answer
from tests.random_models import FEATURES, PLAIN_FEATURES, random_plan, random_request
from tests.search.random_days import OTHERS, RULES, random_day
from tests.search.solving import laid_out, read, search, whole_jobs

TIME_RULES = ("overtime", "break_windows", "rests")
DAYS = {  # what every day has, and what some have
    "overtime": (("overtime",), ("fixed", *OTHERS)),
    "a window": (("window",), ("fixed", "overtime", *OTHERS)),
    "two windows": (("window", "second window"), ("fixed", "overtime", *OTHERS)),
    "rests": (("rest",), ("second rest", "overtime", *OTHERS)),
    "rests and a fixed break": (("rest", "fixed"), ("second rest", "overtime", *OTHERS)),
    "rests and a window": (("rest", "window"), RULES + OTHERS),
}


@pytest.fixture(scope="module", autouse=True)
def kernels():
    compile_kernels()


def check_day(seed, always, among):
    """Returns whether the route is sound, and the rules of its breaks."""
    problem, options = read(random_day(seed, always, among))
    tasks = tuple(range(len(problem.jobs)))
    run = run_route(problem, 0, 0, tasks)
    columns = RouteColumns(tables_of(problem), [(0, 0, tasks)], None)
    assert (columns.routes["faults"][0] == 0) == run.feasible
    if not run.feasible:
        return False, []
    # The two may leave a few milliseconds apart, just before some choice changes.
    margin = 1e-9 if columns.trusted()[0] else 5e-3
    assert columns.scores()[0].cost == pytest.approx(run.cost, abs=margin)
    (route,) = same_answer(problem, options, {(0, 0): tasks}).routes
    return True, [each.ruleId for each in route.transitRuleAttributes]


@pytest.mark.parametrize("family", DAYS)
def test_a_day_gets_the_plain_evaluators_verdict_times_and_breaks(family):
    seen = Counter()
    for seed in range(150):
        is_sound, breaks = check_day(seed, *DAYS[family])
        seen[is_sound, bool(breaks)] += 1
    assert min(seen[False, False], seen[True, True]) > 10


@pytest.mark.parametrize("seed", range(40))
def test_the_searchs_full_run_gives_the_same_verdict_and_cost(seed):
    problem, options = read(random_request(seed, False, (TIME_RULES[seed % 3],), FEATURES))
    layout, searcher = laid_out(problem, options)
    for attempt in range(3):
        plan = whole_jobs(layout, random_plan(problem, 100 * seed + attempt))
        plan = layout.unpack(layout.pack(plan))
        searcher.load(layout.pack(plan))
        costs = searcher.search.solution.array("routes")["score"]["cost"]
        runs = evaluate_plan(problem, options, plan).routes
        infeasible = {layout.route_key(route) for route in searcher.infeasible_routes()}
        assert infeasible == {key for key, run in runs.items() if not run.feasible}
        for key in runs.keys() - infeasible:
            assert costs[layout.route_index(*key)] == pytest.approx(runs[key].cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_every_point_is_feasible_and_has_the_objectives_it_claims(seed):
    among = (PLAIN_FEATURES if seed % 2 else FEATURES) + TIME_RULES
    problem, options = read(random_request(seed, False, (TIME_RULES[seed % 3],), among))
    for point in search(problem, replace(options, max_iterations=400, time_limit=None)):
        run = evaluate_plan(problem, options, point.plan)
        assert run.feasible
        assert point.objectives == pytest.approx((run.cost, run.peak_workload), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("rule", ["window", "rest", "overtime"])
def test_no_rule_makes_a_model_rough_even_with_a_longest_day_and_a_split_start(rule):
    request = random_day(3, (rule, "fixed", "span", "starts"), (), jobs=(20, 20))
    assert laid_out(*read(request))[0].instance.fidelity == Fidelity.CLOSE


def test_a_plan_is_stored_with_its_best_breaks_though_steps_settle_for_less():
    """Waiting is free here, so that bounds cannot tell which placing saves a rest."""
    for seed in range(12):
        request = random_day(seed, ("window", "second window", "rest"), (), jobs=(20, 20))
        rates = request.model.vehicleCostClasses[0].attributes[0]
        rates.transitCostCoef, rates.slackCostCoef = 1, 0
        problem, options = read(request)
        options = replace(options, max_iterations=150, time_limit=None, frontier_size=1)
        (point,) = search(problem, options)
        run = evaluate_plan(problem, options, point.plan)
        assert run.feasible
        assert point.routing_cost == pytest.approx(run.cost - run.penalty, abs=5e-3)
