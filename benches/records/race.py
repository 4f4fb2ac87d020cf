"""Measures `--offsets` on the files that `pack.py` wrote: its size, its build, and a fetch.

The contestants take turns, and each time is the best round's. The indexes go beside the dumps.
"""

import argparse
import json
import os
import random
import sqlite3
import subprocess
import time
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import keyrack

DUMPS = {"Plain": "dump.jsonl", "BGZF": "dump.jsonl.bgz", "One-member gzip": "dump.jsonl.gz"}
MIB = 1 << 20
# A call, and the arguments that it is timed on.
Contestant = tuple[Callable[[Any], object], Sequence[Any]]


def race(contestants: dict[str, Contestant], rounds: int) -> dict[str, float]:
    """The seconds that each contestant takes for one argument."""
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(rounds):
        for name, (call, arguments) in contestants.items():
            start = time.perf_counter()
            for argument in arguments:
                call(argument)
            best[name] = min(best[name], (time.perf_counter() - start) / len(arguments))
    return best


def builds(program: Path, folder: Path, rounds: int) -> None:
    print("| Dump | Bytes a key | Windows, of the text | Build, s | With offsets, s | Ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    text_bytes = (folder / DUMPS["Plain"]).stat().st_size
    for name, file in DUMPS.items():
        index = folder / f"{file}.kr"
        build: list[str | Path] = [program, "build", folder / file, "--key-column=path", "-q", "-o"]
        run = partial(subprocess.run, check=True)
        bare, full = [*build, folder / "bare.kr"], [*build, index, "--offsets"]
        without, with_them = race({"bare": (run, [bare]), "full": (run, [full])}, rounds).values()
        info = json.loads(subprocess.check_output([program, "info", index, "--json"]))
        windows = sum(it["bytes"] for it in info["sections"] if it["name"] == "windows")
        print(
            f"| {name} | {info['file_bytes'] / info['keys']:.2f} | {windows / text_bytes:.2%} "
            f"| {without:.2f} | {with_them:.2f} | {with_them / without:.2f} |"
        )


def with_sqlite(dump: Path, database: Path) -> tuple[Callable[[str], list[bytes]], list[str]]:
    """A fetch through a table of the same offsets, and all the keys."""
    rows, offset = [], 0
    with dump.open("rb") as lines:
        for line in lines:
            rows.append((json.loads(line)["path"], offset, len(line) - 1))
            offset += len(line)
    database.unlink(missing_ok=True)
    with sqlite3.connect(database) as writer:
        writer.execute("CREATE TABLE places (key TEXT PRIMARY KEY, offset, length) WITHOUT ROWID")
        writer.executemany("INSERT INTO places VALUES (?, ?, ?)", sorted(rows))
    # Mapped, and with no locks, is SQLite's quickest way to read.
    cursor = sqlite3.connect(f"file:{database}?immutable=1", uri=True).cursor()
    cursor.execute("PRAGMA mmap_size = 1000000000")
    file = os.open(dump, os.O_RDONLY)

    def fetch(key: str) -> list[bytes]:
        places = cursor.execute("SELECT length, offset FROM places WHERE key = ?", (key,))
        return [os.pread(file, length, offset) for length, offset in places]

    return fetch, [key for key, *_ in rows]


def first_blocks(bgzf: Path, count: int) -> list[bytes]:
    blocks = []
    with bgzf.open("rb") as file:
        for _ in range(count):
            header = file.read(18)
            blocks.append(header + file.read(int.from_bytes(header[16:], "little") + 1 - 18))
    return blocks


def fetches(folder: Path, rounds: int) -> None:
    plain, bgzf, gzip = (keyrack.Index(folder / f"{file}.kr") for file in DUMPS.values())
    sqlite, keys = with_sqlite(folder / DUMPS["Plain"], folder / "places.db")
    keys = random.Random(1).sample(keys, 20_000)
    expected = [sqlite(key) for key in keys]
    if any(index.fetch_many(keys) != expected for index in (plain, bgzf, gzip)):
        raise SystemExit("the records differ from SQLite's")
    with (folder / DUMPS["Plain"]).open("rb") as text:
        mebibytes = [zlib.compress(text.read(MIB)) for _ in range(20)]
    blocks = first_blocks(folder / DUMPS["BGZF"], 500)
    contestants: dict[str, Contestant] = {
        "`fetch`, plain": (plain.fetch, keys),
        "SQLite and `pread`": (sqlite, keys),
        "`fetch`, BGZF": (bgzf.fetch, keys[:2000]),
        "`zlib.decompress` of one block": (lambda it: zlib.decompress(it, 31, 65536), blocks),
        "`fetch`, one-member gzip": (gzip.fetch, keys[:300]),
        "`zlib.decompress` of one MiB": (lambda it: zlib.decompress(it, 15, MIB), mebibytes),
    }
    print("\n| From Python | µs |\n|---|--:|")
    for name, seconds in race(contestants, rounds).items():
        print(f"| {name} | {seconds * 1e6:,.1f} |")
    table_bytes = (folder / "places.db").stat().st_size
    print(f"\nSQLite's table takes {table_bytes / len(plain):.0f} bytes a key.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("program", type=Path, help="the keyrack to measure")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    builds(args.program, args.folder, args.rounds)
    fetches(args.folder, args.rounds)


if __name__ == "__main__":
    main()
