import contextlib
import json
import signal
import time
from pathlib import Path

import pytest

from ndd.v1.model_pb2 import Model, TransitGenerator
from ndd_server.store.keys import token_scope
from tests.redis_server import running_redis
from tests.rpc.scripted import (
    bearer,
    by_id,
    driving_cost,
    heavy_model,
    padding,
    refusal,
    request,
    scripted_server,
    small_model,
    trailer,
    warnings_of,
)
from tests.rpc.test_stored_models import MATRIX, model_with_stored_transits
from tests.servers import wait_until

PASSWORD = "hunter2"


@pytest.fixture(scope="module")
def redis():
    with running_redis(PASSWORD) as server:
        yield server


@pytest.fixture(scope="module")
def replica(redis):
    with scripted_server("--store", redis.url) as server:
        yield server


@contextlib.contextmanager
def stopped(redis):
    redis.stop()
    try:
        yield
    finally:
        redis.start()


@contextlib.contextmanager
def frozen(redis):
    redis.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        redis.process.send_signal(signal.SIGCONT)


def test_a_model_sent_to_one_replica_is_evaluated_on_another(redis, replica):
    model = model_with_stored_transits(replica.stub.PutTransits(MATRIX).id)
    model.MergeFrom(padding(5_000_000))
    _, call = replica.stub.Optimise.with_call(request(model=model))
    with scripted_server("--workers", 0, env={"NDD_STORE": redis.url}) as other:
        assert driving_cost(other.stub.Evaluate(by_id(trailer(call, "ndd-model-id")))) == 15


def test_storing_a_model_gives_it_and_its_transits_a_day(redis, replica):
    transits_id = replica.stub.PutTransits(MATRIX).id
    redis.client.expire(f"ndd:v1:public:transits:{transits_id}", 600)
    model_id = replica.stub.PutModel(model_with_stored_transits(transits_id)).id
    for name in (f"transits:{transits_id}", f"model:{model_id}"):
        assert 80_000 < redis.client.ttl(f"ndd:v1:public:{name}") <= 86_400


def test_format_version_1_is_read_and_written_as_released(redis, replica):
    released = json.loads(Path(__file__).with_name("format_v1.json").read_text())
    stored = {key.encode(): bytes.fromhex(value) for key, value in released.items()}
    model_key, transits_key = sorted(stored)
    redis.client.flushall()
    redis.client.mset(stored)
    assert driving_cost(replica.stub.Evaluate(by_id(model_key.decode().split(":")[-1]))) == 15

    redis.client.flushall()
    replica.stub.PutTransits(TransitGenerator.FromString(stored[transits_key]))
    replica.stub.PutModel(Model.FromString(stored[model_key]))
    assert {key: redis.client.get(key) for key in redis.client.scan_iter()} == stored
    assert token_scope("example") == "6107ba5660608474511919343173a6dd"


def test_a_damaged_value_is_not_found_until_it_is_sent_again(redis, replica):
    model = small_model("damaged")
    _, call = replica.stub.Optimise.with_call(request(model=model))
    model_id = trailer(call, "ndd-model-id")
    redis.client.set(f"ndd:v1:public:model:{model_id}", small_model().SerializeToString())
    refusal("NOT_FOUND", replica.stub.Evaluate, by_id(model_id))
    replica.stub.PutModel(model)
    assert redis.client.get(f"ndd:v1:public:model:{model_id}") == model.SerializeToString()


@pytest.mark.parametrize("outage", [stopped, frozen])
def test_without_redis_only_calls_that_need_it_fail(redis, replica, outage):
    stub = replica.stub
    model_id = stub.PutModel(small_model()).id
    with outage(redis):
        for rpc in (stub.Optimise, stub.Evaluate):
            response, call = rpc.with_call(request())
            assert response.ByteSize()
            assert warnings_of(call, "MODEL_NOT_STORED")
            assert trailer(call, "ndd-model-id") is None
        refusal("UNAVAILABLE", stub.Evaluate, by_id(model_id))
        refusal("UNAVAILABLE", stub.PutModel, small_model())
        refusal("UNAVAILABLE", stub.PutTransits, MATRIX)
    wait_until(lambda: stub.PutModel.future(small_model()).code().name == "OK")
    assert driving_cost(stub.Evaluate(by_id(model_id))) == 10
    assert PASSWORD not in replica.log_text()


