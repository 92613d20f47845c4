#!/usr/bin/env bash
# Installs a wheel of the checkout into a virtualenv of Windows' Python, and runs tests/windows in
# it under Wine. Any arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
home=.tools/windows
venv="$home/Zoë's venv"
export LC_ALL=C.UTF-8
# The tests look for the kernels in Windows' own cache folder.
unset NDD_KERNEL_CACHE XDG_CACHE_HOME

scripts/install-windows-python.sh
rm -rf "$home/dist" "$venv"
.venv/bin/python -m hatchling build --target wheel --directory "$home/dist" >/dev/null
scripts/wine.sh "$home/python/python.exe" -m venv --without-pip --system-site-packages "$venv"
scripts/wine.sh "$venv/Scripts/python.exe" -m pip install --quiet --no-index --no-deps \
    --disable-pip-version-check "$home"/dist/ndd-*.whl
scripts/wine.sh "$venv/Scripts/python.exe" -P -m pytest --confcutdir tests/windows tests/windows "$@"
