"""The search as callers meet it, through a real server."""

import re
from itertools import pairwise
from pathlib import Path
from statistics import mean

import pytest
from google.protobuf import json_format

from benchmarks.cordeau_files import read_instance
from benchmarks.solving import gap, optimise, with_options
from ndd.v1.request_pb2 import SolveRequest
from tests.builders import job, location, model, on, request, vehicle
from tests.servers import running_server
from tests.shared_data import shared_path

EXAMPLE = Path(__file__).parents[2] / "examples/delivery.json"


def read_json(path):
    return json_format.Parse(path.read_text(), SolveRequest())


def total_cost(instance):
    cost = 0.0
    for route in instance.routes:
        cost += sum(route.fixedCost) + sum(rule.cost for rule in route.transitRuleAttributes)
        cost += sum(a.cost for leg in route.interStops for a in leg.attributes)
        cost += sum(a.cost + a.slackCost + a.tardyCost for s in route.stops for a in s.attributes)
    return cost


def test_dublin_has_a_real_frontier_whose_points_all_evaluate_cleanly(stub):
    dublin = read_json(shared_path("data/requests/dublin-pubs.json"))
    solved = optimise(stub, dublin, maxIterations=40_000, threads=2)
    assert solved.all_served
    assert len(solved.points) >= 6
    assert solved.cost < 800  # plain cheapest insertion costs 1137
    assert solved.points[-1][1] < 0.6 * solved.points[0][1]
    for point in solved.response.frontier:
        instance = stub.Evaluate(
            SolveRequest(model=dublin.model, routes=point.taskSequence)
        ).instance
        assert not instance.infeasibilities
        assert total_cost(instance) == pytest.approx(point.objectives[0], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "best", "most_gap"),
    [("p02", 1322.87, 0.6), ("p13", 3492.89, 1.3), ("p23", 6420.71, 2.1), ("pr10", 12897.01, 3.3)],
)
def test_tight_periodic_instances_are_served_whole_and_near_the_best_known(
    stub, name, best, most_gap
):
    instance = read_instance(shared_path(f"data/pvrp/{name}.txt"))
    solves = [
        optimise(stub, instance, maxIterations=80_000, maxFrontierSize=1, threads=2, seed=seed)
        for seed in range(3)
    ]
    assert all(solved.all_served for solved in solves)
    assert mean(gap(solved.cost, best) for solved in solves) < most_gap


@pytest.mark.parametrize("threads", [1, 2])
def test_a_counted_search_gives_the_same_bytes_and_another_seed_does_not(stub, threads):
    example = read_json(EXAMPLE)
    first, second, other = (
        optimise(stub, example, maxIterations=3000, threads=threads, seed=seed).response
        for seed in (1, 1, 2)
    )
    assert first.SerializeToString() == second.SerializeToString()
    assert first != other


@pytest.mark.parametrize("options", [{"timeLimitSeconds": 2}, {"maxIterations": 8000}])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_each_streamed_frontier_matches_or_beats_the_one_before(stub, options, size):
    streamed = stub.OptimiseStream(
        with_options(read_json(EXAMPLE), maxFrontierSize=size, **options)
    )
    frontiers = [[tuple(point.objectives) for point in message.frontier] for message in streamed]
    assert len(frontiers) >= 2
    for before, after in pairwise(frontiers):
        assert after[0][0] <= before[0][0]
        for cost, peak in before if size > 1 else ():
            assert any(new[0] <= cost and new[1] <= peak for new in after)


@pytest.mark.parametrize("size", [1, 2, 3, 12])
def test_a_counted_stream_ends_with_the_answer_of_optimise(stub, size):
    dublin = read_json(shared_path("data/requests/dublin-pubs.json"))
    counted = with_options(dublin, maxIterations=6000, threads=2, maxFrontierSize=size)
    *interim, last = stub.OptimiseStream(counted)
    assert last == stub.Optimise(counted)
    assert len(last.frontier) >= min(size, 3)
    assert any(message != last for message in interim)


@pytest.mark.parametrize(("size", "threads"), [(1, 1), (12, 2)])
def test_the_trailer_says_what_the_search_did(stub, size, threads):
    asked = with_options(
        read_json(EXAMPLE), maxIterations=5000, maxFrontierSize=size, threads=threads
    )
    streamed = stub.OptimiseStream(asked)
    list(streamed)
    for call in stub.Optimise.with_call(asked)[1], streamed:
        said = dict(call.trailing_metadata())["ndd-search"]
        assert re.fullmatch(rf"steps=5000 seconds=\d+\.\d{{3}} threads={threads}", said)


def test_each_moves_statistics_go_to_the_debug_log_alone(server):
    asked, tag = with_options(read_json(EXAMPLE), maxIterations=4000), [("x-request-id", "moves")]
    with running_server("--log-level", "debug", "--workers", 1) as talkative:
        talkative.stub.Optimise(asked, metadata=tag)
        line = talkative.wait_for_log("search", request_id="moves")
    strings = line["moves"]["string_removal"]
    assert line["steps"] == 4000 > strings["tried"] > strings["accepted"] > strings["improved"] > 0
    server.stub.Optimise(asked, metadata=tag)
    server.wait_for_log("call", request_id="moves")
    assert not server.logged("search")


def test_jobs_that_pay_only_together_are_served(stub):
    # The round trip to C costs 180, and each job alone is worth 100.
    jobs = [job(f"J{number}", "C", penalty=100) for number in range(3)]
    assert optimise(stub, request(model(jobs)), maxIterations=2000).points[0][0] == 180


def test_a_full_fleet_leaves_out_the_least_penalty(stub):
    loads = {"J1": (6, 1000), "J2": (5, 700), "J3": (5, 700), "J4": (11, 9000)}
    jobs = [job(name, "A", on("load", -kg), penalty=worth) for name, (kg, worth) in loads.items()]
    van = model(jobs, vehicles=[vehicle("V1", capacity=10)])
    solved = optimise(stub, request(van), maxIterations=2000)
    assert solved.cost == 60 + 1000 + 9000


def test_more_jobs_at_one_address_than_a_neighbour_list_holds(stub):
    jobs = [job(f"J{number}", "A", on("load", -1)) for number in range(300)]
    vans = [vehicle(f"V{number}", capacity=100) for number in range(5)]
    places = [location("depot", 0), location("A", 30)]
    crowd = request(model(jobs, vehicles=vans, locations=places))
    assert optimise(stub, crowd, maxIterations=2000, maxFrontierSize=1).cost == 3 * 60


def test_an_impossible_job_with_a_huge_penalty_does_not_spoil_the_other_routes(stub):
    example = read_json(EXAMPLE)
    usual = optimise(stub, example, maxIterations=6000, maxFrontierSize=1).cost
    heavy = example.model.jobs.add(id="too heavy", penalty=1e12)
    heavy.profile.CopyFrom(example.model.jobs[0].profile)
    heavy.dropoffTask.taskId, heavy.dropoffTask.locationId = "heavy", example.model.locations[1].id
    load = example.model.dimensions.capacityDimensions[0].id
    heavy.dropoffTask.attributes.add(dimensionId=load, quantity=-1e6)
    response, call = stub.Optimise.with_call(with_options(example, maxIterations=20_000))
    (point,) = response.frontier
    instance = stub.Evaluate(SolveRequest(model=example.model, routes=point.taskSequence)).instance
    assert total_cost(instance) < 1.05 * usual
    assert any("PENALTIES_HIDE_COST" in str(value) for _, value in call.trailing_metadata())
