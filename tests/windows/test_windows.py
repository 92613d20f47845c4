import asyncio
import contextlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import openpyxl
import psutil
from google.protobuf import json_format

from ndd_client import AsyncClient, Client, SolveRequest
from ndd_server.cli.exits import Exit

README = Path(__file__).parents[2] / "README.md"
CUSTOMERS = "name,lat,lon,frequency\nCafé Łódź,53.35,-6.26,weekly\n酒屋,53.30,-6.20,weekly\n"
VEHICLES = "name,lat,lon,hours\nVan,53.33,-6.25,08:00-17:00\n"
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def wait_until(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.1)
    raise AssertionError("it never happened")


def press_ctrl_c(process):
    subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)


def workers_of(process, *roles):
    found = []
    for child in process.children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # It is still starting, or has ended.
            if {"ndd_server.workers.main", *roles} <= set(child.cmdline()):
                found.append(child)
    return found


def searching_worker(process):
    """Returns the solve worker, once it has searched for a while on a thread for each core."""
    worker = wait_until(lambda: workers_of(process, "solve"))[0]

    def busy_threads():
        return sum(thread.user_time > 3 for thread in worker.threads())

    wait_until(lambda: busy_threads() >= min(os.cpu_count(), 2) or process.poll() is not None)
    assert process.poll() is None, process.stderr.read()
    return worker


def test_the_readmes_commands_plan_a_month_with_kernels_in_the_users_cache(ndd, folder):
    lines = re.findall(r"^ndd (?!serve)(.*)", README.read_text(encoding="utf-8"), re.MULTILINE)
    commands = [shlex.split(line, comments=True) for line in lines]
    assert {"init", "optimise", "evaluate", "suggest"} <= {words[0] for words in commands}
    for words in commands:
        if words[0] == "suggest":
            book = openpyxl.load_workbook(folder / "week.xlsx")
            customers = book["Customers"]
            customers.append(["A new shop", *(cell.value for cell in customers[2][1:])])
            book.save(folder / "week.xlsx")
        done = ndd(*words, *["--time-limit", "1"] * (words[0] == "optimise"))
        assert words[0] != "suggest" or b"A new shop" in done.stdout
    assert {"plan.html", "plan.xlsx", "drivers.html"} <= set(os.listdir(folder))
    assert list(Path(os.environ["LOCALAPPDATA"], "ndd").glob("*/*.kernel"))


def test_names_outside_the_code_page_reach_the_files_whole_and_the_pipe_as_escapes(ndd, folder):
    (folder / "clients é.csv").write_text(CUSTOMERS, encoding="utf-8")
    (folder / "vans.csv").write_text(VEHICLES, encoding="utf-8")
    sheets = ["clients é.csv", "--vehicles", "vans.csv"]
    done = ndd("optimise", *sheets, "--time-limit", "1", "--point", "1", "--csv", "計画.csv")
    assert rb"\u9152\u5c4b" in done.stdout
    stops = (folder / "計画.csv").read_bytes()
    assert "Café Łódź".encode() in stops
    assert b"\r\r" not in stops
    # This is what > writes in Windows PowerShell.
    request = ndd("convert", *sheets).stdout.decode("ascii")
    (folder / "request.json").write_text(request, encoding="utf-16")
    assert "酒屋" in str(
        json.loads(ndd("optimise", "request.json", "--json", "--time-limit", "1").stdout)
    )


def test_a_plan_that_is_open_is_refused_before_the_solve(ndd, folder, example):
    with (folder / "plan.xlsx").open("wb"):  # Like Excel, this lets nobody replace the file.
        arguments = ("optimise", example, "--time-limit", "3000", "--xlsx", "plan.xlsx")
        done = ndd(*arguments, status=Exit.USAGE)
    assert b"cannot write plan.xlsx: it is open in another program" in done.stderr


def test_an_output_that_differs_from_the_input_only_in_case_is_refused(ndd):
    ndd("init", "week.xlsx")
    done = ndd("optimise", "week.xlsx", "--xlsx", "WEEK.XLSX", status=Exit.USAGE)
    assert b"already reads or writes" in done.stderr


def test_ctrl_c_keeps_the_best_so_far_even_if_the_plan_was_opened_meanwhile(start, folder, example):
    files = ("--csv", "plan.csv", "--xlsx", "plan.xlsx")
    process = start("optimise", example, "--time-limit", "3000", *files)
    searching_worker(process)
    workers = workers_of(process)
    with (folder / "plan.xlsx").open("wb"):
        press_ctrl_c(process)
        _, err = process.communicate(timeout=60)
    assert b"best found so far" in err
    assert b"so see plan (2).xlsx" in err
    assert "Platform Beans" in (folder / "plan.csv").read_text(encoding="utf-8")
    assert "Schedule" in openpyxl.load_workbook(folder / "plan (2).xlsx").sheetnames
    wait_until(lambda: not any(worker.is_running() for worker in workers))


def test_even_a_frozen_worker_ends_with_a_command_that_is_killed(start, example):
    process = start("optimise", example, "--time-limit", "3000")
    worker = searching_worker(process)
    worker.suspend()
    worker.parent().kill()
    worker.wait(60)
    assert not worker.is_running()


def test_a_closed_pipe_is_no_fault(start, example):
    process = start("convert", example)
    process.stdout.close()
    assert process.stderr.read() == b""
    assert process.wait() == Exit.PIPE_CLOSED


def test_a_server_answers_both_clients_and_http_and_drains_at_ctrl_c(start, example):
    ports = ("--listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0")
    server = start("serve", *ports, "--drain-seconds", "0")
    log = {}
    while "serving" not in log:
        line = json.loads(server.stderr.readline())
        log[line["event"]] = line
    address, workers = log["listening"]["address"], workers_of(server)
    request = json_format.Parse(Path(example).read_bytes(), SolveRequest())
    request.options.timeLimitSeconds = 1

    async def optimise():
        async with AsyncClient(address) as client:
            return await client.optimise(request)

    with Client(address) as client:
        frontier = client.wait(client.start_solve(request))
        assert client.evaluate(frontier.cheapest()).routes
    assert asyncio.run(optimise()).cheapest().cost > 0
    url = f"http://{log['listening']['http_address']}/ndd.v1.SolverService/Optimise"
    call = urllib.request.Request(
        url, request.SerializeToString(), {"Content-Type": "application/proto"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(call) as answer:
        assert b"Platform Beans" in answer.read()

    press_ctrl_c(server)
    _, rest = server.communicate(timeout=60)
    lines = [*map(json.loads, rest.splitlines())]
    assert server.returncode == Exit.OK
    assert {line["status"] for line in lines if line["event"] == "call"} == {"OK"}
    assert lines[-1]["event"] == "stopped"
    assert workers
    assert not any(worker.is_running() for worker in workers)
