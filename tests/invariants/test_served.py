"""A spoiled answer reaches the caller as INTERNAL, with the invariant's name."""

from pathlib import Path

import grpc
import pytest

from ndd_server.invariants.names import Invariant
from tests.invariants.spoiling import SPOILS, sample_request
from tests.servers import running_server


@pytest.fixture(scope="module")
def spoiling():
    flags = "--backend", "tests.invariants.spoiling:SpoilingBackend", "--workers", 1
    with running_server(*flags, env={"PYTHONPATH": Path(__file__).parents[2]}) as server:
        yield server.stub


def test_every_invariant_has_a_spoil():
    """No backend answers Suggest or Nominate, so their own tests spoil those."""
    assert {invariant for _, invariant, _ in SPOILS.values()} == set(Invariant) - {
        Invariant.TRUE_OPTIONS,
        Invariant.TRUE_NOMINATIONS,
    }


@pytest.mark.parametrize("name", SPOILS)
def test_a_spoiled_answer_is_refused_and_the_next_is_served(spoiling, name):
    rpc, invariant, _ = SPOILS[name]
    call = getattr(spoiling, rpc)
    with pytest.raises(grpc.RpcError) as failure:
        call(sample_request(name))
    assert failure.value.code() == grpc.StatusCode.INTERNAL
    assert f"invariant {invariant}: " in failure.value.details()
    assert len(failure.value.details()) < 500
    assert call(sample_request()).ByteSize() > 0


def test_a_stream_is_checked_too(spoiling):
    with pytest.raises(grpc.RpcError) as failure:
        list(spoiling.OptimiseStream(sample_request("dominated")))
    assert "PARETO_FRONTIER" in failure.value.details()
