"""An update gives the bytes of a fresh build, and a failed one leaves the old index."""

import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas
import pytest

import keyrack

KEPT = keyrack.Options(store_keys=True, ordered=True)


@pytest.fixture
def trees(path: Path) -> Path:
    keyrack.build(["oak", "pine"], path, values={"height": [2.5, 4.0], "age": [80, 30]}, **KEPT)
    return path


@pytest.mark.parametrize("seed", range(8))
def test_a_series_of_updates_matches_a_dict(seed: int, path: Path, tmp_path: Path) -> None:
    rng, fresh = random.Random(seed), tmp_path / "fresh.kr"
    pool: list[Any] = list(range(200)) if seed % 2 else [f"key {n}" for n in range(200)]
    options: dict[str, Any] = {"store_keys": True, "value_type": "i64", "threads": 1}
    model = dict.fromkeys(pool[:50], -1)
    chances = {
        "ordered": True,
        "compress": True,
        "seed": 5,
        "fingerprint_bits": 7,
        "preset": "fast",
    }
    options |= {name: it for name, it in chances.items() if rng.random() < 0.5}
    keyrack.build(model, path, values=model.values(), **options)
    for _ in range(3):
        gone = set(rng.sample(pool, rng.randrange(40)))
        new = {key: rng.randrange(-1, 2) for key in rng.sample(pool, rng.randrange(40))}
        overrides: dict[str, Any] = rng.choice(
            [{}, {}, {"compress": False}, {"fingerprint_bits": 0}]
        )
        changes = keyrack.update(
            path, add=new, values=new.values(), remove=gone, renumber=True, **overrides
        )
        assert (changes.removed, changes.not_found) == (
            len(gone & model.keys()),
            len(gone - model.keys()),
        )
        model = {key: value for key, value in model.items() if key not in gone}
        assert changes.added == len(new.keys() - model.keys())
        assert changes.changed == sum(model.get(key, it) != it for key, it in new.items())
        model |= new
        options |= overrides
        assert keyrack.build(model, fresh, values=model.values(), **options).keys == changes.keys
        assert path.read_bytes() == fresh.read_bytes()


def test_columns_are_matched_by_name(trees: Path, tmp_path: Path) -> None:
    table = pandas.DataFrame({"age": [7], "tree": ["elm"], "height": [1]})
    table.to_csv(file := tmp_path / "new.csv", index=False)
    keyrack.build(
        ["elm"], other := tmp_path / "other.kr", values={"age": [7], "height": [1.0]}, **KEPT
    )
    results = [tmp_path / f"{n}.kr" for n in range(5)]
    keyrack.update(trees, results[0], add=table, key_column="tree")
    keyrack.update(trees, results[1], add=table["tree"], values=table[["age", "height"]])
    keyrack.update(trees, results[2], merge=other)
    keyrack.update_from_files(trees, results[3], add=other)
    changes = keyrack.update_from_files(trees, results[4], add=file, key_column="tree")
    assert (changes.keys, changes.added, "new.csv" in changes.reading[0]) == (3, 1, True)
    assert keyrack.Index(results[0]).value_at(2) == {"height": 1.0, "age": 7}
    assert len({result.read_bytes() for result in results}) == 1
    assert len(keyrack.Index(trees)) == 2


def test_removal_from_a_file_with_a_map_of_ids(trees: Path, tmp_path: Path) -> None:
    (gone := tmp_path / "gone.txt").write_text("oak\nash\n")
    changes = keyrack.update_from_files(trees, remove=gone, renumber=True, id_map=tmp_path / "ids")
    assert (changes.removed, changes.not_found) == (1, 1)
    assert (tmp_path / "ids").read_text() == "0\t-\n1\t0\n"
    for option in "path", "id_map":
        with pytest.raises(keyrack.OptionError, match="exists and is not"):
            keyrack.update(trees, **{option: gone})  # type: ignore[arg-type]
    with pytest.raises(keyrack.InputError, match="is only 1 distinct key,"):
        keyrack.update_from_files(trees, min_keys=2)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"add": ["elm"]}, keyrack.WrongTypeError, "added keys have no values"),
        ({"add": ["elm"], "values": {"age": [1], "width": [1]}}, keyrack.WrongTypeError, "'width'"),
        ({"add": [1], "values": {"age": [1], "height": [1]}}, keyrack.WrongTypeError, "row 0"),
        ({"add": ["elm"], "values": {"age": [-1], "height": [1]}}, keyrack.InputError, "row 0"),
        (
            {"add": ["a", "a"], "values": {"age": [1, 2], "height": [1, 1]}},
            keyrack.ConflictError,
            "a",
        ),
        ({"values": [1]}, keyrack.OptionError, "need it"),
        ({"remove": ["oak"]}, keyrack.OptionError, "renumber"),
        ({"remove": "oak", "renumber": True}, keyrack.WrongTypeError, "a single str"),
        ({"merge": "absent.kr"}, FileNotFoundError, "absent.kr"),
        ({"merge": __file__}, keyrack.FormatError, "not a keyrack index"),
        ({"store_keys": False}, keyrack.OptionError, "another file"),
        ({"key_type": "u64"}, keyrack.OptionError, "keys of bytes"),
        ({"value_type": "f32"}, keyrack.OptionError, "f64"),
        ({"progress": lambda _: 1 / 0}, ZeroDivisionError, "zero"),
    ],
)
def test_a_refusal_leaves_the_index(
    arguments: Any, error: type[Exception], message: str, trees: Path
) -> None:
    old = trees.read_bytes()
    with pytest.raises(error, match=message):
        keyrack.update(trees, seed=1, **arguments)
    assert (trees.read_bytes(), list(trees.parent.iterdir())) == (old, [trees])
    # The exception still holds the update's frames, but they hold no lock.
    assert keyrack.update(trees).keys == 2


