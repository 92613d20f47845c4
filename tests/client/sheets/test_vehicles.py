"""What each column of the Vehicles sheet becomes."""

import pytest

from tests.client.sheets.reading import MONDAY, faults, model_of, warnings_of, windows


def costs_of(cells):
    (costs,) = model_of({}, cells).vehicleCostClasses
    rates = {
        each.dimensionId: (each.transitCostCoef, each.taskCostCoef, each.slackCostCoef)
        for each in costs.attributes
    }
    return costs.fixedCost, rates["distance"], rates["time"]


@pytest.mark.parametrize(
    ("cells", "day", "km", "minute"),
    [
        ({}, 0, 1, 0),
        ({"cost per day": 60}, 60, 0, 0),
        ({"cost per km": 0.5}, 0, 0.5, 0),
        ({"cost per hour": 15}, 0, 0, 0.25),
        ({"cost per day": 60, "cost per km": 2, "cost per hour": 45}, 60, 2, 0.75),
    ],
)
def test_an_hour_is_paid_by_the_minute_whatever_it_is_spent_on(cells, day, km, minute):
    assert costs_of(cells) == (day, (km, 0, 0), (minute, minute, minute))


@pytest.mark.parametrize(("cell", "minutes"), [(40, 2400), ("37:30", 2250), ("90 min", 90)])
def test_weekly_hours_become_minutes(cell, minutes):
    assert model_of({}, {"weekly hours": cell}).vehicles[0].maxWeeklyTime == minutes


def test_a_bare_vehicle_works_from_eight_to_five_with_no_bound():
    model = model_of()
    (van,) = model.vehicles
    assert (van.id, van.classId) == ("Van", model.vehicleClasses[0].id)
    assert van.costClassId == model.vehicleCostClasses[0].id == "Van"
    for stop in van.shift[0].shiftStart, van.shift[0].shiftEnd:
        (time,) = stop.attributes
        assert (stop.locationId, time.dimensionId) == ("Depot", "time")
        assert windows(time) == [(480, 1020)]
    assert not van.HasField("maxWeeklyTime")
    assert not any([van.capacities, van.transitRuleIds, van.weekdaysOff, van.daysOff])


def test_a_capacity_of_zero_is_a_bound_and_an_empty_one_is_not():
    cells = {"capacity kg": "900 kg", "capacity crates": 0, "capacity litres": None}
    model = model_of({}, cells)
    assert [each.id for each in model.dimensions.capacityDimensions] == ["kg", "crates", "litres"]
    (van,) = model.vehicles
    assert {each.dimensionId: each.capacity for each in van.capacities} == {"kg": 900, "crates": 0}


def test_days_off_and_hours_by_weekday():
    cells = {"hours": "7-15", "hours Mon": "off", "hours Fri": "7-12", "off": "Wed, 2027-03-30"}
    (van,) = model_of({}, cells, first_date=MONDAY, weeks=2).vehicles
    assert (van.weekdaysOff, van.daysOff) == ([0, 2], [6])
    assert windows(van.shift[0].shiftEnd.attributes[0]) == [(420, 720, 4), (420, 900, 1, 2, 3)]


def test_breaks_may_be_taken_on_the_road():
    model = model_of({}, {"break": "10:00-10:15, 12:30-13:15"})
    (rule,) = model.transitRules
    assert model.vehicles[0].transitRuleIds == [rule.id]
    assert (rule.dimensionId, rule.ruleIdPrefix, rule.useTransitState) == ("time", "break ", True)
    assert [(each.value, each.quantity) for each in rule.triggers] == [(600, 15), (750, 45)]


@pytest.mark.parametrize("cell", ["None", "no", "-"])
def test_no_break(cell):
    assert model_of({}, {"break": cell}) == model_of()


def test_vehicles_at_one_place_share_a_depot_whose_name_is_no_customers():
    fleet = [{"address": "Mill Lane"}, {"name": "Lorry"}, {"name": "Bike", "latitude": 55}]
    model = model_of({"name": "Depot of Bike"}, fleet)
    starts = [each.shift[0].shiftStart.locationId for each in model.vehicles]
    assert starts == ["Depot of Van", "Depot of Van", "Depot of Bike*"]
    depots = [
        (each.id, each.address, each.geocode.latitude, each.geocode.longitude)
        for each in model.locations[:-1]
    ]
    assert depots == [("Depot of Van", "Mill Lane", 54, -1), ("Depot of Bike*", "", 55, -1)]


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("hours Tue", "any", "give its hours, such as 08:00-17:00"),
        ("break", "any", "give its times, such as 12:30-13:15"),
        ("capacity kg", "lots", 'expected a number, not "lots"'),
        ("off", MONDAY, "a date needs the setting first date"),
        ("off", "Mon week 2", "there is no week 2: the plan has 1"),
        ("off", "Mon week 0", "there is no week 0: the plan has 1"),
    ],
)
def test_a_fault_names_its_cell(column, cell, cause):
    found = faults(model_of, {}, {column: cell})
    assert found == [f'v, row 2, column D ({column}), vehicle "Van": {cause}']


def test_a_unit_that_is_spelt_in_two_ways_is_warned_of():
    assert warnings_of({"deliver trays": 1}, {"capacity crates": 9}) == [
        'v: no customer has "crates", and no capacity bounds "trays"'
    ]
    assert not warnings_of({"collect kilos": 1}, {"capacity (kg)": 9, "capacity crates": 9})
    assert not warnings_of({"deliver kg": 1, "deliver crates": 1}, {"capacity kg": 9})
