"""The same calls over HTTP and over gRPC."""

import base64
import gzip
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from connectrpc.client import ConnectClientSync, ResponseMetadata
from connectrpc.code import Code
from connectrpc.compat import google_protobuf_binary_codec, google_protobuf_json_codec
from connectrpc.errors import ConnectError
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from google.protobuf import json_format, message_factory
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import SolveQuery
from tests.http.callers import (
    ANN,
    BOB,
    MIB,
    RPCS,
    bare_socket,
    details_of,
    head,
    post,
    refusal_of,
    send,
)
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    ROUTE,
    bearer,
    by_id,
    driving_cost,
    heavy_model,
    metric,
    request,
    small_model,
    trailer,
    warnings_of,
)
from tests.servers import wait_until

FORMS = "proto", "json"


def connect_call(server, codec, name, message):
    kinds = map(message_factory.GetMessageClass, (RPCS[name].input_type, RPCS[name].output_type))
    method = MethodInfo(
        name=name,
        service_name="ndd.v1.SolverService",
        **dict(zip(("input", "output"), kinds, strict=True)),
        idempotency_level=IdempotencyLevel.UNKNOWN,
        stream_type=StreamType.UNARY,
    )
    with ConnectClientSync(f"http://{server.http_address}", codec=codec) as client:
        headers = {"authorization": f"Bearer {ANN}"}
        return client.execute_unary(
            request=message, method=method, headers=headers, timeout_ms=60_000
        )


@pytest.mark.parametrize(
    "codec",
    [google_protobuf_binary_codec(), google_protobuf_json_codec(ignore_unknown_fields=False)],
    ids=FORMS,
)
def test_a_real_connect_client_gets_answers_trailers_and_errors(scripted, codec):
    model = heavy_model(20_000, job_id="Café 界 ")
    with ResponseMetadata() as metadata:
        connect_call(scripted, codec, "Optimise", request(model=model))
    model_id = metadata.trailers["ndd-model-id"]
    assert model_id == scripted.stub.PutModel(model, **bearer(ANN)).id
    answer = connect_call(scripted, codec, "Evaluate", by_id(model_id))
    assert answer == scripted.stub.Evaluate(by_id(model_id), **bearer(ANN))
    assert driving_cost(answer) == 10

    model.jobs[0].dropoffTask.locationId = "nowhere"
    with pytest.raises(ConnectError) as caught:
        connect_call(scripted, codec, "Optimise", request(model=model))
    assert caught.value.code is Code.INVALID_ARGUMENT
    assert "Café 界" in caught.value.message
    details = error_details_pb2.BadRequest.FromString(caught.value.details[0].message_bytes)
    assert details.field_violations[0].field == "model.jobs[0].dropoffTask.locationId"


def lost_job():
    sent = request(model=small_model("界\r\n" * 300, jobs=40))
    for job in sent.model.jobs:
        job.dropoffTask.locationId = "nowhere"
    return sent


def with_no_penalty():
    sent = request()
    sent.model.jobs[0].ClearField("penalty")
    return sent


def assert_refused_alike(server, method, sent, form, status, token=ANN):
    call = server.channel.unary_unary(f"/ndd.v1.SolverService/{method}")
    with pytest.raises(grpc.RpcError) as caught:
        call(sent if isinstance(sent, bytes) else sent.SerializePartialToString(), **bearer(token))
    reply = post(server.http_address, method, sent, form, token=token)
    assert refusal_of(reply) == (status, caught.value.code().name.lower())
    assert reply.json()["message"] == caught.value.details()
    rich = rpc_status.from_call(caught.value)
    details = rich.details if rich else []
    assert details_of(reply) == [(each.TypeName(), each.value) for each in details]
    return reply


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("method", "sent", "status"),
    [
        ("Optimise", lost_job(), 400),
        ("Evaluate", with_no_penalty(), 400),
        ("Nominate", SolveRequest(), 400),
        ("Optimise", SolveRequest(model=small_model(), solveType="Evaluate"), 400),
        ("Validate", by_id("0" * 64), 404),
        ("StartOptimise", lost_job(), 400),
        ("GetSolve", SolveQuery(id="unknown"), 404),
        ("StopSolve", SolveQuery(id="unknown"), 404),
        ("Optimise", request(Act.TIME_OUT), 504),
        ("Optimise", request(Act.SPOIL), 500),
        ("Optimise", request(Act.RAISE), 500),
    ],
    ids=lambda value: None if isinstance(value, str | int) else "",
)
def test_each_refusal_has_the_same_code_words_and_details(scripted, method, sent, status, form):
    assert_refused_alike(scripted, method, sent, form, status)


