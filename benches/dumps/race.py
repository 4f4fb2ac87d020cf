"""Times `keyrack build` on the files that `pack.py` wrote, against an older release.

Each time is that of the whole process, and the best of several rounds in which the two programs
take turns. The indexes of all the files with the same text must be equal, byte for byte.
"""

import argparse
import hashlib
import subprocess
import tempfile
import time
from pathlib import Path

# The name in the table, the file, and the text in it.
INPUTS = [
    ("Plain text", "plain.txt", "all"),
    ("BGZF", "bgzf.gz", "all"),
    ("32 gzip files", "gzip-files", "all"),
    ("Zip with 32 members", "members.zip", "all"),
    ("bzip2", "short.bz2", "short"),
    ("xz with blocks", "short.xz", "short"),
    ("zstd with frames", "frames.zst", "all"),
    ("Parquet with zstd, 64 row groups", "groups.parquet", "all"),
    ("One-member gzip", "one-member.gz", "all"),
]


def seconds(program: Path, dump: Path, index: Path, threads: int) -> float:
    command = [str(program), "build", str(dump), "-o", str(index), "--threads", str(threads)]
    start = time.perf_counter()
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("old", type=Path, help="the older keyrack")
    parser.add_argument("new", type=Path, help="the keyrack to measure")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", nargs="*", metavar="FILE", help="leave the other files out")
    args = parser.parse_args()

    print("| Input | Old, seconds | New, seconds | Share |\n|---|--:|--:|--:|")
    digests: dict[str, bytes] = {}
    with tempfile.TemporaryDirectory() as scratch:
        index = Path(scratch) / "index.kr"
        for name, file, text in INPUTS:
            if args.only and file not in args.only:
                continue
            rounds = [
                [
                    seconds(it, args.folder / file, index, args.threads)
                    for it in (args.old, args.new)
                ]
                for _ in range(args.rounds)
            ]
            digest = hashlib.sha256(index.read_bytes()).digest()
            if digests.setdefault(text, digest) != digest:
                raise SystemExit(f"{file} gave another index than the same text did before")
            old, new = (min(times) for times in zip(*rounds, strict=True))
            print(f"| {name} | {old:.2f} | {new:.2f} | {new / old:.2f} |", flush=True)


if __name__ == "__main__":
    main()
