"""Runs each language's tools in its client's folder."""

import functools
import os
import re
import subprocess
from pathlib import Path

from tests.toolchains import find_tool, lacking

ROOT = Path(__file__).resolve().parents[2]


def run(language, tool, *arguments, env=None):
    done = subprocess.run(
        [find_tool(tool), *arguments],
        cwd=ROOT / "client_stubs" / language,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def require_version(tool, flag, pattern, oldest):
    text = subprocess.run([find_tool(tool), flag], capture_output=True, text=True).stdout
    found = re.search(pattern, text)
    if not found or tuple(map(int, found.groups())) < oldest:
        lacking(f"{tool} is older than {'.'.join(map(str, oldest))}")


@functools.cache
def build_node():
    require_version("node", "--version", r"v(\d+)\.(\d+)", (20, 19))
    run("node", "npm", "ci")
    run("node", "npm", "run", "build")


def require_go():
    require_version("go", "version", r"go(\d+)\.(\d+)", (1, 26))


def require_java():
    require_version("javac", "--version", r"javac (\d+)", (17,))
