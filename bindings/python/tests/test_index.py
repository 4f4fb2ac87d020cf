"""Lookups, pickling and damaged files."""

import multiprocessing
import pickle
from collections.abc import Callable
from pathlib import Path

import numpy
import pytest

import keyrack

WORDS = [f"słowo {i}" for i in range(5000)]


@pytest.mark.parametrize("load", [False, True])
def test_lookups(load: bool, path: Path) -> None:
    keyrack.build(WORDS, path, values=map(len, WORDS), store_keys=True, seed=7)
    index = keyrack.Index(path, load=load)
    index.verify()
    ids = index.get_many(WORDS)
    assert ids.dtype == numpy.int64
    assert sorted(ids) == list(range(len(index))) == list(range(5000))
    assert [index.get(word) for word in WORDS] == ids.tolist()
    assert [index.key(at) for at in ids] == [word.encode() for word in WORDS]
    assert [index[key] for key in index] == list(range(5000))
    assert list(reversed(index)) == list(index)[::-1]
    assert index.value("słowo 12") == index.value_at(ids[12]) == 8
    assert index.format_version == 1
    assert index.value_many(iter(["słowo 1", "other"])) == [7, None]
    assert (index.key_type, index.value_type, index.preset) == ("bytes", "u64", "default")
    assert (index.seed, index.stores_keys, index.ordered) == (7, True, False)
    assert (index.path, index.file_bytes) == (path, path.stat().st_size)


def test_a_long_batch(path: Path) -> None:
    keyrack.build(range(1000), path, ordered=True)
    keys = numpy.arange(1_400_001) % 1000
    assert numpy.array_equal(keyrack.Index(path).get_many(keys), keys)


def test_misses(path: Path) -> None:
    keyrack.build([0, 2**64 - 1], path, values=["none", "all"], store_keys=True)
    index = keyrack.Index(path)
    assert (index.get(5), index.get(5, "no"), index.value(5, b"")) == (None, "no", b"")
    assert (5 in index, 0 in index, index.value(2**64 - 1)) == (False, True, b"all")
    assert index.get_many(numpy.array([5])).tolist() == [-1]
    with pytest.raises(KeyError):
        index[5]
    for outside in -1, 2:
        with pytest.raises(IndexError):
            index.key(outside)
        with pytest.raises(IndexError):
            index.value_at(outside)
    with pytest.raises(TypeError, match="are integers"):
        index.get("0")
    with pytest.raises(TypeError, match="are integers"):
        index.get_many(["0"])


def test_an_index_does_not_pretend_to_hold_more_than_it_does(path: Path) -> None:
    keyrack.build(WORDS, path)
    bare = keyrack.Index(path)
    calls: list[tuple[Callable[[], object], str]] = [
        (lambda: "a" in bare, "fingerprint_bits"),
        (lambda: bare.key(0), "store_keys"),
        (lambda: iter(bare), "store_keys"),
        (lambda: bare.value("a"), "values"),
        (lambda: bare.value_at(0), "values"),
        (lambda: bare.value_many(["a"]), "values"),
    ]
    for call, option in calls:
        with pytest.raises(keyrack.NotStoredError, match=option):
            call()
    keyrack.build(WORDS, path, fingerprint_bits=32)
    assert [key in keyrack.Index(path) for key in ("a", WORDS[0])] == [False, True]


def test_pickles_by_path(path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    keyrack.build(WORDS, path, store_keys=True)
    monkeypatch.chdir(path.parent)
    index = keyrack.Index(path.name)
    monkeypatch.undo()
    pickled = pickle.dumps(index)
    assert len(pickled) < 400
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(index.get, WORDS[:9]) == index.get_many(WORDS[:9]).tolist()

    keyrack.build(WORDS, path, store_keys=True, seed=1)
    assert index.key(index["słowo 3"]) == "słowo 3".encode()
    with pytest.raises(keyrack.ReplacedError):
        pickle.loads(pickled)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_build(path: Path) -> None:
    keyrack.build(range(100_000), path)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(keyrack.build, (range(99_000), path)).get(60).keys == 99_000


def test_bad_files(path: Path) -> None:
    with pytest.raises(FileNotFoundError) as absent:
        keyrack.Index(path)
    assert absent.value.filename == str(path)
    keyrack.build(WORDS, path, fingerprint_bits=8)
    whole = path.read_bytes()
    path.write_bytes(whole[:-5])
    with pytest.raises(keyrack.FormatError, match="cut off") as cut:
        keyrack.Index(path)
    assert (cut.value.expected, cut.value.found) == (len(whole), len(whole) - 5)
    path.write_bytes(whole[:-100] + bytes(100))
    with pytest.raises(keyrack.FormatError) as damaged:
        keyrack.Index(path).verify()
    assert (damaged.value.file, damaged.value.part) == (str(path), "fingerprints")
    with pytest.raises(keyrack.FormatError, match="not a keyrack index"):
        keyrack.Index(__file__)
