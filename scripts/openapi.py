"""Write the OpenAPI document of the HTTP port, from protos/ and their comments."""

import argparse
import json
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2
from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
)

Json = dict[str, Any]
Place = tuple[int, ...]

ROOT = Path(__file__).resolve().parents[1]
SERVICE = "ndd.v1.SolverService"
ERROR_CODES = (
    "canceled unknown invalid_argument deadline_exceeded not_found already_exists "
    "permission_denied resource_exhausted failed_precondition aborted out_of_range unimplemented "
    "internal unavailable data_loss unauthenticated"
)
SCALARS: dict[int, Json] = {
    FieldDescriptorProto.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptorProto.TYPE_STRING: {"type": "string"},
    FieldDescriptorProto.TYPE_INT32: {"type": "integer", "format": "int32"},
    # Answers have a 64-bit integer as a string, since JavaScript's numbers cannot hold one.
    FieldDescriptorProto.TYPE_INT64: {"type": ["integer", "string"], "pattern": "^-?[0-9]+$"},
    FieldDescriptorProto.TYPE_UINT64: {"type": ["integer", "string"], "pattern": "^[0-9]+$"},
    FieldDescriptorProto.TYPE_FLOAT: {"type": "number", "format": "float"},
    FieldDescriptorProto.TYPE_DOUBLE: {"type": "number", "format": "double"},
}
REQUEST_HEADERS = {
    "Connect-Timeout-Ms": "The call's deadline, in milliseconds from now.",
    "X-Request-Id": "The call's name in the server's log.",
}
IDEMPOTENCY_KEY = {"Idempotency-Key": "With the same key, the same request gives the same solve."}
RESPONSE_HEADERS = {
    "X-Request-Id": "The call's name in the server's log.",
    "Trailer-Ndd-Model-Id": "The stored model's id, for `modelID`, if the call has a model.",
    "Trailer-Ndd-Warning": "What is legal but probably not meant. Each warning has a header.",
    "Trailer-Ndd-Search": "What the built-in search did, if the call ran it.",
}
INTRODUCTION = (
    "Plans recurring deliveries and visits. Each call is a POST by the Connect protocol, in JSON "
    "as described here, or in binary protobuf as `application/proto`. A server with tokens wants "
    'one as a bearer token. In a request, a float may also be the string "Infinity".'
)


class ProtoFile:
    """Gives the schemas and the operations of one file."""

    def __init__(self, file: FileDescriptorProto) -> None:
        self._file = file
        self._comments = {
            tuple(location.path): textwrap.dedent(location.leading_comments).strip()
            for location in file.source_code_info.location
        }

    def schemas(self) -> Json:
        file = self._file
        messages = self._messages(
            file.package, (file.MESSAGE_TYPE_FIELD_NUMBER,), file.message_type
        )
        return messages | self._enums(file.package, (file.ENUM_TYPE_FIELD_NUMBER,), file.enum_type)

    def paths(self) -> Json:
        paths = {}
        for number, service in enumerate(self._file.service):
            methods = self._file.SERVICE_FIELD_NUMBER, number, service.METHOD_FIELD_NUMBER
            for index, method in enumerate(service.method):
                if not (method.client_streaming or method.server_streaming):
                    post = operation(method) | self._described((*methods, index))
                    paths[f"/{SERVICE}/{method.name}"] = {"post": post}
        return paths

    def _messages(self, scope: str, place: Place, messages: Iterable[DescriptorProto]) -> Json:
        schemas: Json = {}
        for index, message in enumerate(messages):
            name, here = f"{scope}.{message.name}", (*place, index)
            schema: Json = {"type": "object", **self._described(here)}
            schema["properties"] = {
                field.json_name: field_schema(field)
                | self._described((*here, message.FIELD_FIELD_NUMBER, number))
                for number, field in enumerate(message.field)
            }
            required = [f.json_name for f in message.field if f.label == f.LABEL_REQUIRED]
            schemas[name] = schema | ({"required": required} if required else {})
            nested = (*here, message.NESTED_TYPE_FIELD_NUMBER)
            schemas |= self._messages(name, nested, message.nested_type)
            schemas |= self._enums(name, (*here, message.ENUM_TYPE_FIELD_NUMBER), message.enum_type)
        return schemas

    def _enums(self, scope: str, place: Place, enums: Iterable[EnumDescriptorProto]) -> Json:
        schemas = {}
        for index, enum in enumerate(enums):
            lines = [self._comments.get((*place, index), ""), ""]
            for number, value in enumerate(enum.value):
                comment = self._comments.get((*place, index, enum.VALUE_FIELD_NUMBER, number), "")
                lines.append(f"- `{value.name}`: {' '.join(comment.split())}".rstrip(": "))
            schemas[f"{scope}.{enum.name}"] = {
                "type": "string",
                "description": "\n".join(lines).strip(),
                "enum": [value.name for value in enum.value],
            }
        return schemas

    def _described(self, place: Place) -> Json:
        comment = self._comments.get(place)
        return {"description": comment} if comment else {}


