"""Keeps docs/errors.md in step with the server."""

import ast
import re
from dataclasses import astuple
from pathlib import Path

import grpc

from ndd_server.model.checks import names, sizes
from ndd_server.model.limits import Limits
from ndd_server.model.patterns import MAX_WEEKDAY_SETS

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "errors.md").read_text(encoding="utf-8")
REPORTERS = {"Finding", "error", "warn", "warn_once"}


def codes_in(source):
    """A code is the first argument of a reporter: a literal, or a constant named after it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and node.args:
            reporter = ast.unparse(node.func).rpartition(".")[2]
            code = ast.unparse(node.args[0]).strip("'")
            if reporter in REPORTERS and re.fullmatch("[A-Z][A-Z_]+", code):
                yield code


def test_the_page_lists_exactly_the_codes_that_the_server_gives():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "server").rglob("*.py"))
    given = {code for source in sources for code in codes_in(source)}
    listed = set(re.findall(r"^\| `([A-Z_]+)` \|", PAGE, re.M)) - set(grpc.StatusCode.__members__)
    assert listed == given


def test_the_page_gives_the_limits_in_force():
    table = PAGE.partition("## Limits")[2]
    stated = [int(n.replace(",", "")) for n in re.findall(r"\| ([\d,]+)(?: \w+)? \|$", table, re.M)]
    *counts, message_bytes, seconds = astuple(Limits())
    assert stated == [
        *(*counts, message_bytes // 2**20, seconds),
        *(names.MAX_ID_LENGTH, sizes.MAX_WINDOWS, sizes.MAX_TRIGGERS),
        *(sizes.MAX_BREAK_WINDOWS, sizes.MAX_REST_RULES),
        *(sizes.MAX_OTHER_SITES, sizes.MAX_OTHER_SITES_IN_ALL, sizes.MAX_SKILLS),
        *(sizes.MAX_LAYERS, sizes.MAX_DEFINITIONS, MAX_WEEKDAY_SETS),
    ]
