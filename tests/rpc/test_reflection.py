import grpc
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest, ServerReflectionResponse

from ndd_server.workers.messages import Method
from tests.rpc.scripted import refusal, scripted_server

TOKEN = "ann-4f1c9e"


@pytest.fixture(scope="module")
def server():
    with scripted_server("--workers", 0, env={"NDD_TOKENS": TOKEN}) as server:
        yield server


@pytest.fixture(params=["v1", "v1alpha"])
def ask(server, request):
    reflect = server.channel.stream_stream(
        f"/grpc.reflection.{request.param}.ServerReflection/ServerReflectionInfo",
        ServerReflectionRequest.SerializeToString,
        ServerReflectionResponse.FromString,
    )

    def ask(token=TOKEN, **question):
        metadata = [("authorization", f"Bearer {token}")]
        (answer,) = reflect(iter([ServerReflectionRequest(**question)]), metadata=metadata)
        return answer

    return ask


def files(answer):
    return list(
        map(FileDescriptorProto.FromString, answer.file_descriptor_response.file_descriptor_proto)
    )


def test_every_listed_service_can_be_described(ask):
    names = [service.name for service in ask(list_services="").list_services_response.service]
    assert names == [
        "grpc.health.v1.Health",
        "grpc.reflection.v1.ServerReflection",
        "grpc.reflection.v1alpha.ServerReflection",
        "ndd.v1.SolverService",
    ]
    for name in names:
        file = files(ask(file_containing_symbol=name))[0]
        assert f"{file.package}.{file.service[0].name}" == name
        assert files(ask(file_by_filename=file.name))[0] == file


def test_the_description_of_v1_stands_by_itself(ask):
    name = "grpc.reflection.v1.ServerReflection.ServerReflectionInfo"
    (file,) = files(ask(file_containing_symbol=name))
    pool = DescriptorPool()
    pool.Add(file)
    question = pool.FindMethodByName(name).input_type
    assert question.full_name == "grpc.reflection.v1.ServerReflectionRequest"
    assert not file.options.deprecated


@pytest.mark.parametrize("method", Method)
def test_a_method_is_found_by_its_full_name(ask, method):
    answer = ask(file_containing_symbol=f"ndd.v1.SolverService.{method}")
    assert files(answer)[0].name == "ndd/v1/service.proto"


def test_the_details_of_a_failure_can_be_described(ask):
    answer = ask(file_containing_symbol="google.rpc.BadRequest")
    assert files(answer)[0].name == "google/rpc/error_details.proto"


@pytest.mark.parametrize("name", ["ndd.v1.SolverService.Optimize", "ndd.v1.Model.Optimise", ""])
def test_an_unknown_name_is_not_found(ask, name):
    error = ask(file_containing_symbol=name).error_response
    assert error.error_code == grpc.StatusCode.NOT_FOUND.value[0]


def test_reflection_needs_a_token(ask):
    refusal("UNAUTHENTICATED", ask, "wrong", list_services="")
