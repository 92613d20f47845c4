"""Runs each alert in promtool over an hour of made-up samples, one a minute."""

import subprocess

import pytest
import yaml

from tests.deploy.shipped import ALERTS, ROOT, RULES_FILE
from tests.toolchains import find_tool

ONE_EVENT = "0x30 1x29"
MEMORY = "ndd_call_memory_bytes{}"
READY = 'ndd_workers_ready{pool="solve"}'
RESTARTS = 'ndd_worker_restarts_total{pool="solve"}'
WITHHELD = 'ndd_invariant_failures_total{invariant="MODEL_IDS"}'


def per_minute(count):
    return f"0+{count}x60"


def calls(method="Optimise", **statuses):
    return {
        f'ndd_calls_total{{method="{method}",status="{status}"}}': per_minute(count)
        for status, count in statuses.items()
    }


def waits(method, brief, long):
    return {
        f'ndd_queue_seconds_bucket{{method="{method}",le="{bound}"}}': per_minute(count)
        for bound, count in (("1.0", brief), ("2.5", brief + long), ("+Inf", brief + long))
    }


def solves(little, total):
    return {
        "ndd_little_searches_total{}": per_minute(little),
        "ndd_solve_seconds_count{}": per_minute(total),
    }


def endings(**statuses):
    return {
        f'ndd_solves_ended_total{{status="{status}"}}': per_minute(count)
        for status, count in statuses.items()
    }


def lost(cause, values=ONE_EVENT):
    return {f'ndd_workers_lost_total{{pool="solve",cause="{cause}"}}': values}


FIRES = {
    "NddNoReplica": {"all have gone": {READY: "2x30 stale"}, "none is warm": {READY: "0x60"}},
    "NddReplicaDown": {"it has gone": {"up{}": "1x5 0x54", MEMORY: "9x5 stale"}},
    "NddPoolEmpty": {"no worker comes back": {READY: "1x30 0x29", RESTARTS: ONE_EVENT}},
    "NddCallsFailing": {
        "among many good quick calls": calls(OK=9, INTERNAL=1) | calls("Evaluate", OK=1000),
        "a dependency is down": calls(OK=9, UNAVAILABLE=1),
    },
    "NddCallsRefused": {"one in five": calls(OK=8, RESOURCE_EXHAUSTED=2)},
    "NddQuickCallsWaiting": {"one in five": waits("Evaluate", brief=8, long=2)},
    "NddWaitingForMemory": {"a long wait": {"ndd_memory_queue_depth{}": "0x30 1x29"}},
    "NddLittleSearch": {"one in three": solves(little=1, total=3)},
    "NddWorkersLost": {cause: lost(cause) for cause in ("crash", "hung", "memory")},
    "NddAnswersWithheld": {"the first": {WITHHELD: ONE_EVENT}},
    "NddAnswersUndelivered": {"one a minute": {"ndd_undelivered_answers_total{}": per_minute(1)}},
    "NddStoreFailing": {"one a minute": {"ndd_store_failures_total{}": per_minute(1)}},
    "NddSolvesFailing": {"one in five": endings(OK=4, INTERNAL=1)},
    "NddSolveStoreDown": {"a long outage": {"ndd_solve_store_up{}": "1x30 0x29"}},
}

STAYS_QUIET = {
    "NddNoReplica": {"a restart": {READY: "2x30 stale 0 2x27"}},
    "NddReplicaDown": {
        "a restart": {"up{}": "1x30 0 0 1x27", MEMORY: "9x30 stale _ 9x27"},
        "a pod is scaled away": {"up{}": "1x30 0 stale", MEMORY: "9x30 stale"},
        "another program is down": {'up{pod="other"}': "0x60", MEMORY: "9x60"},
    },
    "NddPoolEmpty": {
        "a server that does not solve": {READY: "0x60", RESTARTS: "0x60"},
        "the worker comes back": {READY: "1x30 0 1x28", RESTARTS: ONE_EVENT},
    },
    "NddCallsFailing": {
        "the callers' faults": calls(OK=1, INVALID_ARGUMENT=9, CANCELLED=9, INTERNAL=0),
        "a few": calls(OK=99, INTERNAL=1),
        "no calls": calls(OK=0, INTERNAL=0),
        "a lone call": {'ndd_calls_total{method="Optimise",status="INTERNAL"}': ONE_EVENT},
    },
    "NddCallsRefused": {"one in twenty": calls(OK=19, RESOURCE_EXHAUSTED=1)},
    "NddQuickCallsWaiting": {
        "one in twenty": waits("Evaluate", brief=19, long=1),
        "only solves wait": waits("Optimise", brief=0, long=9),
    },
    "NddWaitingForMemory": {"a short wait": {"ndd_memory_queue_depth{}": "0x30 3x4 0x24"}},
    "NddLittleSearch": {"one in ten": solves(little=1, total=10)},
    "NddWorkersLost": {
        "callers leave": lost("cancelled", per_minute(1)),
        "a restart resets the count": lost("crash", "3x30 0x29"),
    },
    "NddAnswersWithheld": {"none": {WITHHELD: "0x60"}},
    "NddAnswersUndelivered": {"a lone answer": {"ndd_undelivered_answers_total{}": ONE_EVENT}},
    "NddStoreFailing": {"a lone failure": {"ndd_store_failures_total{}": ONE_EVENT}},
    "NddSolvesFailing": {
        "callers stop them": endings(OK=1, CANCELLED=9, INTERNAL=0),
        "one in twenty": endings(OK=19, INTERNAL=1),
    },
    "NddSolveStoreDown": {"a restart of Redis": {"ndd_solve_store_up{}": "1x30 0 0 1x27"}},
}


def promtool(*arguments):
    done = subprocess.run([find_tool("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def check(cases, alert, folder, fires):
    ever_fired = f'count(max_over_time(ALERTS{{alertname="{alert}",alertstate="firing"}}[1h]))'
    expected = [{"labels": "{}", "value": 1}] if fires else []
    assert cases
    tests = [
        {
            "name": name,
            "interval": "1m",
            "input_series": [
                {"series": each.replace("{", '{job="pods",instance="a",'), "values": values}
                for each, values in series.items()
            ],
            "promql_expr_test": [{"expr": ever_fired, "eval_time": "1h", "exp_samples": expected}],
        }
        for name, series in cases.items()
    ]
    file = folder / "test.yaml"
    file.write_text(yaml.safe_dump({"rule_files": [str(RULES_FILE)], "tests": tests}))
    promtool("test", "rules", file)


def test_the_rules_are_valid():
    promtool("check", "rules", "--lint-fatal", RULES_FILE)


@pytest.mark.parametrize("alert", ALERTS)
def test_an_alert_fires(alert, tmp_path):
    check(FIRES[alert], alert, tmp_path, fires=True)


@pytest.mark.parametrize("alert", ALERTS)
def test_an_alert_stays_quiet(alert, tmp_path):
    check(STAYS_QUIET[alert], alert, tmp_path, fires=False)


@pytest.mark.parametrize("alert", ALERTS)
def test_an_alert_points_to_its_advice(alert):
    page, anchor = ALERTS[alert]["annotations"]["runbook"].split("#")
    assert anchor == alert.lower()
    assert f"\n### {alert}\n" in (ROOT / page).read_text()