def reference(type_name: str) -> Json:
    return {"$ref": f"#/components/schemas/{type_name.lstrip('.')}"}


def field_schema(field: FieldDescriptorProto) -> Json:
    """Leaves out defaults: a generated client would send them, and unset may mean another thing."""
    schema = reference(field.type_name) if field.type_name else SCALARS[field.type]
    return {"type": "array", "items": schema} if field.label == field.LABEL_REPEATED else schema


def content(type_name: str) -> Json:
    return {"content": {"application/json": {"schema": reference(type_name)}}}


def header(description: str) -> Json:
    return {"description": description, "schema": {"type": "string"}}


def operation(method: descriptor_pb2.MethodDescriptorProto) -> Json:
    headers = REQUEST_HEADERS | (IDEMPOTENCY_KEY if method.name == "StartOptimise" else {})
    return {
        "operationId": method.name,
        "parameters": [{"name": name, "in": "header", **header(headers[name])} for name in headers],
        "requestBody": {"required": True, **content(method.input_type)},
        "responses": {
            "200": {
                "description": "The answer.",
                "headers": {name: header(text) for name, text in RESPONSE_HEADERS.items()},
                **content(method.output_type),
            },
            "default": {"description": "A refusal or a failure.", **content("connect.Error")},
        },
    }


def error_schema() -> Json:
    detail = {
        "type": {"type": "string", "description": "Such as `google.rpc.BadRequest`."},
        "value": {"type": "string", "description": "The message in base64, with no padding."},
        "debug": {"type": "object", "description": "The same message as JSON."},
    }
    return {
        "type": "object",
        "properties": {
            "code": {"type": "string", "enum": ERROR_CODES.split()},
            "message": {"type": "string"},
            "details": {"type": "array", "items": {"type": "object", "properties": detail}},
        },
        "required": ["code", "message"],
    }


def compiled_protos() -> list[ProtoFile]:
    with tempfile.TemporaryDirectory() as folder:
        compiled = Path(folder, "descriptors")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-Iprotos", f"-o{compiled}"]
        flags = ["--include_imports", "--include_source_info"]
        subprocess.run([*protoc, *flags, "ndd/v1/service.proto"], cwd=ROOT, check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(compiled.read_bytes()).file
    return [ProtoFile(file) for file in files]


def document() -> Json:
    paths: Json = {}
    schemas = {"connect.Error": error_schema()}
    for file in compiled_protos():
        paths |= file.paths()
        schemas |= file.schemas()
    return {
        "openapi": "3.1.0",
        "info": {"title": "ndd", "version": "v1", "description": INTRODUCTION},
        "servers": [{"url": "/"}],
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    path = parser.parse_args().path
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document(), indent=1) + "\n")


if __name__ == "__main__":
    main()
