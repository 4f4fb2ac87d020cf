#!/usr/bin/env python3
"""Checks that the Java and Go examples print the rows of `keyrack get`.

    readers_agree.py KEYRACK WORDS      every preset and kind of column, on WORDS and unknown keys
    readers_agree.py KEYRACK --large    a file above 4 GiB; needs 15 GB in $TMPDIR

WORDS has distinct words, one a line.
"""

import hashlib
import random
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TYPES = {"text": "bytes", "kind": "bytes", "n": "u64", "i": "i64", "f": "f32", "d": "f64"}
ALL_COLUMNS = " ".join(f"--value-column {name} --value-type {kind}" for name, kind in TYPES.items())
KINDS = [
    "--key-column word",
    "--key-column word --fingerprint-bits 5 --ordered --value-column n --value-type u64",
    "--key-column word --store-keys --value-column text",
    f"--key-column word --store-keys {ALL_COLUMNS}",
    f"--key-column word --store-keys --compress {ALL_COLUMNS}",
    "--key-column id --key-type u64 --fingerprint-bits 3",
    "--key-column id --key-type u64 --store-keys --compress --value-column kind",
    "--key-column kind --duplicates all --value-column text",
    f"--key-column kind --duplicates all --store-keys --compress {ALL_COLUMNS}",
]
FLOATS = ["0", "-0", "1", "0.1", "1e16", "1e15", "1e-4", "9e-5", "1234567.25", "NaN", "inf", "-inf"]


def compile_examples(keyrack: str, folder: Path) -> dict[str, list[str]]:
    """Returns the commands, each of which takes an index."""
    go, java = ROOT / "bindings/go", ROOT / "bindings/java"
    subprocess.run(["go", "build", "-o", folder / "get", "./examples/get"], cwd=go, check=True)
    sources = ["-sourcepath", "src/main/java", "examples/Get.java"]
    subprocess.run(["javac", "-d", str(folder), *sources], cwd=java, check=True)
    return {
        "keyrack": [keyrack, "get"],
        "Go": [str(folder / "get")],
        "Java": ["java", "-XX:+UseSerialGC", "-cp", str(folder), "Get"],
    }


def compare(commands: dict[str, list[str]], index: Path, keys: Path) -> str:
    """Returns the digest of the rows, which like the exit status must be the same for all."""
    results = {}
    for name, command in commands.items():
        with keys.open("rb") as stdin, tempfile.TemporaryFile() as rows:
            run = [*command, str(index)]
            done = subprocess.run(
                run, stdin=stdin, stdout=rows, stderr=subprocess.PIPE, check=False
            )
            status = done.returncode
            assert status in (0, 1), f"{name} failed: {done.stderr!r}"
            assert rows.tell() > 0, f"{name} printed nothing"
            rows.seek(0)
            results[name] = (status, hashlib.file_digest(rows, "sha256").hexdigest())
    assert len(set(results.values())) == 1, f"the readers differ: {results}"
    return results["keyrack"][1]


def any_float(chance: random.Random, code: str) -> str:
    """A special case, a power of two, or any bits. Most are cheaper to print: a few digits."""
    if chance.random() < 0.8:
        return str(chance.randrange(10**4) / 8)
    bits = struct.unpack(code, chance.randbytes(struct.calcsize(code)))[0]
    return str(chance.choice([chance.choice(FLOATS), 2.0 ** chance.randrange(-140, 120), bits]))


def write_inputs(words: Path, folder: Path) -> None:
    chance = random.Random(1)
    (folder / "kind").write_text("".join(f"kind {kind}\n" for kind in range(9)))
    with (
        words.open(encoding="utf-8") as lines,
        (folder / "table.csv").open("w", encoding="utf-8", newline="") as table,
        (folder / "word").open("w", encoding="utf-8", newline="") as word_keys,
        (folder / "id").open("w", newline="") as id_keys,
    ):
        print("word", "id", *TYPES, sep=",", file=table)
        word_keys.write("\ufeff tab\tand\\\n\n")
        for row, word in enumerate(line.rstrip("\n") for line in lines):
            number = row * 0x9E3779B97F4A7C15 % 2**64
            text = f"{word}\t\\\r\n{row}" * 40 if row % 100 == 0 else word[::-1]
            cells = [f'"{word}"', number, f'"{text}"', f"kind {row % 7}", number, number - 2**63]
            print(*cells, any_float(chance, "f"), any_float(chance, "d"), sep=",", file=table)
            word_keys.write(f"{word}\r\n{word}?\r\n")
            id_keys.write(f"{number}\n {number ^ 1:#x}\n")


def every_kind(keyrack: str, words: Path, folder: Path) -> None:
    commands, index = compile_examples(keyrack, folder), folder / "index.kr"
    write_inputs(words, folder)
    for options in (
        f"{kind} --preset {p}" for kind in KINDS for p in ("default", "compact", "fast")
    ):
        build = [keyrack, "build", str(folder / "table.csv"), "-q", "-o", str(index)]
        subprocess.run([*build, *options.split()], check=True)
        compare(commands, index, folder / options.split()[1])
        print("agreed:", options.replace(ALL_COLUMNS, "(all types)"), flush=True)


def large(keyrack: str, folder: Path) -> None:
    """Values of 16 MiB. The last keys' values, and a whole second column, lie beyond 4 GiB."""
    commands, index, count = compile_examples(keyrack, folder), folder / "index.kr", 260
    options = "--format tsv --key-column key --value-column big --value-column row"
    options += " --ordered --store-keys -q"
    build = [keyrack, "build", "-", "-o", str(index), *options.split()]
    rows = [b"key %d\t%%s\t%d\n" % (row, row) for row in range(count)]

    def whole(row: int) -> bytes:
        return rows[row] % (b"%08d" % row * (2**21 - row))

    with subprocess.Popen(build, stdin=subprocess.PIPE) as builder:
        assert builder.stdin
        builder.stdin.write(b"key\tbig\trow\n")
        builder.stdin.writelines(map(whole, range(count)))
    assert builder.returncode == 0
    assert index.stat().st_size > 2**32
    subprocess.run([keyrack, "verify", index], check=True)
    # Also the values that straddle each multiple of 1 GiB, where Java's pages meet.
    asked = [0, 63, 64, 127, 128, 191, 192, *range(255, count)]
    (folder / "keys").write_text("".join(f"key {row}\n" for row in asked))
    expected = hashlib.sha256(b"".join(b"%d\t" % row + whole(row) for row in asked))
    assert compare(commands, index, folder / "keys") == expected.hexdigest()
    print("agreed:", index.stat().st_size, "bytes")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[2] == "--large":
            large(sys.argv[1], Path(scratch))
        else:
            every_kind(sys.argv[1], Path(sys.argv[2]), Path(scratch))
