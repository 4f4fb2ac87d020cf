"""Records by their keys, and lookups from a disk."""

import gzip
import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest

import keyrack

RECORDS = [json.dumps({"id": f"Q{n}", "text": "ż" * (n % 90)}).encode() for n in range(9000)]


@pytest.fixture(params=["dump.jsonl", "dump.jsonl.gz"])
def dump(request: pytest.FixtureRequest, path: Path) -> Path:
    dump, text = path.with_name(request.param), b"\n".join(RECORDS)
    dump.write_bytes(gzip.compress(text, 1) if dump.suffix == ".gz" else text)
    keyrack.build_from_files(dump, path, key_column="id", offsets=True)
    return dump


def test_records_come_in_the_order_asked(dump: Path, path: Path) -> None:
    index = keyrack.Index(path)
    assert index.fetch("Q8999") == [RECORDS[8999]]
    assert index.fetch("zebra") == []
    keys = ["Q7000", "zebra", "Q1", "Q7000"]
    expected = [[RECORDS[7000]], [], [RECORDS[1]], [RECORDS[7000]]]
    assert index.fetch_many(keys) == index.fetch_many(numpy.array(keys)) == expected
    assert index.fetch_many([None, "Q1"], nulls="miss") == [[], [RECORDS[1]]]
    assert index.fetch_many([]) == []
    assert keyrack.Index(path, text=True).fetch("Q5") == [RECORDS[5].decode()]
    with pytest.raises(keyrack.WrongTypeError):
        index.fetch(7)
    index.close()
    with pytest.raises(keyrack.ClosedError):
        index.fetch("Q1")


def test_threads_share_an_index(dump: Path, path: Path) -> None:
    index, numbers = keyrack.Index(path), range(0, 9000, 211)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda n: index.fetch(f"Q{n}"), numbers))
    assert found == [[RECORDS[n]] for n in numbers]


def test_a_moved_or_cut_dump_is_named(dump: Path, path: Path) -> None:
    moved = dump.rename(dump.with_name("moved"))
    with pytest.raises(FileNotFoundError, match=dump.name):
        keyrack.Index(path).fetch("Q1")
    with pytest.raises(keyrack.OptionError, match="dumps"):
        keyrack.Index(path, dumps=[moved, moved]).fetch("Q1")
    index = pickle.loads(pickle.dumps(keyrack.Index(path, dumps=[moved])))
    assert index.fetch("Q1") == keyrack.Reloading(path, dumps=[moved]).current().fetch("Q1") != []
    os.truncate(moved, 5000)
    with pytest.raises(keyrack.InputError, match=r"moved.*5000 bytes"):
        index.fetch("Q1")


def test_stored_records_need_no_dump(path: Path) -> None:
    table = path.with_name("table.csv")
    table.write_text("a,1,x\na,1,y\nb,2,z\n")
    keyrack.build_from_files(table, path, key_column=[1, 2], store_records=True, duplicates="all")
    table.write_text("c,3,w\n")
    keyrack.update_from_files(path, path, add=table, key_column=[1, 2], store_records=True)
    table.unlink()
    index = keyrack.Index(path)
    assert index.fetch_many([("a", 1), ("c", 3)]) == [[b"a,1,x", b"a,1,y"], [b"c,3,w"]]
    with pytest.raises(keyrack.OptionError):
        keyrack.build_from_files(__file__, path, store_records=True, offsets=True)
    keyrack.build(["a"], path)
    with pytest.raises(keyrack.NotStoredError, match="offsets"):
        keyrack.Index(path).fetch("a")


def test_answers_are_the_same_from_a_disk(path: Path) -> None:
    keys = [f"key {n}" for n in range(3000)]
    keyrack.build(keys, path, values=keys, store_keys=True, ordered=True)
    index = keyrack.Index(path)
    index.advise_random()
    assert index.get_many([*keys, "other"]).tolist() == [*range(3000), -1]
    assert index.value_many(keys) == [key.encode() for key in keys]
    assert index.fetch("key 7") == [b"key 7"]
