"""What a vehicle's hours, breaks, rests, overtime, speed and skills become."""

import datetime
import random

import pytest

from ndd.v1.model_pb2 import TransitRule
from ndd.v1.request_pb2 import SolveOptions
from ndd.v1.response_pb2 import SolutionResponse
from ndd_client import Plan
from ndd_client.sheets import SheetError, read_sheets
from tests.client.sheets.reading import (
    SHOP,
    VAN,
    faults,
    model_of,
    rows_of,
    sheets_of,
    warnings_of,
    windows,
)
from tests.client.sheets.test_fuzz import any_cell
from tests.sheets import workbook


def triggers(cells):
    return {
        rule.ruleIdPrefix.strip(): [
            (each.value, each.quantity, *[each.latest] * each.HasField("latest"))
            for each in rule.triggers
        ]
        for rule in model_of({}, cells).transitRules
    }


def shift_windows(cells):
    (shift,) = model_of({}, cells).vehicles[0].shift
    return windows(shift.shiftStart.attributes[0]), windows(shift.shiftEnd.attributes[0])


@pytest.mark.parametrize(
    ("cells", "pause", "starts", "end"),
    [
        ({"hours": "06:00-10:00, 15:00-19:00"}, (600, 300), [(360, 599), (900, 1140)], (360, 1140)),
        ({"hours": "3pm-7pm & 6am-10am"}, (600, 300), [(360, 599), (900, 1140)], (360, 1140)),
        (
            {"hours": "04:00-08:00, 21:00-23:00"},
            (480, 780),
            [(240, 479), (1260, 1380)],
            (240, 1380),
        ),
        (
            {"hours": "21:00-23:00, 04:00-08:00"},
            (1380, 300),
            [(1260, 1379), (1680, 1920)],
            (1260, 1920),
        ),
        ({"hours": "10pm-1am, 3am-6am"}, (1500, 120), [(1320, 1499), (1620, 1800)], (1320, 1800)),
        (
            {"start 1": "20:00", "end 1": "23:00", "start 2": "01:00", "end 2": "05:00"},
            *((1380, 120), [(1200, 1379), (1500, 1740)], (1200, 1740)),
        ),
    ],
)
def test_a_split_shift_has_a_pause_that_begins_on_time(cells, pause, starts, end):
    assert triggers(cells) == {"pause": [(*pause, pause[0])]}
    assert shift_windows(cells) == (starts, [end])


def test_spans_that_meet_are_one():
    assert model_of({}, {"hours": "8-12, 12-17"}) == model_of()


def test_a_pause_is_a_rule_while_no_weekday_works_through_it():
    cells = {"hours": "6-10, 15-19", "hours Thu": "6-10", "hours Fri": "12-18"}
    assert triggers(cells) == {"pause": [(600, 300, 600)]}
    assert not warnings_of({}, cells)


def test_a_pause_that_differs_by_weekday_bounds_the_visits():
    fleet = [{"hours": "6-10, 15-19", "hours Fri": "8-12"}, {"name": "Lorry"}]
    customers = [{"minutes": 60, "hours": "9-16"}, {"name": "Inn", "minutes": 300}]
    shop, inn = (job.dropoffTask.attributes for job in model_of(customers, fleet).jobs)
    assert [each.vehicleIds for each in shop] == [[], ["Van"]]
    assert windows(shop[1]) == [(540, 540, 0, 1, 2, 3), (540, 660, 4), (900, 900, 0, 1, 2, 3)]
    assert windows(inn[1]) == [(0, 0)]
    assert "a drive or a reload may fall in the pause" in warnings_of({}, fleet)[0]


