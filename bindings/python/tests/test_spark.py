"""Real Spark, in one process with two threads. A task may fail once."""

import itertools
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy
import pytest
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

import keyrack
import keyrack.spark
import sessions
from conftest import Command


@pytest.fixture(scope="module")
def spark() -> Iterator[SparkSession]:
    # Small batches put equal rows on both sides of a batch's end. The flags suit a short run.
    settings = {
        "spark.sql.execution.arrow.maxRecordsPerBatch": "4999",
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }
    with sessions.start("local[2,2]", **settings) as session:
        yield session


def slow(*values: object) -> Any:
    return pytest.param(*values, marks=pytest.mark.slow)


def words(spark: SparkSession, rows: int, keys: int, partitions: int) -> DataFrame:
    """Rows of `word` and `n`. A key's repeats are far apart, and so in other partitions."""
    n = (sql.col("id") % max(keys, 1)).alias("n")
    return spark.range(0, rows, 1, partitions).select(sql.format_string("ż%d", n).alias("word"), n)


@pytest.mark.parametrize(
    ("rows", "keys", "partitions", "values", "options"),
    [
        slow(0, 0, 2, "n", {"store_keys": True, "fingerprint_bits": 3}),
        slow(1, 1, 3, None, {"store_keys": True, "duplicates": "error"}),
        slow(5000, 5000, 1, None, {"preset": "compact", "seed": 2**64 - 1}),
        slow(9000, 9000, 2, None, {"preset": "fast"}),
        slow(4000, 4000, 2, None, {"preset": "fast", "thorough": True}),
        slow(90_000, 30_011, 7, "n", {"store_keys": True, "fingerprint_bits": 13}),
        (6000, 2003, 2, "n", {"store_keys": True, "fingerprint_bits": 13}),
    ],
)
def test_same_bytes_as_python_and_the_command(
    spark: SparkSession,
    path: Path,
    command: Command,
    rows: int,
    keys: int,
    partitions: int,
    values: str | None,
    options: dict[str, Any],
) -> None:
    frame = words(spark, rows, keys, partitions)
    report = keyrack.spark.build(frame, "word", path, value_column=values, **options)
    assert (report.keys, report.repeats) == (keys, rows - keys)
    assert list(path.parent.iterdir()) == [path]
    from_spark = path.read_bytes()
    texts, numbers = [f"ż{n}" for n in range(keys)], range(keys) if values else None
    options = options | ({"value_type": "u64"} if values else {})
    assert from_spark == command(texts, numbers, **options)
    keyrack.build(texts, path, values=numbers, **options)
    assert from_spark == path.read_bytes()


@pytest.mark.slow
def test_several_chunks_from_more_bins(spark: SparkSession, path: Path) -> None:
    """The rows call for four bins, and the distinct keys for two chunks."""
    frame = spark.range(0, 2_200_000, 1, 3)
    keyrack.spark.build(frame, sql.col("id") % 1_100_000, path, fingerprint_bits=5)
    from_spark = path.read_bytes()
    keyrack.build(numpy.arange(1_100_000), path, fingerprint_bits=5)
    assert from_spark == path.read_bytes()


@pytest.mark.slow
def test_unsigned_keys_and_text_values(spark: SparkSession, path: Path) -> None:
    keys, values = [0, 2**63 - 1, 2**63, 2**64 - 1], ["", "a", "b" * 300, "ż"]
    rows = list(zip(map(Decimal, keys), values, strict=True))
    frame = spark.createDataFrame(rows, "`a.key` decimal(20, 0), value string")
    keyrack.spark.build(frame, "a.key", path, value_column="value")
    from_spark = path.read_bytes()
    keyrack.build(keys, path, values=values)
    assert from_spark == path.read_bytes()
    found = keyrack.spark.lookup(frame, "a.key", path).collect()
    assert [row["id"] for row in found] == keyrack.Index(path).get_many(keys).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("compress", [False, True])
