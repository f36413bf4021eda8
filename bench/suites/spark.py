"""gokmeans.spark beside Spark's own KMeans, what a pass costs, and a projection to large clusters.

A task's cost comes from passes over more and fewer tiny partitions. A row's cost is what a pass over all the rows takes
beyond that, with its way from the JVM to the worker. The fixed cost of a pass is what is left beside its task.

In the projection:

- An iteration is the longer of the cores' work and the driver's launching of tasks, and then the stages of a tree with
  up to 64 branches.
- A core's work is its tasks, its rows, and reading the blocks that its cache cannot hold.
- The sums grow with the rows, because each word of an exact sum keeps room for their count.
- A default fit is the packing and 24 passes.
"""

import math
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, Measured, count, percent, ratio, seconds, table, timed, workloads
from bench.measure import ROOT
from bench.pages import digits

REQUIRES = ["pyspark", "pyarrow", "pandas"]

ITERATIONS = 20

# Rows, columns, k, and whether both use their default start and tolerance. Each takes Spark's own some seconds.
CASES = {
    "narrow": (1_000_000, 4, 8, False),
    "few": (300_000, 64, 8, False),
    "many": (100_000, 64, 256, False),
    "wide": (25_000, 512, 128, False),
    "defaults": (60_000, 64, 256, True),
}
# The projection is for this shape.
SCALE_ROWS, WIDTH, SCALE_K = 200_000, 64, 256

# What the projection assumes: rows and cores, the rows of a partition, and what each core has.
CLUSTERS = [(10**9, 200), (10**11, 2000), (10**11, 20_000)]
PARTITION_ROWS, CORE_MEMORY, CORE_DISK_RATE = 10**6, 4e9, 100e6


@contextmanager
def session(threads: int, memory: str) -> Iterator[Any]:
    from pyspark.sql import SparkSession

    sys.path.insert(0, str(ROOT / "python"))
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable, PYTHONPATH=str(ROOT / "python"))
    settings: dict[str, Any] = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.memory": memory,
    }
    spark = SparkSession.builder.master(f"local[{threads}]").config(map=settings).getOrCreate()
    jvm = spark.sparkContext._gateway.proc  # type: ignore[union-attr]
    try:
        yield spark
    finally:
        spark.stop()
        jvm.stdin.close()  # which ends it
        jvm.wait()


def cached(spark: Any, x: Any, partitions: int, folder: Path) -> Any:
    """The rows as a cached column of vectors, in partitions of equal size."""
    import pyarrow as pa
    import pyarrow.parquet as pq
    from pyspark.ml.functions import array_to_vector

    folder.mkdir()
    for i, part in enumerate(np.array_split(x, partitions)):
        column = pa.FixedSizeListArray.from_arrays(part.ravel(), x.shape[1])
        pq.write_table(pa.table({"x": column}), folder / f"{i}.parquet", use_dictionary=False, row_group_size=1 << 14)
    for setting in "openCostInBytes", "maxPartitionBytes":  # a partition for each file
        spark.conf.set(f"spark.sql.files.{setting}", "1t")
    df = spark.read.parquet(str(folder)).select(array_to_vector("x").alias("features")).cache()  # type: ignore[arg-type]
    assert (df.count(), df.rdd.getNumPartitions()) == (len(x), partitions)
    return df


def inertia(x: Any, centers: Any) -> float:
    """One measure for both, since Spark reports the cost before its last update."""
    c = np.array(centers)
    parts = np.array_split(x, max(1, len(x) >> 13))
    return sum(float(((c * c).sum(1) - 2 * p @ c.T).min(1).sum() + (p * p).sum()) for p in parts)


def passes(df: Any, start: Any, iterations: int) -> list[tuple[float, int, bytes]]:
    """The seconds, the size of the plan and the report of each pass of a fit. The first packs the blocks."""
    from unittest import mock

    from gokmeans.spark import KMeans, _driver

    seen, run_pass = [], _driver.run_pass

    def watched(blocks: Any, plan: bytes, bounds: int) -> bytes:
        report, took = timed(lambda: run_pass(blocks, plan, 0))  # a large cluster has no room for bounds
        seen.append((took, len(plan), report))
        return report

    with mock.patch.object(_driver, "run_pass", watched):
        KMeans(k=len(start), initialCenters=start, maxIter=iterations, tol=0).fit(df)
    return seen


