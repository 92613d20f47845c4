"""Why a job is on no route."""

import dataclasses
import math

import pytest

from ndd_server.evaluation import probing
from ndd_server.evaluation.response import unserved_instance
from ndd_server.roads.estimate import EstimatedRoads
from tests.builders import (
    job,
    layer,
    model,
    on,
    pair,
    request,
    shift,
    transit_set,
    vehicle,
    vehicle_class,
    window,
)
from tests.evaluation.answers import day_route, evaluate, infos, read

SMALL_VAN = [vehicle("V1", 50)]
DAY_OFF = shift(hours=(0, 0))


def reasons(instance, task_id="J.dropoff"):
    first, *rest = infos(instance, task_id)
    assert first.message.startswith("UNSERVED: job 'J' is on no route")
    return rest


def verdicts(instance):
    return {info.message.split(": ")[1] for info in reasons(instance)}


def numbers(info):
    return info.dimId, info.limit, info.value, info.count, list(info.constrainingTaskIds)


def test_too_heavy_even_alone_is_told_on_both_tasks():
    instance = evaluate(model([pair("J", "A", "B", 80)], vehicles=SMALL_VAN))
    (reason,) = reasons(instance)
    assert reason.message == (
        "UNSERVED: IMPOSSIBLE: it cannot be done even alone. "
        "CAPACITY: broken in the one place tried; at best on vehicle 'V1' on day 0, "
        "where 'load' is 80 after task 'J.pickup', 30 over the capacity of 50"
    )
    assert numbers(reason) == ("load", 50, 80, 1, [])
    assert reasons(instance, "J.pickup") == [reason]


def test_every_vehicle_is_tried_before_a_job_is_called_impossible():
    heavy = [job("J", "A", on("load", -80))]
    assert verdicts(evaluate(model(heavy, vehicles=[*SMALL_VAN, vehicle("V2", 80)]))) == {
        "WOULD_FIT"
    }
    (reason,) = reasons(evaluate(model(heavy, vehicles=[*SMALL_VAN, vehicle("V2", 70)])))
    assert numbers(reason) == ("load", 60, 80, 2, [])


@pytest.mark.parametrize(
    ("vehicles", "words"), [([], "has no vehicles"), (SMALL_VAN, "bar every vehicle")]
)
def test_no_vehicle_may_do_it(vehicles, words):
    barred = {"type": "EXCLUSIVE", "vehicleIds": [each["id"] for each in vehicles]}
    (reason,) = reasons(
        evaluate(model([job("J", "A", vehicleRelations=barred)], vehicles=vehicles))
    )
    assert "IMPOSSIBLE" in reason.message
    assert words in reason.message


def test_same_vehicle_needs_one_that_works_on_all_the_days():
    vans = [vehicle("V1", shift=[shift(), DAY_OFF]), vehicle("V2", shift=[DAY_OFF, shift()])]
    twice = model([job("J", "A", frequency="TWICE_A_WEEK")], week=2, vehicles=vans)
    assert "on days 0 and 1 with vehicles 'V1' and 'V2'" in reasons(evaluate(twice))[0].message
    assert verdicts(evaluate(twice, sameVehicle=True)) == {"IMPOSSIBLE"}


class IslandRoads(EstimatedRoads):
    def tables(self, locations, needed, deadline):
        tables = super().tables(locations, needed, deadline)
        return dataclasses.replace(tables, off_road=frozenset({1}))


def test_a_location_that_no_road_reaches_is_named():
    island = model(
        [job("J", "A")],
        vehicles=[vehicle("V1", shift=[shift(hours=None)])],
        transitGenerators=[transit_set("sea", ("depot", "A", math.inf), ("A", "depot", math.inf))],
        vehicleClasses=[vehicle_class(layer("time", "roadnetwork_time"), layer("time", "sea"))],
    )
    (reason,) = reasons(evaluate(island, roads=IslandRoads()))
    assert "IMPOSSIBLE" in reason.message
    assert reason.message.endswith("no road reaches location 'A')")


def crowded():
    jobs = [job("J", "A", on("load", 30)), job("full", "B", on("load", 40)), job("light", "C")]
    return model(jobs, vehicles=SMALL_VAN)


def test_no_room_names_the_load_in_the_way():
    (reason,) = reasons(evaluate(crowded(), "full light"))
    assert "NO_ROOM: it does not fit beside the others. CAPACITY" in reason.message
    assert numbers(reason) == ("load", 50, 70, 3, ["full.dropoff"])


def test_no_room_names_the_deliveries_that_are_aboard_at_the_start():
    jobs = [job("J", "A", on("load", -30)), job("K", "B", on("load", -40))]
    (reason,) = reasons(evaluate(model(jobs, vehicles=SMALL_VAN), "K"))
    assert "NO_ROOM" in reason.message
    assert numbers(reason) == ("load", 50, 70, 2, ["K.dropoff"])


def test_no_room_gives_the_mean_of_the_windows_missed():
    jobs = [job("J", "A", on("time", 20, (30, 40))), job("K", "B", on("time", 10, (60, 70)))]
    (reason,) = reasons(evaluate(model(jobs), "K"))
    # Before K it makes K late, 80 for 70. After K it is late itself, 100 for 40.
    assert numbers(reason) == ("time", 55, 90, 2, ["K.dropoff"])


