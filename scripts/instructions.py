#!/usr/bin/env python3
"""Fails if a lookup takes more instructions than benches/instructions/counts.tsv allows.

    scripts/instructions.py KEYRACK             checks; KEYRACK is a built command
    scripts/instructions.py KEYRACK --update    writes today's counts into the file

Lookups are quick only while the compiler inlines their routes, and no test of their answers notices
when it stops. callgrind's counts do, and they do not vary between runs as times do. The file's
counts are for x86-64 with AVX2 and the Rust release that it names. Another release may move them.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

CRATE = Path(__file__).resolve().parent.parent / "benches" / "instructions"
COUNTS = CRATE / "counts.tsv"
KEYS = 100_000
WAYS = ("loop", "alone", "batch")
# Allows for a build that bumps a few more keys. A call in a route costs about twice as much.
SLACK = 3.0

# At least one index for each route in reader/src/opened/routes.rs.
INDEXES = {
    "bare": [],
    "fast-bare": ["--preset", "fast"],
    "compact-bare": ["--preset", "compact"],
    "fingerprints-8": ["--fingerprint-bits", "8"],
    "fingerprints-16": ["--fingerprint-bits", "16"],
    "fast-fingerprints": ["--preset", "fast", "--fingerprint-bits", "11"],
    "ordered": ["--ordered"],
    "stored-keys": ["--store-keys"],
}

Counts = dict[str, list[float]]


def measure(keyrack: Path, folder: Path) -> Counts:
    """The instructions of one lookup, in each index and each way."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", CRATE / "target")).resolve()
    cargo = ["cargo", "build", "--quiet", "--locked", "--release", "--target-dir", str(target)]
    subprocess.run(cargo, cwd=CRATE, check=True)
    keys = folder / "keys.txt"
    keys.write_text("".join(f"{10**11 + 7919 * row}\n" for row in range(KEYS)))
    files = {}
    for key_type in ("u64", "bytes"):
        for name, options in INDEXES.items():
            file = files[f"{key_type} {name}"] = folder / f"{key_type}-{name}.kr"
            build = ["build", str(keys), "-q", "-o", str(file), "--key-type", key_type]
            subprocess.run([str(keyrack), *build, *options], check=True)
    dumps = folder / "callgrind.out"
    callgrind = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={dumps}"]
    each_call = ["--zero-before=counted", "--dump-after=counted", "--combine-dumps=yes"]
    program = [target / "release" / "counted-lookups", keys, *files.values()]
    subprocess.run([*callgrind, *each_call, *map(str, program)], check=True)
    # The last dump is of the program's exit.
    *totals, _ = re.findall(r"^summary: (\d+)$", dumps.read_text(), re.MULTILINE)
    if len(totals) != len(files) * len(WAYS):
        sys.exit(f"callgrind counted {len(totals)} calls, and not {len(files) * len(WAYS)}")
    each = (int(total) / KEYS for total in totals)
    return {name: [next(each) for _ in WAYS] for name in files}


def read() -> Counts:
    rows = [line.split("\t") for line in COUNTS.read_text().splitlines()[1:]]
    return {name: [float(count) for count in counts] for name, *counts in rows}


def write(counts: Counts) -> None:
    rust = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    rows = [[name, *(f"{count:.1f}" for count in row)] for name, row in counts.items()]
    COUNTS.write_text("".join("\t".join(row) + "\n" for row in [[f"Rust {rust}", *WAYS], *rows]))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("keyrack", type=Path)
    parser.add_argument("--update", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        counts = measure(arguments.keyrack.resolve(), Path(folder))
    if arguments.update:
        write(counts)
    recorded = read()
    faults = [
        f"{name}, {way}: {count:.1f} instructions a lookup, up from {before:.1f}"
        for name, row in counts.items()
        for way, count, before in zip(WAYS, row, recorded[name], strict=True)
        if count > before + SLACK
    ]
    if faults:
        sys.exit("\n".join([*faults, "If that is meant, run this script with --update."]))
    print(f"all {len(counts) * len(WAYS)} counts of instructions hold")


if __name__ == "__main__":
    main()
