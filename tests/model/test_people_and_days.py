"""Reading skills, period costs, other sites, weekday attributes, overtime, windows and rests."""

import math

import pytest

from ndd.v1.model_pb2 import TaskSequence
from ndd.v1.request_pb2 import SolveOptions
from ndd_server.backends.declarations import DECLARED_FIELDS, refuse_undeclared
from ndd_server.errors import InvalidRequestError
from ndd_server.model.limits import Limits
from ndd_server.model.request import read_options, read_plan, write_plan
from tests import builders as b
from tests.builders import job, location, model, on, problem, task, vehicle
from tests.model.refusals import codes_and_paths, errors_of

J = job("J", "A")
RULE, COSTS = "model.transitRules[0]", "model.vehicleCostClasses[0]"
TASK = "model.jobs[0].dropoffTask"


def with_rule(*triggers, **fields):
    rule = {**b.rule("r", **fields), "triggers": list(triggers)}
    return model([J], transitRules=[rule], vehicles=[vehicle("V1", transitRuleIds=["r"])])


def trigger(value=100, quantity=10, **fields):
    return {"value": value, "quantity": quantity, **fields}


def with_costs(**fields):
    rates = [{"dimensionId": "distance", "transitCostCoef": 1}]
    costs = {"id": "costs", "fixedCost": 0, "attributes": rates, **fields}
    return model([J], vehicleCostClasses=[costs])


def at_sites(*others, **fields):
    own = task("J.dropoff", "A", otherLocationIds=list(others))
    return model([job("J", "A", dropoffTask=own), job("K", "B")], **fields)


def without_time(given):
    given.dimensions.ClearField("timeConfig")
    del given.vehicleClasses[0].attributes[0]
    for end in (given.vehicles[0].shift[0].shiftStart, given.vehicles[0].shift[0].shiftEnd):
        end.ClearField("attributes")
    return given


ERRORS = [
    (model([job("J", "A", skills=["gas", ""])]), "EMPTY_ID", "model.jobs[0].skills[1]"),
    (
        model([J], vehicles=[vehicle("V1", skills=["x" * 1001])]),
        *("OVER_LIMIT", "model.vehicles[0].skills[0]"),
    ),
    (
        model([J], vehicles=[vehicle("V1", periodCost=-1)]),
        *("NEGATIVE_VALUE", "model.vehicles[0].periodCost"),
    ),
    (at_sites("B", "tip"), "UNKNOWN_ID", f"{TASK}.otherLocationIds[1]"),
    (at_sites(*["B"] * 101), "OVER_LIMIT", f"{TASK}.otherLocationIds"),
    (
        at_sites("C", locations=[*(location(x, 1) for x in ("depot", "A", "B")), location("C")]),
        *("MISSING_GEOCODE", "model.locations[3].geocode"),
    ),
    (
        model([job("J", "A", on("load", -1, weekdays=[5]))], week=5),
        *("DAY_OUT_OF_RANGE", f"{TASK}.attributes[0].weekdays[0]"),
    ),
    (with_costs(overtimeAfter=-1, overtimeCostCoef=1), "NEGATIVE_VALUE", f"{COSTS}.overtimeAfter"),
    (with_costs(overtimeCostCoef=math.nan), "NOT_A_NUMBER", f"{COSTS}.overtimeCostCoef"),
    (without_time(with_costs(overtimeAfter=1)), "MISSING_FIELD", f"{COSTS}.overtimeAfter"),
    (with_rule(trigger(latest=99)), "BACKWARD_WINDOW", f"{RULE}.triggers[0].latest"),
    (with_rule(trigger(latest=math.inf)), "NUMBER_TOO_LARGE", f"{RULE}.triggers[0].latest"),
    (
        with_rule(trigger(latest=200), dimension="distance"),
        *("CONFLICTING_FIELDS", f"{RULE}.triggers[0].latest"),
    ),
    (with_rule(*[trigger(latest=200)] * 5), "OVER_LIMIT", "model.vehicles[0].transitRuleIds"),
    (with_rule(counts="DRIVING"), "BAD_REST", f"{RULE}.triggers"),
    (with_rule(trigger(), trigger(), counts="WORKING"), "BAD_REST", f"{RULE}.triggers"),
    (with_rule(trigger(value=0), counts="DRIVING"), "BAD_REST", f"{RULE}.triggers[0].value"),
    (with_rule(trigger(quantity=0), counts="DRIVING"), "BAD_REST", f"{RULE}.triggers[0].quantity"),
    (
        with_rule(trigger(latest=200), counts="DRIVING"),
        *("CONFLICTING_FIELDS", f"{RULE}.triggers[0].latest"),
    ),
    (
        with_rule(trigger(), counts="DRIVING", dimension="load"),
        *("CONFLICTING_FIELDS", f"{RULE}.counts"),
    ),
]


