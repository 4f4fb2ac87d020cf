#!/usr/bin/env bash
# Checks the Python package and the plain reader: builds the wheel, installs it in a fresh virtual
# environment outside the checkout, and runs rustfmt, clippy, ruff, mypy and pytest.
#
#     bindings/python/check.sh          the linters and the quick tests, with a small Spark build
#     bindings/python/check.sh slow     the tests marked `slow`, most of them on Spark
#
# Needs Python 3.11 or later and Java 17. KEYRACK may name a built command.
set -euo pipefail
cd "$(dirname "$0")"
root=$(cd ../.. && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
marked="not slow"
[ "${1:-}" != slow ] || marked=slow

python3 -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
# The same at every run, or else cargo would build PyO3 again.
PYO3_PYTHON=$(realpath "$scratch/venv/bin/python")
export PYO3_PYTHON

pip install --quiet maturin
pip install --quiet --no-compile --requirement requirements-dev.txt &
installing=$!
maturin build --quiet --locked --profile dev --interpreter "$PYO3_PYTHON" --out "$scratch"
# The tests compare with the command's bytes.
if [ -z "${KEYRACK:-}" ]; then
    cargo build --quiet --locked --manifest-path "$root/Cargo.toml" --package keyrack
    export KEYRACK="${CARGO_TARGET_DIR:-$root/target}/debug/keyrack"
fi
wait "$installing"
pip install --quiet "$(echo "$scratch"/keyrack-*-abi3-*.whl)[spark]"

lint() {
    local sources=(python tests "$root/conformance" "$root"/benches/{python,dumps} "$root/scripts")
    ruff check "$root"
    ruff format --check "${sources[@]}" "$root"/benches/{readers,records}
    mypy "${sources[@]}"
    (cd "$scratch" && python -m mypy.stubtest --concise --ignore-missing-stub keyrack._native)
    for manifest in Cargo.toml "$root/benches/python/rust_batch/Cargo.toml"; do
        cargo fmt --manifest-path "$manifest" --check
        cargo clippy --quiet --locked --manifest-path "$manifest" -- -D warnings
    done
}

{ [ "$marked" = slow ] || lint; } &
linting=$!
pytest --quiet -m "$marked" tests "$root/conformance"
wait "$linting"
