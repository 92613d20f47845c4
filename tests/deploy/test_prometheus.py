"""Puts every query of the alerts and the dashboard to a real Prometheus that scrapes a server."""

import contextlib
import math
import re

import httpx
import pytest
import yaml

from tests.deploy.shipped import ALERTS, DASHBOARD, ROOT, RULES_FILE
from tests.mesh.mesh import free_ports, running
from tests.rpc.backends import Act
from tests.rpc.scripted import by_id, refusal, request, scripted_server
from tests.servers import wait_until

PANEL_QUERIES = {
    f"{panel['title']} {target['refId']}": target["expr"]
    for panel in DASHBOARD["panels"]
    for target in panel["targets"]
}
VARIABLES = [each for each in DASHBOARD["templating"]["list"] if each["type"] == "query"]
ALL_QUERIES = [*PANEL_QUERIES.values(), *(rule["expr"] for rule in ALERTS.values())]


class Prometheus:
    def __init__(self, port):
        self._api = f"http://127.0.0.1:{port}/api/v1"

    def get(self, path, **parameters):
        answer = httpx.get(f"{self._api}/{path}", params=parameters, trust_env=False, timeout=60)
        assert answer.status_code == 200, answer.text
        return answer.json()["data"]

    def values(self, query):
        samples = self.get("query", query=with_variables(query))["result"]
        return [value for each in samples if not math.isnan(value := float(each["value"][1]))]

    def has_scraped(self):
        with contextlib.suppress(httpx.TransportError, AssertionError):  # it is still starting
            return self.values("count_over_time(ndd_call_memory_bytes[1m]) > 1")

    def wait_for_alerts(self, *names):
        """Waits until just these are pending or firing, and returns their summaries."""

        def summaries():
            alerts = self.get("alerts")["alerts"]
            found = {each["labels"]["alertname"]: each["annotations"]["summary"] for each in alerts}
            return found.keys() == set(names) and found

        return wait_until(summaries, f"the alerts {names}")


def with_variables(query):
    """Fills in what Grafana does with every variable at "All"."""
    values = {each["name"]: each["allValue"] for each in VARIABLES}
    values |= {"__rate_interval": "5m", "__range": "3h"}
    return re.sub(r"\$(\w+)", lambda match: values[match[1]], query)


@contextlib.contextmanager
def scraped_server(folder):
    with scripted_server() as server:
        target = {"targets": [server.metrics_address], "labels": {"namespace": "ndd"}}
        config = {
            "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
            "rule_files": [str(RULES_FILE)],
            "scrape_configs": [{"job_name": "pods", "static_configs": [target]}],
        }
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        (port,) = free_ports(1)
        with running(
            "prometheus",
            *("--config.file", folder / "config.yaml", "--storage.tsdb.path", folder / "data"),
            *("--web.listen-address", f"127.0.0.1:{port}", "--log.level", "warn"),
        ):
            prometheus = Prometheus(port)
            wait_until(prometheus.has_scraped, "two scrapes")
            yield server, prometheus


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    """A Prometheus whose server has had a solve, a quick call and a caller's mistake."""
    with scraped_server(tmp_path_factory.mktemp("prometheus")) as (server, prometheus):
        server.stub.Optimise(request())
        server.stub.Validate(request())
        refusal("NOT_FOUND", server.stub.Evaluate, by_id("0" * 64))
        wait_until(lambda: prometheus.values("sum(ndd_calls_total) == 3"), "the calls")
        yield prometheus


def selectors():
    """Each series that a query names. One with `=~"A|B"` is given for A and for B."""
    pattern = r"\b(?:ndd_\w+|process_\w+|up\b)(?:\{.*?\})?"
    for selector in re.findall(pattern, with_variables(" ".join(ALL_QUERIES))):
        if choice := re.search(r'[=!]~"(\w+(?:\|\w+)+)"', selector):
            yield from (selector.replace(choice[0], f'="{one}"') for one in choice[1].split("|"))
        else:
            yield selector


def test_every_series_exists_before_its_first_event(healthy):
    assert [each for each in sorted(set(selectors())) if not healthy.values(each)] == []


@pytest.mark.parametrize("name", PANEL_QUERIES)
def test_a_panel_has_a_number_to_show(healthy, name):
    wait_until(lambda: healthy.values(PANEL_QUERIES[name]), "a value", timeout=20)


@pytest.mark.parametrize("variable", VARIABLES, ids=lambda variable: variable["name"])
def test_a_variable_has_a_choice(healthy, variable):
    selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()
    assert healthy.get(f"label/{label}/values", **{"match[]": with_variables(selector)})


@pytest.mark.parametrize("alert", ALERTS)
def test_an_alert_has_a_number_to_compare_and_finds_it_healthy(healthy, alert):
    query = ALERTS[alert]["expr"]
    without_thresholds = re.sub(r" (>|==) [\d.]+", "", query).removeprefix("absent")
    wait_until(lambda: healthy.values(without_thresholds), "a value", timeout=20)
    wait_until(lambda: not healthy.values(query), "the alert to be quiet", timeout=20)


def test_the_manual_lists_every_metric(healthy):
    names = {name for name in healthy.get("metadata") if name.startswith("ndd_")}
    manual = re.findall(r"`(ndd_\w+?)(?:_total)?`", (ROOT / "docs/monitoring.md").read_text())
    assert {name.removesuffix("_total") for name in names} == set(manual)


def test_a_servers_first_faults_raise_their_alerts(tmp_path):
    with scraped_server(tmp_path) as (server, prometheus):
        refusal("INTERNAL", server.stub.Optimise, request(Act.SPOIL))
        raised = ["NddAnswersWithheld", "NddCallsFailing"]
        prometheus.wait_for_alerts(*raised)

        server.signals.set("broken")
        refusal("INTERNAL", server.stub.Optimise, request(Act.CRASH))
        raised.append("NddWorkersLost")
        summaries = prometheus.wait_for_alerts(*raised, "NddPoolEmpty")
        assert summaries["NddWorkersLost"] == (
            f'The replica {server.metrics_address} lost a solve worker, with the cause "crash".'
        )

        server.process.terminate()
        prometheus.wait_for_alerts(*raised, "NddReplicaDown", "NddNoReplica")
