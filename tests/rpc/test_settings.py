import argparse
import dataclasses
import itertools
import re
import subprocess
from pathlib import Path

import pytest
from google.protobuf import json_format

from ndd.v1.request_pb2 import SolveRequest
from ndd_server.cli.commands import serve
from ndd_server.cli.serving.flags import FLAGS
from ndd_server.cli.serving.variables import refuse_open_doors, unknown_variables
from ndd_server.machine import usable_cores, usable_memory
from ndd_server.settings import Settings, SettingsError
from tests.servers import running_server, serve_command, server_environment
from tests.shared_data import shared_path

MIB = 2**20


def read(*flags, **environ):
    parser = argparse.ArgumentParser()
    serve.add_arguments(parser)
    return serve.read_settings(parser.parse_args(flags), environ)


def test_the_defaults_serve_only_this_machine():
    assert read() == Settings()
    assert read().listen == "127.0.0.1:50051"


def test_a_flag_overrides_its_variable():
    settings = read("--workers", "3", NDD_WORKERS="9", NDD_MAX_JOBS="5", NDD_SPEED_KMH="30.5")
    assert (settings.workers, settings.solve_queue_size) == (3, 12)
    assert (settings.limits.jobs, settings.roads.speed_kmh) == (5, 30.5)
    assert read(NDD_OSRM_URL="", NDD_QUEUE="0") == Settings(queue=0)


def test_backend_options_merge():
    settings = read("--backend-option", "a=1=2", NDD_BACKEND_OPTION="a=0 'b=two words'")
    assert settings.backend_options == {"a": "1=2", "b": "two words"}


@pytest.mark.parametrize(("text", "size"), [("10", 10), ("2KiB", 2048), ("3 mb", 3_000_000)])
def test_sizes_take_units(text, size):
    assert read("--store-bytes", text).store_bytes == size


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("NDD_WORKERS", "two"),
        ("NDD_QUICK_WORKERS", "0"),
        ("NDD_LISTEN", "50051"),
        ("NDD_LISTEN", "localhost:99999"),
        ("NDD_GRACE_SECONDS", "nan"),
        ("NDD_MAX_SOLVE_SECONDS", "inf"),
        ("NDD_SPEED_KMH", "0"),
        ("NDD_MAX_MESSAGE_BYTES", "4GiB"),
        ("NDD_STORE_BYTES", "1.5 lots"),
        ("NDD_OSRM_URL", "user:hunter2@localhost"),
        ("NDD_TOKENS_FILE", "hunter2"),
        ("NDD_TOKENS", ""),
        ("NDD_LOG_LEVEL", "loud"),
        ("NDD_BACKEND_OPTION", "hunter2"),
    ],
)
def test_a_bad_value_is_named_and_a_secret_is_not_repeated(name, text):
    with pytest.raises(SettingsError, match=name) as caught:
        read(**{name: text})
    assert "hunter2" not in str(caught.value)


def test_a_remark_beside_a_token_does_not_become_one(tmp_path):
    (tmp_path / "tokens").write_text("s3cret # Ann\n")
    with pytest.raises(SettingsError, match="one token a line"):
        read("--tokens-file", str(tmp_path / "tokens"))


@pytest.mark.parametrize("flag", ["--tls-cert", "--tls-key", "--tls-client-ca"])
def test_half_a_tls_setup_is_refused(flag):
    with pytest.raises(SettingsError, match=flag):
        read(flag, __file__)


def test_secrets_stay_out_of_the_repr():
    url = "http://user:hunter2@localhost"
    secrets = dict.fromkeys(["NDD_TOKENS", "NDD_ICEPACK_TOKEN", "NDD_STORE", "NDD_OSRM_URL"], url)
    settings = read(**secrets)
    assert settings.icepack_token == url
    assert "hunter2" not in repr(settings)


def test_only_near_misses_count_as_misspelt():
    names = ["NDD_WORKER", "NDD_WORKERS", "NDD_PORT", "NDD_SERVICE_HOST", "NDD_CLIENT_TOKEN"]
    assert list(serve.misspelt_variables(dict.fromkeys(names))) == [("NDD_WORKER", "NDD_WORKERS")]


def test_other_variables_are_unknown_unless_a_client_or_kubernetes_owns_them():
    owned = dict.fromkeys(["NDD_SERVER", "NDD_CLIENT_TOKEN", "NDD_KERNEL_CACHE"], "x")
    owned |= {"NDD_AUTH_PORT": "tcp://10.0.0.1:1", "NDD_TLS_SERVICE_PORT_GRPC": "1"}
    owned |= {"NDD_REDIS_SERVICE_HOST": "10.0.0.1", "NDD_PORT_50051_TCP_ADDR": "10.0.0.1"}
    environ = owned | {"NDD_COLOUR": "red", "NDD_REDIS_PASSWORD": "x"}
    assert dict(unknown_variables(environ)) == {"NDD_COLOUR": None, "NDD_REDIS_PASSWORD": None}
    refuse_open_doors(Settings(), environ)


