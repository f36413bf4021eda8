"""Large k, ten times the rows, the memory of auto, and Predict."""

import time
from pathlib import Path
from typing import Any

import numpy as np

from bench import (
    Bench,
    Failed,
    Measured,
    count,
    data,
    megabytes,
    peers,
    ratio,
    seconds,
    table,
    workloads,
)
from bench.pages import digits

REQUIRES = ["scikit-learn", "pillow"]

PAGE = "performance.md"
# name: rows, columns, type, k
GROWING = {
    "rows2": (1_000_000, 2, "f8", 100),
    "rows16": (200_000, 16, "f8", 100),
    "rows128": (50_000, 128, "f4", 1024),
}
PREDICTED = {
    "predict2": (100_000, 2, "f8", 100),
    "predict32": (100_000, 32, "f8", 16),
    "predict128": (100_000, 128, "f4", 1024),
    "predict768": (20_000, 768, "f4", 256),
}
PEER_ITERATIONS, GROWING_ITERATIONS = 2, 20


def clustered(b: Bench, n: int, d: int, dtype: str) -> Path:
    shape = workloads.Shape(n, d, dtype, 0, 0, "clustered")
    return b.array(f"scale-{n}x{d}-{dtype}", lambda: workloads.stand_in(shape))


def memory(rows: Path, m: Measured) -> list[str]:
    size = rows.stat().st_size
    return [
        megabytes(size),
        megabytes(m.peak),
    ]


def large_k(b: Bench, name: str) -> list[str]:
    if name == "cities":
        w = workloads.load(b, name)
        title, rows, n, k = w.title, w.rows, w.shape.n, 100 if b.smoke else 10_000
    else:
        title, (n, k) = "4,000 Gaussians", (2000, 40) if b.smoke else (800_000, 4000)
        rows = b.array(f"scale-gaussians-{n}", lambda: data.blobs(n, 2, k, 0.005)[0])
    start = data.start(b, rows, k)
    ours = b.repeat(lambda: b.kmeans("fit", rows, "--start", start, "--max-iter", 100_000))
    if not ours["converged"]:
        raise Failed(f"{name} did not converge")
    peer = b.peer(peers.from_start, rows, start, PEER_ITERATIONS)
    # A run that is cut short labels the rows once more.
    theirs = peer.seconds / (peer["iterations"] + 1) * ours["iterations"]
    lead = theirs / ours.seconds
    b.log(f"{title}: {seconds(ours.seconds)} against {seconds(theirs)}")
    return [
        f"{title}, {n:,} × 2",
        f"{k:,}",
        count(ours["iterations"]),
        seconds(ours.seconds),
        seconds(theirs),
        ratio(lead),
        *memory(rows, ours),
    ]


def growth(b: Bench, name: str) -> list[str]:
    n, d, dtype, k = GROWING[name]
    n, k = (500, 10) if b.smoke else (n, k)
    few, many = clustered(b, n, d, dtype), clustered(b, 10 * n, d, dtype)
    same = ["--start", data.start(b, few, k), "--max-iter", GROWING_ITERATIONS]
    small = b.repeat(lambda: b.kmeans("fit", few, *same))
    large = b.repeat(lambda: b.kmeans("fit", many, *same))
    before, after = (m.seconds / m["iterations"] for m in (small, large))
    b.log(f"{name}: {seconds(before)} and {seconds(after)} an iteration")
    return [
        f"{n:,} × {d}",
        f"{k:,}",
        seconds(before),
        seconds(after),
        ratio(after / before),
        *memory(many, large),
    ]


def sklearn_predict(rows: Path, centers: Path, limit: float, sizes: list[int]) -> dict[str, Any]:
    """The twin of bench/predict."""
    x = np.load(rows)
    start = np.load(centers).astype(x.dtype)
    model = peers.estimator("scikit-learn")(len(start), init=start, n_init=1).fit(start)
    labels, calls = model.predict(x), []
    for size in sizes:
        done, began = 0, time.perf_counter()
        while done == 0 or time.perf_counter() - began < limit:
            at = done % (len(x) // size) * size
            model.predict(x[at : at + size])
            done += 1
        calls.append((time.perf_counter() - began) / done)
    return {"calls": calls, "labels": labels}


def predict(b: Bench, name: str) -> list[str]:
    n, d, dtype, k = PREDICTED[name]
    n, k, limit = (1000, 10, 0.0) if b.smoke else (n, k, 0.25)
    rows, sizes = clustered(b, n, d, dtype), [1, 100, n // 10, n]
    centers = b.array(
        f"{rows.stem}.centers{k}",
        lambda: data.distinct_rows(np.load(rows), k).astype("f8"),
    )
    ours = b.go("./bench/predict", rows, centers, limit, *sizes)
    peer = b.peer(sklearn_predict, rows, centers, limit, sizes)
    # Its rounding turns a few near ties. More would mean that the two did different work.
    if np.mean(np.array(ours["labels"]) != peer["labels"]) > 0.001:
        raise Failed(f"{name}: scikit-learn gives other labels")
    cells = [
        f"{digits(mine / size * 1e9)} ns, {ratio(theirs / mine)}"
        for size, mine, theirs in zip(sizes, ours["calls"], peer["calls"], strict=True)
    ]
    b.log(f"{name}: {'; '.join(cells)}")
    return [f"{n:,} × {d}", f"{k:,}", *cells, count(ours["allocations"])]


def run(b: Bench) -> None:
    sizes = ["The rows", "Peak memory"]
    parts = [
        (
            "Large k",
            [
                "Data",
                "k",
                "Iterations",
                "Ours",
                "scikit-learn, extrapolated",
                "Lead",
                *sizes,
            ],
            [large_k(b, name) for name in b.select(["gaussians", "cities"])],
        ),
        (
            "Ten times the rows",
            [
                "Smaller table",
                "k",
                "An iteration",
                "With ten times the rows",
                "Growth",
                *sizes,
            ],
            [growth(b, name) for name in b.select(GROWING)],
        ),
        (
            "Predict: time a row, and lead over scikit-learn",
            [
                "Table",
                "k",
                "1 row",
                "100 rows",
                "A tenth",
                "All",
                "Allocations for 1 row",
            ],
            [predict(b, name) for name in b.select(PREDICTED)],
        ),
    ]
    blocks = [f"### {title}\n\n{table(head, lines)}" for title, head, lines in parts if lines]
    b.publish(PAGE, "scale", *blocks)