@pytest.mark.parametrize(
    ("cells", "breaks"),
    [
        ({"break": "12-14", "break minutes": 30}, [(720, 30, 810)]),
        ({"lunch": "12-2", "Lunch (mins)": "0:45"}, [(720, 45, 795)]),
        ({"break": "12-14", "break length (h)": 0.5}, [(720, 30, 810)]),
        ({"break": "9-10, 12-14", "break minutes": "15, 30"}, [(540, 15, 585), (720, 30, 810)]),
        ({"break": "9-10, 12-14", "break minutes": 20}, [(540, 20, 580), (720, 20, 820)]),
        ({"hours": "22:00-06:00", "break": "02:00-02:30"}, [(1560, 30)]),
        ({"hours": "22:00-30:00", "break": "26:00-26:30"}, [(1560, 30)]),
        ({"hours": "22-6", "break": "23:30-01:00", "break minutes": 30}, [(1410, 30, 1470)]),
        (
            {"hours": "20-6", "break": "22:00-23:00, 2:00-4:00", "break minutes": "10, 30"},
            [(1320, 10, 1370), (1560, 30, 1650)],
        ),
        (
            {"hours": "22-6", "hours Fri": "01:00-09:00", "break": "4:00-4:30"},
            [(240, 30), (1680, 30)],
        ),
    ],
)
def test_breaks(cells, breaks):
    assert triggers(cells) == {"break": breaks}


@pytest.mark.parametrize(
    "cell",
    [
        *("45 after 4:30", "45 min after 4.5 h", "45 mins every 4h30", "0:45 after 4,5 hours"),
        *("45 after 270", "45 Minutes rest after 4 h 30 min of driving", "45/4:30"),
    ],
)
def test_a_rest_counts_driving(cell):
    (rule,) = model_of({}, {"rest": cell}).transitRules
    assert (rule.counts, rule.useTransitState) == (TransitRule.DRIVING, True)
    assert triggers({"rest": cell}) == {"rest": [(270, 45)]}


def test_each_rule_has_an_id_of_its_own():
    cells = {
        "hours": "6-10, 12-19",
        "break": "15:00-15:10",
        "rest": "45 after 4:30; 30 after 6 working",
    }
    model = model_of({}, [cells, cells | {"name": "Van rest"}])
    assert [each.counts for each in model.transitRules[:4]] == [0, 0, 1, 2]
    ids = [each for vehicle in model.vehicles for each in vehicle.transitRuleIds]
    assert ids == [each.id for each in model.transitRules]
    assert len(set(ids)) == 8


def test_the_longest_day_overtime_and_the_cost_of_a_week():
    cells = {
        "longest day": "10:30",
        "overtime after": 8,
        "overtime per hour": 30,
        "cost per week": 700,
    }
    model = model_of({}, cells, weeks=3)
    (van,), (costs,) = model.vehicles, model.vehicleCostClasses
    assert [(each.dimensionId, each.capacity) for each in van.capacities] == [("time", 630)]
    assert (van.periodCost, costs.overtimeAfter, costs.overtimeCostCoef) == (2100, 480, 0.5)
    assert costs.attributes[0].transitCostCoef == 1
    assert van.periodCost < model.jobs[0].penalty
    split = model_of({}, cells | {"hours": "6-11, 14-19"})
    assert split.vehicleCostClasses[0].overtimeAfter == 480 + 180


def test_a_plan_pays_for_the_weeks_of_the_vehicles_that_it_uses():
    model = model_of({}, [{"cost per week": 700}, {"name": "Lorry", "cost per week": 900}], weeks=2)
    response = SolutionResponse()
    for vehicle, stops in ("Van", 3), ("Lorry", 2), ("Van", 3), ("Lorry", 2):
        response.instance.routes.add(vehicleId=vehicle, stops=[{}] * stops)
    plan = Plan(response, model=model)
    assert (plan.period_cost, plan.unused_vehicles) == (1400, ["Lorry"])


def test_a_job_that_must_be_served_is_worth_a_vehicle_of_its_own():
    (job,) = model_of({}, {"cost per week": 5e6}, standing_days=True).jobs
    assert 5e6 < job.skipCost < job.penalty


def test_vehicles_of_one_speed_share_a_class():
    model = model_of(
        {},
        [
            {"name": name, "speed": s}
            for name, s in zip("ABCD", (0.8, "80%", None, "x1.25"), strict=True)
        ],
    )
    classes = {each.id: each.attributes for each in model.vehicleClasses}
    own = [classes[each.classId] for each in model.vehicles]
    assert len(classes) == 3
    assert [time.transitCoef for time, _ in own] == pytest.approx([1.25, 1.25, 0, 0.8])
    assert not any(distance.HasField("transitCoef") for _, distance in own)


def test_skills_match_in_any_case():
    customers = [{"skills": "GAS; Roof  work,gas"}, {"name": "Inn", "skills": "n/a"}]
    model = model_of(customers, {"skills": "Gas, roof work"})
    assert [each.skills for each in model.jobs] == [["Gas", "roof work"], []]
    assert model.vehicles[0].skills == ["Gas", "roof work"]


