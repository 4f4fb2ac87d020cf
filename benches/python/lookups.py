"""Times lookups from Python against the Rust reader and a dict, in interleaved rounds."""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy
import pyarrow

import keyrack

RUST = Path(__file__).parent / "rust_batch"
# Lookups one at a time are timed on so many of the keys.
SINGLES = 250_000


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    result = work()  # noqa: F841  # Freed after the clock has stopped.
    return time.perf_counter() - start


def one_at_a_time(get: Callable[[str], object], keys: list[str]) -> None:
    for key in keys:
        get(key)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=float, default=1e7)
    parser.add_argument("--rounds", type=int, default=11)
    arguments = parser.parse_args()
    count = int(arguments.keys)
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=RUST, check=True)

    keys = [f"user/{i * 0x9E3779B97F4A7C15 % 2**48:x}" for i in range(count)]
    table = dict(zip(keys, range(count), strict=True))
    # Queries come in another order, and are other objects than the dict's, as if they were read in.
    array = pyarrow.array(keys).take(numpy.random.default_rng(0).permutation(count))
    queries: list[str] = array.to_pylist()
    few, own = queries[:SINGLES], keys[:SINGLES]

    with tempfile.TemporaryDirectory() as folder:
        path, text = Path(folder, "index.kr"), Path(folder, "keys.txt")
        text.write_text("\n".join(queries))
        keyrack.build(array, path)
        index = keyrack.Index(path)
        id_sum = count * (count - 1) // 2
        assert index.get_many(array).sum() == id_sum
        command = [RUST / "target" / "release" / "rust-batch", path, text]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as rust:

            def rust_batch() -> float:
                assert rust.stdin
                assert rust.stdout
                rust.stdin.write(b"\n")
                seconds, total = rust.stdout.readline().split()
                assert int(total) == id_sum
                return float(seconds) / count

            def singles(get: Callable[[str], object], keys: list[str]) -> float:
                return timed(partial(one_at_a_time, get, keys)) / len(keys)

            rust_batch()
            races: dict[str, Callable[[], float]] = {
                "Rust get_many": rust_batch,
                "get_many, Arrow array": lambda: timed(lambda: index.get_many(array)) / count,
                "get_many, list": lambda: timed(lambda: index.get_many(few)) / len(few),
                "list(map(dict.get))": lambda: timed(lambda: list(map(table.get, few))) / len(few),
                "Index.get": partial(singles, index.get, few),
                "dict.get": partial(singles, table.get, few),
                "dict.get, its own keys in order": partial(singles, table.get, own),
            }
            rounds = [[race() for race in races.values()] for _ in range(arguments.rounds)]

    print(f"{count} keys; ns a key: median (least to most) of {len(rounds)} rounds")
    for name, seconds in zip(races, zip(*rounds, strict=True), strict=True):
        ns = sorted(1e9 * it for it in seconds)
        print(f"{name:32} {statistics.median(ns):7.1f} ({ns[0]:.1f} to {ns[-1]:.1f})")
    ratio = statistics.median(arrow / rust for rust, arrow, *_ in rounds)
    print(f"Arrow array against Rust, in the median round: {ratio:.2f} times")


if __name__ == "__main__":
    main()
