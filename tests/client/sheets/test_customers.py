"""What each column of the Customers sheet becomes."""

import math

import pytest

from ndd.v1.model_pb2 import Job, Profile
from tests.client.sheets.reading import (
    MONDAY,
    faults,
    model_of,
    quantities,
    refusal,
    sheets_of,
    warnings_of,
    windows,
)

FLEET = [{"name": "Van", "id": "07"}, {"name": "Smith, Sons", "id": "L"}]


def test_a_bare_customer_is_visited_weekly_at_any_time():
    model = model_of()
    (job,), place = model.jobs, model.locations[1]
    assert (job.id, job.dropoffTask.taskId, job.dropoffTask.locationId) == ("Shop",) * 3
    assert job.profile.frequencyType == Profile.ONCE_A_WEEK
    assert quantities(job.dropoffTask) == {"time": 0}
    assert not windows(job.dropoffTask.attributes[0])
    assert not any(map(job.HasField, ["pickupTask", "vehicleRelations"]))
    assert (place.id, place.geocode.latitude, place.geocode.longitude) == ("Shop", 53.5, -1.25)
    assert not any(map(place.HasField, ["name", "address"]))


@pytest.mark.parametrize(
    ("cells", "geocode"),
    [
        ({"latitude": "10 S", "longitude": "170 W"}, (-10, -170)),
        ({"latitude": 0, "longitude": 0}, (0, 0)),
        ({"latitude": None, "longitude": None, "GPS": "1.5, 2.5"}, (1.5, 2.5)),
    ],
)
def test_coordinates(cells, geocode):
    found = model_of(cells).locations[1].geocode
    assert (found.latitude, found.longitude) == geocode


@pytest.mark.parametrize(
    ("cells", "vehicle", "kind", "period"),
    [
        ({"frequency": 3}, {}, "THREE_TIMES_A_WEEK", 5),
        ({"frequency": 5}, {}, "FIVE_TIMES_A_WEEK", 5),
        ({"frequency": "fortnightly"}, {}, "EVERY_SECOND_WEEK", 10),
        ({"frequency": "monthly"}, {}, "ONCE_A_MONTH", 20),
        ({"frequency": "daily"}, {}, "FIVE_TIMES_A_WEEK", 5),
        ({"frequency": "daily", "closed": "Mon"}, {"off": "Fri"}, "THREE_TIMES_A_WEEK", 5),
        ({"frequency": "daily", "hours Tue": "closed"}, {}, "FOUR_TIMES_A_WEEK", 5),
        ({"frequency": "daily", "closed": "Mon-Fri"}, {}, "ONCE_A_WEEK", 5),
    ],
)
def test_frequencies_and_the_weeks_that_they_need(cells, vehicle, kind, period):
    model = model_of(cells, vehicle)
    assert model.jobs[0].profile.frequencyType == getattr(Profile, kind)
    assert model.dimensions.periodLength == period


def test_daily_counts_only_the_vehicles_that_may_come():
    customers = [{"frequency": "daily"}, {"name": "Inn", "frequency": "daily", "vehicles": "Van"}]
    jobs = model_of(customers, [{"off": "Mon-Wed"}, {"name": "Lorry"}]).jobs
    kinds = [job.profile.frequencyType for job in jobs]
    assert kinds == [Profile.FIVE_TIMES_A_WEEK, Profile.TWICE_A_WEEK]


@pytest.mark.parametrize(
    ("cells", "starts"),
    [
        ({"hours": "8-12, 14:00-14:30"}, [(480, 690), (840, 840)]),
        ({"hours": "8-12", "hours Tue": "closed", "hours Sun": "9-10"}, [(480, 690)]),
        ({"hours Tue": "closed"}, []),
        ({"Mon hours": "8-9"}, [(0, math.inf, 1, 2, 3, 4), (480, 510, 0)]),
    ],
)
def test_a_visit_starts_in_time_to_end_within_the_hours(cells, starts):
    assert windows(model_of({"minutes": 30, **cells}).jobs[0].dropoffTask.attributes[0]) == starts


def test_closed_days_count_from_the_first_working_day():
    cells = {"closed": "Mon week 2, Tue, Sun"}
    place = model_of(cells, working_days="Sat-Mon", weeks=2).locations[1]
    assert (place.closedWeekdays, place.closedDays) == ([1], [5])


