"""A front to a real server that a client gets past only with the shipped channel settings."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc

from ndd.v1 import request_pb2, service_pb2, service_pb2_grpc

# Larger than any library's default retry buffer, and than its default limit on answers.
BALLAST = "x" * 5 * 2**20


class AwkwardFront(service_pb2_grpc.SolverServiceServicer):
    """Refuses each method once. Takes ballast off the request, and puts it on the answer."""

    def __init__(self, stub):
        self.stub = stub
        self.address = None
        self.requests = {}
        self.answers = {}
        self.keys = []

    def Optimise(self, request, context):
        self.refuse_once("Optimise", request, context, grpc.StatusCode.RESOURCE_EXHAUSTED)
        light = request_pb2.SolveRequest()
        light.CopyFrom(request)
        del light.model.locations[-1]
        answer, call = self.stub.Optimise.with_call(light)
        context.set_trailing_metadata(call.trailing_metadata())
        self.answers["Optimise"] = answer
        return answer

    def Evaluate(self, request, context):
        self.refuse_once("Evaluate", request, context, grpc.StatusCode.UNAVAILABLE)
        answer = self.answers["Evaluate"] = self.stub.Evaluate(request)
        answer.instance.routes[0].stops[0].jobId = BALLAST
        return answer

    def Nominate(self, request, context):
        self.refuse_once("Nominate", request, context, grpc.StatusCode.UNAVAILABLE)
        self.answers["Nominate"] = self.stub.Nominate(request)
        return self.answers["Nominate"]

    def StartOptimise(self, request, context):
        self.keys.append(dict(context.invocation_metadata()).get("idempotency-key"))
        self.refuse_once("StartOptimise", request, context, grpc.StatusCode.RESOURCE_EXHAUSTED)
        return service_pb2.Solve()

    def refuse_once(self, method, request, context, code):
        if method not in self.requests:
            self.requests[method] = request
            context.abort(code, "try again")


@contextmanager
def awkward_front(stub):
    front = AwkwardFront(stub)
    server = grpc.server(ThreadPoolExecutor(2), options=[("grpc.max_receive_message_length", -1)])
    service_pb2_grpc.add_SolverServiceServicer_to_server(front, server)
    front.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        yield front
    finally:
        server.stop(None).wait()
