#!/usr/bin/env bash
# Checks the formatting, runs `go vet` and the tests. It needs Debian's golang-go and no network.
set -euo pipefail
cd "$(dirname "$0")"
export CGO_ENABLED=0
gofmt -d . ../../benches/readers | (! grep .)
go vet ./...
go test -count=1 -vet=off ./...