def test_unfit_indexes(trees: Path, tmp_path: Path) -> None:
    keyrack.build(["elm"], other := tmp_path / "other.kr")
    with pytest.raises(keyrack.NotStoredError, match="does not store its keys"):
        keyrack.update(other, add=["ash"])
    keyrack.build(["elm"], other, store_keys=True)
    with pytest.raises(keyrack.WrongTypeError, match="cannot be added"):
        keyrack.update(trees, merge=[other])
    other.write_bytes(other.read_bytes().replace(b"elm", b"eel"))
    with pytest.raises(keyrack.FormatError, match="damaged"):
        keyrack.update(other, add=["ash"])


def test_updates_at_once_lose_nothing(path: Path) -> None:
    keyrack.build([0], path, store_keys=True)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: keyrack.update(path, add=[n]), range(1, 9)))
    assert sorted(keyrack.Index(path)) == list(range(9))


def test_keys_that_are_there_already(path: Path, tmp_path: Path) -> None:
    keyrack.build(["the", "oak"], path, values=[70, 1], **KEPT)
    new = tmp_path / "new.kr"
    for existing, count in ("replace", 5), ("keep", 70), ("sum", 75):
        policy: dict[str, Any] = {"existing": existing}
        keyrack.update(path, new, add=["fir", "the"], values=[4, 5], **policy)
        assert list(keyrack.Index(new).records()) == [(b"the", count), (b"oak", 1), (b"fir", 4)]
    with pytest.raises(keyrack.RepeatError) as caught:
        keyrack.update(path, add=["fir", "the"], values=[4, 5], existing="error")
    assert caught.value.key == b"the"
    with pytest.raises(keyrack.OptionError, match="all rows"):
        keyrack.update(path, existing="append")


def test_a_night_of_changes_from_files(path: Path, tmp_path: Path) -> None:
    keyrack.build(["a", "b", "c"], path, store_keys=True)
    gone, empty, small = tmp_path / "gone", tmp_path / "empty.txt", tmp_path / "small.kr"
    gone.mkdir()
    (gone / "today.csv").write_text("why,host\nold,b\n")
    (gone / "README").write_text("Hosts that have gone\n")
    empty.write_text("")
    options: dict[str, Any] = {"key_column": "host", "include": "*.csv", "strict": True}
    with pytest.raises(keyrack.InputError, match="no keys"):
        keyrack.update_from_files(path, add=empty, remove_keys_of=gone, **options)
    changes = keyrack.update_from_files(
        path, add=empty, remove_keys_of=gone, allow_empty=True, **options
    )
    assert (changes.keys, changes.removed) == (2, 1)
    keyrack.update(path, small, store_keys=False, fingerprint_bits=8)
    keyrack.build(["a", "c"], path, fingerprint_bits=8)
    assert small.read_bytes() == path.read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="there is no lock")
def test_an_update_that_is_interrupted_while_it_waits_keeps_no_lock(trees: Path) -> None:
    script = """if True:
        import fcntl, keyrack, os, signal, sys, threading, time
        with open(sys.argv[1]) as other:
            fcntl.flock(other, fcntl.LOCK_EX)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                keyrack.update(sys.argv[1])
            except KeyboardInterrupt as error:
                kept_as_a_notebook_does = error
        time.sleep(0.1)
        keyrack.update(sys.argv[1])
    """
    subprocess.run([sys.executable, "-c", script, trees], check=True, timeout=60)
