"""Spark Connect, whose client has no SparkContext. The client needs a process to itself."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

import keyrack
import keyrack.spark
import sessions


@pytest.mark.slow
def test_build_and_lookup(path: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    settings = {
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": port,
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }
    with sessions.start("local[2]", **settings):
        subprocess.run([sys.executable, __file__, port, path], check=True, timeout=300)
    from_spark = path.read_bytes()
    keyrack.build([f"ż{n % 1000}" for n in range(2500)], path, duplicates="count", store_keys=True)
    assert from_spark == path.read_bytes()


def client(port: str, path: str) -> None:
    with SparkSession.builder.remote(f"sc://127.0.0.1:{port}").getOrCreate() as spark:
        frame = spark.range(2500).select(sql.expr("concat('ż', id % 1000) as word"))
        report = keyrack.spark.build(frame, "word", path, duplicates="count", store_keys=True)
        assert (report.keys, report.repeats) == (1000, 1500)
        index = keyrack.Index(path)
        # The second lookup finds the index on the cluster already.
        for _ in range(2):
            found = keyrack.spark.lookup(frame, "word", index).collect()
            assert [row["id"] for row in found] == [index[row["word"]] for row in found]
            assert len(found) == 2500


if __name__ == "__main__":
    client(*sys.argv[1:])