def test_no_room_names_a_trip_constraint():
    jobs = [job("J", "A"), job("K", "B")]
    for each in jobs:
        each["dropoffTask"]["tripConstraints"] = ["FIRST"]
    (reason,) = reasons(evaluate(model(jobs), "K"))
    assert "TRIP: broken in 2 of the 2 places" in reason.message
    assert list(reason.constrainingTaskIds) == ["K.dropoff"]


@pytest.mark.parametrize(("penalty", "verdict"), [(119, "TOO_COSTLY"), (120, "WOULD_FIT")])
def test_the_cost_of_every_visit_is_weighed_against_one_penalty(penalty, verdict):
    twice = {"frequency": "TWICE_A_WEEK"}
    jobs = [job("J", "C", penalty=penalty, **twice), job("K", "B", **twice)]
    instance = evaluate(model(jobs, week=3), day_route(0, "K"), day_route(2, "K"))
    (reason,) = reasons(instance)
    assert (verdicts(instance), reason.limit, reason.value) == ({verdict}, penalty, 120)
    assert "days 0 and 2" in reason.message


def test_a_job_that_fails_alone_may_still_fit_beside_others():
    jobs = [
        job("J", "B", on("time", 0, window(100, 110, slackMax=0))),
        job("K", "A", on("time", 40)),
    ]
    leaves_at_zero = shift(end=None, hours=(0, 0))
    punctual = model(jobs, vehicles=[vehicle("V1", shift=[leaves_at_zero])])
    assert verdicts(evaluate(punctual)) == {"IMPOSSIBLE"}
    assert verdicts(evaluate(punctual, "K")) == {"WOULD_FIT"}


def test_on_a_broken_route_only_what_the_job_worsens_counts():
    late = job("K", "B", on("time", 0, (0, 5)))
    assert verdicts(evaluate(model([job("J", "A", on("time", 9)), late]), "K")) == {"WOULD_FIT"}
    first_only = job("J", "A", on("time", 9, (0, 30)))
    assert verdicts(evaluate(model([first_only, late]), "K")) == {"NO_ROOM"}


def test_past_the_deadline_nothing_is_guessed():
    (reason,) = reasons(evaluate(crowded(), "full light", deadline=0))
    assert reason.message == "UNSERVED: UNDECIDED: probing stopped before this job was tried"


def test_out_of_work_it_says_only_what_was_shown(monkeypatch):
    monkeypatch.setattr(probing, "WORK_PER_PLAN", 1)
    monkeypatch.setattr(probing, "WORK_PER_JOB", 0)
    assert verdicts(evaluate(crowded(), "full light")) == {"NO_ROOM"}  # a small model has no bound
    monkeypatch.setattr(probing, "THOROUGH_JOBS", 2)
    shown = []
    for work in range(1, 200, 5):
        monkeypatch.setattr(probing, "WORK_PER_PLAN", work)
        reason, *_ = reasons(evaluate(crowded(), "full light"))
        shown.append(reason.message.partition(". ")[0].removeprefix("UNSERVED: "))
    assert list(dict.fromkeys(shown)) == [
        "UNDECIDED: probing stopped before it found a way to do it, even alone",
        "UNDECIDED: it can be done alone, and probing stopped before it found room "
        "beside the others",
        "NO_ROOM: it does not fit beside the others",
    ]


def test_the_words_give_the_nearest_miss_by_the_clock():
    vans = [
        vehicle(name, shift=[shift(hours=(at, 1000))]) for name, at in [("V1", 540), ("V2", 500)]
    ]
    (reason,) = reasons(evaluate(model([job("J", "A", on("time", 0, (0, 510)))], vehicles=vans)))
    assert reason.message.endswith(
        "at best on vehicle 'V2' on day 0, where task 'J.dropoff' is reached at 08:50, "
        "20 min after its window closes at 08:30"
    )
    assert numbers(reason)[:4] == ("time", 510, 550, 2)


@pytest.mark.parametrize(
    ("shifts", "options", "words"),
    [
        (["1000"], {}, "PATTERN: no vehicle works on days 1, 2 and 3"),
        (["1000", "0010"], {"sameVehicle": True}, "VEHICLE: it would fit if vehicles could share"),
        (
            ["1100"],
            {"spreadVisits": True},
            "PATTERN: it would fit on days 0 and 1, but spreadVisits",
        ),
    ],
)
def test_the_true_cause_comes_first_and_no_window_is_blamed(shifts, options, words):
    vans = [
        vehicle(f"V{number}", shift=[shift() if day == "1" else DAY_OFF for day in days])
        for number, days in enumerate(shifts)
    ]
    twice = model([job("J", "A", frequency="TWICE_A_WEEK")], week=4, vehicles=vans)
    found = reasons(evaluate(twice, **options))
    assert words in found[0].message
    assert not any("LATE" in reason.message for reason in found)


def test_would_fit_quotes_the_cheapest_place_and_not_the_first():
    jobs = [job("J", "C"), job("K", "B")]
    instance = evaluate(
        model(jobs, vehicles=[vehicle("V1"), vehicle("V2")]), day_route(0, "K", "V2")
    )
    (reason,) = reasons(instance)
    assert "at best on day 0 with vehicle 'V2', at a cost of 60" in reason.message


def test_the_instance_for_optimise_has_reasons_and_no_routes():
    instance = unserved_instance(*read(request(crowded(), day_route(0, "full light"))), math.inf)
    assert (len(instance.routes), verdicts(instance)) == (0, {"NO_ROOM"})
