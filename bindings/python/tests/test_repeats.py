"""`duplicates="all"`, `"sum"` and `"count"`, and the calls for all of a key's rows."""

import random
from collections import Counter
from pathlib import Path
from typing import Any

import polars
import pytest

import keyrack
from conftest import Command


def rows(count: int) -> tuple[list[str], list[int]]:
    chance = random.Random(3)
    keys = [f"ż{int(chance.paretovariate(0.3)) % 500}" for _ in range(count)]
    return keys, [chance.randrange(5) for _ in keys]


@pytest.mark.parametrize("policy", ["all", "sum", "count"])
def test_same_bytes_as_the_command(policy: Any, path: Path, command: Command) -> None:
    keys, numbers = rows(3000)
    values, typed = (None, {}) if policy == "count" else (numbers, {"value_type": "u64"})
    report = keyrack.build(keys, path, values=values, duplicates=policy, store_keys=True)
    assert (report.keys, report.keys + report.repeats) == (len(set(keys)), len(keys))
    assert path.read_bytes() == command(keys, values, duplicates=policy, store_keys=True, **typed)


def test_counting_the_tokens_in_lists(path: Path) -> None:
    keys, _ = rows(300)
    lists = polars.Series([keys[:100], [], keys[100:]])
    keyrack.build(lists, path, duplicates="count", store_keys=True)
    assert dict(keyrack.Index(path, text=True).records()) == Counter(keys)
    more = polars.Series([keys[:50], ["new"]])
    keyrack.update(path, add=more, duplicates="count", existing="sum")
    assert dict(keyrack.Index(path, text=True).records()) == Counter([*keys, *keys[:50], "new"])
    with pytest.raises(keyrack.OptionError, match="give no others"):
        keyrack.update(path, add=["a"], values=[5], duplicates="count")


def test_an_update_keeps_all_rows(path: Path) -> None:
    keyrack.build(["a", "a"], path, values=[1, 2], duplicates="all", store_keys=True)
    keyrack.update(path, add=["b", "a", "b"], values=[3, 4, 3], existing="append")
    assert list(map(keyrack.Index(path).all_values, "ab")) == [[1, 2, 4], [3, 3]]


def test_a_sum_that_cannot_be_made(path: Path) -> None:
    with pytest.raises(keyrack.InputError, match=r"big.* does not fit u64") as caught:
        keyrack.build(["big"] * 2, path, values=[2**64 - 1, 1], duplicates="sum")
    assert caught.value.key == b"big"
    with pytest.raises(keyrack.OptionError, match="value_type"):
        keyrack.build(["a"], path, values=["text"], duplicates="sum")
    with pytest.raises(keyrack.OptionError, match="duplicates"):
        keyrack.build(["a"], path, values=[1], duplicates="count")


@pytest.mark.parametrize("compress", [False, True])
def test_all_rows(compress: bool, path: Path) -> None:
    keys, numbers = rows(3000)
    texts = [f"a gloss of sense {it}" * it for it in numbers]
    values = {"n": numbers, "text": texts}
    expected: dict[str, list[dict[str, Any]]] = {}
    for key, number, text in zip(keys, numbers, texts, strict=True):
        expected.setdefault(key, []).append({"n": number, "text": text})
    options = keyrack.Options(duplicates="all", store_keys=True, compress=compress)
    keyrack.build(keys, path, values=values, **options)
    index = keyrack.Index(path, text=True)
    assert index.keeps_all_rows
    for key, own in expected.items():
        assert index.all_values(key) == index.all_values_at(index[key]) == own
        assert index.all_values(key, column="n") == [it["n"] for it in own]
    firsts = [own[0] for own in expected.values()]
    assert index.value_many(expected) == list(map(index.value, expected)) == firsts
    assert index.value_array(expected, column="n").tolist() == [it["n"] for it in firsts]
    assert list(index.records()) == [(key, it) for key in index for it in expected[str(key)]]
    assert index.all_values("other") == []
    with pytest.raises(IndexError):
        index.all_values_at(len(index))

    for asked in keys[:50], []:
        table = index.to_arrow(index.get_many(["other", *asked]))
        table.validate(full=True)
        assert table["key"].to_pylist() == [None, *asked]
        for name in values:
            lists = [[it[name] for it in expected[key]] for key in asked]
            assert table[name].to_pylist() == [None, *lists]


def test_any_index_with_values_has_all_values(path: Path) -> None:
    keyrack.build([5], path, values=[0.5], store_keys=True)
    index = keyrack.Index(path)
    assert (index.keeps_all_rows, index.all_values(5), index.all_values(6)) == (False, [0.5], [])
    keyrack.build([5], path)
    with pytest.raises(keyrack.NotStoredError):
        keyrack.Index(path).all_values(5)
