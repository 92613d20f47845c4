"""What the sync and async clients share: channel settings, credentials and the methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

import grpc
from google.protobuf.message import Message

from ndd.v1.response_pb2 import SolutionResponse
from ndd.v1.service_pb2 import Handle, NominateResponse, Solve, SuggestResponse, ValidateResponse

DEFAULT_ADDRESS = "127.0.0.1:50051"
# Requests are limited by the server, which can say so. An answer can be far larger than its model.
_UNLIMITED = -1
_RETRY_BUFFER_BYTES = 128 * 2**20

ChannelOptions = Mapping[str, int | str]
Metadata = tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class Tls:
    """PEM contents. `Tls()` trusts the public authorities; `certificate` and `key` add mTLS."""

    ca: bytes | None = None
    certificate: bytes | None = None
    key: bytes | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if (self.certificate is None) != (self.key is None):
            raise ValueError("a client certificate and its key must be given together")
        for name in ("ca", "certificate", "key"):
            # gRPC would report this only as a failure to connect.
            if (pem := getattr(self, name)) is not None and b"-----BEGIN" not in pem:
                raise ValueError(f"the TLS {name} is not in PEM format")

    def credentials(self) -> grpc.ChannelCredentials:
        return grpc.ssl_channel_credentials(self.ca, self.key, self.certificate)


def channel_settings(overrides: ChannelOptions | None) -> list[tuple[str, int | str]]:
    service_config = resources.files("ndd_client").joinpath("service_config.json")
    settings: dict[str, int | str] = {
        "grpc.max_receive_message_length": _UNLIMITED,
        "grpc.max_send_message_length": _UNLIMITED,
        # gRPC retries only the requests that fit this buffer.
        "grpc.per_rpc_retry_buffer_size": _RETRY_BUFFER_BYTES,
        # By default it is 30 s, in which a rollout can replace every replica that we know.
        "grpc.dns_min_time_between_resolutions_ms": 1000,
        "grpc.service_config": service_config.read_text(encoding="utf-8"),
    }
    return list({**settings, **(overrides or {})}.items())


def call_metadata(token: str | None, extra: Mapping[str, str] | None) -> Metadata:
    pairs = {key.lower(): value for key, value in (extra or {}).items()}
    if token is not None:
        if not (token and token.isascii() and token.isprintable()):
            raise ValueError("a token must be printable ASCII on one line")
        # Plain metadata, since gRPC's call credentials refuse a mesh's plaintext first hop.
        pairs["authorization"] = f"Bearer {token}"
    return tuple(pairs.items())


class Methods:
    """Unlike the generated stub, sends incomplete messages, so that the server names the gaps."""

    def __init__(self, channel: grpc.Channel | grpc.aio.Channel) -> None:
        self.optimise = _method(channel.unary_unary, "Optimise", SolutionResponse)
        self.stream = _method(channel.unary_stream, "OptimiseStream", SolutionResponse)
        self.evaluate = _method(channel.unary_unary, "Evaluate", SolutionResponse)
        self.validate = _method(channel.unary_unary, "Validate", ValidateResponse)
        self.suggest = _method(channel.unary_unary, "Suggest", SuggestResponse)
        self.nominate = _method(channel.unary_unary, "Nominate", NominateResponse)
        self.start_optimise = _method(channel.unary_unary, "StartOptimise", Solve)
        self.get_solve = _method(channel.unary_unary, "GetSolve", Solve)
        self.stop_solve = _method(channel.unary_unary, "StopSolve", Solve)
        self.put_model = _method(channel.unary_unary, "PutModel", Handle)
        self.put_transits = _method(channel.unary_unary, "PutTransits", Handle)


def _method(kind: Any, name: str, response: type[Message]) -> Any:
    return kind(
        f"/ndd.v1.SolverService/{name}",
        request_serializer=lambda request: request.SerializePartialToString(),
        response_deserializer=response.FromString,
    )
