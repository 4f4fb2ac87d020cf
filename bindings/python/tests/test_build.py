"""Builds: the same bytes as the command's, and errors that say where."""

import gzip
import os
import pickle
import random
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy
import pytest

import keyrack
from conftest import Command

WORDS = [f"słowo {i}" for i in range(3000)]


@pytest.mark.parametrize("seed", range(24))
def test_same_bytes_as_the_command(seed: int, path: Path, command: Command) -> None:
    rng = random.Random(seed)
    count = [0, 1, 2, 31, 32, 700, 2500][seed % 7]
    numbers = [rng.getrandbits(rng.choice([9, 64])) for _ in range(count)]
    key_type, value_type = rng.choice(["bytes", "u64"]), rng.choice([None, "bytes", "u64"])
    keys = numbers if key_type == "u64" else [f"ż{number}" for number in numbers]
    chances = {"fingerprint_bits": rng.randint(1, 32), "store_keys": True, "ordered": True}
    chances |= {"seed": rng.getrandbits(64), "threads": 1}
    options: dict[str, Any] = {name: it for name, it in chances.items() if rng.random() < 0.5}
    options |= {"key_type": key_type, "preset": ["compact", "default", "fast"][seed % 3]}
    values: list[Any] | None = None
    if value_type:
        values = [row if value_type == "u64" else "v" * (1 + row % 300) for row in range(count)]
        options |= {"value_type": value_type, "duplicates": rng.choice(["first", "last"])}
    report = keyrack.build(iter(keys), path, values=values, **options)
    assert path.read_bytes() == command(keys, values, **options)
    distinct = len(set(numbers))
    assert (report.keys, report.repeats) == (distinct, count - distinct)
    assert report.file_bytes == path.stat().st_size


@pytest.mark.slow
def test_thorough(path: Path, command: Command) -> None:
    words = [f"word {n}" for n in range(4000)]
    plain = keyrack.build(words, path, preset="fast", store_keys=True).file_bytes
    expected = command(words, preset="fast", store_keys=True, thorough=True)
    assert keyrack.update(path, thorough=True).file_bytes < plain
    assert path.read_bytes() == expected
    keyrack.build(words, path, preset="fast", store_keys=True, thorough=True)
    assert path.read_bytes() == expected


def test_a_small_budget_spills_and_gives_the_same_bytes(path: Path) -> None:
    keys = numpy.arange(600_000)
    keyrack.build(keys, path, values=keys)
    roomy = path.read_bytes()
    assert keyrack.build(keys, path, values=keys, memory="32M").spilled_bytes > 0
    assert path.read_bytes() == roomy


def test_files(tmp_path: Path, path: Path, command: Command) -> None:
    one, two = tmp_path / "one.csv.gz", tmp_path / "two.csv"
    one.write_bytes(gzip.compress("Word;Count\nżuk;7\n".encode()))
    two.write_text("count,word\n9,ant\n")
    with pytest.warns(keyrack.InputWarning, match="another delimiter"):
        keyrack.build_from_files(
            [one, str(two)], path, key_column="word", value_column="count", value_type="u64"
        )
    assert path.read_bytes() == command(["żuk", "ant"], [7, 9], value_type="u64")


def test_a_str_of_digits_names_a_column(tmp_path: Path, path: Path) -> None:
    table = tmp_path / "table.csv"
    table.write_text("id,3,2\na,three,two\n")
    keyrack.build_from_files(table, path, key_column="id", value_column="3", duplicates="merge")
    assert keyrack.Index(path).value("a") == b"three"
    with pytest.warns(keyrack.InputWarning, match="digits are a position"):
        keyrack.build_from_files(table, path, key_column="id", value_column=3)
    assert keyrack.Index(path).value("a") == b"two"
    for bad in "", 0, -1, True, 2**32:
        with pytest.raises(keyrack.OptionError, match="its number from 1") as refusal:
            keyrack.build_from_files(table, path, key_column=bad)
        assert refusal.value.option == "key_column"


def test_files_give_warnings_and_errors_with_lines(tmp_path: Path, path: Path) -> None:
    file = tmp_path / "keys.txt"
    file.write_bytes(b"a\n\ncaf\xe9\na\n")
    with pytest.warns(keyrack.InputWarning, match="line 3"):
        keyrack.build_from_files(file, path, line_numbers=True)
    assert keyrack.Index(path).value(b"caf\xe9") == 3
    with pytest.raises(keyrack.RepeatError) as repeat:
        keyrack.build_from_files(file, path, encoding="latin1", duplicates="error")
    assert (repeat.value.key, repeat.value.first_line, repeat.value.line) == (b"a", 1, 4)
    with pytest.raises(keyrack.InputError) as number:
        keyrack.build_from_files(file, path, key_type="u64")
    assert (number.value.file, number.value.line) == (str(file), 1)
    with pytest.raises(FileNotFoundError):
        keyrack.build_from_files(tmp_path / "absent", path)
    with pytest.raises(keyrack.OptionError, match="also an input"):
        keyrack.build_from_files(file, file)


