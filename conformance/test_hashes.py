"""Checks hashes.tsv, the vectors of XXH3 and SipHash for readers that bring their own.

A line is a length, a seed, `xxh3(data, seed)` and `siphash13(data, seed, 0)`; all but the length
are hexadecimal. Byte `i` of the data is `(i * i + 7 * i + length) % 251`. The lengths stand on both
sides of each point where XXH3 changes its method. Run this file to print the vectors.
"""

from pathlib import Path

from xxhash import xxh3_64_intdigest as xxh3

from spec_reader import siphash13

EDGES = [32, 48, 64, 96, 128, 144, 160, 224, 240, 256, 1024, 1088, 2048, 5000]
LENGTHS = [*range(19), *(edge + step for edge in EDGES for step in (-1, 0, 1))]
SEEDS = [0, 7, 0xFEED_F00D_9BAD_C0DE]


def vectors() -> str:
    lines = []
    for length in LENGTHS:
        data = bytes((i * i + 7 * i + length) % 251 for i in range(length))
        for seed in SEEDS:
            first, second = xxh3(data, seed), siphash13(data, seed, 0)
            lines.append(f"{length}\t{seed:x}\t{first:016x}\t{second:016x}\n")
    return "".join(lines)


def test_the_vectors_are_right() -> None:
    assert Path(__file__).with_name("hashes.tsv").read_text() == vectors()


if __name__ == "__main__":
    print(vectors(), end="")
