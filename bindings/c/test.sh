#!/bin/bash
# Installs the library in a temporary folder, and runs the C tests against it through pkg-config,
# under the address and undefined-behaviour sanitizers. Needs cc, c++, readelf and pkg-config.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

PROFILE=${PROFILE:-dev} "$here/install.sh" prefix
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig
read -ra shared < <(pkg-config --cflags --libs keyrack)
# The manual's own flags for a static link.
flags=$(sed -n 's/^cc example.c \(.*libkeyrack\.a.*\)$/\1/p' "$here/../../docs/c.md")
read -ra static < <(eval echo "$flags")
strict=(-Wall -Wextra -Wpedantic -Werror -g "-fsanitize=address,undefined" -fno-sanitize-recover=all)

cc -std=c99 "${strict[@]}" -pthread "$here/tests/api.c" -Wl,--no-as-needed "${static[@]}" -o static
if readelf --dynamic static | grep libkeyrack; then
    echo "the static program needs the shared library" >&2
    exit 1
fi
./static "$here/../../reader/tests/golden"

export LD_LIBRARY_PATH=$work/prefix/lib
cc -std=c99 "${strict[@]}" -pthread "$here/tests/api.c" "${shared[@]}" -o shared
./shared "$here/../../reader/tests/golden"

# The programs in the manual, as C and as C++. The last comment of each is what it prints.
awk '/^```$/ { inside = 0 } inside { print > ("example" n ".c") } /^```c$/ { inside = ++n }' \
    "$here/../../docs/c.md"
for example in example*.c; do
    for compiler in "cc -std=c99" "c++ -x c++"; do
        $compiler "${strict[@]}" "$example" "${shared[@]}" -o example
        diff <(./example) <(sed -n 's|^// Prints: ||p' "$example")
    done
done
echo "the C tests passed"