def test_several_typed_columns(compress: bool, spark: SparkSession, path: Path) -> None:
    """Each key comes three times, so a NaN has to count as equal to itself."""
    expressions = {
        "lat": "case n when 1 then double('nan') when 2 then -0.0d else n / 8 end",
        "narrow": "float(n % 5)",
        "narrowed": "n / 3",
        "depth": "50 - n",
        "name": "concat('https://example.org/', n % 700)",
    }
    frame = words(spark, 9000, 3000, 3).withColumns(
        {name: sql.expr(it) for name, it in expressions.items()}
    )
    types: Any = {"narrowed": "f32", "depth": "i64"}
    options = keyrack.Options(value_type=types, compress=compress, store_keys=compress)
    keyrack.spark.build(frame, "word", path, value_column=list(expressions), **options)
    from_spark = path.read_bytes()
    assert keyrack.Index(path).value_type == ("f64", "f32", "f32", "i64", "bytes")
    keyrack.build(
        frame.toArrow(), path, key_column="word", value_column=list(expressions), **options
    )
    assert from_spark == path.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["sum", "count"])
@pytest.mark.parametrize(("rows", "options"), [(9000, {}), (9000, {"compress": True}), (0, {})])
def test_sums_and_counts(
    policy: Any, rows: int, options: Any, spark: SparkSession, path: Path, command: Command
) -> None:
    frame = words(spark, rows, 701, 3)
    options = options | {"duplicates": policy, "store_keys": bool(options)}
    report = keyrack.spark.build(
        frame, "word", path, value_column="n" if policy == "sum" else None, **options
    )
    assert (report.keys, report.repeats) == (min(rows, 701), max(rows - 701, 0))
    numbers = [row % 701 for row in range(rows)]
    flags = {name: it for name, it in options.items() if it}
    flags |= {"values": numbers, "value_type": "u64"} if policy == "sum" else {}
    assert path.read_bytes() == command([f"ż{n}" for n in numbers], **flags)


@pytest.mark.slow
def test_only_a_whole_sum_has_to_fit(spark: SparkSession, path: Path) -> None:
    top, key = 2**63 - 1, Decimal(2**64 - 1)
    rows = [(key, top, top), (key, top, top), (key, -top, 1), (Decimal(5), -1, 0)]
    frame = spark.createDataFrame(rows, "key decimal(20, 0), signed long, unsigned long")
    options = keyrack.Options(duplicates="sum", value_type=["i64", "u64"], store_keys=True)
    keyrack.spark.build(frame, "key", path, value_column=["signed", "unsigned"], **options)
    from_spark = path.read_bytes()
    values = {"signed": [it[1] for it in rows], "unsigned": [it[2] for it in rows]}
    keyrack.build([int(it[0]) for it in rows], path, values=values, **options)
    assert from_spark == path.read_bytes()
    with pytest.raises(keyrack.InputError, match="does not fit u64") as caught:
        keyrack.spark.build(
            frame.union(frame), "key", path, value_column="unsigned", duplicates="sum"
        )
    assert caught.value.key == b"%d" % key


