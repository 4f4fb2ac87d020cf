"""Gets an index to each executor once, where all its workers map the one copy.

It is the one file that knows of Spark Connect, whose sessions have no SparkContext.
"""

import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

from pyspark import SparkFiles
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

from keyrack._index import Index, reopen

_lock = threading.Lock()
# What each session of Spark Connect has been sent.
_uploaded: WeakKeyDictionary[SparkSession, set[str]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Shipped:
    checksum: bytes

    @property
    def name(self) -> str:
        return f"keyrack-{self.checksum.hex()}.kr"

    def open(self) -> Index:
        """Maps the executor's copy."""
        return reopen(Path(SparkFiles.get(self.name)), False, self.checksum)


def ship(session: SparkSession, index: Index) -> Shipped:
    """Adds an index to the application's files, unless it is there."""
    shipped = Shipped(index._checksum)
    with _lock:
        if _is_remote(session):
            if shipped.name not in (uploaded := _uploaded.setdefault(session, set())):
                with tempfile.TemporaryDirectory() as folder:
                    session.addArtifact(_copy(index, Path(folder, shipped.name)), file=True)
                uploaded.add(shipped.name)
        elif not any(file.endswith(shipped.name) for file in session.sparkContext.listFiles):
            # Spark serves a file from its path for as long as the application runs, so it gets a
            # copy of its own, in a folder that it removes at the end.
            folder = tempfile.mkdtemp(dir=SparkFiles.getRootDirectory())
            session.sparkContext.addFile(_copy(index, Path(folder, shipped.name)))
    return shipped


def parallelism(session: SparkSession) -> int:
    """How many tasks the cluster can run at once."""
    if not _is_remote(session):
        return session.sparkContext.defaultParallelism
    # A range has that many partitions by default.
    return session.range(1 << 16).select(sql.spark_partition_id()).distinct().count()


def _is_remote(session: SparkSession) -> bool:
    return type(session).__module__.startswith("pyspark.sql.connect")


def _copy(index: Index, path: Path) -> str:
    with path.open("wb") as file:
        index._write_to(file)
    return str(path)
