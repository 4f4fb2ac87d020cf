"""Checks the plain reader, and so format-spec.md, against the golden files."""

import struct
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

import pytest
from xxhash import xxh3_64_intdigest as xxh3

from spec_reader import COLUMNS, FINGERPRINTS, RANKS, Index, RejectedError

GOLDEN = Path(__file__).parent.parent / "reader" / "tests" / "golden"
FILES = sorted(GOLDEN.glob("*.kr"))


def parse(text: str, kind: str) -> bytes | int:
    return unquote_to_bytes(text) if kind == "bytes" else int(text, 0)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_answers(path: Path) -> None:
    index = Index(path.read_bytes())
    rows = [line.split("\t") for line in path.with_suffix(".txt").read_text().splitlines()]
    facts = {row[1]: row[2] for row in rows if row[0] == "fact"}
    assert index.n == int(facts["keys"])
    assert index.hash_seed == int(facts["seed"])
    assert ["bytes", "u64"][index.key_type - 1] == facts["key_type"]
    assert ["default", "compact", "fast"][index.geometry - 1] == facts["preset"]
    assert index.widths.get(FINGERPRINTS, 0) == int(facts["fingerprint_bits"])
    assert (RANKS in index.sections) == (facts["ordered"] == "true")
    types = [column.type for column in index.values]
    assert (",".join(types) or "-") == facts["value_type"]
    assert ",".join(column.name for column in index.values) == unquote(facts.get("value_names", ""))
    answers = [row for row in rows if row[0] not in ("fact", "later")]
    assert answers
    for kind, *fields in answers:
        if kind == "run":
            total = 0
            for i in range(int(fields[0])):
                found = index.id_of(i if facts["key_type"] == "u64" else b"key %d" % i)
                assert found is not None
                total += (i + 1) * found
            assert total == int(fields[1])
            continue
        assert kind in ("member", "stranger")
        key = parse(fields[0], facts["key_type"])
        found = index.id_of(key)
        assert found == (None if fields[1] == "-" else int(fields[1]))
        values = [] if found is None else index.values_at(found)
        assert values == [parse(*it) for it in zip(fields[2:], types, strict=False) if it[0] != "-"]
        if found is not None:
            later = [row[3:] for row in rows if row[0] == "later" and row[2] == fields[1]]
            wanted = [[parse(*it) for it in zip(row, types, strict=True)] for row in later]
            assert index.all_values_at(found) == [values, *wanted]
            assert index.key_at(found) == (key if facts["stores_keys"] == "true" else None)


def test_golden_files_hold_every_kind_of_section() -> None:
    kinds = {section.kind for path in FILES for section in Index(path.read_bytes()).directory}
    assert kinds >= set(range(1, 21))


@pytest.mark.parametrize(
    ("rule", "offset", "byte"),
    [(1, 0, 0), (3, 16, 2), (5, 8, None), (6, 19, 9), (7, 47, 1), (8, 31, 1), (10, 72, 1)],
)
def test_rejects_a_changed_header(rule: int, offset: int, byte: int | None) -> None:
    file = bytearray((GOLDEN / "bytes-default-all.kr").read_bytes())
    if byte is None:
        file[offset] ^= 1
    else:
        file[offset] = byte
        file[8:16] = xxh3(bytes(file[16 : 64 + 32 * file[21]])).to_bytes(8, "little")
    with pytest.raises(RejectedError) as caught:
        Index(bytes(file))
    assert caught.value.args == (rule,)


@pytest.mark.parametrize(
    ("rule", "offset", "byte"),
    [(18, 2, None), (19, 0, 65), (19, 8, 6), (19, 9, 4), (20, 10, 0), (20, 23, 1), (20, 0, 64)],
)
def test_rejects_changed_columns(rule: int, offset: int, byte: int | None) -> None:
    file = bytearray((GOLDEN / "u64-default-signed.kr").read_bytes())
    entry = next(at for at in range(64, len(file), 32) if file[at] == COLUMNS)
    start, length = struct.unpack_from("<QQ", file, entry + 8)
    file[start + offset] = 1 if byte is None else byte
    if byte is not None:
        struct.pack_into("<Q", file, entry + 24, xxh3(bytes(file[start : start + length])))
        struct.pack_into("<Q", file, 8, xxh3(bytes(file[16 : 64 + 32 * file[21]])))
    with pytest.raises(RejectedError) as caught:
        Index(bytes(file))
    assert caught.value.args == (rule,)


def test_rejects_every_cut() -> None:
    file = (GOLDEN / "u64-default-all.kr").read_bytes()
    for length in range(len(file)):
        with pytest.raises(RejectedError):
            Index(file[:length])
