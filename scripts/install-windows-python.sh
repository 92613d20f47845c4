#!/usr/bin/env bash
# Puts Windows' Python in .tools/windows, with Windows' builds of ndd's dependencies, and sets up
# Wine to run it. It needs Debian's wine and wine64, micromamba and `make install`. Safe to run again.
set -euo pipefail
cd "$(dirname "$0")/.."
home=$PWD/.tools/windows
stamp=$(cat "$0" pyproject.toml constraints.txt | sha256sum)

if [[ "$(cat "$home/stamp" 2>/dev/null)" != "$stamp" ]]; then
    rm -rf "$home"
    mkdir -p "$home"
    # Python 3.12 crashes under Wine 8.
    micromamba create --quiet --yes --prefix "$home/python" --platform win-64 \
        --override-channels --channel conda-forge python=3.11 >/dev/null
    .venv/bin/python - >"$home/requirements.txt" <<'PYTHON'
import tomllib
with open("pyproject.toml", "rb") as file:
    print(*tomllib.load(file)["project"]["dependencies"], sep="\n")
PYTHON
    # pip reads markers for the system that it runs on, so it would miss colorama.
    .venv/bin/python -m pip install --quiet --disable-pip-version-check --upgrade \
        --target "$home/python/Lib/site-packages" --platform win_amd64 --python-version 3.11 \
        --only-binary=:all: --constraint constraints.txt --requirement "$home/requirements.txt" \
        colorama pip pytest pytest-asyncio
    scripts/wine.sh winecfg -v win10
    echo "$stamp" >"$home/stamp"
fi
echo "Windows' Python is in $home"
