# Linted with actionlint, but not yet run on GitHub.
name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: checks-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-24.04
    # The script installs Debian 12's packages.
    container: rust:1.95-bookworm
    timeout-minutes: 30
    env:
      GOFLAGS: -buildvcs=false # Git does not trust the checkout's owner inside a container.
    steps:
      - uses: actions/checkout@v7
      - run: rustup component add clippy rustfmt
      - run: .ci/run
