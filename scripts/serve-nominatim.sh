#!/usr/bin/env bash
# Serves the addresses of an OpenStreetMap extract on loopback, until it is stopped.
# The first run imports the extract into FOLDER. Needs scripts/install-nominatim.sh.
set -euo pipefail

if (($# < 2)); then
    echo "usage: $0 EXTRACT.osm.pbf FOLDER [PORT]" >&2
    exit 2
fi
extract="$(realpath --canonicalize-existing "$1")"
folder="$(realpath "$2")"
port="${3:-8088}"
home="$(cd "$(dirname "$0")/.." && pwd)/.tools/nominatim"
programs="$(realpath --canonicalize-existing "$home/postgres")"
database="$folder/database"

# PostgreSQL refuses to run as root.
as_owner=(setpriv)
((EUID)) || as_owner+=(--reuid postgres --regid postgres --clear-groups)

is_up() {
    "$programs/pg_isready" --quiet --host "$database" --username nominatim --dbname postgres
}

mkdir -p "$folder"
cd "$folder"
if [[ -e "$database/postmaster.pid" ]] && is_up; then
    echo "$folder is being served already" >&2
    exit 1
fi
if [[ ! -e imported ]]; then
    # What an import left when it was stopped cannot be carried on.
    [[ ! -e importing ]] || rm -rf "$database"
    mkdir --mode 700 "$database"
    touch importing
    ((EUID)) || chown postgres "$database"
    "${as_owner[@]}" "$programs/initdb" --no-sync --auth trust --username nominatim \
        --encoding UTF8 --locale C.UTF-8 "$database" >/dev/null
fi

# It has no TCP port, and its socket is in a folder that only its owner can enter.
"${as_owner[@]}" --pdeathsig INT "$programs/postgres" -D "$database" -k "$database" -h '' \
    -c fsync=off -c full_page_writes=off -c jit=off -c log_min_messages=fatal &
trap 'kill -INT $(jobs -p) 2>/dev/null; wait' EXIT
until is_up; do
    kill -0 $! || exit 1
    sleep 0.1
done

export PGHOST="$database" PGUSER=nominatim NOMINATIM_DATABASE_WEBUSER=nominatim
if [[ ! -e imported ]]; then
    "$home/bin/nominatim" import --osm-file "$extract" --offline --no-updates --no-partitions
    sync --file-system "$database"
    mv importing imported
fi
setpriv --pdeathsig TERM "$home/bin/uvicorn" --factory nominatim_api.server.falcon.server:run_wsgi \
    --host 127.0.0.1 --port "$port" --no-access-log &
trap 'kill $! 2>/dev/null; kill -INT $(jobs -p) 2>/dev/null; wait' EXIT
wait $!
