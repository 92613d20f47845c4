import os
import signal
import subprocess

import grpc
import psutil
import pytest

from ndd.v1.service_pb2_grpc import SolverServiceStub
from ndd_server.rpc.embedded import embedded_server
from ndd_server.settings import Settings, SettingsError
from ndd_server.workers.pool import cut_short
from tests.rpc.backends import Act
from tests.rpc.scripted import (
    BACKEND,
    IMPORT_PATH,
    has_ended,
    health,
    refusal,
    request,
    scripted_server,
    wait_for_queue,
    warnings_of,
)
from tests.servers import serve_command, server_environment, wait_until


def descendants(server):
    return [child.pid for child in psutil.Process(server.process.pid).children(recursive=True)]


def start_solve(server, act=Act.WAIT):
    solve = server.stub.Optimise.future(request(act))
    server.signals.wait_for_starts()
    return solve


def failed_start(*flags):
    return subprocess.run(
        serve_command("--workers", 1, "--quick-workers", 1, *flags),
        env=server_environment(IMPORT_PATH),
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_health_waits_for_warm_workers_and_the_log_says_why():
    with scripted_server(wait=False, signal="cold") as server:
        assert "workers" in server.wait_for_log("warming up")["message"]
        assert health(server.channel) == "NOT_SERVING"
        assert health(server.channel, "liveness") == "SERVING"
        early = server.stub.Optimise.future(request())
        server.signals.clear()
        assert early.result().frontier
        wait_until(lambda: health(server.channel) == "SERVING")


def test_a_stop_during_warm_up_is_clean():
    with scripted_server(wait=False, signal="cold") as server:
        server.wait_for_log("worker ready", pool="quick")
        workers = descendants(server)
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert all(map(has_ended, workers))
        assert "Traceback" not in server.log_text()


def test_sigterm_lets_open_calls_finish_and_turns_new_ones_away():
    with scripted_server("--grace-seconds", 600, "--connection-seconds", 1) as server:
        running = start_solve(server, Act.FORK_AND_WAIT)
        queued = server.stub.Optimise.future(request())
        wait_for_queue(server, 1)
        processes = descendants(server)
        for pid in (server.process.pid, *server.worker_pids("solve")):  # as systemd does
            os.kill(pid, signal.SIGTERM)
        wait_until(lambda: server.stub.Validate.future(request()).code().name == "UNAVAILABLE")
        assert not running.done()
        server.signals.set("release")
        assert running.result().frontier
        assert queued.result().frontier
        assert not warnings_of(running, "STOPPED_EARLY")
        assert server.process.wait(60) == 0
        wait_until(lambda: all(map(has_ended, processes)))


def test_a_short_grace_period_gets_an_early_answer():
    with scripted_server("--grace-seconds", 4, "--workers", 2) as server:
        running = start_solve(server)
        planless = server.stub.Optimise.future(request(Act.WAIT_IN_VAIN))
        server.signals.wait_for_starts(2)
        queued = server.stub.Optimise.future(request())
        wait_for_queue(server, 1)
        server.process.terminate()
        assert running.result().frontier
        assert warnings_of(running, "STOPPED_EARLY")
        refusal("UNAVAILABLE", queued.result)
        refusal("UNAVAILABLE", planless.result)
        assert server.process.wait(60) == 0


def test_a_solve_that_outlasts_the_grace_period_is_ended():
    with scripted_server("--grace-seconds", 0.2) as server:
        running = start_solve(server, Act.FREEZE)
        workers = descendants(server)
        server.process.terminate()
        assert "shut down" in refusal("UNAVAILABLE", running.result).details()
        assert server.process.wait(60) == 0
        assert all(map(has_ended, workers))


def test_a_shutdown_does_not_invite_a_second_hosted_solve():
    assert cut_short(Settings(backend="icepack")).status == "DEADLINE_EXCEEDED"


def test_calls_are_served_while_draining_and_a_second_signal_hurries():
    with scripted_server("--drain-seconds", 600, "--grace-seconds", 600) as server:
        server.process.send_signal(signal.SIGINT)
        wait_until(lambda: health(server.channel) == "NOT_SERVING")
        running = start_solve(server)
        server.process.send_signal(signal.SIGINT)
        assert running.result().frontier
        assert server.process.wait(60) == 0


def test_workers_die_with_a_killed_server():
    with scripted_server() as server:
        _frozen = start_solve(server, Act.FREEZE)
        workers = descendants(server)
        server.process.kill()
        wait_until(lambda: all(map(has_ended, workers)))


def test_a_port_in_use_is_refused(scripted):
    ended = failed_start("--backend", BACKEND, "--listen", scripted.address)
    assert ended.returncode == 1
    assert f"cannot listen on {scripted.address}" in ended.stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--backend", "natvie"], "unknown backend 'natvie'"),
        (["--backend", BACKEND, "--backend-option", "colour=red"], "no option 'colour'"),
        (["--store", "redis://:hunter2@127.0.0.1:port"], "--store must be"),
        (["--queue", "-1"], "--queue: expected a whole number"),
    ],
)
def test_bad_settings_stop_the_start(flags, complaint):
    ended = failed_start(*flags)
    assert ended.returncode == 2
    assert complaint in ended.stderr
    assert "Traceback" not in ended.stderr
    assert "hunter2" not in ended.stderr


def test_an_embedded_server_is_quiet_and_leaves_nothing_behind(monkeypatch, capfd):
    monkeypatch.setenv("PYTHONPATH", IMPORT_PATH["PYTHONPATH"], prepend=os.pathsep)
    before = set(psutil.Process().children())
    settings = Settings(backend=BACKEND, workers=0, quick_workers=1)
    with embedded_server(settings) as address, grpc.insecure_channel(address) as channel:
        (worker,) = set(psutil.Process().children()) - before
        assert os.getpgid(worker.pid) != os.getpgid(0)  # so Ctrl-C does not reach it
        stub = SolverServiceStub(channel)
        assert stub.Evaluate(request()).instance.routes
        assert "--workers 0" in refusal("UNAVAILABLE", stub.Optimise, request()).details()
    assert has_ended(worker.pid)
    assert tuple(capfd.readouterr()) == ("", "")


def test_an_embedded_server_raises_what_stops_it():
    settings = Settings(backend="natvie", workers=0, quick_workers=1)
    with pytest.raises(SettingsError, match="natvie"), embedded_server(settings):
        pass
