"""Carries plans from Go's loop to the executors, and their reports back."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from functools import cached_property, partial
from typing import Any

from numpy.typing import NDArray
from pyspark import StorageLevel
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .._native import call
from . import _tasks
from ._session import is_connect, own_python

BOUNDS_SETTING = "spark.gokmeans.boundsMB"

# A level of the tree costs a stage, so it is as wide as lets the driver hold what reaches it.
MOST_BRANCHES = 64
MOST_BYTES = 256 << 20
# About the most that a report weighs for each byte of its plan: a row and its sums for each center.
REPORT_GROWTH = 6


def storage_level(name: str) -> StorageLevel:
    """The JVM's level of that name. PySpark's own are serialized, which costs a decompression in each pass."""
    level = getattr(StorageLevel, name.replace("_SER", ""), None)
    if not isinstance(level, StorageLevel) or name == "NONE":
        raise ValueError(f"intermediateStorageLevel is {name!r}, want a storage level other than NONE")
    plain = level.useMemory and not level.useOffHeap and "_SER" not in name
    return StorageLevel(level.useDisk, level.useMemory, level.useOffHeap, plain, level.replication)


class RddBlocks:
    """The blocks as a cached RDD, from which they reach Python with the fewest copies."""

    def __init__(self, packed: DataFrame, level: StorageLevel) -> None:
        self.cached = packed.rdd.map(_tasks.unwrap).setName("gokmeans blocks").persist(level)

    @cached_property
    def partitions(self) -> int:
        return self.cached.getNumPartitions()

    def run(self, plan: bytes, bounds_bytes: int, branches: int) -> bytes:
        depth = max(1, math.ceil(math.log(self.partitions, branches)))
        shared = self.cached.context.broadcast(plan)
        try:
            reports = self.cached.mapPartitions(partial(_tasks.run_rdd, plan=shared, bounds_bytes=bounds_bytes))
            return reports.treeReduce(_tasks.merge, depth)
        finally:
            shared.destroy()


class FrameBlocks:
    """The blocks as a cached DataFrame, for Spark Connect, which has no RDDs."""

    def __init__(self, packed: DataFrame, level: StorageLevel) -> None:
        self.cached = packed.persist(level)

    @cached_property
    def partitions(self) -> int:
        """Up to the last that has rows."""
        last = self.cached.select(F.spark_partition_id().alias("id")).agg(F.max("id")).collect()[0][0]
        return 0 if last is None else last + 1

    def run(self, plan: bytes, bounds_bytes: int, branches: int) -> bytes:
        pieces = self.cached.mapInArrow(partial(_tasks.run_frame, plan=plan, bounds_bytes=bounds_bytes), _tasks.PIECES)
        count = self.partitions
        while count > branches:
            count = math.ceil(count / branches)
            gathered = pieces.repartition(count, "source").sortWithinPartitions("source", "at")
            pieces = gathered.mapInArrow(_tasks.merge_frame, _tasks.PIECES)
        return _tasks.merge_pieces(sorted(pieces.collect()))


def run_pass(blocks: RddBlocks | FrameBlocks, plan: bytes, bounds_bytes: int) -> bytes:
    branches = max(2, min(MOST_BRANCHES, MOST_BYTES // (REPORT_GROWTH * len(plan))))
    return blocks.run(plan, bounds_bytes, branches)


def fit(
    columns: DataFrame, options: Mapping[str, Any], start: NDArray[Any] | None, level: StorageLevel
) -> dict[str, Any]:
    setting = str(columns.sparkSession.conf.get(BOUNDS_SETTING, "256"))
    if not setting.isdecimal():
        raise ValueError(f"{BOUNDS_SETTING} is {setting!r}, want a whole number of megabytes")
    kind = FrameBlocks if is_connect(columns.sparkSession) else RddBlocks
    with own_python(columns.sparkSession), ExitStack() as cleanup:
        blocks = kind(columns.mapInArrow(partial(_tasks.pack, cosine=options["cosine"]), "block binary"), level)
        cleanup.callback(blocks.cached.unpersist)
        if blocks.partitions == 0:
            raise ValueError("there are no rows")
        driver = {"driver": call("spark.begin", options, start=start)["handle"]}
        cleanup.callback(call, "spark.end", driver)
        step = call("spark.step", driver)
        while "plan" in step:
            report = run_pass(blocks, step["plan"].tobytes(), int(setting) << 20)
            step = call("spark.step", driver, report=_tasks.view(report))
        return step