def test_a_restart_of_redis_between_calls_fails_none(redis, replica):
    model_id = replica.stub.PutModel(small_model()).id
    with stopped(redis):
        pass
    refusal("NOT_FOUND", replica.stub.Evaluate, by_id(model_id))


def test_a_full_redis_refuses_only_the_storing(redis, replica):
    redis.client.config_set("maxmemory", 1)
    try:
        assert "full" in refusal("RESOURCE_EXHAUSTED", replica.stub.PutTransits, MATRIX).details()
        assert replica.stub.Optimise(request()).frontier
    finally:
        redis.client.config_set("maxmemory", 0)


def test_an_answer_does_not_wait_for_a_frozen_redis(redis):
    flags = ("--store-timeout-seconds", 600)
    with scripted_server(*flags, env={"NDD_STORE": redis.url}) as server, frozen(redis):
        for rpc in (server.stub.Optimise, server.stub.Evaluate):
            call = rpc.future(request())
            assert call.result(60).ByteSize()
            assert warnings_of(call, "MODEL_NOT_STORED")


@contextlib.contextmanager
def bounded(redis, spare, policy="allkeys-lru"):
    redis.client.flushall()
    used = redis.client.info("memory")["used_memory"]
    redis.client.config_set("maxmemory", used + spare, "maxmemory-policy", policy)
    try:
        yield
    finally:
        redis.client.config_set("maxmemory", 0, "maxmemory-policy", "noeviction")


def test_evaluating_a_model_that_a_worker_has_cached_counts_as_a_use(redis, replica):
    model_id = replica.stub.PutModel(small_model("in use")).id
    key = f"ndd:v1:public:model:{model_id}"
    wait_until(lambda: redis.client.object("idletime", key) >= 2)
    idle, began = redis.client.object("idletime", key), time.time()
    replica.stub.Evaluate(by_id(model_id))
    assert redis.client.object("idletime", key) < idle + int(time.time() - began)


@pytest.fixture(scope="module")
def shared_replica(redis):
    with scripted_server("--store", redis.url, "--workers", 0, env={"NDD_TOKENS": "a b"}) as server:
        yield server


@pytest.mark.parametrize("policy", ["allkeys-lru", "allkeys-lfu"])
def test_a_token_that_fills_redis_pushes_out_only_its_own_models(redis, shared_replica, policy):
    def put(token, number):
        model = heavy_model(300_000, job_id=f"{number}-")
        return shared_replica.stub.PutModel(model, **bearer(token)).id

    def is_kept(token, model_id):
        return redis.client.exists(f"ndd:v1:{token_scope(token)}:model:{model_id}")

    with bounded(redis, 10_000_000, policy):
        evicted = redis.client.info("stats")["evicted_keys"]
        few = [put("a", number) for number in range(5)]
        many = [put("b", number) for number in range(70)]
        assert all(is_kept("a", each) for each in few)
        assert [is_kept("b", each) for each in (many[0], many[-1])] == [0, 1]
        assert sum(is_kept("b", each) for each in many) > 13  # It uses what the other does not.
        few += [put("a", number) for number in range(5, 9)]
        assert all(is_kept("a", each) for each in few)
        assert redis.client.info("stats")["evicted_keys"] == evicted


def test_a_redis_that_forbids_scripts_still_stores_and_the_log_says_so(redis, shared_replica):
    with bounded(redis, 3_000_000):
        redis.client.execute_command("ACL SETUSER default -eval")
        try:
            for number in range(12):
                model = heavy_model(300_000, job_id=f"{number}-")
                assert shared_replica.stub.PutModel(model, **bearer("a")).id
        finally:
            redis.client.execute_command("ACL SETUSER default +eval")
    (line,) = shared_replica.logged("store")
    assert "no shares" in line["message"]
