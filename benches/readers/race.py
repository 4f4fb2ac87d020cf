#!/usr/bin/env python3
"""race.py INDEX KEYS [WAY...]: times the Rust, Go and Java readers, and their own hash maps.

KEYS has a multiple of 1,000 distinct keys without white space, and INDEX is built from them. Each
contestant gets INDEX, KEYS to fill its hash map from, and the same keys shuffled as the queries.
For each way that it reads from standard input, it looks up all the queries and prints the
nanoseconds and the sum of the ids. Contestants take turns, so that all meet the same machine.
The best round counts. That leaves out the first of `map`, which fills the map.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROUNDS = {"loop": 15, "strings": 5, "batch": 5, "map": 3}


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
            for _ in range(ROUNDS[way]):
                for name, contestant in contestants.items():
                    times.setdefault((name, way), []).append(time(contestant, way, count))
        for contestant in contestants.values():
            contestant.communicate()
    print("ns a key", *ways, sep="\t")
    for name in contestants:
        print(name, *(f"{min(times[name, way]):.1f}" for way in ways), sep="\t")


if __name__ == "__main__":
    if len(sys.argv) < 3 or not set(sys.argv[3:]) <= set(ROUNDS):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], sys.argv[3:] or list(ROUNDS))
