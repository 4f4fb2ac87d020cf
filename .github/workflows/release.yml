# For a tag such as v1.1.0: builds the command, the wheels and the jar, and attaches them to a draft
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
          # An old Ubuntu, since a binary needs a C library as new as its builder's.
          - { os: ubuntu-22.04, name: linux-x86_64 }
          - { os: ubuntu-22.04-arm, name: linux-aarch64 }
          - { os: macos-14, name: macos-aarch64 }
          - { os: windows-2022, name: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - name: Build the command, and try it
        run: |
          cargo build --release --locked --package keyrack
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
      - name: Try it
        run: |
          python -m pip install --no-index --find-links wheels keyrack
          python -c "import keyrack; assert 'hello' in keyrack.Index('words.kr')"
          cp wheels/*.whl dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist

  draft:
    needs: native
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: "17"
      - run: mvn --batch-mode --file bindings/java package
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --draft --notes-file CHANGELOG.md dist/* bindings/java/target/*.jar