def test_a_conflict_carries_its_evidence_and_keeps_the_old_index(path: Path) -> None:
    keyrack.build(["old"], path)
    old = path.read_bytes()
    with pytest.raises(keyrack.ConflictError) as caught:
        keyrack.build([*WORDS, WORDS[5]], path, values=range(3001))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.key, error.first_row, error.row) == (WORDS[5].encode(), 5, 3000)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (old, [path])


@pytest.mark.parametrize("row", [1, 65, 3000])
@pytest.mark.parametrize(
    ("good", "bad", "error"),
    [
        ("a", None, keyrack.NullError),
        ("a", float("nan"), keyrack.NullError),
        ("a", 7, keyrack.WrongTypeError),
        (7, "a", keyrack.WrongTypeError),
        (7, True, keyrack.WrongTypeError),
        (7, 1.0, keyrack.WrongTypeError),
        (7, -1, keyrack.InputError),
        (7, 2**64, keyrack.InputError),
        ("a", "\ud800", keyrack.InputError),
        pytest.param("a", bytes((16 << 20) + 1), keyrack.InputError, id="too long"),
    ],
)
def test_a_bad_key_or_value_gives_its_row(
    good: Any, bad: Any, error: type[keyrack.InputError], row: int, path: Path
) -> None:
    entries = [good] * row + [bad]
    for keys, values in (entries, None), (range(row + 1), entries):
        with pytest.raises(error, match=f"row {row}:") as caught:
            keyrack.build(keys, path, values=values)
        assert caught.value.row == row
    assert not path.exists()


@pytest.mark.parametrize(("keys", "values"), [(0, 1), (1, 0), (65, 66), (66, 65), (900, 2000)])
def test_keys_and_values_must_be_as_many(keys: int, values: int, path: Path) -> None:
    with pytest.raises(keyrack.InputError, match="there are more") as caught:
        keyrack.build(range(keys), path, values=numpy.arange(values))
    assert caught.value.row == min(keys, values)


@pytest.mark.parametrize(
    "options",
    [
        {"fingerprint_bits": 33},
        {"fingerprint_bits": True},
        {"preset": "small"},
        {"seed": -1},
        {"memory": "lots"},
        {"memory": 5},
        {"duplicates": "keep"},
        {"store_keys": "no"},
        {"value_type": "u64"},
    ],
)
def test_invalid_options(options: dict[str, Any], path: Path) -> None:
    with pytest.raises(keyrack.OptionError, match=next(iter(options))) as caught:
        keyrack.build(WORDS, path, **options)
    assert caught.value.option in options


def test_other_mistakes(path: Path) -> None:
    with pytest.raises(TypeError, match="'fingerprints' is not an option"):
        keyrack.build(WORDS, path, fingerprints=8)  # type: ignore[call-arg]
    with pytest.raises(FileNotFoundError):
        keyrack.build(WORDS, path / "folder" / "absent.kr")
    with pytest.raises(keyrack.WrongTypeError, match="mapping"):
        keyrack.build({"a": "b"}, path, values={"a": "b"})
    with Path(__file__).open() as file:
        for keys in "words.txt", Path("words.txt"), file:
            with pytest.raises(keyrack.WrongTypeError, match="build_from_files"):
                keyrack.build(keys, path)


def test_an_iterators_exception_is_passed_on(path: Path) -> None:
    def keys() -> Iterator[str]:
        yield from WORDS
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        keyrack.build(keys(), path)
    assert not list(path.parent.iterdir())


@pytest.fixture
def ctrl_c() -> Iterator[None]:
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_the_native_part_of_a_build(path: Path) -> None:
    """The thread that sends the signal also shows that a build lets go of the GIL."""

    def building() -> bool:
        return any(thread.name == "keyrack build" for thread in threading.enumerate())

    def interrupt() -> None:
        while not building():
            time.sleep(0.001)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        keyrack.build(numpy.arange(2_000_000), path, threads=1)
    while building():
        time.sleep(0.01)
    assert not list(path.parent.iterdir())


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_long_iterator(path: Path) -> None:
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        keyrack.build(range(100_000_000), path)
    assert not path.exists()
