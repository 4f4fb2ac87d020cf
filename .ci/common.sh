# What .ci/run and .ci/slow share. Each sources it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export CARGO_INCREMENTAL=0 CARGO_TERM_COLOR=never CARGO_PROFILE_DEV_DEBUG=false
# One folder for all packages, so that common dependencies are compiled once.
export CARGO_TARGET_DIR=$PWD/target

step() {
    local start=$SECONDS
    echo "== $* (at $start s)"
    "$@"
    echo "   took $((SECONDS - start)) s"
}

install_packages() { # PACKAGE...
    local missing=() package
    for package; do
        dpkg -s "$package" >/dev/null 2>&1 || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    local root=()
    [ "$(id -u)" = 0 ] || root=(sudo)
    "${root[@]}" apt-get update -qq
    "${root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Runs functions at once, so that one computes while another downloads, links or waits for Spark.
# Prints what each said, in order, and fails if any did.
together() { # FUNCTION...
    local logs lane failed=()
    local -A process
    logs=$(mktemp -d)
    for lane; do
        "$lane" >"$logs/$lane" 2>&1 &
        process[$lane]=$!
    done
    for lane; do
        wait "${process[$lane]}" || failed+=("$lane")
        cat "$logs/$lane"
    done
    rm -r "$logs"
    [ ${#failed[@]} = 0 ] || { echo "== failed: ${failed[*]}"; return 1; }
}
