#!/usr/bin/env bash
# Checks the Python package and the plain reader: builds the wheel, installs it in a fresh virtual
# environment outside the checkout, and runs rustfmt, clippy, ruff, mypy and pytest with real Spark.
# Needs Python 3.11 or later and Java 17. Arguments go to pytest. KEYRACK may name a built command.
set -euo pipefail
cd "$(dirname "$0")"
root=$(cd ../.. && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
# The same at every run, or else cargo would build PyO3 again.
PYO3_PYTHON=$(realpath "$scratch/venv/bin/python")
export PYO3_PYTHON

pip install --quiet maturin
pip install --quiet --no-compile --requirement requirements-dev.txt &
installing=$!
for manifest in Cargo.toml "$root/benches/python/rust_batch/Cargo.toml"; do
    cargo fmt --manifest-path "$manifest" --check
    cargo clippy --quiet --locked --manifest-path "$manifest" -- -D warnings
done
maturin build --quiet --locked --profile dev --interpreter "$PYO3_PYTHON" --out "$scratch"
# The tests compare with the command's bytes.
if [ -z "${KEYRACK:-}" ]; then
    cargo build --quiet --locked --manifest-path "$root/Cargo.toml" --package keyrack
    export KEYRACK="${CARGO_TARGET_DIR:-$root/target}/debug/keyrack"
fi
wait "$installing"
pip install --quiet "$(echo "$scratch"/keyrack-*-abi3-*.whl)[spark]"

sources=(python tests "$root/conformance" "$root/benches/python")
ruff check "${sources[@]}"
ruff format --check "${sources[@]}"
(
    mypy "${sources[@]}"
    cd "$scratch"
    python -m mypy.stubtest --concise --ignore-missing-stub keyrack._native
) &
typing=$!
pytest --quiet tests "$root/conformance" "$@"
wait "$typing"
