import grpc
import pytest
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from ndd.v1.service_pb2_grpc import SolverServiceStub
from ndd_server.rpc.security import server_credentials
from ndd_server.settings import Settings, SettingsError
from tests.rpc.scripted import (
    bearer,
    by_id,
    driving_cost,
    health,
    refusal,
    request,
    scripted_server,
    small_model,
)
from tests.rpc.test_stored_models import MATRIX, model_with_stored_transits

ANN, BOB = "ann-4f1c9e", "bob-77d2aa"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    tokens = tmp_path_factory.mktemp("secrets") / "tokens"
    tokens.write_text(f"# Ann\n{ANN}\n")
    with scripted_server("--workers", 0, "--tokens-file", tokens, env={"NDD_TOKENS": BOB}) as s:
        yield s


def tls_status(server, pem, identity=None):
    files = ["server.crt", *([f"{identity}.key", f"{identity}.crt"] if identity else [])]
    credentials = grpc.ssl_channel_credentials(*((pem / name).read_bytes() for name in files))
    with grpc.secure_channel(server.address, credentials) as channel:
        return SolverServiceStub(channel).Validate.future(request()).code().name


def tls_server(pem, *flags):
    identity = ("--tls-cert", pem / "server.crt", "--tls-key", pem / "server.key")
    return scripted_server("--workers", 0, *identity, *flags)


@pytest.mark.parametrize(
    "value",
    [None, "", "Bearer", ANN, f"Basic {ANN}", f"Bearer {ANN[:-1]}", "Bearer #", "Bearer Ann"],
)
def test_a_call_without_a_good_token_is_refused(guarded, value):
    metadata = [] if value is None else [("authorization", value)]
    refusal("UNAUTHENTICATED", guarded.stub.Evaluate, request(), metadata=metadata)
    refusal("UNAUTHENTICATED", guarded.stub.Nominate, request(), metadata=metadata)
    refusal("UNAUTHENTICATED", next, guarded.stub.OptimiseStream(request(), metadata=metadata))


def test_health_is_open_and_reflection_is_not(guarded):
    assert health(guarded.channel) == "SERVING"
    reflect = reflection_pb2_grpc.ServerReflectionStub(guarded.channel).ServerReflectionInfo
    question = [reflection_pb2.ServerReflectionRequest(list_services="")]
    refusal("UNAUTHENTICATED", next, reflect(iter(question)))
    assert next(reflect(iter(question), **bearer(ANN))).list_services_response.service


def test_what_is_stored_is_private_to_its_token(guarded):
    stub = guarded.stub
    model_id = stub.PutModel(small_model("private"), **bearer(ANN)).id
    assert driving_cost(stub.Evaluate(by_id(model_id), **bearer(ANN))) == 10
    refusal("NOT_FOUND", stub.Evaluate, by_id(model_id), **bearer(BOB))
    assert stub.Nominate(by_id(model_id), **bearer(ANN)).entries
    refusal("NOT_FOUND", stub.Nominate, by_id(model_id), **bearer(BOB))

    model = model_with_stored_transits(stub.PutTransits(MATRIX, **bearer(ANN)).id)
    assert stub.PutModel(model, **bearer(ANN)).id
    refusal("NOT_FOUND", stub.PutModel, model, **bearer(BOB))
    assert ANN not in guarded.log_text()
    assert BOB not in guarded.log_text()


def test_tls_shuts_out_plain_text_but_for_the_health_port(pem):
    with tls_server(pem, "--health-listen", "127.0.0.1:0") as server:
        assert tls_status(server, pem) == "OK"
        refusal("UNAVAILABLE", server.stub.Validate, request())
        with grpc.insecure_channel(server.health_address) as probes:
            assert health(probes) == "SERVING"
            refusal("UNIMPLEMENTED", SolverServiceStub(probes).Validate, request())


def test_mutual_tls_lets_in_only_known_certificates(pem):
    with tls_server(pem, "--tls-client-ca", pem / "client.crt") as server:
        assert tls_status(server, pem, "client") == "OK"
        assert tls_status(server, pem, "stranger") == tls_status(server, pem) == "UNAVAILABLE"


@pytest.mark.parametrize(
    ("key", "authority", "complaint"),
    [("client.key", "client.crt", "--tls-key"), ("server.key", "client.key", "--tls-client-ca")],
)
def test_unusable_tls_files_are_named(pem, key, authority, complaint):
    settings = Settings(
        tls_cert=pem / "server.crt", tls_key=pem / key, tls_client_ca=pem / authority
    )
    with pytest.raises(SettingsError, match=complaint):
        server_credentials(settings)
