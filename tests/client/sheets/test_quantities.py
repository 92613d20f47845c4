"""Minutes and loads that differ by weekday."""

import pytest

from tests.client.sheets.reading import model_of, sheets_of, warnings_of, windows


def amounts(task, dimension):
    """Gives the amount on each weekday, from the last attribute that applies."""
    own = [each for each in task.attributes if each.dimensionId == dimension]
    return [
        [a.quantity for a in own if not a.weekdays or day in a.weekdays][-1] for day in range(5)
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"deliver kg": 1, "deliver kg Fri": 2}, [1, 1, 1, 1, 2]),
        ({"Friday delivery (kg)": 2, "Deliver kilos": 1}, [1, 1, 1, 1, 2]),
        ({"deliver kg": 1, "deliver Fri": 2}, [1, 1, 1, 1, 2]),
        ({"weight_kg": 1, "weight_kg_fri": 2}, [1, 1, 1, 1, 2]),
        ({"deliver kg": 1, "deliver kg Mon": 0, "deliver kg Tue": None}, [0, 1, 1, 1, 1]),
        ({"deliver kg Tue": 3, "deliver kg Mon-Thu": 2}, [2, 3, 2, 2, 0]),
        ({"deliver kg on Mon and Thu": 2}, [2, 0, 0, 2, 0]),
    ],
)
def test_a_weekdays_column_replaces_the_plain_one(cells, expected):
    model = model_of(cells, {"capacity kg": 9})
    assert [each.id for each in model.dimensions.capacityDimensions] == ["kg"]
    assert amounts(model.jobs[0].dropoffTask, "kg") == [-each for each in expected]
    assert not warnings_of(cells, {"capacity kg": 9})


def test_weekdays_count_from_the_first_working_one():
    sheets = sheets_of({"collect bins": 1, "collect bins Mon": 4}, working_days="Sun-Thu")
    assert amounts(sheets.request.model.jobs[0].pickupTask, "bins") == [1, 4, 1, 1, 1]
    assert sheets.readings[0].endswith("collect bins, collect bins Mon")


def test_a_longer_visit_must_start_sooner():
    cells = {"minutes": 10, "Service time Fri (h)": 1, "hours": "9-12"}
    task = model_of(cells).jobs[0].dropoffTask
    assert amounts(task, "time") == [10, 10, 10, 10, 60]
    for each in task.attributes:
        assert windows(each) == [(540, 660, 4), (540, 710, 0, 1, 2, 3)]


def test_what_is_loaded_follows_what_is_delivered():
    (job,) = model_of({"deliver kg": 1, "deliver kg Fri": 2}, reloads="yes").jobs
    assert amounts(job.pickupTask, "kg") == [1, 1, 1, 1, 2]


def test_headers_that_only_look_like_a_weekdays():
    model = model_of({"deliver TU": 2, "Monday delivery": 1})
    assert [each.id for each in model.dimensions.capacityDimensions] == ["tu"]


def test_a_collection_beside_a_delivery_takes_its_largest_amount():
    cells = {"deliver kg": 5, "collect kg": 1, "collect kg Fri": 3}
    assert model_of(cells).locations[-1].attributes[0].quantity == 3
    assert "the largest is used" in warnings_of(cells)[0]


def test_a_column_for_a_day_that_is_not_worked_is_warned_of():
    (warning,) = warnings_of({"deliver kg": 5, "deliver kg Sat": 9})
    assert "column E (deliver kg Sat): it has no effect" in warning