def test_bad_bytes_tokens_and_sizes_are_refused_alike(scripted):
    assert_refused_alike(scripted, "Evaluate", b"\xff\xff", "proto", 400)
    reply = assert_refused_alike(scripted, "Evaluate", request(), "json", 401, token="nobody")
    assert reply.headers["www-authenticate"] == "Bearer"
    reply = assert_refused_alike(scripted, "PutModel", bytes(5 * MIB), "proto", 429)
    assert "retry-after" not in reply.headers


def test_a_full_queue_is_refused_alike_and_says_when_to_come_back(scripted):
    waiting = scripted.stub.Optimise.future(request(Act.WAIT), **bearer(ANN))
    scripted.signals.wait_for_starts()
    reply = assert_refused_alike(scripted, "Optimise", request(), "json", 429)
    assert int(reply.headers["retry-after"]) >= 1
    assert reply.json()["details"][0]["debug"]["retryDelay"].endswith("s")
    waiting.cancel()


def test_a_token_sees_only_its_own_models(scripted):
    model_id = post(scripted.http_address, "PutModel", small_model("mine"), "json").json()["id"]
    assert driving_cost(scripted.stub.Evaluate(by_id(model_id), **bearer(ANN))) == 10
    assert_refused_alike(scripted, "Evaluate", by_id(model_id), "json", 404, token=BOB)


def test_one_key_gives_one_solve_on_both_ports(scripted):
    sent, address = request(maxFrontierSize=3), scripted.http_address
    started = post(address, "StartOptimise", sent, "json", idempotency_key="monday").json()
    query = SolveQuery(id=started["id"], waitSeconds=60)
    _, call = scripted.stub.GetSolve.with_call(query, **bearer(ANN))
    metadata = [*bearer(ANN)["metadata"], ("idempotency-key", "monday")]
    assert scripted.stub.StartOptimise(sent, metadata=metadata).id == started["id"]
    options = post(address, "GetSolve", query).headers["trailer-ndd-options-bin"]
    assert base64.b64decode(options + "==") == trailer(call, "ndd-options-bin")
    assert post(address, "StartOptimise", request(), idempotency_key="monday").is_client_error
    assert not post(address, "StartOptimise", sent, idempotency_key=b"\xff").is_server_error


def test_warnings_are_the_same_and_stay_text_in_headers(scripted):
    _, call = scripted.stub.Optimise.with_call(request(Act.WARN), **bearer(ANN))
    reply = post(scripted.http_address, "Optimise", request(Act.WARN))
    noise = [each for each in reply.headers.get_list("trailer-ndd-warning") if "NOISE" in each]
    assert noise == warnings_of(call, "NOISE") != []


def test_a_call_is_logged_and_counted_as_over_grpc(scripted):
    before = metric(scripted, "ndd_calls_total", method="Evaluate", status="OK")
    trace = "0af7651916cd43dd8448eb211c80319c"
    headers = {"x_request_id": "mine-1", "traceparent": f"00-{trace}-b7ad6b7169203331-01"}
    reply = post(scripted.http_address, "Evaluate", request(), **headers)
    assert reply.headers["x-request-id"] == "mine-1"
    line = scripted.wait_for_log("call", request_id="mine-1", status="OK", protocol="connect")
    assert (line["trace_id"], line["response_bytes"]) == (trace, len(reply.content))
    assert line["peer"].startswith("ipv4:127.0.0.1:")
    assert metric(scripted, "ndd_calls_total", method="Evaluate", status="OK") > before


