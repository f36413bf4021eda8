"""Reading numeric CSV against pandas and pyarrow, its memory, and the start-up time."""

import math
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, count, megabytes, ratio, seconds, table, timed

REQUIRES = ["pandas", "pyarrow"]

IRIS = Path(__file__).parents[2] / "examples" / "iris.csv"
# Rows, columns and decimals; None for all the digits of a float64, 0 for bytes.
CASES: dict[str, tuple[int, int, int | None]] = {
    "full-precision": (500_000, 20, None),
    "three-decimals": (1_000_000, 16, 3),
    "two-columns": (4_000_000, 2, 5),
    "wide-integers": (20_000, 784, 0),
}


def make_csv(path: Path, n: int, d: int, decimals: int | None) -> dict[str, Any]:
    import pyarrow as pa
    from pyarrow import csv

    rng = np.random.default_rng(0)
    x: Any = 100 * rng.normal(size=(d, n))
    if decimals == 0:
        x = rng.integers(0, 256, size=(d, n)) * (rng.random((d, n)) < 0.2)
    elif decimals is not None:
        x = x.round(decimals)
    part = path.with_suffix(".part")
    csv.write_csv(pa.table({f"c{j}": x[j] for j in range(d)}), part)
    part.replace(path)
    return {"seconds": 0.0}


def pandas_read(path: Path) -> dict[str, Any]:
    import pandas as pd

    pd.read_csv(IRIS)  # the first call loads libraries
    frame, took = timed(lambda: pd.read_csv(path))
    return {"seconds": took, "squares": float((frame.to_numpy(float) ** 2).sum())}


def pyarrow_read(path: Path, threads: int) -> dict[str, Any]:
    import pyarrow as pa
    from pyarrow import csv

    pa.set_cpu_count(threads)
    csv.read_csv(IRIS)
    return {"seconds": timed(lambda: csv.read_csv(path))[1]}


def case(b: Bench, name: str) -> list[str]:
    n, d, decimals = CASES[name]
    if b.smoke:
        n //= 200
    path = b.cache / f"read-{n}x{d}-{decimals}.csv"
    if not path.exists():
        b.peer(make_csv, path, n, d, decimals)
    ours = b.repeat(lambda: b.go("./bench/read", path, b.threads))
    pandas = b.repeat(lambda: b.peer(pandas_read, path))
    arrow = b.repeat(lambda: b.peer(pyarrow_read, path, b.threads))
    if ours["rows"] != n or not math.isclose(ours["squares"], pandas["squares"]):
        raise ValueError(f"{name}: our values differ from those of pandas")
    return [
        name,
        f"{count(n)} × {d}",
        megabytes(path.stat().st_size),
        seconds(ours.seconds),
        ratio(pandas.seconds / ours.seconds),
        ratio(arrow.seconds / ours.seconds),
        megabytes(8 * n * d),
        megabytes(ours.peak),
    ]


def run(b: Bench) -> None:
    lines = [case(b, name) for name in b.select(CASES)]
    head = ["Numbers", "Shape", "File", "Time", "Lead over pandas", "Lead over pyarrow"]
    runs = 1 if b.smoke else 21
    wall = statistics.median(b.kmeans("fit", IRIS, "-k", 3).wall for _ in range(runs))
    b.publish(
        "input-formats.md",
        "read",
        table([*head, "Matrix", "Peak memory"], lines),
        f"`kmeans fit examples/iris.csv -k 3` takes {seconds(wall)} from start to exit.",
    )
