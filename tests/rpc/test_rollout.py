"""Replicas that come and go under a plain gRPC client."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc

from ndd.v1.service_pb2_grpc import SolverServiceStub
from tests.mesh.mesh import free_ports
from tests.rpc.scripted import request, scripted_server
from tests.servers import CHANNEL_OPTIONS, wait_until


def test_a_rolling_restart_under_load_loses_no_call():
    addresses = [f"127.0.0.1:{port}" for port in free_ports(2)]
    stop, statuses = threading.Event(), Counter()
    with ExitStack() as stack:

        def start(address):
            flags = ("--listen", address, "--connection-seconds", 1)
            return stack.enter_context(scripted_server(*flags))

        replicas = [start(address) for address in addresses]
        # It has no retry policy. The last option only lets it find a new replica sooner.
        options = [*CHANNEL_OPTIONS, ("grpc.max_reconnect_backoff_ms", 100)]
        options += [("grpc.initial_reconnect_backoff_ms", 100)]
        channel = stack.enter_context(grpc.insecure_channel(f"ipv4:{','.join(addresses)}", options))
        stub = SolverServiceStub(channel)

        def load(rpc):
            while not stop.is_set():
                call = rpc.future(request(), timeout=60)
                statuses[call.details() or call.code().name] += 1

        pool = stack.enter_context(ThreadPoolExecutor(6))
        stack.callback(stop.set)
        for rpc in [stub.Evaluate] * 4 + [stub.Optimise] * 2:
            pool.submit(load, rpc)
        for turn in range(4):
            enough = statuses["OK"] + 50
            wait_until(lambda enough=enough: statuses["OK"] > enough, "calls")
            replicas[turn % 2].process.terminate()
            assert replicas[turn % 2].process.wait(60) == 0
            assert all(line.startswith("{") for line in replicas[turn % 2].log_text().splitlines())
            replicas[turn % 2] = start(addresses[turn % 2])
        stop.set()
        pool.shutdown()
    assert statuses.keys() == {"OK"}