def test_the_timeout_is_the_calls_deadline(scripted):
    reply = post(scripted.http_address, "Optimise", request(), connect_timeout_ms="50000")
    work = next(each for each in reply.headers.get_list("trailer-ndd-warning") if "WORK" in each)
    assert 30 < float(work.split()[2]) < 50
    stuck = request(Act.IGNORE_STOP)
    late = post(scripted.http_address, "Optimise", stuck, connect_timeout_ms="300")
    assert refusal_of(late) == (504, "deadline_exceeded")


def test_a_caller_that_hangs_up_stops_its_solve(scripted):
    body = request(Act.WAIT).SerializeToString()
    with bare_socket(scripted.http_address) as end:
        end.sendall(head("Optimise", f"Content-Length: {len(body)}", "X-Request-Id: gone") + body)
        scripted.signals.wait_for_starts()
    assert scripted.wait_for_log("call", request_id="gone")["status"] == "CANCELLED"
    wait_until(lambda: not metric(scripted, "ndd_workers_busy"))


def test_a_solves_json_waits_for_room_in_the_quick_queue(scripted):
    address, sent = scripted.http_address, request(Act.WAIT_AND_SAY_MUCH)
    with ThreadPoolExecutor(1) as threads:
        solve = threads.submit(post, address, "Optimise", sent, "json")
        scripted.signals.wait_for_starts()
        frozen = request(Act.FREEZE)
        busy = [scripted.stub.Evaluate.future(frozen, **bearer(ANN)) for _ in range(2)]
        scripted.signals.wait_for_starts(3)
        scripted.signals.set("release")
        wait_until(lambda: not metric(scripted, "ndd_workers_busy", pool="solve"))
        for call in busy:
            call.cancel()
        assert solve.result().json()["frontier"]


@pytest.mark.parametrize(
    ("method", "headers", "status", "words"),
    [
        ("Evaluate", {"content_type": "application/x-www-form-urlencoded"}, 415, "Content-Type"),
        ("Evaluate", {"content_type": "application/json; charset=latin-1"}, 415, "UTF-8"),
        ("Evaluate", {"content_encoding": "br"}, 501, "gzip"),
        ("Evaluate", {"connect_timeout_ms": "-1"}, 400, "Connect-Timeout-Ms"),
        ("Evaluate", {"connect_protocol_version": "2"}, 400, "Connect-Protocol-Version"),
        ("Evaluate", dict.fromkeys("abcde", "x" * 8000), 431, "headers"),
        ("OptimiseStream", {}, 501, "StartOptimise"),
        ("Optimize", {}, 404, "/openapi.json"),
    ],
)
def test_a_request_that_is_no_connect_call_is_told_why(scripted, method, headers, status, words):
    reply = post(scripted.http_address, method, request(), **headers)
    assert reply.status_code == status
    assert words in reply.json()["message"]


def test_only_post_makes_a_call(scripted):
    reply = send(scripted.http_address, "GET", "/ndd.v1.SolverService/Evaluate")
    assert (reply.status_code, reply.headers["allow"]) == (405, "POST")


@pytest.mark.parametrize(("accepted", "used"), [("br, gzip", "gzip"), ("gzip;q=0", None)])
def test_json_is_compressed_only_for_a_caller_that_accepts_it(scripted, accepted, used):
    routes = [ROUTE | {"taskId": [f"T{number}" for number in range(50)]}]
    sent = SolveRequest(model=small_model(jobs=50), routes=routes)
    body = gzip.compress(json_format.MessageToJson(sent).encode())
    headers = {"accept_encoding": accepted, "content_encoding": "gzip"}
    reply = post(scripted.http_address, "Evaluate", body, "json", **headers)
    assert reply.headers.get("content-encoding") == used
    answer = json_format.Parse(reply.content, SolutionResponse())
    assert answer == scripted.stub.Evaluate(sent, **bearer(ANN))
