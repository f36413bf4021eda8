"""The twelve speed workloads, or generated stand-ins of the same shapes."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench import data, recipes, sources
from bench.context import Bench


class Shape(NamedTuple):
    n: int
    d: int
    dtype: str
    k: int
    cap: int  # on iterations
    kind: str  # of its stand-in


SHAPES = {
    "birch": Shape(100_000, 2, "f8", 100, 300, "clustered"),
    "cities": Shape(171_075, 2, "f8", 1000, 300, "clustered"),
    "pixels": Shape(240_000, 3, "f4", 64, 300, "repeated"),
    "uniform8": Shape(1_250_000, 8, "f8", 100, 100, "uniform"),
    "covtype": Shape(286_048, 10, "f8", 100, 300, "clustered"),
    "kdd99": Shape(494_021, 38, "f8", 20, 300, "repeated"),
    "mnist50": Shape(60_000, 50, "f8", 100, 300, "clustered"),
    "mnist784": Shape(60_000, 784, "f4", 100, 300, "clustered"),
    "random1000": Shape(10_000, 1000, "f4", 100, 300, "uniform"),
    "pq": Shape(65_536, 8, "f4", 256, 25, "clustered"),
    "ivf": Shape(200_000, 192, "f4", 1024, 25, "clustered"),
    "word2vec": Shape(8000, 300, "f4", 200, 300, "clustered"),
}


@dataclass(frozen=True)
class Workload:
    name: str
    title: str  # says so if it is a stand-in
    shape: Shape
    rows: Path
    start: Path


def prepared(b: Bench, name: str) -> Path | None:
    """The rows of a workload, or None without its public source."""
    try:
        return b.array(name, lambda: recipes.SPEED[name](b).astype(SHAPES[name].dtype))
    except sources.AbsentError as e:
        b.log(str(e))
        return None


def load(b: Bench, name: str) -> Workload:
    shape = SHAPES[name]
    if not b.smoke and (rows := prepared(b, name)):
        start = b.array(f"{name}.start", lambda: data.distinct_rows(np.load(rows), shape.k))
        n, d = np.load(rows, mmap_mode="r").shape
        return Workload(name, name, shape._replace(n=n, d=d), rows, start)
    if b.smoke:
        shape = shape._replace(n=1000, k=min(shape.k, 20), cap=5)
    generated = b.array(f"stand-in-{name}-{shape.n}", lambda: stand_in(shape))
    start = data.start(b, generated, shape.k)
    return Workload(name, f"{name} (stand-in)", shape, generated, start)


def stand_in(shape: Shape) -> data.Rows:
    """Overlapping clusters in up to 12 directions, as real rows have, and a little noise."""
    n, d, dtype = shape.n, shape.d, shape.dtype
    if shape.kind == "uniform":
        return data.uniform(n, d, dtype)
    rng, rank = np.random.default_rng(1), min(d, 12)
    x = data.blobs(n, rank, 60, spread=0.015 * rank, dtype=dtype)[0]
    if rank < d:
        x = x @ rng.standard_normal((rank, d)).astype(dtype)
        x += data.uniform(n, d, dtype)
    return x[rng.integers(n // 4, size=n)] if shape.kind == "repeated" else x
