"""Callers in Python and Go that make one solve on a new connection, and never retry."""

import subprocess
from pathlib import Path

import grpc

from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.servers import CHANNEL_OPTIONS
from tests.toolchains import find_tool


def own_channel(address, authority=None):
    """Opens a channel that shares its connection with no other."""
    options = [*CHANNEL_OPTIONS, ("grpc.use_local_subchannel_pool", 1)]
    if authority:
        credentials = grpc.ssl_channel_credentials(authority.read_bytes())
        return grpc.secure_channel(address, credentials, options)
    return grpc.insecure_channel(address, options)


def call_from_python(address, method, request, authority=None):
    """Returns the status, and the size of the last answer."""
    with own_channel(address, authority) as channel:
        try:
            answer = getattr(SolverServiceStub(channel), method)(request)
            return "OK", (answer if method == "Optimise" else [*answer][-1]).ByteSize()
        except grpc.RpcError as error:
            return error.code().name, 0


def build_go_caller(folder):
    """Returns a function like `call_from_python`."""
    here, program = Path(__file__).parent, Path(folder, "caller")
    build = [find_tool("go"), "build", "-o", program, here / "go_caller/main.go"]
    subprocess.run(build, cwd=here.parents[1] / "client_stubs/go", check=True)

    def call_from_go(address, method, request, authority=None):
        command = [program, address, method, *filter(None, [authority])]
        status, size = subprocess.check_output(command, input=request.SerializeToString()).split()
        return status.decode(), int(size)

    return call_from_go
