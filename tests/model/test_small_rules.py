"""Small rules of the model that the larger tests reach only through a server."""

import datetime

from ndd_server.model.calendar import Calendar
from ndd_server.model.changes import visits_of
from ndd_server.model.needs import in_units
from ndd_server.model.plans import whole_visits, without
from ndd_server.model.problem import MovedVisits, Profile, ProfileKind
from tests.builders import job, model, pair, problem

# The tasks are numbered: P's are 0 and 1, and J's is 2.
PROBLEM = problem(model([pair("P", "A", "B", 1), job("J", "C", frequency="TWICE_A_WEEK")], week=5))


def test_only_whole_visits_are_kept():
    routes = (0, 2, 1), (1, 0, 2), (0, 1, 2, 2), (0,)
    plan = {(day, 0): tasks for day, tasks in enumerate(routes)}
    assert whole_visits(PROBLEM, plan) == {(0, 0): (0, 2, 1), (1, 0): (2,), (2, 0): (0, 1)}


def test_taking_a_job_out_drops_the_routes_that_it_empties():
    assert without(PROBLEM, {(0, 0): (0, 2, 1), (1, 0): (2,)}, {1}) == {(0, 0): (0, 1)}


def test_a_job_on_two_routes_of_a_day_is_visited_by_the_first_vehicle():
    plan = {(0, 2): (2,), (0, 1): (0, 2, 1), (3, 0): (2,)}
    assert visits_of(PROBLEM, plan) == {"P": {0: 1}, "J": {0: 1, 3: 0}}


def test_the_most_stops_count_each_task_of_each_visit():
    assert PROBLEM.most_stops == 4


def test_a_moved_visit_may_take_any_of_its_spare_days_and_no_other():
    profile = Profile(ProfileKind.PATTERNS, ((0,),), 1, moved=((MovedVisits((2, 3), 1),),))
    tried = (0, 2), (0, 3), (0, 1), (0,), (2, 3), (0, 2, 3)
    assert [days for days in tried if profile.allows(days)] == [(0, 2), (0, 3)]


def test_weekdays_have_names_only_with_a_first_date():
    plain, dated = Calendar(5), Calendar(5, datetime.date(2027, 3, 23))
    assert [plain.weekday_names(days) for days in ([1], [0, 2])] == ["weekday 1", "weekdays 0, 2"]
    assert dated.weekday_names([0, 2]) == "Tue, Thu"


def test_sizes_are_given_in_the_unit_that_suits_them():
    sizes = 5.4 * 2**20, 1023 * 2**20, 2**30, 1500.5 * 2**30
    assert [*map(in_units, sizes)] == ["5 MiB", "1,023 MiB", "1.0 GiB", "1,500.5 GiB"]