def test_deliveries_leave_the_vehicle_and_collections_join_it():
    customers = [
        {"deliver": 2, "Delivery in kgs": "3 kg", "deliver distance": 4, "deliver boxes": 0},
        {"name": "Inn", "collect kg": 5},
        {"name": "Pub", "deliver": 6, "collect kg": 7},
    ]
    model = model_of(customers)
    shop, inn, pub = model.jobs
    assert quantities(shop.dropoffTask) == {"time": 0, "units": -2, "kg": -3, "distance load": -4}
    assert quantities(inn.pickupTask) == {"time": 0, "kg": 5}
    assert not inn.HasField("dropoffTask")
    assert quantities(pub.dropoffTask) == {"time": 0, "units": -6}
    assert [quantities(each) for each in model.locations[1:]] == [{}, {}, {"kg": 7}]
    loads = [(each.id, each.units) for each in model.dimensions.capacityDimensions]
    assert loads == [
        ("units", "units"),
        ("kg", "kg"),
        ("distance load", "distance"),
        ("boxes", "boxes"),
    ]


def test_with_reloads_a_delivery_is_loaded_at_the_depot():
    customers = [{"deliver kg": 3, "current days": "Tue"}, {"name": "load Shop"}]
    request = sheets_of(customers, reloads="yes").request
    shop, other = request.model.jobs
    assert (shop.pickupTask.taskId, shop.pickupTask.locationId) == ("load Shop*", "Depot")
    assert quantities(shop.pickupTask) == {"kg": 3}
    assert not other.HasField("pickupTask")
    assert request.baseline.routes[0].taskId == ["load Shop*", "Shop"]


@pytest.mark.parametrize(
    ("cell", "ids"),
    [("VAN", ["07"]), ("7; l", ["07", "L"]), ("Smith, Sons", ["L"]), ("Any", []), ("all", [])],
)
def test_vehicles_go_by_name_or_by_id(cell, ids):
    relations = model_of({"vehicles": cell}, FLEET).jobs[0].vehicleRelations
    assert relations.vehicleIds == ids
    assert not ids or relations.type == Job.VehicleRelation.INCLUSIVE


@pytest.mark.parametrize(
    ("other", "vehicle", "penalty"),
    [
        (0, {"hours": "8:00-8:50"}, 1000),  # twice 5 days of 50 minutes at 2 km a minute
        (0, {"hours": "8:00-8:51"}, 10_000),
        (0, {"cost per day": 10}, 100),
        (0, {"cost per day": 11}, 1000),
        (0, {"cost per hour": 60, "hours": "8:00-9:41"}, 10_000),
        (10, {"cost per day": 1}, 1000),
        (10.05, {"cost per day": 1}, 10_000),
    ],
)
def test_with_no_penalty_a_customer_outweighs_its_routes_and_the_others(other, vehicle, penalty):
    jobs = model_of([{}, {"name": "Inn", "penalty": other}], vehicle).jobs
    assert [job.penalty for job in jobs] == pytest.approx([penalty, other])


@pytest.mark.parametrize(
    ("frequency", "cell", "days"),
    [
        ("weekly", "Tue", [1, 6, 11, 16]),
        ("weekly", "Tue week 3", [1, 6, 11, 16]),
        ("fortnightly", "Tue", [1, 6, 11, 16]),
        ("fortnightly", "Tue week 4", [6, 16]),
        ("monthly", "Wed week 3", [12]),
        ("monthly", "2027-03-30", [6]),
    ],
)
def test_current_days_repeat_with_the_frequency(frequency, cell, days):
    cells = {"frequency": frequency, "current days": cell, "current vehicle": "van"}
    baseline = sheets_of(cells, FLEET, first_date=MONDAY, weeks=4).request.baseline
    visits = [(each.dayIndex, each.vehicleId, *each.taskId) for each in baseline.routes]
    assert visits == [(day, "07", "Shop") for day in days]
    assert not baseline.pinnedJobIds


