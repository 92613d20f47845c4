"""The calendar's and the baseline's fields through a server: faults, words and reasons."""

import random

import pytest
from google.protobuf import json_format

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, SolveOptions
from ndd_client.calendar import Calendar
from ndd_server.backends.declarations import DECLARED_FIELDS, refuse_undeclared
from ndd_server.errors import InvalidRequestError
from ndd_server.model.options import Options
from tests import builders as b
from tests.client.models import example_request
from tests.model.test_recipes import BLOCKS, START, merged


def week(baseline=None, **model):
    document = merged(
        BLOCKS[START], {"model": model} | ({"baseline": baseline} if baseline else {})
    )
    return json_format.ParseDict(document, SolveRequest())


def milk_window(**window):
    attributes = [{"dimensionId": "time", "windows": [{"start": 0, "end": 900, **window}]}]
    return {"jobs": [{"id": "milk", "dropoffTask": {"attributes": attributes}}]}


def ann(**fields):
    return {"vehicles": [{"id": "ann", **fields}]}


def cafe(**fields):
    return {"locations": [{"id": "cafe", **fields}]}


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.mark.parametrize(
    ("change", "path", "owner"),
    [
        ({"dimensions": {"holidays": [0, 3]}}, "model.dimensions.holidays[1]", ""),
        ({"dimensions": {"firstDate": "2027-02-30"}}, "model.dimensions.firstDate", ""),
        ({"dimensions": {"firstDate": "20270322"}}, "model.dimensions.firstDate", ""),
        (cafe(closedWeekdays=[3]), "model.locations[2].closedWeekdays[0]", "cafe"),
        (cafe(closedDays=[-1]), "model.locations[2].closedDays[0]", "cafe"),
        (ann(weekdaysOff=[7]), "model.vehicles[0].weekdaysOff[0]", "ann"),
        (ann(daysOff=[3]), "model.vehicles[0].daysOff[0]", "ann"),
        (ann(maxWeeklyTime=-1), "model.vehicles[0].maxWeeklyTime", "ann"),
        (
            milk_window(weekdays=[3]),
            "model.jobs[1].dropoffTask.attributes[0].windows[0].weekdays[0]",
            "milk",
        ),
        ({"baseline": {"pinnedJobIds": ["tea"]}}, "baseline.pinnedJobIds[0]", "tea"),
        ({"baseline": {"maxChanges": -1}}, "baseline.maxChanges", ""),
        ({"baseline": {"changeCost": "NaN"}}, "baseline.changeCost", ""),
    ],
)
def test_a_bad_value_is_refused_with_its_path_and_id(client, change, path, owner):
    (error,) = client.validate(week(**change)).errors
    assert error.fieldPath == path
    assert owner in error.message


def test_messages_and_rows_have_dates_and_names(client):
    request = week(dimensions={"firstDate": "2027-03-15"}, **cafe(name="Rosa", closedDays=[2]))
    request.routes.append(b.route("ann", 2, "drop milk"))
    plan = client.evaluate(request)
    (closed,) = (each for each in plan.broken if each.code == "CLOSED")
    assert all(words in closed.message for words in ("Wed 17 Mar", "Rosa", "cafe"))
    assert plan.nominated_dates() == {"milk": ["Wed 17 Mar"]}
    assert (plan.rows()[1]["date"], plan.rows()[1]["name"]) == ("Wed 17 Mar 2027", "Rosa")


@pytest.mark.parametrize("seed", range(10))
def test_the_client_and_the_server_name_days_alike(seed):
    rng = random.Random(seed)
    length, date = rng.randint(2, 7), f"2028-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    model = week(
        dimensions={"weekLength": length, "periodLength": 9 * length, "firstDate": date}
    ).model
    days, calendar = range(9 * length), b.problem(model).calendar
    assert [*map(Calendar.of(model).name, days)] == [*map(calendar.day_name, days)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (cafe(closedWeekdays=[0, 1, 2]), "CLOSED"),
        (ann(maxWeeklyTime=170) | {"jobs": [{"id": "flour", "penalty": 1e6}]}, "WEEKLY_TIME"),
        (
            milk_window(end=1, weekdays=[1])
            | {
                "baseline": {
                    "pinnedJobIds": ["milk"],
                    "routes": [{"vehicleId": "ann", "dayIndex": 1, "taskId": ["drop milk"]}],
                }
            },
            "PINNED",
        ),
    ],
)
def test_the_reason_names_the_calendar_or_the_pin(client, change, words):
    request = week(**change)
    if words == "PINNED":
        windows = request.model.jobs[1].dropoffTask.attributes[0].windows
        windows.add(start=0, end=900, weekdays=[0, 2])
    left_out = client.optimise(request, SolveOptions(maxIterations=200)).left_out
    assert {each.task_id for each in left_out} == {"drop milk"}
    assert words in " ".join(each.message for each in left_out)


@pytest.mark.parametrize(
    ("field", "change"),
    [
        ("holidays", {"dimensions": {"holidays": [1]}}),
        ("closedWeekdays", cafe(closedWeekdays=[1])),
        ("closedDays", cafe(closedDays=[1])),
        ("weekdays", milk_window(weekdays=[1])),
        ("weekdaysOff", ann(weekdaysOff=[1])),
        ("daysOff", ann(daysOff=[1])),
        ("maxWeeklyTime", ann(maxWeeklyTime=1)),
    ],
)
def test_a_backend_gets_only_the_fields_that_it_declares(field, change):
    class Backend:
        honours = DECLARED_FIELDS - {field}

    with pytest.raises(InvalidRequestError) as refusal:
        refuse_undeclared(Backend(), b.problem(week(**change).model), Options())
    (error,) = refusal.value.errors
    assert (error.code, error.path.endswith(field)) == ("UNSUPPORTED_FIELD", True)
    for_display = week(dimensions={"firstDate": "2027-03-15"}, **cafe(name="Rosa", address="Here"))
    refuse_undeclared(object(), b.problem(for_display.model), Options())


@pytest.mark.parametrize("seed", range(3))
def test_reoptimising_after_adding_a_job_moves_few_others(client, seed):
    request = example_request()
    request.options.maxFrontierSize, request.options.seed = 1, seed
    request.options.maxIterations = 20_000
    added = request.model.jobs.pop()
    old = client.optimise(request).cheapest()
    request.model.jobs.append(added)
    request.routes.extend(old.routes)
    request.solveType = SolveRequest.ReOptimise
    request.options.seed += 10
    before, plan = (
        client.evaluate(old).nominated_days(),
        client.evaluate(client.optimise(request)[0]),
    )
    moved = [job for job, days in before.items() if plan.nominated_days()[job] != days]
    (cheapest, *_) = client.suggest(request)[added.id].options
    assert not moved or plan.running_cost < old.cost + cheapest.addedCost - 0.01
