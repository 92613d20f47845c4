"""Short ways to make the three calls, for the tests of stored solves."""

from ndd.v1.service_pb2 import Solve, SolveQuery
from tests.rpc.backends import Act
from tests.rpc.scripted import request
from tests.servers import wait_until

ENDED = (Solve.DONE, Solve.FAILED)


def keyed(key, token=None):
    authorisation = [("authorization", f"Bearer {token}")] if token else []
    return {"metadata": [("idempotency-key", key), *authorisation]}


def start(server, act=Act.ANSWER, headers=None, **options):
    return server.stub.StartOptimise(request(act, **options), **(headers or {})).id


def get(server, solve_id, **call):
    return server.stub.GetSolve(SolveQuery(id=solve_id), **call)


def stop(server, solve_id, **call):
    return server.stub.StopSolve(SolveQuery(id=solve_id), **call)


def ended(server, solve_id, **call):
    solve = server.stub.GetSolve(SolveQuery(id=solve_id, waitSeconds=100), **call)
    assert solve.state in ENDED
    return solve


def wait_for(server, solve_id, condition, **call):
    return wait_until(lambda: condition(solve := get(server, solve_id, **call)) and solve)


def has_frontier(solve):
    return solve.HasField("response")


def is_running(solve):
    return solve.state == Solve.RUNNING


def cost(solve):
    return solve.response.frontier[0].objectives[0]


def codes(solve):
    return [warning.partition(":")[0] for warning in solve.warnings]


def last_work(solve):
    """Returns the seconds and the number of starting routes that the last worker was given."""
    (line,) = (warning for warning in solve.warnings if warning.startswith("WORK"))
    return float(line.split()[2]), int(line.split()[3])
