#!/usr/bin/env bash
# Installs Nominatim under .tools/nominatim, and Debian's PostgreSQL, PostGIS and osm2pgsql if they
# are missing. It starts no service. Safe to run again.
set -euo pipefail

version=5.3.3
home="$(cd "$(dirname "$0")/.." && pwd)/.tools/nominatim"

as_root=(env)
((EUID == 0)) || as_root=(sudo env)

install_missing() {
    local package missing=()
    for package in "$@"; do
        [[ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    "${as_root[@]}" apt-get -qq -o DPkg::Lock::Timeout=300 update
    "${as_root[@]}" DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" >/dev/null
}

install_missing postgresql-common
postgres="postgresql-$(/usr/share/postgresql-common/supported-versions 2>/dev/null | tail -1)"
if [[ ! -x "/usr/lib/postgresql/${postgres#*-}/bin/postgres" ]]; then
    # Debian's package would otherwise make a database server of its own, and start it.
    no_cluster=/etc/postgresql-common/createcluster.d/no-main-cluster.conf
    trap '"${as_root[@]}" rm -f "$no_cluster"' EXIT
    "${as_root[@]}" mkdir -p "${no_cluster%/*}"
    "${as_root[@]}" tee "$no_cluster" <<<"create_main_cluster = false" >/dev/null
fi
install_missing "$postgres" "$postgres-postgis-3" "$postgres-postgis-3-scripts" osm2pgsql \
    python3-icu python3-venv

if [[ "$("$home/bin/nominatim" --version 2>/dev/null)" != *"version $version"* ]]; then
    # Debian's Python has PyICU ready made, which pip would spend minutes compiling.
    /usr/bin/python3 -m venv --clear --system-site-packages "$home"
    "$home/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: \
        "nominatim-db==$version" "nominatim-api==$version" falcon uvicorn
    ln -s "/usr/lib/postgresql/${postgres#*-}/bin" "$home/postgres"
fi
echo "Nominatim $version is in $home"