@pytest.mark.parametrize(("given", "code", "path"), ERRORS, ids=[each[2] for each in ERRORS])
def test_a_fault_is_named(given, code, path):
    assert codes_and_paths(errors_of(given)) == [(code, path)]


CREW = [vehicle("V1", skills=["gas"]), vehicle("V2", skills=["gas", "roof"]), vehicle("V3")]
ONLY_V1 = {"type": "INCLUSIVE", "vehicleIds": ["V1", "V3"]}
WARNINGS = [
    (model([job("J", "A", skills=["Gas"])], vehicles=CREW), "UNKNOWN_SKILL", "mean 'gas'?"),
    (
        model([job("J", "A", skills=["roof"], vehicleRelations=ONLY_V1)], vehicles=CREW),
        *("NO_VEHICLE_ALLOWED", "that its vehicleRelations allow has all its skills"),
    ),
    (at_sites("A", "B"), "NO_EFFECT", "it has 'A' already"),
    (with_costs(overtimeAfter=60), "NO_EFFECT", "overtime is free"),
    (with_costs(overtimeCostCoef=2), "NO_EFFECT", "only with overtimeAfter"),
    (
        model([job("J", "A", on("load", -9, weekdays=[1]), on("load", -1))], week=2),
        *("OVERRIDDEN_ATTRIBUTE", "for some weekdays after the one for all"),
    ),
]


@pytest.mark.parametrize(("given", "code", "words"), WARNINGS, ids=[each[2] for each in WARNINGS])
def test_what_is_probably_not_meant_gets_a_warning(given, code, words):
    (warning,) = problem(given).warnings
    assert warning.code == code
    assert words in warning.message


def test_a_break_that_is_reported_when_missed_gets_no_warning_that_it_may_be():
    assert not problem(with_rule(trigger(latest=200))).warnings
    assert not problem(with_rule(trigger(), counts="DRIVING")).warnings


def test_a_job_may_have_the_vehicles_that_its_skills_and_its_relation_both_allow():
    jobs = [
        job("none", "A"),
        job("gas", "A", skills=["gas"]),
        job("both", "A", skills=["roof", "gas"]),
        job("related", "A", skills=["gas"], vehicleRelations=ONLY_V1),
    ]
    allowed = [each.vehicles for each in problem(model(jobs, vehicles=CREW)).jobs]
    assert allowed == [None, {0, 1}, {1}, {0}]


def test_a_weekday_is_closed_to_a_job_whose_only_skilled_vehicle_is_off():
    crew = [vehicle("V1", skills=["gas"], weekdaysOff=[1]), vehicle("V2")]
    built = problem(model([job("J", "A", skills=["gas"])], vehicles=crew, week=3))
    assert built.jobs[0].absences.closed == {1}


def test_a_day_is_lost_only_if_every_site_is_shut():
    places = [location("depot", 0), location("B", 2), location("A", 1, closedWeekdays=[0, 1])]
    places.append(location("C", 3, closedWeekdays=[1], closedDays=[3]))
    assert problem(at_sites("C", locations=places, week=3, period=6)).jobs[0].absences == ({1}, {3})


def test_the_last_attribute_that_applies_on_the_weekday_and_to_the_vehicle_is_used():
    attributes = [
        on("load", -1),
        on("load", -2, weekdays=[1, 2]),
        on("load", -3, weekdays=[2], vehicleIds=["V2"]),
    ]
    built = problem(model([job("J", "A", *attributes)], vehicles=CREW[:2], week=3, period=6))
    loads = [[built.on(d).tasks[0].attribute(2, v).quantity for d in range(6)] for v in (0, 1)]
    assert loads == [[-1, -2, -2] * 2, [-1, -2, -3] * 2]
    assert len({built.vehicles[0].day_type(day) for day in range(6)}) == 3
    assert not built.warnings


def test_only_the_attribute_of_the_weekday_can_shut_a_stop():
    monday_only = on("time", 0, b.window(0, 500, weekdays=[0]))
    built = problem(model([job("J", "A", monday_only, on("time", 5, weekdays=[2]))], week=3))
    assert [built.is_shut(built.tasks[0], day, 0) for day in range(3)] == [False, True, False]
    assert built.jobs[0].absences.closed == {1}


