#!/usr/bin/env bash
# Runs schemathesis against openapi.yaml on a throwaway service: no 5xx, and every answer as documented.
# Then has promtool check the metrics that all those requests left.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
folder=$(mktemp -d /tmp/msbp-contract-XXXXXX)
env -i PATH="$PATH" "${MSBP_BIN:-$project/target/debug/msbp}" serve --demo --listen 127.0.0.1:0 --data-dir "$folder" >"$folder/log" 2>&1 &
service=$!
trap 'kill "$service"; wait "$service"; rm -rf "$folder"' EXIT
until grep -q 'Open http' "$folder/log"; do
  kill -0 "$service" || { cat "$folder/log"; exit 1; }
  sleep 0.2
done
url=$(grep -o -m1 'http://127.0.0.1:[0-9]*' "$folder/log")

cd "$folder"
# Random settings can make a fit last for minutes, which no request should wait for.
printf '[parameters]\n"query.wait" = 1\n' >schemathesis.toml
checks=not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance
# Deletions go last, so that the rest find the example's set and model.
for methods in --exclude-method --include-method; do
  NO_PROXY=127.0.0.1 schemathesis run "$project/openapi.yaml" --url "$url" --checks "$checks" "$methods" DELETE \
    --phases examples,coverage,fuzzing --max-examples 60 --seed 1 --suppress-health-check all --request-timeout 120
done
curl --silent --fail --noproxy 127.0.0.1 "$url/metrics" | promtool check metrics
