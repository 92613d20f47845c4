"""Times Evaluate over HTTP beside gRPC, on one server, until the caller has the bytes."""

import argparse
import http.client
import json
from collections.abc import Callable
from typing import Any

from google.protobuf import json_format

from benchmarks.data import named_request
from benchmarks.evaluate import median_milliseconds
from benchmarks.solving import optimise
from ndd.v1.request_pb2 import SolveOptions, SolveRequest
from tests.servers import RunningServer, running_server

PATH = "/ndd.v1.SolverService/Evaluate"


def over_grpc(server: RunningServer, body: bytes) -> Callable[[], bytes]:
    evaluate: Any = server.channel.unary_unary(PATH)
    return lambda: evaluate(body)


def over_http(server: RunningServer, body: bytes, form: str) -> Callable[[], bytes]:
    connection = http.client.HTTPConnection(str(server.http_address))

    def call() -> bytes:
        connection.request("POST", PATH, body, {"Content-Type": f"application/{form}"})
        reply = connection.getresponse()
        assert reply.status == 200, reply.read()
        return reply.read()

    return call


def compare(server: RunningServer, name: str, request: SolveRequest, calls: int) -> None:
    binary, text = request.SerializeToString(), json.dumps(json_format.MessageToDict(request))
    grpc_call = over_grpc(server, binary)
    assert over_http(server, binary, "proto")() == grpc_call()
    for form, body, count in ("proto", binary, calls), ("json", text.encode(), max(calls // 20, 3)):
        http_call = over_http(server, body, form)
        by_http, by_grpc = median_milliseconds([http_call, grpc_call], count)
        print(
            f"{name}, {form}, {len(http_call()) / 1000:,.0f} kB back: {by_http:.1f} ms over HTTP "
            f"and {by_grpc:.1f} over gRPC, {by_http / by_grpc:.2f} times as long",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["dublin-pubs", "cork-mixed", "ireland-pubs"])
    parser.add_argument("--calls", type=int, default=100, help="timed calls for each request")
    args = parser.parse_args()
    with running_server("--workers", 1, "--http-listen", "127.0.0.1:0") as server:
        for name in args.models:
            request = named_request(name)
            solved = optimise(server.stub, request, timeLimitSeconds=1, maxFrontierSize=1)
            plan = SolveRequest(
                routes=solved.response.frontier[0].taskSequence,
                options=SolveOptions(routeGeometry=False),
            )
            plan.modelID = server.stub.PutModel(request.model).id
            compare(server, f"{name} by id", plan, args.calls)
            plan.ClearField("modelID")
            plan.model.CopyFrom(request.model)
            compare(server, f"{name} whole", plan, args.calls)


if __name__ == "__main__":
    main()
