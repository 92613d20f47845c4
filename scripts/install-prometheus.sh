#!/usr/bin/env bash
# Puts Debian's prometheus and promtool in .venv/bin, or in the folder given. Safe to run again.
# The package is only unpacked, since installing it would start a system service.
set -euo pipefail

bin="${1:-$(cd "$(dirname "$0")/.." && pwd)/.venv/bin}"

if [[ ! -x "$bin/prometheus" || ! -x "$bin/promtool" ]]; then
    scratch="$(mktemp -d)"
    trap 'rm -rf "$scratch"' EXIT
    (
        cd "$scratch"
        apt-get -qq download prometheus || {
            apt-get -qq -o DPkg::Lock::Timeout=300 update
            apt-get -qq download prometheus
        }
        dpkg-deb --extract prometheus_*.deb .
    )
    install "$scratch"/usr/bin/{prometheus,promtool} "$bin"
fi
echo "Prometheus is in $bin"
