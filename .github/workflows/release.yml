# For a tag such as v1.2.0: builds the command, the wheels and the jar, and attaches them to a draft
# release. It publishes nothing. Linted with actionlint, but not yet run on GitHub.
name: release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, name: linux-x86_64 }
          - { os: ubuntu-24.04-arm, name: linux-aarch64 }
          - { os: macos-26, name: macos-aarch64 }
          - { os: windows-2025, name: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      # A binary needs a C library as new as its builder's, so on Linux it is built where the wheel is.
      - name: Build the command for glibc 2.28
        if: runner.os == 'Linux'
        run: |
          docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/source" --workdir /source \
            --volume "$(rustc --print sysroot):/rust:ro" --env RUSTC=/rust/bin/rustc --env CARGO_HOME=/tmp/cargo \
            "quay.io/pypa/manylinux_2_28_$(uname -m)" /rust/bin/cargo build --release --locked --package keyrack
      - name: Build the command
        if: runner.os != 'Linux'
        run: cargo build --release --locked --package keyrack
      - name: Try the command
        run: |
          test "$(target/release/keyrack --version)" = "keyrack ${GITHUB_REF_NAME#v}"
          target/release/keyrack build datasets/words.txt -o words.kr --store-keys
          target/release/keyrack verify words.kr --keys datasets/words.txt
      - name: Pack it
        env:
          FOLDER: keyrack-${{ github.ref_name }}-${{ matrix.name }}
          PROGRAM: keyrack${{ runner.os == 'Windows' && '.exe' || '' }}
        run: |
          mkdir dist "$FOLDER"
          cp "target/release/$PROGRAM" README.md LICENSE-* docs/keyrack.1 "$FOLDER"
          tar czf "dist/$FOLDER.tar.gz" "$FOLDER"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --manifest-path bindings/python/Cargo.toml --out wheels
          manylinux: "2_28"
          rust-toolchain: "1.95"
      - name: Try the wheel
        run: |
          python -m pip install --no-index --find-links wheels keyrack
          python -c "import keyrack; assert 'hello' in keyrack.Index('words.kr')"
          cp wheels/*.whl dist
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: dist

  draft:
    needs: native
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-java@v6
        with:
          distribution: temurin
          java-version: "17"
      - run: mvn --batch-mode --file bindings/java package
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --notes-file CHANGELOG.md dist/* bindings/java/target/*.jar
