#!/bin/sh
# Builds the C library, and installs it with its header and a pkg-config file. For Linux.
#
#     bindings/c/install.sh [PREFIX]      the default is /usr/local
#
# DESTDIR stages the files under another root. PROFILE is a cargo profile; the default is release.
# BUILT is a folder in which cargo has already built the libraries, such as target/release.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
prefix=$(realpath --canonicalize-missing --no-symlinks "${1:-/usr/local}")
profile=${PROFILE:-release}
manifest=--manifest-path=$here/Cargo.toml

built=${BUILT:-}
if [ -z "$built" ]; then
    cargo build --locked "$manifest" --profile "$profile"
    target=$(cargo metadata "$manifest" --format-version 1 --no-deps |
        sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
    [ "$profile" = dev ] && built=$target/debug || built=$target/$profile
fi
version=$(cargo pkgid "$manifest" | sed 's/.*[#@]//')

root=${DESTDIR:-}$prefix
install -d "$root/include" "$root/lib/pkgconfig"
install -m 644 "$here/include/keyrack.h" "$root/include/"
install -m 644 "$built/libkeyrack_c.a" "$root/lib/libkeyrack.a"
install -m 755 "$built/libkeyrack_c.so" "$root/lib/libkeyrack.so.$version"
ln -sf "libkeyrack.so.$version" "$root/lib/libkeyrack.so.${version%%.*}"
ln -sf "libkeyrack.so.${version%%.*}" "$root/lib/libkeyrack.so"
cat > "$root/lib/pkgconfig/keyrack.pc" <<PC
prefix=$(printf %s "$prefix" | sed 's/ /\\ /g')
includedir=\${prefix}/include
libdir=\${prefix}/lib

Name: keyrack
Description: Minimal perfect hash indexes
Version: $version
Cflags: -I\${includedir}
Libs: -L\${libdir} -lkeyrack
Libs.private: -lpthread -ldl -lm -lrt -lutil
PC
echo "installed keyrack $version in $root"