def test_daily_is_each_day_on_which_somebody_has_the_skill():
    fleet = [{"skills": "gas", "off": "Mon, Tue"}, {"name": "Lorry"}]
    assert model_of({"frequency": "daily", "skills": "gas"}, fleet).jobs[0].profile == (
        model_of({"frequency": 3}).jobs[0].profile
    )


@pytest.mark.parametrize(
    ("settings", "balance"),
    [
        ({"territories": "yes"}, SolveOptions.VEHICLES),
        ({"territories": "yes", "balance_over": "days"}, SolveOptions.DAYS),
        ({"territories": "no"}, SolveOptions.DAYS),
        ({"balance_over": "people"}, SolveOptions.VEHICLES),
    ],
)
def test_territories_balance_over_vehicles(settings, balance):
    options = sheets_of(**settings).request.options
    assert (options.territories, options.balanceOver) == (
        settings.get("territories") == "yes",
        balance,
    )


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"break": "12:00-12:20", "break minutes": 30}, "30 minutes do not fit in 12:00-12:20"),
        ({"break": "9-10, 12-14", "break minutes": "5, 5, 5"}, "3 lengths for 2 breaks"),
        ({"hours": "6-10, 15-19", "break": "9:45-10:15"}, "runs into the pause"),
        ({"rest": "45"}, 'expected such as "45 after 4:30"'),
        ({"rest": "45 after 4.30"}, "is ambiguous"),
        ({"rest": "15 after 20"}, "is ambiguous"),
        ({"rest": "4:30 after 45"}, "a longer time before it"),
        ({"longest day": 600}, '--column "longest day=longest day minutes"'),
        ({"longest day": 0}, "no time to work"),
        ({"overtime per hour": 9, "overtime after": 40}, "40 hours are more than a day has"),
        ({"loading minutes": -5}, "is negative"),
        ({"speed": 0}, "expected a factor"),
        ({"speed": 5}, "expected a factor"),
        ({"skills": "yes"}, "expected the names of skills"),
    ],
)
def test_a_fault_names_its_cell(cells, cause):
    (fault,) = faults(model_of, {}, cells)
    assert f'({[*cells][-1]}), vehicle "Van": ' in fault
    assert cause in fault


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"break minutes": 30}, "no effect without a window under break"),
        ({"overtime after": 8}, "no effect without overtime per hour"),
        ({"overtime per hour": 9}, "no effect without overtime after"),
        ({"speed": "50 km/h"}, "it is no factor on the roads' speed"),
    ],
)
def test_a_cell_with_no_effect_is_warned_of(cells, words):
    (warning,) = warnings_of({}, cells)
    assert words in warning
    assert model_of({}, cells) == model_of()


def test_what_a_split_shift_cannot_hold_is_warned_of():
    found = warnings_of({}, {"hours": "6-10, 15-19", "break": "12-13", "cost per hour": 9})
    assert ["is left out" in found[0], "counts the pause" in found[1]] == [True, True]


def test_a_workbooks_times_are_durations():
    cells = {"longest day": datetime.time(9, 30), "loading minutes": datetime.time(0, 20)}
    book = workbook(rows_of(SHOP, {}), rows_of(VAN, cells), [])
    (van,) = read_sheets(book).request.model.vehicles
    assert (van.capacities[0].capacity, van.shift[0].shiftStart.attributes[0].quantity) == (570, 20)


@pytest.mark.parametrize("seed", range(2))
def test_any_cells_give_a_sound_shift_or_a_fault(seed):
    rng, read = random.Random(seed), 0
    usual = {"hours": "20-23, 1-5", "break": "21-22", "break minutes": 5, "rest": "5 after 2"}
    usual |= {"speed": 1, "skills": "gas", "longest day": 9, "overtime after": 8, "hours Fri": None}
    for _ in range(300):
        try:
            model = model_of({}, usual | {rng.choice([*usual]): any_cell(rng)})
        except SheetError:
            continue
        read += 1
        for each in (trigger for rule in model.transitRules for trigger in rule.triggers):
            assert each.quantity > 0
            assert not each.HasField("latest") or each.latest >= each.value
    assert read > 20
