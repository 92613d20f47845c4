"""Servers on the scripted backend, and the requests and readings that their tests share."""

import contextlib
import math
import re
import tempfile
import urllib.request
from pathlib import Path

import grpc
import psutil
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_status import rpc_status
from prometheus_client.parser import text_string_to_metric_families

from ndd.v1.model_pb2 import Location, Model
from ndd.v1.request_pb2 import SolveRequest
from tests.rpc.backends import Act
from tests.servers import running_server, wait_until

BACKEND = "tests.rpc.backends:create"
IMPORT_PATH = {"PYTHONPATH": str(Path(__file__).parents[2])}
ROUTE = {"vehicleId": "van", "dayIndex": 0, "taskId": ["T0"]}


def small_model(job_id="J", jobs=1, generator="euclidean"):
    """A van at (0, 0) and jobs at (3, 4), so that ROUTE costs 10."""
    depot = {"locationId": "depot"}
    return Model(
        dimensions={
            "distanceConfig": {"id": "km", "measurementUnit": "KILOMETRES"},
            "weekLength": 1,
            "periodLength": 1,
        },
        locations=[
            {"id": "depot", "geocode": {"longitude": 0, "latitude": 0}},
            {"id": "shop", "geocode": {"longitude": 3, "latitude": 4}},
        ],
        jobs=[
            {
                "id": f"{job_id}{number}",
                "dropoffTask": {"taskId": f"T{number}", "locationId": "shop"},
                "penalty": 100,
                "profile": {"frequencyType": "ONCE_A_WEEK"},
            }
            for number in range(jobs)
        ],
        vehicles=[
            {
                "id": "van",
                "classId": "class",
                "costClassId": "costs",
                "shift": [{"shiftStart": depot, "shiftEnd": depot}],
            }
        ],
        vehicleClasses=[
            {"id": "class", "attributes": [{"dimensionId": "km", "transitGeneratorId": generator}]}
        ],
        vehicleCostClasses=[
            {
                "id": "costs",
                "fixedCost": 0,
                "attributes": [{"dimensionId": "km", "transitCostCoef": 1}],
            }
        ],
    )


def padding(size):
    """Locations and a matrix that add at least `size` bytes to a model."""
    model = Model()
    names = [f"{number}" for number in range(math.isqrt(size // 4) + 1)]
    model.locations.extend(Location(id=name) for name in names)
    matrix = model.transitGenerators.add(id="padding").matrix
    matrix.locationIds.extend(names)
    matrix.values.extend([1.0] * len(names) ** 2)
    return model


def heavy_model(size, **arguments):
    model = small_model(**arguments)
    model.MergeFrom(padding(size))
    return model


def request(act=Act.ANSWER, model=None, **options):
    return SolveRequest(model=model or small_model(), options={"seed": act, **options})


def bearer(token):
    return {"metadata": [("authorization", f"Bearer {token}")]}


def by_id(model_id):
    return SolveRequest(modelID=model_id, routes=[ROUTE])


def driving_cost(response):
    legs = [leg for route in response.instance.routes for leg in route.interStops]
    return sum(attribute.cost for leg in legs for attribute in leg.attributes)


class Signals:
    """The files through which a test and the scripted backend talk."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def pids(self, kind="started"):
        return [int(path.name.split("-")[1]) for path in self.folder.glob(f"{kind}-*")]

    def wait_for_starts(self, count=1):
        wait_until(lambda: len(self.pids()) >= count, f"{count} calls to reach the backend")
        return self.pids()

    def set(self, name):
        (self.folder / name).touch()

    def clear(self):
        for path in self.folder.iterdir():
            path.unlink(missing_ok=True)


@contextlib.contextmanager
def scripted_server(*flags, env=None, wait=True, signal=None):
    """One worker of each kind unless the flags say otherwise. It has `.signals`."""
    with tempfile.TemporaryDirectory() as folder:
        signals = Signals(folder)
        if signal:
            signals.set(signal)
        with running_server(
            *("--backend", BACKEND, "--backend-option", f"folder={folder}"),
            *("--workers", 1, "--quick-workers", 1, "--metrics-listen", "127.0.0.1:0"),
            *flags,
            env=IMPORT_PATH | (env or {}),
            wait=wait,
        ) as server:
            server.signals = signals
            try:
                yield server
            finally:
                signals.set("release")


def refusal(status, call, *args, **kwargs):
    with pytest.raises(grpc.RpcError) as caught:
        call(*args, **kwargs)
    assert caught.value.code().name == status, caught.value.details()
    return caught.value


def detail(error, kind):
    message = kind()
    assert any(packed.Unpack(message) for packed in rpc_status.from_call(error).details)
    return message


def trailer(call, key):
    return dict(call.trailing_metadata()).get(key)


def warnings_of(call, code=""):
    values = [value for key, value in call.trailing_metadata() if key == "ndd-warning"]
    return [value for value in values if value.startswith(code)]


def work_of(call):
    """The threads, the seconds and the number of starting routes that the backend was given."""
    threads, seconds, routes = warnings_of(call, "WORK")[0].split()[1:]
    return int(threads), float(seconds), int(routes)


def health(channel, service=""):
    question = health_pb2.HealthCheckRequest(service=service)
    answer = health_pb2_grpc.HealthStub(channel).Check(question, timeout=60)
    return health_pb2.HealthCheckResponse.ServingStatus.Name(answer.status)


def metric(server, name, **labels):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{server.metrics_address}/metrics") as page:
        families = text_string_to_metric_families(page.read().decode())
    samples = [sample for family in families for sample in family.samples]
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def wait_for_queue(server, depth, pool="solve"):
    wait_until(lambda: metric(server, "ndd_queue_depth", pool=pool) == depth, "the queue")


def peak_bytes(server):
    """Adds up the most that each of the server's processes has ever held. It needs Linux."""
    front = psutil.Process(server.process.pid)
    statuses = (Path(f"/proc/{each.pid}/status").read_text() for each in (front, *front.children()))
    return sum(1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1]) for status in statuses)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
