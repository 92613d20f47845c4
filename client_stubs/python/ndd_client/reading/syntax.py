"""JSON and protobuf text, parsed into one kind of tree that keeps repeated keys."""

import json
import re
from contextlib import suppress

from google.protobuf import text_format

from ndd_client.reading.decoding import UnreadableError


class Fields(tuple[tuple[str, object], ...]):
    """A JSON object's members, in order."""


class TextFields(Fields):
    """A text-format message, where naming a repeated field again adds to it."""


class Word(str):
    """An unquoted text-format token. Only its field's type can say what it means."""


_JSON_START = re.compile(r"\s*([{\[]|/[/*])")
_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'  # matched only so that what is inside is passed over
_COMMENT = re.compile(rf"{_STRING}|(//[^\n]*|/\*.*?(?:\*/|\Z))", re.S)
_TRAILING_COMMA = re.compile(rf"{_STRING}|(,)(?=\s*[}}\]])")
_CODE_FENCE = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.S)
_CLOSERS = {"{": "}", "<": ">"}
_JSON_HINTS = (
    (re.compile("#"), "start a comment with //"),
    (re.compile(r"['“”„]"), 'JSON needs straight double quotes (")'),
    (re.compile(r"[,}\]]"), "look for a stray comma or bracket"),
    (re.compile(r"\s*\Z"), "the file seems to be cut short"),
)


def parse(text: str) -> Fields:
    if fenced := _CODE_FENCE.fullmatch(text):  # pasted from a chat or a manual
        text = fenced[1] + fenced[2]
    if not text.strip():
        raise UnreadableError("the file is empty")
    try:
        tree = _parse_json(text) if _JSON_START.match(text) else _parse_text(text)
    except RecursionError:
        raise UnreadableError("brackets are nested far too deeply") from None
    if not isinstance(tree, Fields):
        raise UnreadableError("expected one JSON object, {...}, but the file holds a list")
    return tree


def _parse_json(text: str) -> object:
    try:
        with suppress(json.JSONDecodeError):
            return json.loads(text, object_pairs_hook=Fields)
        # Files edited by hand have these. Blanking them keeps lines and columns true.
        text = _TRAILING_COMMA.sub(_blank, _COMMENT.sub(_blank, text))
        return json.loads(text, object_pairs_hook=Fields)
    except json.JSONDecodeError as error:
        hints = [hint for pattern, hint in _JSON_HINTS if pattern.match(text, error.pos)]
        if error.msg == "Extra data":
            hints.append("a file holds one object only")
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        problem = f"not valid JSON near {near!r}: {error.msg.removesuffix(' at')}"
        place = f"line {error.lineno}, column {error.colno}"
        raise UnreadableError("; ".join([f"{place}: {problem}", *hints[:1]])) from None
    except ValueError:
        raise UnreadableError("a number has thousands of digits") from None


def _blank(match: re.Match[str]) -> str:
    return match[0] if match[1] is None else re.sub(".", " ", match[0])


def _parse_text(text: str) -> TextFields:
    try:
        return _text_message(text_format.Tokenizer(text.split("\n")), closer=None)
    except text_format.ParseError as error:
        # The library's message quotes the whole line, which may be the whole file.
        problem = str(error).rpartition("': ")[2][:120]
        place = f"line {error.GetLine()}, column {error.GetColumn()}"
        raise UnreadableError(f"{place}: neither JSON nor protobuf text: {problem}") from None


def _text_message(tokens: text_format.Tokenizer, closer: str | None) -> TextFields:
    fields = []
    while not (tokens.TryConsume(closer) if closer else tokens.AtEnd()):
        if tokens.AtEnd():
            raise _fault(tokens, f'Expected "{closer}" before the end.')
        name = tokens.ConsumeIdentifier()
        if not tokens.TryConsume(":") and tokens.token not in ("{", "<", "["):
            raise _fault(tokens, 'Expected ":".')
        fields.append((name, _text_value(tokens)))
        _ = tokens.TryConsume(",") or tokens.TryConsume(";")
    return TextFields(fields)


def _text_value(tokens: text_format.Tokenizer) -> object:
    token = tokens.token
    if token[:1] in ("'", '"'):
        return tokens.ConsumeString()
    if not re.match(r"[\w.+\-{<\[]", token):
        raise _fault(tokens, "Expected a value.")
    tokens.NextToken()
    if token in _CLOSERS:
        return _text_message(tokens, _CLOSERS[token])
    if token != "[":
        return Word(token)
    values: list[object] = []
    while not tokens.TryConsume("]"):
        if values:
            tokens.Consume(",")
        values.append(_text_value(tokens))
    return values


def _fault(tokens: text_format.Tokenizer, problem: str) -> Exception:
    return tokens.ParseError(problem)  # type: ignore[arg-type]  # its stub wrongly wants a Message
