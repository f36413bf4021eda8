"""Data larger than the memory cap: peak memory and time against the same fit in memory."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, Failed, Measured, count, megabytes, ratio, seconds, table
from bench.pages import digits

REQUIRES = ["pyarrow"]

K, ITERATIONS = 100, 10
# name: rows, columns, file
CAPPED = {"npy": (7_812_500, 128, "rows.npy"), "csv": (8_000_000, 16, "rows.csv")}
MANY_ROWS, FEW_COLUMNS = 100_000_000, 8
CAP, ROWS_CAP = 256, 512  # megabytes
DISK = 8e9  # the largest input, and the temporary files of its fit


def blocks(n: int, d: int) -> Iterator[Any]:
    """Float32 rows of K overlapping Gaussians. A shorter table starts a longer one."""
    rng = np.random.default_rng(0)
    centers, step = rng.random((K, d), dtype=np.float32), (1 << 22) // d
    for lo in range(0, n, step):
        x = rng.standard_normal((step, d), dtype=np.float32)
        x *= 0.03 * d**0.5
        x += centers[rng.integers(K, size=step)]
        yield x[: n - lo]


def write(path: Path, n: int, d: int) -> None:
    import pyarrow as pa
    from pyarrow import csv

    with path.open("wb") as f:
        if path.suffix == ".npy":
            header = {"descr": "<f4", "fortran_order": False, "shape": (n, d)}
            np.lib.format.write_array_header_1_0(f, header)
        for i, x in enumerate(blocks(n, d)):
            if path.suffix == ".npy":
                x.tofile(f)
            else:
                part = pa.table({f"c{j}": x[:, j].round(5) for j in range(d)})
                csv.write_csv(part, f, csv.WriteOptions(include_header=i == 0))
        f.flush()
        os.fsync(f.fileno())  # or it is written out while the runs are timed


def fit(b: Bench, rows: Path, *more: str) -> Measured:
    options = ["-k", K, "--effort", "quick", "--max-iter", ITERATIONS]
    return b.repeat(lambda: b.kmeans("fit", rows, *options, *more))


def capped(b: Bench, folder: Path, name: str) -> list[str]:
    n, d, file = CAPPED[name]
    n, rows = n // 100 if b.smoke else n, folder / file
    write(rows, n, d)
    free, held = fit(b, rows), fit(b, rows, "--memory", f"{CAP}MB")
    size = rows.stat().st_size
    rows.unlink()
    if any(free[field] != held[field] for field in ("centers", "sizes", "inertia")):
        raise Failed(f"{name}: the cap changes the result")
    slowdown = held.wall / free.wall
    b.log(f"{name}: {megabytes(held.peak)}, {ratio(slowdown)}")
    return [
        f"{megabytes(size)} {rows.suffix}, {n:,} × {d}",
        megabytes(free.peak),
        megabytes(held.peak),
        seconds(free.wall),
        seconds(held.wall),
        ratio(slowdown),
    ]


def growth(b: Bench, folder: Path) -> list[list[str]]:
    most, rows = MANY_ROWS // 500 if b.smoke else MANY_ROWS, folder / "many.npy"
    lines, first = [], 0.0
    for n, cap in (most // 10, 0), (most // 10, ROWS_CAP), (most, ROWS_CAP):
        write(rows, n, FEW_COLUMNS)
        m = fit(b, rows, *(["--memory", f"{cap}MB"] if cap else []))
        each = m.seconds / n / m["iterations"]
        first = first or each
        lines.append(
            [
                count(n),
                f"{cap} MB" if cap else "none",
                megabytes(m.peak) if cap else megabytes(m.peak),
                f"{digits(each * 1e9)} ns",
                ratio(each / first),
            ]
        )
    return lines


def run(b: Bench) -> None:
    folder = b.cache / "memory"
    folder.mkdir(exist_ok=True)
    places = folder, tempfile.gettempdir()
    if not b.smoke and min(shutil.disk_usage(p).free for p in places) < DISK:
        raise Failed(f"this suite needs {megabytes(DISK)} of free disk")
    try:
        files = [capped(b, folder, name) for name in b.select(CAPPED)]
        rows = growth(b, folder) if b.select(["rows"]) else []
    finally:
        shutil.rmtree(folder)
    cap = f"With `--memory {CAP}MB`"
    heads = (
        ["Input", "Peak memory", cap, "Time", cap, "Ratio"],
        [
            f"Rows of {FEW_COLUMNS} columns",
            "Cap",
            "Peak memory",
            "A row and iteration",
            "Ratio to the first",
        ],
    )
    parts = zip(heads, (files, rows), strict=True)
    b.publish("scale.md", "memory", *(table(h, lines) for h, lines in parts if lines))
