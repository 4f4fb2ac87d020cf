"""What people ordinarily do with a Python library."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

FRUIT = ["pear", "apple", "plum"]


@pytest.fixture
def fruit(path: Path) -> keyrack.Index:
    keyrack.build(FRUIT, path, values=[7, 8, 9], store_keys=True, ordered=True)
    return keyrack.Index(path)


def test_values_are_not_dropped_or_shuffled_in_silence(path: Path) -> None:
    with pytest.warns(keyrack.InputWarning, match=r"values=mapping\.values\(\)") as caught:
        assert keyrack.build({"a": 1, "b": 2}, path).keys == 2
    assert caught[0].filename == __file__
    with pytest.warns(keyrack.InputWarning, match="a set, which has no order"):
        keyrack.build(FRUIT, path, values={7, 300, 12})


def test_sound_uses_of_dicts_and_sets_get_no_warning(path: Path) -> None:
    counts, unique = {"a": 1, "b": 2}, set(FRUIT)
    keyrack.build(counts.keys(), path)
    keyrack.build(dict.fromkeys(FRUIT), path)
    keyrack.build(unique, path, values=unique)
    keyrack.build(counts.values(), path, values=counts.keys())
    keyrack.build(counts, path, values=counts.values())
    assert keyrack.Index(path).value("b") == 2


def test_files_are_replaced_as_the_command_replaces_them(tmp_path: Path) -> None:
    keys, notes = tmp_path / "keys.txt", tmp_path / "notes.txt"
    for name in "keys.txt", "notes.txt", "named.KR":
        (tmp_path / name).write_text("pear\n")
    with pytest.raises(keyrack.OptionError, match="exists and is not a keyrack index"):
        keyrack.build_from_files(keys, notes)
    assert notes.read_text() == "pear\n"
    (tmp_path / "empty").touch()
    keyrack.build(FRUIT, notes)
    for name in "notes.txt", "named.KR", "empty", "new":
        assert keyrack.build_from_files(keys, tmp_path / name).keys == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="acts as another user")
def test_an_owner_that_cannot_be_kept_gets_a_warning() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        keyrack.build(FRUIT, path := Path(folder, "index.kr"))
        os.seteuid(65534)
        try:
            with pytest.warns(keyrack.OutputWarning, match="owner"):
                keyrack.build(FRUIT, path)
        finally:
            os.seteuid(0)


def test_closing(fruit: keyrack.Index, path: Path) -> None:
    with fruit as index:
        keys = iter(index)
        assert (next(keys), index.closed) == (b"pear", False)
    assert index.closed
    assert "closed" in repr(index)
    index.close()
    calls: list[Any] = [index.get, index.value, index.get_many, index.value_many]
    for call in calls:
        with pytest.raises(keyrack.ClosedError, match="is closed"):
            call("pear" if call in calls[:2] else FRUIT)
    for call in index.verify, index.__len__, keys.__next__, lambda: pickle.dumps(index):
        with pytest.raises(ValueError, match="is closed"):
            call()
    others: list[Any] = [index.__getitem__, index.__contains__, index.key, index.value_at]
    for call in others:
        with pytest.raises(keyrack.ClosedError):
            call(0)  # As a key it is of the wrong type, which matters less.
    if sys.platform == "linux":
        assert str(path) not in Path("/proc/self/maps").read_text()


def test_closing_while_other_threads_look_keys_up(path: Path) -> None:
    keys = numpy.arange(20_000)
    keyrack.build(keys, path, ordered=True)
    index, started, answers = keyrack.Index(path), threading.Event(), []

    def look() -> None:
        try:
            while True:
                answers.append(numpy.array_equal(index.get_many(keys), keys))
                started.set()
        except keyrack.ClosedError:
            answers.append(True)

    thread = threading.Thread(target=look)
    thread.start()
    started.wait(60)
    index.close()
    thread.join()
    assert len(answers) > 1
    assert all(answers)


def test_items_and_records(fruit: keyrack.Index) -> None:
    assert dict(fruit.items()) == {b"pear": 0, b"apple": 1, b"plum": 2}
    assert list(fruit.records()) == [(b"pear", 7), (b"apple", 8), (b"plum", 9)]
    assert not pandas.api.types.is_dict_like(fruit)


def test_prefault_and_lock(fruit: keyrack.Index) -> None:
    def locked() -> int:
        return int(Path("/proc/self/status").read_text().split("VmLck:")[1].split()[0])

    fruit.prefault()
    before = locked()
    fruit.lock()
    assert (locked() > before, fruit["plum"]) == (True, 2)
    fruit.close()
    assert locked() == before


@pytest.mark.parametrize(
    "make",
    [
        list,
        pyarrow.array,
        polars.Series,
        pandas.Series,
        pandas.array,
        lambda keys: pandas.Series(pandas.array(keys), dtype="category"),
        lambda keys: pyarrow.array(keys).dictionary_encode(),
        lambda keys: [pyarrow.array(keys[:1]), pyarrow.array(keys[1:2]), pyarrow.array(keys[2:])],
        lambda keys: numpy.ma.array([it or keys[0] for it in keys], mask=[False, True] * 2),
    ],
)
@pytest.mark.parametrize("keys", [["", "a", "b"], [0, 1, 2]])
def test_nulls_can_be_misses(make: Any, keys: list[Any], path: Path) -> None:
    """The index holds the stand-ins for a null, and has no means to reject a key."""
    keyrack.build(keys, path, values=[7, 8, 9], ordered=True)
    index, asked = keyrack.Index(path), make([keys[2], None, keys[1], None])
    assert index.get_many(asked, nulls="miss").tolist() == [2, -1, 1, -1]
    assert index.value_many(asked, nulls="miss") == [9, None, 8, None]
    assert index.value_array(asked, 0, nulls="miss").tolist() == [9, 0, 8, 0]
    assert index.get_many(asked, default=5, nulls="miss").tolist() == [2, 5, 1, 5]
    # pandas has made floats of integers with nulls.
    with pytest.raises(keyrack.InputError, match=r'row 1.*nulls="miss"|are float64'):
        index.get_many(asked)


def test_a_column_of_nothing_but_nulls(fruit: keyrack.Index) -> None:
    for keys in pandas.Series([numpy.nan]), pyarrow.nulls(1), polars.Series([None]), [pandas.NA]:
        assert fruit.get_many(keys, nulls="miss").tolist() == [-1]
    with pytest.raises(keyrack.OptionError, match="nulls"):
        fruit.get_many(FRUIT, nulls="skip")  # type: ignore[arg-type]


def test_values_as_an_array(fruit: keyrack.Index, path: Path) -> None:
    found = fruit.value_array(["plum", "pear"])
    assert (found.tolist(), found.dtype.name) == ([9, 7], "uint64")
    assert fruit.value_array(["fig", "plum"], 2**64 - 1).tolist() == [2**64 - 1, 9]
    with pytest.raises(KeyError, match="row 1 is a miss"):
        fruit.value_array(["plum", "fig"])
    for default in -1, 0.5, numpy.nan:
        with pytest.raises(keyrack.OptionError, match="default"):
            fruit.value_array(FRUIT, default)
    keyrack.build(FRUIT, path, values=FRUIT)
    with pytest.raises(keyrack.WrongTypeError, match="value_many"):
        keyrack.Index(path).value_array(FRUIT)


def test_a_column_of_arrays_is_one_long_array(path: Path) -> None:
    parts = pandas.Series([numpy.array([5, 6]), numpy.array([7])])
    for keys in parts, parts.to_numpy():
        keyrack.build(keys, path, store_keys=True, ordered=True)
        assert list(keyrack.Index(path)) == [5, 6, 7]


def test_a_number_that_also_names_a_column_is_refused(path: Path) -> None:
    frame = pandas.DataFrame([["a", "b"]])
    with pytest.raises(keyrack.OptionError, match="another column has that name"):
        keyrack.build(frame, path, key_column=1)
    keyrack.build(frame, path, key_column="1", store_keys=True)
    assert list(keyrack.Index(path)) == [b"b"]


def test_a_failed_build_frees_the_connection(path: Path) -> None:
    connection = duckdb.connect()
    with pytest.raises(keyrack.NullError) as kept:
        keyrack.build(connection.sql("select nullif(range, 3) from range(3000000)"), path)
    assert (kept.value.row, connection.sql("select 1").fetchall()) == (3, [(1,)])


def test_a_list_of_pandas_indexes(path: Path) -> None:
    parts = [pandas.Index(FRUIT), pandas.Index([]), pandas.Index(["fig"])]
    keyrack.build(parts, path, ordered=True)
    assert keyrack.Index(path).get_many(parts).tolist() == [0, 1, 2, 3]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_pool_does_not_hang_after_a_rebuild(fruit: keyrack.Index, path: Path) -> None:
    keyrack.build(["fig"], path)
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(keyrack.ReplacedError):
        pool.map_async(fruit.get, FRUIT).get(timeout=20)


def test_progress_comes_on_the_callers_thread(path: Path) -> None:
    heard: list[tuple[keyrack.Progress, threading.Thread]] = []
    keyrack.build(
        range(5000), path, progress=lambda it: heard.append((it, threading.current_thread()))
    )
    assert {thread for _, thread in heard} == {threading.current_thread()}
    assert max(it.done for it, _ in heard if it.phase == "reading") == 5000
    last = heard[-1][0]
    assert (last.phase, last.done) == ("writing", last.total)


@pytest.mark.parametrize("phase", ["reading", "placing keys", "writing"])
def test_a_progress_callback_that_raises_stops_the_build(phase: str, path: Path) -> None:
    def stop(progress: keyrack.Progress) -> None:
        if progress.phase == phase:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        keyrack.build(range(5000), path, progress=stop)
    with pytest.raises(ZeroDivisionError):
        keyrack.build_from_files(__file__, path, format="lines", progress=stop)
    assert not list(path.parent.iterdir())


class Stream:
    """Speaks Arrow's stream protocol and nothing else, as a database's cursor does."""

    def __init__(self, source: Any) -> None:
        self.source = source

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.source.__arrow_c_stream__(requested_schema)


def batches(made: list[int], fail: bool = False) -> Stream:
    def each() -> Iterator[Any]:
        for start in range(0, 500, 100):
            made.append(start + 100)
            yield pyarrow.record_batch({"n": range(start, start + 100)})
        if fail:
            raise RuntimeError("the connection was lost")

    return Stream(pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"n": "int64"}), each()))


@pytest.mark.parametrize("kind", ["string", "large_binary", "string_view", pyarrow.binary(1)])
def test_a_stream_of_slices_some_of_them_empty(kind: Any, path: Path) -> None:
    def slices(array: Any) -> Stream:
        return Stream(pyarrow.chunked_array([array[1:2], array[4:], array[2:2], array[2:]]))

    keys, values = pyarrow.array([None, b"a", b"b", b"c"], kind), pyarrow.array([None, 1, 2, 3])
    keyrack.build(slices(keys), path, values=slices(values), store_keys=True)
    index = keyrack.Index(path)
    assert dict(index.records()) == {b"a": 1, b"b": 2, b"c": 3}
    assert index.value_many(Stream(pyarrow.chunked_array([keys])), nulls="miss") == [None, 1, 2, 3]


def test_a_stream_is_read_a_batch_at_a_time(path: Path) -> None:
    made: list[int] = []
    ahead: list[int] = []
    keyrack.build(batches(made), path, progress=lambda it: ahead.append(made[-1] - it.done))
    assert ahead[:5] == [0] * 5
    column = Stream(pyarrow.chunked_array([[3], [], [499]]))
    assert keyrack.Index(path).get_many(column).tolist() == [
        keyrack.Index(path)[n] for n in (3, 499)
    ]


def test_a_stream_that_fails_builds_nothing(path: Path) -> None:
    with pytest.raises(OSError, match="the connection was lost"):
        keyrack.build(batches([], fail=True), path)
    assert not path.exists()


def test_two_relations_of_one_connection(path: Path) -> None:
    """A connection runs one query at a time, so the second would cut the first short."""
    table = duckdb.connect().sql("select range as n, 2 * range as twice from range(1100000)")
    with pytest.warns(keyrack.InputWarning, match="key_column"):
        assert keyrack.build(table["n"], path, values=table["twice"]).keys == 1_100_000
    assert keyrack.Index(path).value_many([5, 1_099_999]) == [10, 2_199_998]


@pytest.mark.parametrize(
    "make",
    [
        pyarrow.table,
        pandas.DataFrame,
        polars.DataFrame,
        polars.LazyFrame,
        lambda it: duckdb.from_arrow(pyarrow.table(it)),
    ],
)
def test_columns_of_one_table(make: Any, fruit: keyrack.Index, tmp_path: Path) -> None:
    table, path = make({"ripe": [True] * 3, "name": FRUIT, "n": [7, 8, 9]}), tmp_path / "table.kr"
    keyrack.build(table, path, key_column="name", value_column=3, store_keys=True, ordered=True)
    assert path.read_bytes() == fruit.path.read_bytes()
    with pytest.raises(keyrack.OptionError, match="'ripe', 'name', 'n'"):
        keyrack.build(table, path, key_column="fruit")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_long_relation_builds_in_little_memory(path: Path) -> None:
    script = """
import duckdb, keyrack, sys
duckdb.sql("set enable_progress_bar = false")
report = keyrack.build(duckdb.sql("select * from range(50000000)"), sys.argv[1], memory="32M")
print(report.keys, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    keys, peak_kib = map(int, subprocess.check_output([sys.executable, "-c", script, path]).split())
    assert keys == 50_000_000
    assert peak_kib < 250 << 10
