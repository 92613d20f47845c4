"""Callers of the HTTP port: a plain one, and a bare socket for those that misbehave."""

import base64
import contextlib
import http.client
import json
import socket

import httpx
from google.protobuf import json_format

from ndd.v1 import service_pb2

HTTP = "--http-listen", "127.0.0.1:0"
RPCS = service_pb2.DESCRIPTOR.services_by_name["SolverService"].methods_by_name
ANN, BOB = "ann-4f1c9e", "bob-77d2aa"
TOKENS = {"NDD_TOKENS": f"{ANN} {BOB}"}
MIB = 2**20
_SHARED = httpx.Client(trust_env=False, timeout=120)


def send(address, verb, path, content=None, token=ANN, client=_SHARED, **headers):
    """An underscore in a header's name stands for a hyphen."""
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    if token:
        headers.setdefault("authorization", f"Bearer {token}")
    base = address if "://" in address else f"http://{address}"
    return client.request(verb, base + path, content=content, headers=headers)


def post(address, method, body, form="proto", **more):
    """The body is a message, or what to send as it is."""
    if hasattr(body, "DESCRIPTOR"):
        is_json = form == "json"
        body = json_format.MessageToJson(body) if is_json else body.SerializePartialToString()
    more.setdefault("content_type", f"application/{form}")
    return send(address, "POST", f"/ndd.v1.SolverService/{method}", body, **more)


def refusal_of(reply):
    return reply.status_code, reply.json()["code"]


def details_of(reply):
    details = reply.json().get("details", [])
    return [(each["type"], base64.b64decode(each["value"] + "==")) for each in details]


@contextlib.contextmanager
def bare_socket(address):
    host, _, port = address.rpartition(":")
    with socket.create_connection((host, int(port)), timeout=60) as end:
        yield end


def head(method, *lines, token=ANN):
    start = f"POST /ndd.v1.SolverService/{method} HTTP/1.1", "Host: ndd"
    usual = f"Authorization: Bearer {token}", "Content-Type: application/proto"
    return "\r\n".join([*start, *usual, *lines, "", ""]).encode()


def read_error(end):
    reply = http.client.HTTPResponse(end)
    reply.begin()
    return reply.status, json.loads(reply.read())