def costs(spark: Any, df: Any, x: Any, k: int, threads: int, folder: Path) -> dict[str, float]:
    """Seconds of one core, but for the job and the launch, which are the driver's."""
    from gokmeans.spark import _tasks

    def typical(found: list[tuple[float, int, bytes]]) -> float:
        return statistics.median(took for took, _, _ in found[1:])

    waves, idle_tasks = 6, min(500, 2 * k)
    one, many = (
        typical(passes(cached(spark, x[: 4 * k * threads * n], threads * n, folder / f"waves{n}"), x[:k], 3))
        for n in (1, 1 + waves)
    )
    task, full = max(0, many - one) / waves, passes(df, x[:k], 3)
    overhead = one + task * (df.rdd.getNumPartitions() / threads - 1)
    idle = spark.range(idle_tasks, numPartitions=idle_tasks).write.format("noop").mode("overwrite")
    _, plan, report = full[1]
    exponents = np.frexp(x[:: max(1, len(x) // 100_000)])[1]
    return {
        "job": max(0, one - task),
        "task": task,
        "launch": min(timed(idle.save)[1] for _ in range(2)) / idle_tasks,
        "row": max(0, typical(full) - overhead) * threads / len(x),
        "pack": max(0, full[0][0] - overhead) * threads / len(x),
        "merge": min(timed(lambda: _tasks.merge(report, report))[1] for _ in range(5)),
        "plan": plan,
        "report": len(report),
        "bits": int(exponents.max() - exponents.min()) + 53,
    }


def race(df: Any, x: Any, params: dict[str, Any]) -> dict[str, Any]:
    """The seconds, iterations and inertia of each fit. "frames" is ours with the blocks that Spark Connect gets."""
    from unittest import mock

    from pyspark.ml import clustering

    from gokmeans.spark import KMeans, _driver

    def fit(estimator: Any) -> list[float]:
        model, took = timed(partial(estimator(seed=1, **params).fit, df))
        return [took, model.summary.numIter, inertia(x, model.clusterCenters())]

    found = {"spark": fit(clustering.KMeans), "ours": fit(KMeans)}
    with mock.patch.object(_driver, "RddBlocks", _driver.FrameBlocks):
        return found | {"frames": fit(KMeans)}


def measure(shapes: dict[str, tuple[Path, int]], threads: int, memory: str, iterations: int) -> dict[str, Any]:
    found: dict[str, Any] = {}
    with session(threads, memory) as spark, tempfile.TemporaryDirectory() as folder:
        for case, (rows, k) in shapes.items():
            x = np.load(rows)
            if not found:  # this starts the workers, and compiles the JVM's loops
                small = x[: len(x) // 20]
                race(cached(spark, small, threads, Path(folder, "small")), small, {"k": k, "maxIter": 3})
            df = cached(spark, x, threads, Path(folder, case))
            if case == "scale":
                found |= costs(spark, df, x, k, threads, Path(folder))
            else:
                start = {} if CASES[case][3] else {"initMode": "random", "tol": 0.0}
                found[case] = race(df, x, {"k": k, "maxIter": iterations, **start})
            df.unpersist()
    return found


def comparison(found: dict[str, Any], n: int, d: int, k: int, defaults: bool) -> list[str]:
    (ours, our_passes, our_cost), (theirs, their_passes, their_cost) = found["ours"], found["spark"]
    lead, gap = theirs / ours, our_cost / their_cost - 1
    return [
        f"{count(n)} × {d}, k = {k}",
        "Default" if defaults else "Random rows",
        seconds(theirs),
        seconds(ours),
        ratio(lead),
        seconds(found["frames"][0]),
        f"{their_passes} and {our_passes}",
        percent(gap),
    ]


def size(n: float) -> str:
    unit, scale = next((u, s) for u, s in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)) if n >= s or s == 1e3)
    return f"{digits(n / scale)} {unit}"


def words(bits: int, rows: int) -> int:
    """The words in the exact sum of a column. Each has room for fewer bits as the rows grow."""
    return math.ceil((bits + 1) / (min(50, 53 - rows.bit_length()) + 1))


def projection(m: Measured, measured_rows: int, rows: int, cores: int) -> list[str]:
    tasks, growth = rows // PARTITION_ROWS, words(m["bits"], rows) / words(m["bits"], measured_rows)
    waves, held, depth = math.ceil(tasks / cores), rows * 8 * WIDTH / cores, math.ceil(math.log(tasks, 64))
    tree = depth * (m["job"] + m["task"] + tasks ** (1 / depth) * m["merge"] * growth)
    work = waves * (m["task"] + PARTITION_ROWS * m["row"])
    disk, launches = max(0, held - CORE_MEMORY) / CORE_DISK_RATE, tasks * m["launch"]
    iteration = max(work + disk, launches) + tree
    packing = max(waves * (m["task"] + PARTITION_ROWS * m["pack"]) + disk, launches) + tree
    limits = {
        "the cores": work,
        f"memory: {max(0, 1 - CORE_MEMORY / held):.0%} of the blocks come from disk": disk,
        "the driver, launching tasks": launches,
        "the tree's stages": tree,
    }
    return [
        f"{rows // 10**9:,} billion",
        f"{cores:,}",
        max(limits, key=lambda name: limits[name]),
        size(held),
        size(tasks * m["report"] * growth + cores * m["plan"]),
        seconds(iteration),
        f"{digits((packing + (ITERATIONS + 4) * iteration) / 60)} min",
    ]


def run(b: Bench) -> None:
    shapes = {**CASES, "scale": (SCALE_ROWS, WIDTH, SCALE_K, False)}
    if b.smoke:
        shapes = {case: (n // 100, d, min(k, 8), defaults) for case, (n, d, k, defaults) in shapes.items()}

    def rows(n: int, d: int, k: int, _: bool) -> tuple[Path, int]:
        shape = workloads.Shape(n, d, "f8", k, ITERATIONS, "clustered")
        return b.array(f"spark-{n}x{d}", lambda: workloads.stand_in(shape)), k

    cases, (n, _, k, _) = b.select(shapes), shapes["scale"]
    memory, iterations = ("600m", 1) if b.smoke else ("3g", ITERATIONS)
    m = b.peer(measure, {case: rows(*shapes[case]) for case in cases}, b.threads, memory, iterations)
    if lines := [comparison(m[case], *shapes[case]) for case in CASES if case in cases]:
        head = ["Shape", "Start", "Spark's own", "Ours", "Lead", "Ours, DataFrame blocks", "Iterations", "Our inertia"]
        b.publish("spark.md", "spark", table(head, lines, left=2))
    if "scale" in cases:
        measured = [
            ["A pass, whatever its size", seconds(m["job"])],
            ["A task, on its core", seconds(m["task"])],
            ["A task with no work and no Python, launched and ended", seconds(m["launch"])],
            ["A row, to pack it once", f"{digits(m['pack'] * 1e6)} µs"],
            ["A row, in each pass", f"{digits(m['row'] * 1e6)} µs"],
            ["Merging two tasks' sums", seconds(m["merge"])],
            ["Broadcast in an iteration", size(m["plan"])],
            ["Sent back by each task", size(m["report"])],
        ]
        head = ["Rows", "Cores", "First limit", "Blocks a core", "Sent an iteration", "An iteration", "A default fit"]
        b.publish(
            "spark.md",
            "spark-scale",
            table([f"Measured, {WIDTH} columns, k = {k}", "Cost"], measured),
            "**A projection, not a measurement:**",
            table(head, [projection(m, n, *cluster) for cluster in CLUSTERS], left=3),
        )
