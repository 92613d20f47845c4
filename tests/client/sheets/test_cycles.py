"""Intervals, gaps, last visits and sites."""

from itertools import pairwise

import pytest

from ndd.v1.model_pb2 import Profile
from ndd_client import Client, SolveOptions
from ndd_client.sheets.frequencies import Floating, Frequency, frequency
from tests.client.sheets.reading import MONDAY, faults, model_of, sheets_of, warnings_of


def named(*rows):
    return [{"name": f"Shop {at}", **row} for at, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("cells", "meaning"),
    [
        (["Daily", "every day", "each_day", "once a day"], Frequency(0)),
        (["weekly", "every week", "once a week", "once weekly", 1, "1 wk"], Frequency(1)),
        ([2.0, "2,0", "twice-weekly", "2\xd7/wk", "two visits per week", "2/wk"], Frequency(2)),
        (["2xwk", "2a week", "2/per week", "2 x a week"], Frequency(2)),
        (["3 x weekly", "3 times weekly", "3 days a week", "3 days", "\uff13"], Frequency(3)),
        (["fortnightly", "every other week", "2-weekly", "two weekly"], Frequency(1, 2)),
        (["twice a month", "every 14 days", "alternate weeks", "every 2nd week"], Frequency(1, 2)),
        (["once a fortnight", "per fortnight", "FREQ=WEEKLY;INTERVAL=2"], Frequency(1, 2)),
        (["3 weekly", "3-weekly", "every third week", "3 wks", "three-weekly"], Frequency(1, 3)),
        (["once every 3 weeks", "every 3 wk", "1 in 3 weeks", "21 days"], Frequency(1, 3)),
        (["monthly", "once a month", "1x per month", "4-week", "every 4 weeks"], Frequency(1, 4)),
        (["every other month", "2 monthly"], Frequency(1, 8)),
        (["quarterly", "every 3 months", "4 times a year"], Frequency(1, 13)),
        (["6-monthly", "twice a year", "half-yearly"], Frequency(1, 26)),
        (["annually", "once a year", "every 12 months"], Frequency(1, 52)),
        (["every 20-30 days", "20 to 30 days", "every 20\u201330 days"], Floating(20, 30)),
        (["every 10 to 14 weeks", "10-14 weekly"], Floating(70, 98)),
        (["every 10 days"], Floating(None, 10)),
    ],
)
def test_a_frequency(cells, meaning):
    assert [repr(frequency(cell)) for cell in cells] == [repr(meaning)] * len(cells)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["biweekly", "Bi-weekly"], "ambiguous; write twice a week or fortnightly"),
        (["2 wk", "2w", "2 week"], "ambiguous; write 2 times a week or every 2 weeks"),
        (["bimonthly"], "ambiguous; write twice a month or every 2 months"),
        (["every 30-20 days", "every 0 weeks", "every 105 weeks"], "not from a day to two years"),
        ([-2, 0, 8, 1.5, True, "often", "2-3 times a week", "3 a month", "2-3"], "expected a"),
    ],
)
def test_what_is_no_frequency(cells, cause):
    for cell in cells:
        with pytest.raises(ValueError, match=cause):
            frequency(cell)


@pytest.mark.parametrize(
    ("cells", "fields"),
    [
        ({"frequency": "3 weekly"}, {"everyWeeks": 3}),
        ({"Frequency (weeks)": 3}, {"everyWeeks": 3}),
        ({"interval_days": 21}, {"everyWeeks": 3}),
        ({"Visits/Year": 4}, {"everyWeeks": 13}),
        ({"visits per year": 4}, {"everyWeeks": 13}),
        ({"frequency": "every 20-30 days"}, {"minGapDays": 20, "maxGapDays": 30}),
        ({"min gap": "2 weeks", "max gap (weeks)": 3}, {"minGapDays": 14, "maxGapDays": 21}),
        ({"frequency": "every 10 days", "min gap": 5}, {"minGapDays": 5, "maxGapDays": 10}),
        ({"frequency": 2, "min gap": 2}, {"frequencyType": "TWICE_A_WEEK", "minGapDays": 2}),
        ({"max gap": 7}, {"frequencyType": "ONCE_A_WEEK", "maxGapDays": 7}),
    ],
)
def test_a_profile(cells, fields):
    assert model_of(cells).jobs[0].profile == Profile(**{"frequencyType": "CUSTOM", **fields})