def test_turned_signs_are_read_for_each_weekday():
    pickup = task("J.pickup", "depot", on("load", -5), on("load", -8, weekdays=[1]))
    pair = job("J", "A", on("load", 5), on("load", 8, weekdays=[1]), pickupTask=pickup)
    built = problem(model([pair], week=2))
    loads = [[each.attribute(2, 0).quantity for each in built.on(day).tasks] for day in (0, 1)]
    assert loads == [[5, -5], [8, -8]]


def sequence(*sites):
    tasks = ["K.dropoff", "J.dropoff"]
    return TaskSequence(vehicleId="V1", dayIndex=0, taskId=tasks, locationId=sites)


def test_a_route_says_where_each_task_is_done_only_if_the_model_has_a_choice():
    built, plain = problem(at_sites("C")), problem(at_sites())
    assert write_plan(built, read_plan([sequence("B", "C")], built, "")) == [sequence("B", "C")]
    assert write_plan(built, read_plan([sequence()], built, "")) == [sequence("B", "A")]
    assert write_plan(plain, read_plan([sequence("B", "A")], plain, "")) == [sequence()]


@pytest.mark.parametrize(
    ("sites", "code", "path", "words"),
    [
        (["B"], "LOCATION_COUNT", "routes[0].locationId", "1 for 2 tasks"),
        (["B", "B"], "WRONG_LOCATION", "routes[0].locationId[1]", "at 'B', only at 'A', 'C'"),
        (["C", "C"], "WRONG_LOCATION", "routes[0].locationId[0]", "task 'K.dropoff' cannot"),
    ],
)
def test_a_route_at_other_sites_is_refused(sites, code, path, words):
    with pytest.raises(InvalidRequestError, match=words) as refusal:
        read_plan([sequence(*sites)], problem(at_sites("C")), "routes")
    assert codes_and_paths(refusal.value.errors) == [(code, path)]


@pytest.mark.parametrize(("site", "kept"), [("C", "C"), ("a tip that has closed", "A")])
def test_a_baseline_keeps_a_site_that_is_still_allowed(site, kept):
    request = b.request(at_sites("C"))
    request.baseline.routes.append(sequence("B", site))
    built = problem(request.model)
    assert write_plan(built, read_options(request, built, Limits()).baseline.plan) == [
        sequence("B", kept)
    ]


def test_territories_are_one_vehicle_a_job_and_need_geocodes():
    request = b.request(model([J]), territories=True)
    assert read_options(request, problem(request.model), Limits()).same_vehicle
    bare = model(
        [J],
        locations=[location("depot"), {"id": "A", "name": "Rosa's"}],
        vehicleClasses=[b.vehicle_class(b.layer("time", "m"), b.layer("distance", "m"))],
        transitGenerators=[b.matrix("m", ["depot", "A"], [[0, 1], [1, 0]])],
    )
    with pytest.raises(InvalidRequestError, match=r"location 'A' \(Rosa's\) has none") as refusal:
        read_options(request, problem(bare), Limits())
    assert codes_and_paths(refusal.value.errors) == [("MISSING_GEOCODE", "options.territories")]


USES = {
    "skills": (model([job("J", "A", skills=["gas"])], vehicles=CREW), "model.jobs[0].skills"),
    "periodCost": (model(vehicles=[vehicle("V1", periodCost=1)]), "model.vehicles[0].periodCost"),
    "VEHICLES": (b.request(model([J]), balanceOver=SolveOptions.VEHICLES), "options.balanceOver"),
    "territories": (b.request(model([J]), territories=True), "options.territories"),
    "otherLocationIds": (at_sites("C"), f"{TASK}.otherLocationIds"),
    "attributeWeekdays": (
        model([job("J", "A", on("load", -1, weekdays=[0]))], week=2),
        f"{TASK}.attributes[0].weekdays",
    ),
    "overtimeAfter": (with_costs(overtimeAfter=1), f"{COSTS}.overtimeAfter"),
    "overtimeCostCoef": (with_costs(overtimeCostCoef=1), f"{COSTS}.overtimeCostCoef"),
    "latest": (with_rule(trigger(latest=200)), f"{RULE}.triggers[0].latest"),
    "counts": (with_rule(trigger(), counts="WORKING"), f"{RULE}.counts"),
}


@pytest.mark.parametrize("name", USES)
def test_a_backend_that_does_not_declare_a_field_refuses_it_by_its_path(name):
    class Backend:
        honours = DECLARED_FIELDS - {name}

    given, path = USES[name]
    request = given if hasattr(given, "options") else b.request(given)
    built = problem(request.model)
    with pytest.raises(InvalidRequestError) as refusal:
        refuse_undeclared(Backend(), built, read_options(request, built, Limits()))
    assert codes_and_paths(refusal.value.errors) == [("UNSUPPORTED_FIELD", path)]