def test_what_has_no_effect_is_warned_of_and_dropped():
    customers = [
        {"name": "A", "pinned": "yes"},
        {"name": "B", "current vehicle": "Van"},
        {"name": "C", "current vehicle": "Cart", "current days": "Mon"},
        {"name": "D", "closed": "2027-03-27"},
        {"name": "E", "closed": "2027-03-26 to 2027-03-29"},
        {"name": "F", "minutes": 90, "hours": "8-9, 10-12"},
    ]
    assert warnings_of(customers, first_date=MONDAY) == [
        'c, row 2, column D (pinned), customer "A": it has no effect without current days',
        'c, row 3, column E (current vehicle), customer "B": it has no effect without current days',
        'c, row 4, column E (current vehicle), customer "C": '
        'there is no vehicle "Cart", so only the days are kept',
        'c, row 5, column G (closed), customer "D": '
        "2027-03-27 is no working day of this plan, and has no effect",
        'c, row 7, column I (hours), customer "F": a span is too short for a visit of 90 minutes',
    ]
    baseline = sheets_of(customers, first_date=MONDAY).request.baseline
    assert [each.vehicleId for each in baseline.routes] == [""]
    assert not baseline.pinnedJobIds


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"frequency": 6}, "6 visits do not fit in 5 working days"),
        ({"hours Mon": "8-9", "minutes": 61}, "a span is too short for a visit of 61 minutes"),
        ({"vehicles": "Cart, Van, Sledge"}, 'there is no vehicle "Cart" or "Sledge"'),
        ({"current days": "Sat"}, '"Sat" names a day that is not a working day'),
        (
            {"current days": "2027-05-04"},
            "2027-05-04 is no day of this plan; write it as Tue week 2",
        ),
        ({"address": "a" * 901}, "it has 901 characters, and may have 900"),
        ({"id": None}, "it is empty"),
    ],
)
def test_a_fault_names_its_cell(cells, cause):
    found = faults(model_of, cells, first_date=MONDAY, weeks=3)
    assert found == [f'c, row 2, column D ({next(iter(cells))}), customer "Shop": {cause}']


def test_a_place_must_be_on_the_globe():
    assert faults(model_of, {"latitude": 91, "longitude": 181}) == [
        'c, row 2, column B (latitude), customer "Shop": "91" is not from -90 to 90 degrees',
        'c, row 2, column C (longitude), customer "Shop": "181" is not from -180 to 180 degrees',
    ]


def test_two_rows_may_not_share_an_id():
    assert faults(model_of, [{"id": 1}, {"id": 2}, {"id": 1}]) == [
        'c, row 4, column D (id), customer "Shop": row 2 has the same id, "1"'
    ]


def test_a_refusal_keeps_the_sound_rows_for_the_server_to_check():
    customers = [{}, {"name": "Inn", "minutes": "x"}, {"name": "Pub", "vehicles": "Lorry"}]
    error = refusal(model_of, customers, [{"colour": "red"}, {"name": "Lorry", "hours": "x"}])
    model = error.rest.request.model
    assert [each.id for each in (*model.jobs, *model.vehicles)] == ["Shop", "Van"]
    assert len(error.warnings) == 1
    assert str(error).splitlines() == [*map(str, error.faults)]
    assert refusal(model_of, {"minutes": "x"}).rest is None


@pytest.mark.parametrize(
    ("path", "place"),
    [
        ("model.jobs[1].profile", 'c, row 3, column D (frequency), customer "Inn": '),
        ("request.model.jobs[0].id", 'c, row 2, column A (name), customer "Shop": '),
        ("model.jobs[0].penalty", 'c, row 2, customer "Shop": '),
        ("model.locations[0].geocode", 'v, row 2, column B (latitude), vehicle "Van": '),
        ("model.locations[3].geocode", 'c, row 3, column B (latitude), customer "Inn": '),
        ("model.vehicles[1].id", 'v, row 3, column A (name), vehicle "Lorry": '),
        ("model.vehicleCostClasses[1]", 'v, row 3, column A (name), vehicle "Lorry": '),
        ("model.transitRules[0].triggers", 'v, row 3, column D (break), vehicle "Lorry": '),
        ("baseline.pinnedJobIds[0]", 'c, row 3, column F (pinned), customer "Inn": '),
        ("model.dimensions.periodLength", "--weeks: "),
        ("options.seed", "--seed: "),
        ("model.jobs[2]", "c: "),
        ("model.locations", "c: "),
        ("model.vehicles", "v: "),
        ("", ""),
    ],
)
def test_a_finding_of_the_servers_is_placed_at_its_cell(path, place):
    customers = [{}, {"name": "Inn", "frequency": 1, "current days": "Mon", "pinned": "yes"}]
    fleet = [{}, {"name": "Lorry", "break": "12-13", "latitude": 55}]
    sheets = sheets_of(customers, fleet, weeks=2, seed=1)
    assert str(sheets.locate(path, "wrong")) == f"{place}wrong"
