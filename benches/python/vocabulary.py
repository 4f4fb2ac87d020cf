"""Times a vocabulary's two bulk calls, in interleaved rounds.

`to_arrow` runs against Polars' `gather`, and `get_many` on lists of tokens against the same tokens
in a flat column. Words have 3 to 13 letters, and are drawn evenly.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy
import pandas
import polars
import pyarrow

import keyrack

Work: TypeAlias = Callable[[], object]


def timed(work: Work) -> float:
    start = time.perf_counter()
    result = work()  # noqa: F841  # Freed after the clock has stopped.
    return time.perf_counter() - start


def race(name: str, work: Work, rival: Work, rounds: int, rows: int) -> None:
    work(), rival()
    times = [(timed(work), timed(rival)) for _ in range(rounds)]
    ns = [1e9 * statistics.median(side) / rows for side in zip(*times, strict=True)]
    ratio = statistics.median(ours / theirs for ours, theirs in times)
    print(f"{name:46} {ns[0]:6.1f} against {ns[1]:6.1f} ns a token: {ratio:.2f} times", flush=True)


def vocabulary(count: int, chance: numpy.random.Generator) -> Any:
    offsets = numpy.cumulative_sum(chance.integers(3, 14, 2 * count), include_initial=True)
    letters = chance.integers(ord("a"), ord("z") + 1, offsets[-1], "u1")
    buffers = [None, pyarrow.py_buffer(offsets), pyarrow.py_buffer(letters)]
    return pyarrow.Array.from_buffers(pyarrow.large_string(), 2 * count, buffers).unique()[:count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--words", type=float, default=1e6)
    parser.add_argument("--tokens", type=float, default=1e7)
    parser.add_argument("--list-length", type=int, default=20, help="the mean")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    chance, count = numpy.random.default_rng(0), int(arguments.tokens)
    words = vocabulary(int(arguments.words), chance)
    ids = chance.integers(0, len(words), count)
    tokens, series = words.take(ids), polars.Series(words)
    cuts = numpy.sort(chance.integers(0, count, count // arguments.list_length))
    lists = pyarrow.LargeListArray.from_arrays(numpy.concatenate([[0], cuts, [count]]), tokens)
    run = partial(race, rounds=arguments.rounds, rows=count)

    with tempfile.TemporaryDirectory() as folder:
        for compress in True, False:
            path = Path(folder, "words.kr")
            keyrack.build(words, path, store_keys=True, ordered=True, compress=compress)
            index = keyrack.Index(path, text=True)
            assert index.to_arrow(ids)["key"].chunk(0).equals(tokens)
            name = f"to_arrow{', compressed' * compress}, against Polars' gather"
            run(name, partial(index.to_arrow, ids), partial(series.gather, ids))

        forms: dict[str, Callable[[Any], Any]] = {
            "Arrow": lambda array: array,
            "Polars": polars.Series,
            "pandas' lists": lambda array: pandas.Series(array.to_pylist(), dtype=object),
            "pandas' arrays": lambda array: pandas.Series(array.to_numpy(False), dtype=object),
        }
        for name, make in forms.items():
            nested, flat = (partial(index.get_many, make(it)) for it in (lists, tokens))
            assert numpy.array_equal(pyarrow.array(nested()).flatten(), ids)
            run(f"get_many, lists against flat, {name}", nested, flat)


if __name__ == "__main__":
    main()
