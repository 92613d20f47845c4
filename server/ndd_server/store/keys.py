"""The stored format. Replicas of different releases share it, so a change needs a new version."""

import hashlib
import re
from typing import Literal, NamedTuple

FORMAT_VERSION = 1
KEY_PREFIX = f"ndd:v{FORMAT_VERSION}:"
PUBLIC_SCOPE = "public"

_ID = re.compile(r"[0-9a-f]{64}")


class Item(NamedTuple):
    """A serialised Model, or a serialised TransitGenerator whose own id is empty."""

    kind: Literal["model", "transits"]
    id: str

    def key(self, scope: str) -> str:
        return f"{KEY_PREFIX}{scope}:{self.kind}:{self.id}"


def answer_key(scope: str, answer_id: str) -> str:
    """Returns the key of an answer to Evaluate that waits for its caller to poll."""
    return f"{KEY_PREFIX}{scope}:answer:{answer_id}"


def scope_of(key: str) -> str:
    return key.removeprefix(KEY_PREFIX).rpartition(":")[0].partition(":")[0]


def content_id(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_content_id(text: object) -> bool:
    return isinstance(text, str) and _ID.fullmatch(text) is not None


def token_scope(token: str) -> str:
    """Names a token's private part of the store without revealing the token."""
    return hashlib.sha256(b"ndd-scope:" + token.encode()).hexdigest()[:32]
