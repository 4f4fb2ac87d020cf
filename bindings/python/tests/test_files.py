"""The options for reading files reach the reader, as the command's do."""

import io
import zipfile
from pathlib import Path
from typing import Any

import pyarrow
import pyarrow.parquet
import pytest

import keyrack


def parquet() -> bytes:
    sink = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table({"meta": [{"url": "a"}, {"url": "b"}]}), sink)
    return sink.getvalue()


def archive() -> bytes:
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as members:
        members.writestr("one.txt", "a")
        members.writestr("two.txt", "b")
    return sink.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        (b"# fruit\na\nb # ripe\n", {"comment": "#"}, None),
        (b"2\na\nb\n", {"skip": 1, "min_keys": 2, "strict": True}, None),
        (
            b" 1  a\n2\tb\n",
            {"delimiter": "space", "key_column": 2, "value_column": 1},
            [b"1", b"2"],
        ),
        (b"a,1\nb,2,3\n", {"format": "csv", "ragged": True, "key_column": 1}, None),
        (b"a\0b\0", {"format": "nul"}, None),
        (b"+1,1:a->7\n+1,1:b->8\n\n", {"format": "cdb"}, [b"7", b"8"]),
        (b"+1,1:a->7\n+1,1:b->8\n\n", {"format": "cdb", "value_type": "u64"}, [7, 8]),
        (b'{"a": "x", "b": "y"}', {"format": "json", "value_column": "value"}, [b"x", b"y"]),
        (b"! Title\n||a^\n@@||c^\n||b^\n", {"pattern": r"^\|\|(.)", "expect": "a"}, None),
        (b'a,"\\""\nb,x\n', {"escape": "\\", "key_column": 1, "value_column": 2}, [b'"', b"x"]),
        (b"A\nb\na\n", {"ascii_lowercase": True, "duplicates": "merge"}, None),
        pytest.param(parquet(), {"key_column": "meta.url"}, None, id="parquet"),
        pytest.param(archive(), {}, None, id="zip"),
    ],
)
def test_options(content: bytes, options: Any, values: Any, tmp_path: Path, path: Path) -> None:
    (folder := tmp_path / "folder").mkdir()
    (folder / "input").write_bytes(content)
    for source in folder / "input", folder:
        report = keyrack.build_from_files(source, path, store_keys=True, ordered=True, **options)
        assert list(keyrack.Index(path)) == [b"a", b"b"]
        assert not values or keyrack.Index(path).value_many(["a", "b"]) == values
        assert "input" in report.reading[0]


def test_strict_and_min_keys_keep_the_old_index(tmp_path: Path, path: Path) -> None:
    (counts := tmp_path / "counts").write_text("".join(f"word{n}\t{n}\n" for n in range(50)))
    with pytest.warns(keyrack.InputWarning, match="tab"):
        keyrack.build_from_files(counts, path)
    old = path.read_bytes()
    with pytest.raises(keyrack.InputError, match="tab"):
        keyrack.build_from_files(counts, path, strict=True, seed=1)
    with pytest.raises(keyrack.InputError, match="only 50 distinct keys"):
        keyrack.build_from_files(counts, path, format="lines", min_keys=51, seed=1)
    assert path.read_bytes() == old


def test_nulls_and_keys_of_several_columns(tmp_path: Path, path: Path) -> None:
    (file := tmp_path / "t.jsonl").write_text('{"a":"x","b":1,"n":2}\n{"a":"y","b":2}\n{"b":3}\n')
    options: Any = {"key_column": ["a", "b"], "value_column": "n", "value_type": "i64"}
    with pytest.raises(keyrack.InputError, match=r"skip_nulls=True.*fill_null="):
        keyrack.build_from_files(file, path, **options)
    options |= {"skip_nulls": True, "fill_null": {"n": -1}}
    assert keyrack.build_from_files(file, path, expect=("y", 2), **options).skipped == 1
    assert keyrack.Index(path).value_many(["x\t1", "y\t2"]) == [2, -1]
    old = path.read_bytes()
    with pytest.raises(keyrack.InputError, match="expected key") as caught:
        keyrack.build_from_files(file, path, expect=[("x", 1), "z"], seed=1, **options)
    assert (caught.value.key, path.read_bytes()) == (b"z", old)


def test_an_update_fills_the_columns_of_the_index(tmp_path: Path, path: Path) -> None:
    (file := tmp_path / "t.jsonl").write_text('{"k":"a","x":"1","y":"2"}\n')
    keyrack.build_from_files(file, path, key_column="k", value_column=["x", "y"], store_keys=True)
    file.write_text('{"k":"b","x":"3"}\n')
    keyrack.update_from_files(path, add=file, key_column="k", fill_null={"y": 0}, expect=["a", "b"])
    assert keyrack.Index(path).value("b") == {"x": b"3", "y": b"0"}


def test_advice_is_spelt_as_arguments(tmp_path: Path, path: Path) -> None:
    (file := tmp_path / "counts").write_text("7,oak\n5,fir\n")
    with pytest.warns(keyrack.InputWarning, match='delimiter=",", key_column=2 .*`oak`'):
        keyrack.build_from_files(file, path)


def test_no_keys_and_shifted_ids_get_a_warning(tmp_path: Path, path: Path) -> None:
    (file := tmp_path / "words").touch()
    with pytest.warns(keyrack.InputWarning, match="no keys"):
        keyrack.build_from_files(file, path)
    file.write_text("a\na\nb\n")
    with pytest.warns(keyrack.InputWarning, match="line_numbers=True"):
        keyrack.build_from_files(file, path, ordered=True)
    keyrack.build_from_files(file, path, ordered=True, duplicates="merge")


@pytest.mark.parametrize(
    "options",
    [
        {"format": "xml"},
        {"delimiter": "::"},
        {"skip": -1},
        {"comment": 5},
        {"strict": "no"},
        {"encoding": "x"},
    ],
)
def test_invalid_options(options: dict[str, Any], path: Path) -> None:
    with pytest.raises(keyrack.OptionError) as caught:
        keyrack.build_from_files(__file__, path, **options)
    assert caught.value.option in options
