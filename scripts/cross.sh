#!/bin/bash
# Tries the builder on other systems than this one, which must be x86-64 Debian 12.
#
#     scripts/cross.sh tests     the digests, and each NEON path against plain code, under qemu
#     scripts/cross.sh counts    the instructions that a build executes on Arm, with and without NEON
#     scripts/cross.sh types     `cargo check` for macOS and Windows
#
# It unpacks conda-forge's Rust under target/, for which it needs micromamba. RUST_PREFIX may name
# such a folder instead. Arm needs the packages qemu-user, gcc-aarch64-linux-gnu and
# libc6-dev-arm64-cross.
set -euo pipefail
cd "$(dirname "$0")/.."
arm=aarch64-unknown-linux-gnu others=(aarch64-apple-darwin x86_64-pc-windows-msvc)
version=1.94.0
prefix=${RUST_PREFIX:-$PWD/target/rust-$version}
qemu=(qemu-aarch64 -L /usr/aarch64-linux-gnu)

tests() {
    # The large profile is optimised, which qemu needs, and has its assertions.
    local test=(cargo test --quiet --locked --profile large --target $arm)
    "${test[@]}" --package keyrack-builder --lib -- place:: checksum:: siphash::
    "${test[@]}" --package keyrack-builder --test builds digests::
    "${test[@]}" --package keyrack-input --lib bytes::
}

# Prints the instructions a key of one build on each path. Fails if the files differ, or if NEON
# takes more than MOST of the portable path's instructions.
count() { # MOST PRESET KEYS [thorough]
    local most=$1 path counts=()
    shift
    for path in portable neon; do
        counts+=("$(KEYRACK_SIMD=$path "${qemu[@]}" -plugin "$CARGO_TARGET_DIR/count.so" \
            "$CARGO_TARGET_DIR/$arm/release/counted-build" "$@" 2>&1 >"$CARGO_TARGET_DIR/$path.kr")")
    done
    cmp "$CARGO_TARGET_DIR"/{portable,neon}.kr
    echo "${counts[*]}" | awk -v build="$*" -v keys="$2" -v most="$most" '{
        printf "%-28s %9.0f %9.0f %6.3f\n", build, $1 / keys, $2 / keys, $2 / $1
        if ($2 > most * $1) { print "that is above " most; exit 1 }
    }'
}

counts() {
    cargo build --quiet --locked --release --target $arm --manifest-path benches/arm/Cargo.toml
    cc -O2 -shared -fPIC -o "$CARGO_TARGET_DIR/count.so" benches/arm/count.c
    printf '%-28s %9s %9s %6s\n' "instructions a key" portable neon ratio
    count 0.80 fast 1000000
    count 0.65 default 1000000
    count 0.45 compact 1000000
    count 0.70 default 100000 thorough
}

types() {
    local target
    for target in "${others[@]}"; do
        # There is no C compiler for them. Naming a C library's folder skips the script that builds it.
        cargo clippy --quiet --locked --target "$target" --package keyrack --package keyrack-c \
            --config "target.$target.zstd.rustc-link-search=[]" \
            --config "target.$target.lzma.rustc-link-search=[]" -- -D warnings
    done
}

for part in "${@:-none}"; do
    [[ $part =~ ^(tests|counts|types)$ ]] || { echo "choose tests, counts or types" >&2; exit 2; }
done
if [ ! -x "$prefix/bin/cargo" ]; then
    packages=("rust=$version")
    for target in x86_64-unknown-linux-gnu $arm "${others[@]}"; do packages+=("rust-std-$target=$version"); done
    # Its dependencies are conda-forge's C compiler, for which the system's will do.
    micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge --no-deps "${packages[@]}"
fi
export PATH=$prefix/bin:$PATH CARGO_TARGET_DIR=$prefix/target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="${qemu[*]}"
for part; do "$part"; done
