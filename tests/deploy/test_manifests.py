"""Holds the manifests' periods and sizes to each other, and to what callers do by default."""

import functools
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
import yaml

from ndd.v1.request_pb2 import SolveRequest
from ndd.v1.service_pb2_grpc import SolverServiceStub
from ndd_server.settings import Settings
from tests.deploy.shipped import DEPLOY
from tests.headless_service import headless_service
from tests.servers import CHANNEL_OPTIONS
from tests.toolchains import find_tool

COMPOSE = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]

LOOK_UP_SECONDS = 30  # gRPC's least time between two look-ups, in every language
DNS_CACHE_SECONDS = 30  # CoreDNS as kubeadm sets it up
OLDEST_CONNECTION = 1.1  # gRPC adds up to a tenth to each one's age
EXIT_SECONDS = 5  # a server needs these after its drain and grace periods


class Periods:
    def __init__(self, env):
        self.drain = float(env["NDD_DRAIN_SECONDS"])
        self.connection = float(env.get("NDD_CONNECTION_SECONDS", Settings().connection_seconds))
        self.stop = self.drain + float(env["NDD_GRACE_SECONDS"]) + EXIT_SECONDS


@functools.cache
def rendered(overlay):
    command = [find_tool("kubectl"), "kustomize", DEPLOY / "kubernetes" / overlay]
    return subprocess.check_output(command, text=True)


def resource(overlay, kind, name):
    resources = yaml.safe_load_all(rendered(overlay))
    (found,) = (
        r for r in resources if r["kind"] == kind and r["metadata"]["name"].startswith(name)
    )
    return found


def kubernetes(overlay):
    """Returns the server's Deployment spec, and the periods that its settings give."""
    resources = list(yaml.safe_load_all(rendered(overlay)))
    (env,) = (each["data"] for each in resources if each["kind"] == "ConfigMap")
    deployments = {r["metadata"]["name"]: r["spec"] for r in resources if r["kind"] == "Deployment"}
    return deployments["ndd"], Periods(env)


def longest_stale_seconds(periods):
    """A look-up gets a cached answer, the next must wait, and only a reconnection prompts it."""
    assert periods.connection
    return DNS_CACHE_SECONDS + LOOK_UP_SECONDS + OLDEST_CONNECTION * periods.connection


def test_a_plain_client_knows_a_new_replica_before_a_rollout_stops_an_old_one():
    deployment, periods = kubernetes("base")
    assert deployment["strategy"]["rollingUpdate"]["maxUnavailable"] == 0
    assert deployment.get("minReadySeconds", 0) >= longest_stale_seconds(periods)


def test_an_evicted_replica_serves_for_as_long_as_a_plain_client_may_know_no_other():
    _, periods = kubernetes("base")
    assert periods.drain >= longest_stale_seconds(periods)


def test_a_plain_client_loses_no_call_with_the_shipped_periods_twenty_times_shorter(tmp_path):
    _, periods = kubernetes("base")
    options = [("grpc.dns_min_time_between_resolutions_ms", 1000 * LOOK_UP_SECONDS // 20)]
    stop, statuses = threading.Event(), set()
    with (
        headless_service(tmp_path, periods.connection / 20, periods.drain / 20) as service,
        grpc.insecure_channel(service.target, CHANNEL_OPTIONS + options) as channel,
        ThreadPoolExecutor(1) as pool,
    ):

        def call():
            while not stop.wait(0.01):
                answer = SolverServiceStub(channel).Validate.future(SolveRequest(), timeout=60)
                statuses.add(answer.details() or answer.code().name)

        pool.submit(call)
        try:
            service.roll_out()
        finally:
            stop.set()
    assert statuses == {"OK"}


@pytest.mark.parametrize("overlay", ["base", "istio"])
def test_a_pod_is_not_killed_before_it_has_stopped(overlay):
    deployment, periods = kubernetes(overlay)
    assert deployment["template"]["spec"]["terminationGracePeriodSeconds"] >= periods.stop


def test_the_sidecar_outlives_the_server():
    deployment, periods = kubernetes("istio")
    proxy = deployment["template"]["metadata"]["annotations"]["proxy.istio.io/config"]
    assert int(yaml.safe_load(proxy)["terminationDrainDuration"].removesuffix("s")) >= periods.stop


@pytest.mark.parametrize("name", [name for name in COMPOSE if "build" in COMPOSE[name]])
def test_a_compose_replica_has_its_own_memory_and_time_to_stop(name):
    replica = COMPOSE[name]
    assert "mem_limit" in replica
    stop = Periods(replica["environment"]).stop
    assert int(replica["stop_grace_period"].removesuffix("s")) >= stop


def test_redis_has_the_flags_that_the_tests_of_solves_run_and_a_volume_for_its_file():
    pod = resource("base", "Deployment", "redis")["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    assert container["args"] == COMPOSE["redis"]["command"]
    assert [each["mountPath"] for each in container["volumeMounts"]] == ["/data"]
    claim = pod["volumes"][0]["persistentVolumeClaim"]["claimName"]
    assert resource("base", "PersistentVolumeClaim", claim)
    assert COMPOSE["redis"]["volumes"] == ["redis:/data"]


def test_the_http_port_is_closed_unless_it_is_asked_for():
    for text in (rendered("base"), rendered("istio"), str(COMPOSE)):
        assert "NDD_HTTP" not in text
        assert "8080" not in text
    address = resource("http", "ConfigMap", "ndd")["data"]["NDD_HTTP_LISTEN"]
    (container,) = kubernetes("http")[0]["template"]["spec"]["containers"]
    ports = {each["name"]: each["containerPort"] for each in container["ports"]}
    (offered,) = resource("http", "Service", "ndd-http")["spec"]["ports"]
    (allowed,) = resource("http", "NetworkPolicy", "ndd-http")["spec"]["ingress"][0]["ports"]
    assert address == f"0.0.0.0:{ports[offered['targetPort']]}" == f"0.0.0.0:{allowed['port']}"
    assert "grpc" in ports
