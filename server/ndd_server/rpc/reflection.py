"""gRPC reflection, as `v1` and as `v1alpha`. The library serves only the second."""

from collections.abc import AsyncIterator
from typing import Any, cast

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, text_format
from google.protobuf.descriptor import FileDescriptor
from grpc_health.v1 import health_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2

from ndd.v1 import service_pb2
from ndd_server.rpc.security import TOKEN_NEEDED, Tokens

_V1_SERVICE = "grpc.reflection.v1.ServerReflection"


def reflection_handlers(tokens: Tokens) -> list[grpc.GenericRpcHandler]:
    """The two versions have the same messages on the wire, so one servicer answers both."""
    files = (service_pb2.DESCRIPTOR, health_pb2.DESCRIPTOR)
    services = [service.full_name for file in files for service in file.services_by_name.values()]
    versions = (_V1_SERVICE, reflection.SERVICE_NAME)
    descriptors = cast(descriptor_pool.DescriptorPool, _Descriptors())
    servicer: Any = reflection.aio.ReflectionServicer([*services, *versions], descriptors)

    async def answer(questions: Any, context: Any) -> AsyncIterator[Any]:
        if tokens.scope(dict(context.invocation_metadata() or ()).get("authorization")) is None:
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, TOKEN_NEEDED)
        async for response in servicer.ServerReflectionInfo(questions, context):
            yield response

    method: Any = grpc.stream_stream_rpc_method_handler(
        answer,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    return [
        grpc.method_handlers_generic_handler(version, {"ServerReflectionInfo": method})
        for version in versions
    ]


class _Descriptors:
    """Protobuf's default pool, extended to find methods and the description of `v1`.

    That description has a pool of its own, so that it cannot clash with a copy that a program
    which embeds the server imports.
    """

    def __init__(self) -> None:
        self._default = descriptor_pool.Default()
        self._v1 = descriptor_pool.DescriptorPool()
        self._v1_file = self._v1.AddSerializedFile(_describe_v1().SerializeToString())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._default, name)

    def FindFileByName(self, name: str) -> FileDescriptor:
        pool = self._v1 if name == self._v1_file.name else self._default
        return pool.FindFileByName(name)

    def FindFileContainingSymbol(self, symbol: str) -> FileDescriptor:
        pool = self._v1 if symbol.startswith(f"{self._v1_file.package}.") else self._default
        try:
            return pool.FindFileContainingSymbol(symbol)
        except KeyError:
            return pool.FindMethodByName(symbol).containing_service.file


def _describe_v1() -> descriptor_pb2.FileDescriptorProto:
    file = descriptor_pb2.FileDescriptorProto.FromString(reflection_pb2.DESCRIPTOR.serialized_pb)
    renamed = text_format.MessageToString(file).replace("v1alpha", "v1")
    file = text_format.Parse(renamed, descriptor_pb2.FileDescriptorProto())
    file.options.ClearField("deprecated")
    return file
