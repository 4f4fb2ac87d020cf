#!/usr/bin/env bash
# Runs every race, and writes the results, tables and plots into a directory.
set -euo pipefail

here="$(cd "$(dirname "$0")" && pwd)"
out="${1:-$here/target/results}"
mkdir -p "$out"

cargo build --release --manifest-path "$here/Cargo.toml" --target-dir "$here/target"
cargo build --release --manifest-path "$here/../../Cargo.toml" --target-dir "$here/../../target" -p keyrack
race="$here/target/release/keyrack-race"

"$race" cold "$here/../../target/release/keyrack" --json "$out/cold.json"
"$race" count "$here/../../target/release/keyrack" --json "$out/count.json"
for name in functions idle store spill threads open; do
    "$race" "$name" --json "$out/$name.json"
done
"$race" report "$out"/{functions,idle,store,spill,threads,open,cold,count}.json \
    --json "$out/all.json" --plots "$out" >"$out/report.md"
echo "The tables and verdicts are in $out/report.md"
