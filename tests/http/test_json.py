"""Our JSON beside that of protobuf's own library."""

import json
import random

import pytest
from google.protobuf import json_format, message_factory
from google.protobuf.descriptor import FieldDescriptor as Field

from ndd_server.errors import InvalidRequestError
from ndd_server.workers.conversion import json_text
from ndd_server.workers.messages import Method
from tests.http.callers import RPCS

VALUES = {
    Field.CPPTYPE_BOOL: [True, False],
    Field.CPPTYPE_STRING: ["", "a", '界 "\\\n\x00😀'],
    Field.CPPTYPE_INT32: [0, -(2**31), 7],
    Field.CPPTYPE_INT64: [0, -(2**63), 2**53 + 1],
    Field.CPPTYPE_UINT64: [0, 2**64 - 1],
    Field.CPPTYPE_FLOAT: [0, 0.1, -1e-7, 3e38, 1 / 3, 16777216, 1234.5678, float("inf")],
    Field.CPPTYPE_DOUBLE: [0, 0.1, 1e300, -float("inf")],
}


def fill(message, rng):
    for field in message.DESCRIPTOR.fields:
        for _ in range(rng.choice([0, 1, 1, 1 + field.is_repeated])):
            held = getattr(message, field.name)
            if field.message_type:
                fill(held.add() if field.is_repeated else held, rng)
                continue
            choices = (
                field.enum_type.values_by_number if field.enum_type else VALUES[field.cpp_type]
            )
            value = rng.choice([*choices])
            held.append(value) if field.is_repeated else setattr(message, field.name, value)
    return message


def random_messages(descriptor):
    kind = message_factory.GetMessageClass(descriptor)
    return [fill(kind(), random.Random(seed)) for seed in range(15)]


def read(method, body):
    return json_text.read_request(method, body, lambda _: None)


@pytest.mark.parametrize("method", Method)
def test_every_request_is_read_as_the_library_wrote_it(method):
    for message in random_messages(RPCS[method].input_type):
        text = json_format.MessageToJson(message).encode()
        assert type(message).FromString(read(method, text)) == message


@pytest.mark.parametrize("piece_bytes", [40, 10**9])
@pytest.mark.parametrize("method", Method)
def test_every_answer_is_what_the_library_writes(method, piece_bytes, monkeypatch):
    monkeypatch.setattr(json_text, "_PIECE_BYTES", piece_bytes)
    for message in random_messages(RPCS[method].output_type):
        text = json_text.write_response(method, message.SerializePartialToString(), lambda _: None)
        assert json.loads(text) == json_format.MessageToDict(message)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "the body is empty"),
        (b'{"model":\n {]}', "not valid JSON at line 2, column 3"),
        (b"[]", "one JSON object"),
        (b'{"modelID": "\xe9"}', "not UTF-8 at byte 13"),
        (b"[" * 100_000, "nested far too deeply"),
        (b'{"options": {"seed": ' + b"9" * 5000 + b"}}", "thousands of digits"),
        (
            b'{"model": {"jobz": []}}',
            'UNKNOWN_FIELD: model.jobz: unknown field; did you mean "jobs"',
        ),
        (b'{"model": {"jobs": [{}, {"penalty": true}]}}', "model.jobs[1].penalty: expected a num"),
        (b'{"modelID": "a", "modelID": "b"}', "modelID: given twice"),
        (b'{"modelID": "\\ud800"}', "modelID: '\\ud800' holds half of a character"),
        (b'{"solveType": "Optimize"}', 'did you mean "Optimise"'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_json_is_refused_by_its_place(body, words):
    with pytest.raises(InvalidRequestError) as caught:
        read(Method.OPTIMISE, body)
    assert words in str(caught.value)
