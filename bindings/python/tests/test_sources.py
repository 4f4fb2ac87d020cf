"""Every kind of array means the same as a list of the same keys."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

import keyrack

Maker = Callable[[list[Any]], Any]

TEXTS = ["", "a\0b", "żółw 🐢", "x" * 300, *(f"key {i}" for i in range(2500))]
NUMBERS = list(range(128))

EITHER: dict[str, Maker] = {
    "numpy objects": lambda keys: numpy.array(keys, object),
    "arrow": pyarrow.array,
    "arrow slice": lambda keys: pyarrow.array([None, keys[9], *keys, None])[2:-1],
    "arrow chunks": lambda keys: pyarrow.chunked_array([keys[:7], [], keys[7:]]),
    "arrow dictionary": lambda keys: pyarrow.array(keys).dictionary_encode(),
    "arrow table": lambda keys: pyarrow.table({"key": keys}),
    "arrow reader": lambda keys: pyarrow.table({"key": keys}).to_reader(50),
    "list of batches": lambda keys: pyarrow.table({"key": keys}).to_batches(50),
    "pandas objects": lambda keys: pandas.Series(keys, dtype=object),
    "pandas": lambda keys: pandas.Series(keys).convert_dtypes(),
    "pandas array": lambda keys: pandas.array(keys),
    "pandas index": lambda keys: pandas.Index(pandas.array(keys)),
    "pandas categories": lambda keys: pandas.Series(pandas.array(keys), dtype="category"),
    "pandas frame": lambda keys: pandas.DataFrame(
        {"key": pandas.array(keys)}, index=[f"row {i}" for i in range(len(keys))]
    ),
    "polars": polars.Series,
    "polars frame": lambda keys: polars.DataFrame({"key": keys}),
}
OF_TEXTS: dict[str, Maker] = {
    "bytes": lambda keys: (key.encode() for key in keys),
    "bytearrays": lambda keys: [bytearray(key.encode()) for key in keys],
    "numpy U": numpy.array,
    "numpy U swapped": lambda keys: numpy.array(keys, ">U300"),
    "numpy U strided": lambda keys: numpy.repeat(numpy.array(keys), 2)[::2],
    "numpy S": lambda keys: numpy.array([key.encode() for key in keys]),
    "numpy T": lambda keys: numpy.array(keys, numpy.dtypes.StringDType()),
    "arrow large": lambda keys: pyarrow.array(keys, "large_string"),
    "arrow binary": lambda keys: pyarrow.array(keys, "binary"),
    "arrow view": lambda keys: pyarrow.array(["", *keys], pyarrow.string_view())[1:],
    "polars categories": lambda keys: polars.Series(keys, dtype=polars.Categorical),
}
OF_NUMBERS: dict[str, Maker] = {
    "numpy scalars": lambda keys: list(numpy.array(keys)),
    "numpy int8": lambda keys: numpy.array(keys, "i1"),
    "numpy swapped": lambda keys: numpy.array(keys, ">u8"),
    "numpy strided": lambda keys: numpy.array(keys[::-1])[::-1],
    "numpy unaligned": lambda keys: numpy.frombuffer(b"-" + bytes(numpy.array(keys)), "i8", -1, 1),
    "arrow uint16": lambda keys: pyarrow.array(keys, "uint16"),
}


def cases(keys: list[Any], makers: dict[str, Maker]) -> list[Any]:
    kind = type(keys[0]).__name__
    return [pytest.param(keys, make, id=f"{kind} {name}") for name, make in makers.items()]


@pytest.mark.parametrize(
    ("keys", "make"), cases(TEXTS, EITHER | OF_TEXTS) + cases(NUMBERS, EITHER | OF_NUMBERS)
)
def test_same_as_a_list(keys: list[Any], make: Maker, path: Path) -> None:
    keyrack.build(keys, path, values=keys, store_keys=True, ordered=True)
    expected, index = path.read_bytes(), keyrack.Index(path)
    assert index.get_many(make(keys)).tolist() == list(range(len(keys)))
    for values in keys, make(keys):
        keyrack.build(make(keys), path, values=values, store_keys=True, ordered=True)
        assert path.read_bytes() == expected


@pytest.mark.parametrize(("keys", "make"), cases(TEXTS, EITHER) + cases(NUMBERS, EITHER))
def test_a_null_gives_its_row(keys: list[Any], make: Maker, path: Path) -> None:
    with pytest.raises(keyrack.NullError, match="row 77: the key is null") as caught:
        keyrack.build(make([*keys[:77], None, *keys[77:]]), path)
    assert caught.value.row == 77


def test_rows_are_counted_across_the_blocks_of_one_array(
    path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("keyrack._tables.ARRAY_ROWS", 500)
    keyrack.build([1], path)
    numbers, row = numpy.zeros(1200, "i8"), 1100
    numbers[row] = -1
    hidden = numpy.ma.masked_less(numbers, 0)
    for keys in numbers, pyarrow.array(numbers), hidden, pyarrow.array(hidden):
        with pytest.raises(keyrack.InputError, match=f"row {row}:"):
            keyrack.Index(path).get_many(keys)


@pytest.mark.parametrize(
    "keys",
    [
        numpy.array([1.0]),
        numpy.array([True]),
        numpy.zeros((2, 2), "i8"),
        pyarrow.array([1.5]),
        pyarrow.array([[[1]]]),
        pyarrow.table({"one": [1], "two": [2]}),
        pandas.DataFrame({"one": [1], "two": [2]}),
        [("a", 1.5)],
        [()],
        [["a"]],
    ],
)
def test_other_types_are_refused(keys: Any, path: Path) -> None:
    with pytest.raises(keyrack.WrongTypeError):
        keyrack.build(keys, path)


@pytest.mark.parametrize(
    ("keys", "key_type"),
    [
        ([], "bytes"),
        (numpy.array([], "i4"), "u64"),
        (numpy.array([], "U1"), "bytes"),
        (pyarrow.array([]), "bytes"),
        (pyarrow.chunked_array([], "int64"), "u64"),
        (polars.Series([], dtype=polars.String), "bytes"),
    ],
)
def test_an_empty_array_keeps_its_type(keys: Any, key_type: str, path: Path) -> None:
    assert keyrack.build(keys, path, values=keys).keys == 0
    index = keyrack.Index(path)
    assert (index.key_type, index.value_type) == (key_type, key_type)
    assert index.get_many(keys).tolist() == []


def test_parquet_streams(tmp_path: Path, path: Path) -> None:
    file = tmp_path / "keys.parquet"
    digests = pyarrow.array([b"%15d\0" % i for i in range(1000)], pyarrow.binary(16))
    pyarrow.parquet.write_table(pyarrow.table({"key": digests, "n": range(1000)}), file, 300)
    keys, values = (
        pyarrow.parquet.ParquetFile(file).iter_batches(rows, columns=[name])
        for name, rows in [("key", 128), ("n", 77)]
    )
    keyrack.build(keys, path, values=values)
    assert keyrack.Index(path).value_many(digests.to_pylist()) == list(range(1000))


def test_arrays_make_no_object_for_each_key(path: Path) -> None:
    texts = numpy.arange(50_000).astype("U")
    for keys in texts, pyarrow.array(texts), polars.Series(texts), pandas.Series(texts):
        keyrack.build(keys[:10], path)
        tracemalloc.start()
        keyrack.build(keys, path)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 8 * len(texts)


def test_plain_use_needs_no_other_package(path: Path) -> None:
    script = """
import sys
sys.modules.update(numpy=None, pyarrow=None, pyspark=None)
import keyrack
keyrack.build(["a", "b"], sys.argv[1], ordered=True)
print(keyrack.Index(sys.argv[1])["b"])
"""
    assert subprocess.check_output([sys.executable, "-c", script, path]).strip() == b"1"