@pytest.mark.slow
def test_tasks_that_fail_once_give_the_same_bytes(
    spark: SparkSession, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    """The first attempt at every task of every stage fails, once it has passed on a batch."""
    frame, stages = words(spark, 30_000, 12_007, 3), itertools.count()
    map_in_arrow = type(frame).mapInArrow

    def failing_once(frame: DataFrame, work: Any, schema: str) -> DataFrame:
        mark = tmp_path / f"failed in stage {next(stages)}"

        def attempt(batches: Any) -> Any:
            task = TaskContext.get()
            for batch in work(batches):
                yield batch
                if task and task.attemptNumber() == 0:
                    mark.touch()
                    raise RuntimeError("a failure that the test asked for")

        return map_in_arrow(frame, attempt, schema)

    monkeypatch.setattr(type(frame), "mapInArrow", failing_once)
    path, options = tmp_path / "index.kr", keyrack.Options(store_keys=True, fingerprint_bits=7)
    keyrack.spark.build(frame, "word", path, value_column="n", **options)
    assert len(list(tmp_path.glob("failed in *"))) == next(stages) == 5
    from_spark = path.read_bytes()
    keyrack.build([f"ż{n}" for n in range(12_007)], path, values=range(12_007), **options)
    assert from_spark == path.read_bytes()


@pytest.mark.slow
def test_zeros_of_two_signs_conflict(spark: SparkSession, path: Path) -> None:
    frame = spark.createDataFrame([("a", 1, 0.0), ("a", 1, -0.0)], "key string, n long, x double")
    with pytest.raises(keyrack.ConflictError, match="'a' has 2 different values"):
        keyrack.spark.build(frame, "key", path, value_column=["n", "x"])


@pytest.mark.slow
def test_a_conflict_names_its_key(spark: SparkSession, path: Path) -> None:
    frame = words(spark, 100, 50, 2).union(spark.sql("select 'ż7', 8"))
    with pytest.raises(keyrack.ConflictError) as caught:
        keyrack.spark.build(frame, "word", path, value_column="n")
    assert caught.value.key == "ż7".encode()
    assert not list(path.parent.iterdir())


@pytest.mark.slow
def test_repeats_can_be_refused(spark: SparkSession, path: Path) -> None:
    with pytest.raises(keyrack.RepeatError, match="'0' is in 2 rows"):
        keyrack.spark.build(words(spark, 51, 50, 2), "n", path, duplicates="error")


@pytest.mark.parametrize(
    ("key", "options", "error", "message"),
    [
        ("nullif(word, 'ż3')", {}, keyrack.NullError, "key is null in 1 of the rows.*n=3"),
        ("n", {"value_column": "nothing"}, keyrack.NullError, "value is null in 9"),
        ("n - 2", {}, keyrack.InputError, "not a number from 0 .* in 2 of the rows"),
        ("n / 2", {}, keyrack.WrongTypeError, "is double"),
        ("word", {"key_type": "u64"}, keyrack.WrongTypeError, "cast it"),
        ("word", {"value_column": "huge", "value_type": "f32"}, keyrack.InputError, "too large"),
        ("word", {"value_column": "huge", "value_type": "i64"}, keyrack.WrongTypeError, "cast it"),
        ("word", {"value_column": ["n", "n"]}, keyrack.OptionError, "two columns are named"),
        ("word", {"ordered": True}, keyrack.OptionError, "has no order"),
        ("word", {"duplicates": "all", "value_column": "n"}, keyrack.OptionError, "has none"),
        ("n", {"duplicates": "sum", "value_column": "huge"}, keyrack.OptionError, "sum of floats"),
        ("n", {"duplicates": "sum", "value_column": "word"}, keyrack.OptionError, "value_type"),
        ("n", {"duplicates": "sum"}, keyrack.OptionError, "there are none"),
        ("n", {"duplicates": "count", "value_column": "n"}, keyrack.OptionError, "no others"),
        ("nothing", {"duplicates": "count"}, keyrack.NullError, "key is null"),
        ("word", {"duplicates": "last"}, keyrack.OptionError, "has no order"),
    ],
)
@pytest.mark.slow
def test_refusals(
    spark: SparkSession,
    path: Path,
    key: str,
    options: dict[str, Any],
    error: type[Exception],
    message: str,
) -> None:
    frame = words(spark, 9, 9, 1).withColumn("nothing", sql.lit(None).cast("string"))
    frame = frame.withColumn("huge", sql.lit(1e300))
    with pytest.raises(error, match=message):
        keyrack.spark.build(frame, sql.expr(key), path, **options)
    assert not path.exists()


@pytest.mark.slow
def test_a_frame_that_changes_is_refused(
    spark: SparkSession, path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    """Each `select` of the keys gets other ones, as from a table that is being rewritten."""
    frame, turns = spark.range(0, 500, 1, 1), itertools.count()
    monkeypatch.setattr(
        frame,
        "select",
        lambda *columns: frame.withColumn("id", frame.id + 500 * next(turns)).select(
            *(sql.col("id").alias("key") for _ in columns)
        ),
    )
    with pytest.raises(keyrack.InputError, match=r"changed|other rows"):
        keyrack.spark.build(frame, sql.col("id"), path, store_keys=True)
    assert not path.exists()


def test_lookup(spark: SparkSession, path: Path) -> None:
    frame = words(spark, 6, 6, 2).withColumn("word", sql.expr("nullif(word, 'ż1')"))
    for keys in ["ż4", "ż0", "ż1"], ["ż0", "ż5"]:
        keyrack.build(keys, path, ordered=True, store_keys=True)
        index = keyrack.Index(path)
        path.unlink()
        keyrack.spark.lookup(frame, "word", index)
        found = keyrack.spark.lookup(frame, "word", index, id_column="at")
        assert found.columns == ["word", "n", "at"]
        expected = [keys.index(f"ż{n}") if n != 1 and f"ż{n}" in keys else None for n in range(6)]
        assert [row["at"] for row in found.collect()] == expected
    with pytest.raises(keyrack.WrongTypeError):
        keyrack.spark.lookup(frame, "n", index)
    with pytest.raises(keyrack.OptionError, match="id_column"):
        keyrack.spark.lookup(frame, "word", index, id_column="N")
