"""The pages' markup, styles and scripts."""

import base64
import hashlib
from importlib import resources


def asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text("utf-8")


def digest(source: str) -> str:
    """As a Content-Security-Policy names it."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