@pytest.mark.parametrize(
    ("name", "value", "meant"),
    [
        ("NDD_TOKENS_FILE", "", "NDD_TOKENS_FILE is empty"),
        ("NDD_TLS_CERT", "", "NDD_TLS_CERT is empty"),
        ("NDD_TLS_CLIENT_CA", "", "NDD_TLS_CLIENT_CA is empty"),
        ("NDD_TOKEN", "x", "use NDD_TOKENS,"),
        ("NDD_AUTH_TOKEN", "x", "use NDD_TOKENS,"),
        ("NDD_TOKNES", "x", "use NDD_TOKENS,"),
        ("ndd_tokens", "x", "use NDD_TOKENS,"),
        ("NDD_API_KEY", "x", "use NDD_TOKENS,"),
        ("NDD_TOKEN_FILE", "x", "use NDD_TOKENS_FILE,"),
        ("NDD_TLS_CERT_FILE", "x", "use NDD_TLS_CERT,"),
        ("NDD_SSL_KEY_PATH", "x", "use NDD_TLS_KEY,"),
        ("NDD_TLS_CA", "x", "use NDD_TLS_CLIENT_CA,"),
    ],
)
def test_a_security_setting_that_would_fail_open_stops_the_start(name, value, meant):
    environ = server_environment({name: value})
    ended = subprocess.run(serve_command(), env=environ, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2
    assert meant in ended.stderr
    closed = Settings(tokens=("t",), tls_cert=Path(), tls_key=Path(), tls_client_ca=Path())
    refuse_open_doors(closed, environ)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "1600000 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_cores_follow_the_containers_quota(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize(
    ("high", "most", "usable"), [(300, 400, 300), ("max", 400, 400), (500, 400, 400)]
)
def test_memory_stops_where_the_cgroup_begins_to_throttle(tmp_path, high, most, usable):
    for name, limit in ("memory.high", high), ("memory.max", most):
        (tmp_path / name).write_text(f"{limit if limit == 'max' else limit * MIB}\n")
    assert usable_memory(tmp_path) == usable * MIB


@pytest.mark.parametrize(
    ("flags", "workers", "quick_workers"),
    [
        ("--cores 16 --memory 64GiB", 16, 4),
        ("--cores 16 --memory 2GiB", 5, 4),
        ("--cores 16 --memory 1GiB", 2, 2),
        ("--cores 2 --memory 1GiB", 2, 2),
        ("--cores 1 --memory 1GiB", 1, 2),
        ("--cores 16 --memory 512MiB", 1, 1),
        ("--cores 16 --memory 1GiB --workers 0", 0, 4),
        ("--cores 16 --memory 1GiB --workers 1", 1, 2),
        ("--cores 16 --memory 1GiB --quick-workers 1", 3, 1),
        ("--cores 16 --memory 1GiB --workers 9 --quick-workers 7", 9, 7),
    ],
)
def test_only_the_default_numbers_of_workers_follow_memory(flags, workers, quick_workers):
    settings = read(*flags.split())
    assert (settings.solve_pool_size, settings.quick_pool_size) == (workers, quick_workers)


def test_following_memory_never_makes_the_processes_larger():
    choices = (1, 2, 3, 4, 5, 16), range(200, 4200, 31), (None, 0, 1, 6), (None, 1, 4)
    for cores, mebibytes, workers, quick in itertools.product(*choices):
        machine = {"cores": cores, "memory": mebibytes * MIB}
        by_cores = Settings(
            **machine,
            workers=cores if workers is None else workers,
            quick_workers=quick or min(max(cores, 2), 4),
        )
        chosen = Settings(**machine, workers=workers, quick_workers=quick)
        assert chosen.process_bytes <= by_cores.process_bytes, chosen


def test_sixteen_cores_with_one_gibibyte_serve_ireland():
    text = shared_path("data/requests/ireland-pubs.json").read_text()
    asked = json_format.Parse(text, SolveRequest())
    asked.options.timeLimitSeconds = 1
    with running_server("--cores", 16, "--memory", "1GiB") as server:
        plan = server.stub.Optimise(asked).frontier[0].taskSequence
        assert server.stub.Evaluate(SolveRequest(model=asked.model, routes=plan)).instance.routes
        assert not server.logged("worker lost")


def test_every_field_can_be_set():
    fields = set()
    for name, value in dataclasses.asdict(Settings()).items():
        fields |= {f"{name}.{part}" for part in value} if name in ("limits", "roads") else {name}
    assert fields - {flag.field for flag in FLAGS} == {"backend_options", "icepack_token"}


def test_the_settings_page_lists_every_setting_with_its_default():
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    rows = dict(re.findall(r"^\| `--([a-z-]+)[^|]*\|([^|]*)\|", page, re.MULTILINE))
    assert rows.keys() == {flag.name for flag in FLAGS} | {"backend-option"}
    for name, default in rows.items():
        if literal := re.fullmatch(r" `(.+)` ", default):
            assert read(f"--{name}", literal[1]) == Settings(), name
    for variable in set(serve.VARIABLES) - {flag.variable for flag in FLAGS}:
        assert f"`{variable}`" in page
