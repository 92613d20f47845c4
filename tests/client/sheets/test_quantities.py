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
    assert [windows(each) for each in task.attributes] == [[(540, 710)], [(540, 660)]]


def test_what_is_loaded_follows_what_is_delivered():
    (job,) = model_of({"deliver kg": 1, "deliver kg Fri": 2}, reloads="yes").jobs
    assert amounts(job.pickupTask, "kg") == [1, 1, 1, 1, 2]


def test_headers_that_only_look_like_a_weekdays():
    model = model_of({"deliver TU": 2, "Monday delivery": 1})
    assert [each.id for each in model.dimensions.capacityDimensions] == ["tu"]
    time = model_of({"Service time Mon": "09:00-12:00"}).jobs[0].dropoffTask.attributes[0]
    assert (540, 720, 0) in windows(time)


def test_a_collection_beside_a_delivery_takes_its_largest_amount():
    cells = {"deliver kg": 5, "collect kg": 1, "collect kg Fri": 7}
    assert model_of(cells).locations[-1].attributes[0].quantity == 7
    assert "the largest is used" in warnings_of(cells)[0]


@pytest.mark.parametrize(
    ("other", "capacity", "settings", "is_apart"),
    [
        ({"deliver kg": 5, "collect kg": 5}, 9, {"reloads": "yes"}, True),
        ({"deliver kg": 5, "collect kg Fri": 5}, 9, {}, True),
        ({"deliver kg": 5, "collect kg": 5}, 9, {}, False),
        ({"deliver kg": 5, "collect kg": 5}, 10, {"reloads": "yes"}, False),
        ({"deliver kg": 5, "collect kg": 6}, 9, {"reloads": "yes"}, False),
        ({"deliver kg": 5, "deliver kg Fri": 4, "collect kg": 5}, 9, {"reloads": "yes"}, False),
        ({"collect kg": 1}, 9, {"reloads": "yes"}, False),
        ({"deliver kg": 5}, 9, {"sites": [{"kind": "reload"}]}, False),
    ],
)
def test_returns_that_need_no_room_are_kept_beside_the_request(other, capacity, settings, is_apart):
    customers = [{"name": "Inn"} | other, {"deliver kg": 5, "collect kg": 4}]
    sheets = sheets_of(customers, {"capacity kg": capacity}, **settings)
    assert sheets.returns.get("Shop") == ({"kg": [4] * 5} if is_apart else None)
    assert len(sheets.request.model.locations[-1].attributes) == (not is_apart)


def test_a_column_for_a_day_that_is_not_worked_is_warned_of():
    (warning,) = warnings_of({"deliver kg": 5, "deliver kg Sat": 9})
    assert "column E (deliver kg Sat): it has no effect" in warning
