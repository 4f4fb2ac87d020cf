#!/bin/bash
# Runs a fuzz target. Needs nightly Rust and `cargo install cargo-fuzz`.
#
#     fuzz/run.sh index|input|fetch [SECONDS]      the default is 600
#
# A crash, a run of over 10 seconds or an allocation of over 256 MB ends it with an error, and
# leaves the input in fuzz/artifacts/.
set -euo pipefail
cd "$(dirname "$0")"
case ${1:-} in
    index) seeds=../reader/tests/golden longest=16384 ;;
    input) seeds=seeds/input longest=2048 ;;
    fetch)
        seeds=corpus/fetch longest=8192
        mkdir -p $seeds && cp ../reader/tests/golden/*-offsets.kr ../reader/tests/golden/bytes-default-rows.kr $seeds
        ;;
    *) echo "usage: fuzz/run.sh index|input|fetch [SECONDS]" >&2; exit 2 ;;
esac
mkdir -p "corpus/$1"
exec cargo +nightly fuzz run --fuzz-dir . "fuzz_$1" "corpus/$1" "$seeds" -- \
    -max_total_time="${2:-600}" -max_len=$longest -timeout=10 -malloc_limit_mb=256 -print_final_stats=1