@pytest.mark.parametrize(
    ("cells", "weeks"),
    [
        (["3 weekly", "monthly"], 12),
        (["quarterly", "fortnightly"], 26),
        (["quarterly", "monthly"], 13),
        (["yearly"], 13),
        (["every 20-30 days"], 5),
        (["every 20-30 days", "fortnightly"], 6),
    ],
)
def test_the_usual_weeks(cells, weeks):
    model = model_of(named(*({"frequency": cell} for cell in cells)))
    assert model.dimensions.periodLength == 5 * weeks


@pytest.mark.parametrize("cell", ["2027-03-09", "9 Mar", "2027-03-09 14:30:00", "9.3.27"])
def test_the_last_visit_is_counted_back_from_the_first_date(cell):
    model = model_of({"frequency": "monthly", "last visit": cell}, first_date=MONDAY)
    assert model.jobs[0].daysSinceVisit == 13


def test_a_weekly_customers_last_visit_has_no_effect():
    rows = named({"last visit": "2027-03-09"}, {"last visit": "x"}, {"last visit": "never"})
    sheets = sheets_of(rows)
    assert not any(job.HasField("daysSinceVisit") for job in sheets.request.model.jobs)
    assert str(*sheets.warnings).endswith("visited every week (and so in 1 more row)")


def test_faults_name_their_cells():
    late = {"frequency": "monthly", "last visit": MONDAY}
    rows = named(late, {"min gap": 1.5}, {"frequency": "every 8-9 days", "max gap": 10})
    assert [each.partition("column ")[2] for each in faults(model_of, rows, first_date=MONDAY)] == [
        f'E (last visit), customer "Shop 0": {MONDAY} is not before the first date, {MONDAY}',
        'F (min gap), customer "Shop 1": expected a whole number of days, not "1.5"',
        'G (max gap), customer "Shop 2": it is 10 days, but the frequency says 9; clear one',
    ]
    (fault,) = faults(model_of, named(late, late))
    assert fault.endswith("a date needs the setting first date (and so in 1 more row)")


def test_rows_of_one_site_go_together():
    floats = {"site": "Mill", "frequency": "every 8-9 days"}
    rows = named({"site": "Harbour Hotel"}, {"site": "harbour  hotel"}, {}, floats)
    assert [job.togetherId for job in model_of(rows).jobs] == [*["Harbour Hotel"] * 2, "", ""]
    assert not warnings_of(rows)
    rows[1]["latitude"] = 54
    assert "it is far from row 2" in warnings_of(rows)[0]


def test_the_servers_findings_are_at_their_cells(server):
    rows = named(
        {"frequency": 2, "min gap": 4, "max gap": 3},
        {"frequency": "every 8-9 days", "site": "Mill"},
        {"frequency": "3 weekly", "site": "Mill", "last visit": "2026-01-05"},
    )
    sheets = sheets_of(rows, first_date=MONDAY)
    with Client(server.address) as client:
        errors = client.validate(sheets.request).errors
        warnings = client.validate(
            (late := sheets_of(rows[2:], first_date=MONDAY)).request
        ).warnings
    places = [sheets.locate(each.fieldPath, "") for each in errors]
    assert [(each.row, each.column) for each in places] == [(2, "E (min gap)"), (3, "G (site)")]
    assert "F (last visit)" in [late.locate(each.fieldPath, "").column for each in warnings]


def test_a_sheet_of_cycles_is_planned_as_it_says(server):
    rows = named(
        {"frequency": "3 weekly", "last visit": "2027-03-09", "site": "Mill"},
        {"frequency": "weekly", "last visit": "2027-03-19", "site": "Mill"},
        {"frequency": "every 12-16 days", "last visit": "2027-03-19"},
    )
    request = sheets_of(rows, first_date=MONDAY, weeks=6).request
    with Client(server.address) as client:
        point = client.optimise(request, SolveOptions(maxIterations=50)).cheapest()
        routes = client.evaluate(point).routes
    third, weekly, floating = (
        sorted(r.day for r in routes if any(stop.taskId == row["name"] for stop in r.stops))
        for row in rows
    )
    assert [day // 5 for day in third] == [1, 4]
    assert set(third) < set(weekly)
    dates = [-3, *(day // 5 * 7 + day % 5 for day in floating)]
    assert len(dates) > 2
    assert all(12 <= later - earlier <= 16 for earlier, later in pairwise(dates))
