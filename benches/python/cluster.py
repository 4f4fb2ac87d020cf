"""Builds on a Spark cluster of two executor processes, and says where the work and bytes went.

It then builds the same keys on one machine, and fails unless the bytes are the same. Needs psutil.
"""

import argparse
import filecmp
import json
import os
import resource
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy
import psutil
import pyarrow
import pyarrow.compute
from pyspark import SparkContext
from pyspark.sql import functions as sql

import keyrack
import keyrack.spark

sys.path.append(str(Path(__file__).parents[2] / "bindings" / "python" / "tests"))
import sessions

PREFIX = "https://example.org/page/"


def executors() -> list[psutil.Process]:
    """This program's own executors."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if any(word.endswith(".CoarseGrainedExecutorBackend") for word in child.cmdline()):
                found.append(child)
    return found


def cpu_seconds() -> Counter[str]:
    seconds: dict[str, float] = {"driver, Python": time.process_time(), "executors": 0}
    (driver,) = psutil.Process().children()
    seconds["driver, JVM"] = sum(driver.cpu_times()[:2])
    for process in driver.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            seconds["executors"] += sum(process.cpu_times()[:4])
    return Counter(seconds)


def kill_executors(
    context: SparkContext, done: threading.Event, most: int, kills: list[int]
) -> None:
    """Kills an executor in the middle of each large stage, and lists those stages in `kills`."""
    tracker = context.statusTracker()
    while len(kills) < most and not done.wait(0.1):
        for stage in filter(None, map(tracker.getStageInfo, tracker.getActiveStageIds())):
            under_way = 0 < stage.numCompletedTasks < stage.numTasks - 1
            # The stages just after a kill make up for it, and are spared.
            is_new = stage.stageId > max(kills, default=0) + 3 and not stage.currentAttemptId
            if under_way and is_new and len(alive := executors()) == 2:
                min(alive, key=psutil.Process.create_time).kill()
                kills.append(stage.stageId)
                print(f"killed an executor in stage {stage.stageId}", flush=True)


def shuffled_bytes(events: Path) -> int:
    lines = (line for file in events.iterdir() for line in file.read_text().splitlines())
    tasks = (json.loads(line).get("Task Metrics") for line in lines)
    return sum(task["Shuffle Write Metrics"]["Shuffle Bytes Written"] for task in tasks if task)


def build_here(count: int, path: Path, columns: bool, options: keyrack.Options) -> None:
    def numbers(start: int) -> object:
        return numpy.arange(start, min(start + 10**6, count))

    def urls(start: int) -> object:
        digits = pyarrow.array(numbers(start)).cast("string")
        return pyarrow.compute.binary_join_element_wise(PREFIX, digits, "")

    starts = range(0, count, 10**6)
    values = map(numbers, starts) if columns else None
    keyrack.build(map(urls, starts), path, values=values, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=float, default=1e8)
    parser.add_argument("--repeats", type=float, default=0, help="rows beyond one for each key")
    parser.add_argument("--partitions", type=int, default=16)
    parser.add_argument("--fingerprint-bits", type=int, default=0)
    parser.add_argument("--columns", action="store_true", help="store the keys, and a number each")
    parser.add_argument("--kills", type=int, default=0, help="the most executors to kill")
    arguments = parser.parse_args()
    count, columns = int(arguments.keys), arguments.columns
    options = keyrack.Options(fingerprint_bits=arguments.fingerprint_bits, store_keys=columns)

    with tempfile.TemporaryDirectory() as folder:
        path, expected, events = (Path(folder, name) for name in ("spark.kr", "here.kr", "events"))
        events.mkdir()
        os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")
        settings = {
            "spark.eventLog.enabled": "true",
            "spark.eventLog.dir": str(events),
            "spark.eventLog.compress": "false",
            "spark.eventLog.rolling.enabled": "false",
            "spark.executor.memory": "2g",
        }
        with sessions.start("local-cluster[2,1,2048]", **settings) as spark:
            rows = spark.range(0, count + int(arguments.repeats), 1, arguments.partitions)
            n = (rows.id % count).alias("n")
            frame = rows.select(sql.concat(sql.lit(PREFIX), n.cast("string")).alias("url"), n)
            # Starts the executors and their Python workers, outside the measurement.
            keyrack.spark.build(spark.range(0, 100, 1, 4), "id", path)

            done, kills = threading.Event(), list[int]()
            plan = spark.sparkContext, done, arguments.kills, kills
            threading.Thread(target=kill_executors, args=plan).start()
            start, before = time.perf_counter(), cpu_seconds()
            try:
                values = "n" if columns else None
                report = keyrack.spark.build(frame, "url", path, value_column=values, **options)
            finally:
                done.set()
            elapsed, cpu = time.perf_counter() - start, cpu_seconds() - before
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10

        print(f"{report}: {report.bits_per_key:.3f} bits a key, {elapsed:.1f} s")
        print(f"peak memory of the driver's Python process: {peak} MiB")
        print(f"shuffled: {shuffled_bytes(events) / count:.2f} bytes a key")
        for name, seconds in cpu.items() if not kills else ():
            print(f"CPU of {name}: {seconds:.1f} s, {seconds / cpu.total():.1%}")
        build_here(count, expected, columns, options)
        if not filecmp.cmp(path, expected, shallow=False):
            sys.exit("the bytes differ from a build on one machine")
        if arguments.kills and not kills:
            sys.exit("the build ended before an executor was killed; give more keys")
        print("the same bytes as a build on one machine")


if __name__ == "__main__":
    main()
