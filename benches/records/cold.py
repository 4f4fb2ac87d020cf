"""Times `keyrack get` on an index that is not in the page cache, against an older release.

It needs Linux. Each figure is that of the whole process, and the median of rounds in which the two
programs take turns. The last row has the index in memory.
"""

import argparse
import os
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path


def drop_from_cache(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def get(program: Path, index: Path, keys: Path) -> tuple[float, float]:
    """The milliseconds that the lookups take, and the bytes that they read from the disk."""
    with keys.open("rb") as lines:
        start = time.perf_counter()
        child = subprocess.Popen([program, "get", index], stdin=lines, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{program} did not find every key")
    return (time.perf_counter() - start) * 1e3, usage.ru_inblock * 512


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path)
    parser.add_argument("keys", type=Path, help="the index's keys, one a line")
    parser.add_argument("old", type=Path, help="the older keyrack")
    parser.add_argument("new", type=Path, help="the keyrack to measure")
    parser.add_argument("--rounds", type=int, default=11)
    args = parser.parse_args()

    keys = args.keys.read_bytes().splitlines(keepends=True)
    print("| Lookups | Old, ms | New, ms | Old, KiB each | New, KiB each |\n|---|--:|--:|--:|--:|")
    for count, is_cold in (1, True), (400, True), (100_000, True), (1_000_000, False):
        with tempfile.NamedTemporaryFile() as sample:
            sample.writelines(random.Random(count).sample(keys, count))
            sample.flush()
            old: list[tuple[float, float]] = []
            new: list[tuple[float, float]] = []
            for program, results in [(args.old, old), (args.new, new)] * args.rounds:
                if is_cold:
                    drop_from_cache(args.index)
                results.append(get(program, args.index, Path(sample.name)))
        times = [f"{statistics.median(ms for ms, _ in it):,.1f}" for it in (old, new)]
        reads = [f"{statistics.median(n for _, n in it) / 1024 / count:,.0f}" for it in (old, new)]
        where = "cold" if is_cold else "in memory"
        print(f"| {count:,}, {where} | {' | '.join(times + reads)} |", flush=True)


if __name__ == "__main__":
    main()
