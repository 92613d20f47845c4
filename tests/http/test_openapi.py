"""The OpenAPI document and the manual's commands, beside a real server's answers."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from tests.http.callers import ANN, RPCS, post, send
from tests.toolchains import find_tool

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def document(native):
    return send(native.http_address, "GET", "/openapi.json").json()


def check(document, content, value):
    """Holds the value to the schema, and lets no field pass that the document lacks."""
    schemas = document["components"]["schemas"]
    closed = {name: each | {"additionalProperties": False} for name, each in schemas.items()}
    schema = content["content"]["application/json"]["schema"]
    Draft202012Validator(schema | {"components": {"schemas": closed}}).validate(value)


def test_the_document_is_valid_and_needs_a_token(native, document):
    validate(document)
    assert "penalty" in document["components"]["schemas"]["ndd.v1.Job"]["required"]
    assert send(native.http_address, "GET", "/openapi.json", token=None).status_code == 401


def test_every_unary_call_is_as_the_document_says(native, document):
    called = set()

    def call(name, sent, status="200"):
        operation = document["paths"][f"/ndd.v1.SolverService/{name}"]["post"]
        check(document, operation["requestBody"], sent)
        reply = post(native.http_address, name, json.dumps(sent), "json")
        assert reply.is_success == (status == "200"), reply.text
        check(document, operation["responses"][status], reply.json())
        called.add(name)
        return reply.json()

    example = json.loads((ROOT / "examples/delivery.json").read_text())
    example["options"] = {"maxIterations": "200", "threads": 1}
    routes = call("Optimise", example)["frontier"][0]["taskSequence"]
    planned = {"modelID": call("PutModel", example["model"])["id"], "routes": routes}
    partly = planned | {"routes": routes[:1]}
    assert call("Evaluate", planned)["instance"]["routes"]
    assert call("Evaluate", partly)["instance"]["infeasibilities"]
    assert call("Nominate", planned)["entries"]
    assert call("Suggest", {"request": planned | {"routes": []}})["suggestions"]
    assert call("Validate", planned | {"options": {"maxFrontierSize": -1}})["errors"]
    assert call("PutTransits", {"id": "g", "matrix": {"locationIds": ["a"], "values": [0]}})["id"]
    query = {"id": call("StartOptimise", example)["id"], "waitSeconds": 60}
    assert call("GetSolve", query)["response"]["frontier"]
    assert call("StopSolve", query)["state"] == "DONE"
    assert call("Evaluate", {}, "default")["details"]
    assert called == {name for name, rpc in RPCS.items() if not rpc.server_streaming}
    assert len(document["paths"]) == len(called)


def run_as_written(script, server, folder):
    """Only the address differs. The token is in curl's own settings."""
    find_tool("curl")
    (folder / ".curlrc").write_text(f'oauth2-bearer = "{ANN}"\nnoproxy = "*"\n')
    assert "127.0.0.1:8080" in script
    command = ["bash", "-ec", script.replace("127.0.0.1:8080", server.http_address)]
    env = os.environ | {"CURL_HOME": str(folder)}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=env, timeout=120))


def test_the_curl_line_of_the_readme_and_the_manual_gives_a_frontier(native, tmp_path):
    pages = "".join((ROOT / name).read_text() for name in ("README.md", "docs/http.md"))
    (line,) = set(re.findall(r"^curl http.*", pages, re.M))
    assert run_as_written(line, native, tmp_path)["frontier"]


def test_the_manuals_lines_start_a_solve_and_wait_for_it(native, tmp_path):
    script = re.search(r"^API=[^`]*", (ROOT / "docs/http.md").read_text(), re.M)[0]
    assert run_as_written(script, native, tmp_path)["state"] == "DONE"
