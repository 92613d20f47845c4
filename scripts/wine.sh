#!/usr/bin/env bash
# Runs a Windows program under Wine, in the prefix that install-windows-python.sh sets up.
set -euo pipefail
WINEPREFIX=$(cd "$(dirname "$0")/.." && pwd)/.tools/windows/prefix
# Numba needs Microsoft's C library, and nothing needs Mono or a browser.
export WINEPREFIX WINEDEBUG=-all WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml='
# Python does not start under Wine if its standard streams are files.
true | wine "$@" 2>&1 | cat
