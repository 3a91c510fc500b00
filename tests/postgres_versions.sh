#!/usr/bin/env bash
# Runs the service tests on each of the given major versions of PostgreSQL, from conda-forge. Needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(mktemp -d /tmp/msbp-versions-XXXXXX)
as_owner=()
if ((EUID == 0)); then
  as_owner=(setpriv --reuid nobody --regid nogroup --clear-groups)
  chown nobody "$folder"
fi
server() { (cd / && "${as_owner[@]}" "$folder/$version/bin/$1" --pgdata "$folder/data-$version" "${@:2}"); }
trap 'server pg_ctl stop >/dev/null 2>&1 || true; rm -rf "$folder"' EXIT

for version in "$@"; do
  micromamba create --quiet --yes --prefix "$folder/$version" --channel conda-forge "postgresql=$version" tzdata
  server initdb --username msbp --encoding UTF8 --locale C --auth trust >/dev/null
  server pg_ctl start --log "$folder/log" --options "-k $folder -c listen_addresses= -c max_connections=200"
  DATABASE_URL="postgres://msbp@localhost:5432/postgres?host=$folder" cargo test --test service
  server pg_ctl stop
done
