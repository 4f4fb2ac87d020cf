#!/usr/bin/env python3
"""race.py INDEX KEYS [WAY...]: times the Rust, Go and Java readers, and their own hash maps.

KEYS has a multiple of 1,000 distinct keys without white space, and INDEX is built from them. Each
contestant gets INDEX, KEYS to fill its hash map from, and the same keys shuffled as the queries.
For each way that it reads from standard input, it looks up all the queries and prints the
nanoseconds and the sum of the ids. Contestants take turns, so that all meet the same machine.
The first round of `map`, which is not counted, fills the map.
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
WAYS = ["loop", "strings", "batch", "map"]
WARM_UPS, ROUNDS = 2, 5


def build(folder: str) -> dict[str, list[str]]:
    """Compiles the contestants, and returns their commands."""
    target = HERE / "rust/target"
    cargo = ["cargo", "build", "--quiet", "--release", "--target-dir", str(target)]
    subprocess.run(cargo, cwd=HERE / "rust", check=True)
    subprocess.run(["go", "build", "-o", f"{folder}/lookups"], cwd=HERE / "go", check=True)
    sources = str(HERE / "../../bindings/java/src/main/java")
    javac = ["javac", "-d", folder, "-sourcepath", sources, "Lookups.java"]
    subprocess.run(javac, cwd=HERE, check=True)
    return {
        "Rust": [f"{target}/release/rust-lookups"],
        "Go": [f"{folder}/lookups"],
        # With so much room, no collection scatters the queries. The others have them in order too.
        "Java": ["java", "-Xms8g", "-Xmn5g", "-XX:+UseSerialGC", "-cp", folder, "Lookups"],
    }


def time(contestant: "subprocess.Popen[str]", way: str, count: int) -> float:
    assert contestant.stdin
    assert contestant.stdout
    print(way, file=contestant.stdin, flush=True)
    nanoseconds, total = map(int, contestant.stdout.readline().split())
    assert total == count * (count - 1) // 2, "the ids are wrong"
    return nanoseconds / count


def main(index: str, keys: str, ways: list[str]) -> None:
    with Path(keys).open("rb") as lines:
        count = sum(1 for _ in lines)
    with tempfile.TemporaryDirectory() as folder:
        queries, pipe = f"{folder}/queries", subprocess.PIPE
        subprocess.run(["shuf", "-o", queries, keys], check=True)
        contestants = {
            name: subprocess.Popen([*run, index, keys, queries], stdin=pipe, stdout=pipe, text=True)
            for name, run in build(folder).items()
        }
        times: dict[tuple[str, str], list[float]] = {}
        for way in ways:
            for _ in range(WARM_UPS + ROUNDS):
                for name, contestant in contestants.items():
                    times.setdefault((name, way), []).append(time(contestant, way, count))
        for contestant in contestants.values():
            contestant.communicate()
    print("ns a key", *ways, sep="\t")
    for name in contestants:
        medians = [statistics.median(times[name, way][WARM_UPS:]) for way in ways]
        print(name, *(f"{median:.1f}" for median in medians), sep="\t")


if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(WAYS):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], sys.argv[3:] or WAYS)
