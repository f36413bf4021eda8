"""Carries plans from Go's loop to the executors, and their reports back."""

import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from numpy.typing import NDArray
from pyspark import RDD, SparkContext, StorageLevel
from pyspark.sql import DataFrame

from .._native import call
from . import _tasks

BOUNDS_SETTING = "spark.gokmeans.boundsMB"

# A level of the tree costs a stage, so it is as wide as lets the driver hold what reaches it.
MOST_BRANCHES = 64
MOST_BYTES = 256 << 20
# About the most that a report weighs for each byte of its plan: a row and its sums for each center.
REPORT_GROWTH = 6


@contextmanager
def own_python(context: SparkContext) -> Iterator[None]:
    """In local mode, run workers in this interpreter unless one is named: python3 may lack the package."""
    before = context.pythonExec
    if str(context.master).startswith("local") and "PYSPARK_PYTHON" not in os.environ:
        context.pythonExec = sys.executable
    try:
        yield
    finally:
        context.pythonExec = before


def context_of(dataset: DataFrame) -> SparkContext:
    if not hasattr(dataset, "_jdf"):
        raise TypeError("gokmeans.spark needs a DataFrame of a classic session: Spark Connect has no RDDs")
    return dataset.sparkSession.sparkContext


def storage_level(name: str) -> StorageLevel:
    """The JVM's level of that name. PySpark's own are serialized, which costs a decompression in each pass."""
    level = getattr(StorageLevel, name.replace("_SER", ""), None)
    if not isinstance(level, StorageLevel) or name == "NONE":
        raise ValueError(f"intermediateStorageLevel is {name!r}, want a storage level other than NONE")
    plain = level.useMemory and not level.useOffHeap and "_SER" not in name
    return StorageLevel(level.useDisk, level.useMemory, level.useOffHeap, plain, level.replication)


def run_pass(blocks: RDD, plan: bytes, bounds_bytes: int) -> bytes:
    branches = max(2, min(MOST_BRANCHES, MOST_BYTES // (REPORT_GROWTH * len(plan))))
    depth = max(1, math.ceil(math.log(blocks.getNumPartitions(), branches)))
    shared = blocks.context.broadcast(plan)
    try:
        reports = blocks.mapPartitions(partial(_tasks.run, plan=shared, bounds_bytes=bounds_bytes))
        return reports.treeReduce(_tasks.merge, depth)
    finally:
        shared.destroy()


def fit(
    columns: DataFrame, options: Mapping[str, Any], start: NDArray[Any] | None, level: StorageLevel
) -> dict[str, Any]:
    setting = str(columns.sparkSession.conf.get(BOUNDS_SETTING, "256"))
    if not setting.isdecimal():
        raise ValueError(f"{BOUNDS_SETTING} is {setting!r}, want a whole number of megabytes")
    with own_python(context_of(columns)):
        packed = columns.mapInArrow(partial(_tasks.pack, cosine=options["cosine"]), "block binary")
        blocks = packed.rdd.map(_tasks.unwrap).setName("gokmeans blocks")
        if blocks.getNumPartitions() == 0:
            raise ValueError("there are no rows")
        driver = {"driver": call("spark.begin", options, start=start)["handle"]}
        try:
            blocks.persist(level)
            step = call("spark.step", driver)
            while "plan" in step:
                report = run_pass(blocks, step["plan"].tobytes(), int(setting) << 20)
                step = call("spark.step", driver, report=_tasks.view(report))
            return step
        finally:
            call("spark.end", driver)
            blocks.unpersist()
