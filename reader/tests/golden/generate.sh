#!/bin/sh
# Writes the golden files that are missing, and then the test vectors in format-spec.md.
set -eu
cd "$(dirname "$0")/../../.."
offsets=reader/tests/golden/bytes-default-offsets.kr
[ -e $offsets ] || cargo run --quiet --package keyrack -- build reader/tests/golden/dumps -o $offsets \
    --offsets --key-column id --comment '#' --trim --ascii-lowercase
cargo run --quiet --package keyrack-builder --example golden -- reader/tests/golden
KEYRACK_WRITE_VECTORS=1 cargo test --quiet --package keyrack-reader --test spec
