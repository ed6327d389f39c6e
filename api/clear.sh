#!/usr/bin/env bash
# Clears the bundled example with curl, then checks the result. Start `auction-engine serve` first.
# Usage: clear.sh [URL]. If the server needs a key, put it in AUCTION_ENGINE_API_KEY.
set -euo pipefail

url=${1:-http://127.0.0.1:8000}
example=$(dirname "$0")/../offers/ontario
inputs=(-F "offers=@$example/offers.csv" -F "config=@$example/case.toml")
call() { curl --silent --show-error --fail-with-body -H "X-API-Key: ${AUCTION_ENGINE_API_KEY:-}" "$@"; }

echo "Zone prices, with the northern limit raised to 150 MW:"
call "$url/v1/clear?format=csv&table=prices" "${inputs[@]}" -F set=groups.North.max_mw=150

echo "A result, passed back to be verified:"
call "$url/v1/clear" "${inputs[@]}" | call "$url/v1/verify" -F result=@- "${inputs[@]}"
echo
