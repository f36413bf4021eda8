"""Generated rows, and the labeled sets with stand-ins for where they are absent."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.context import Bench

Rows = NDArray[np.floating]
Labels = NDArray[np.integer]


def uniform(n: int, d: int, dtype: str = "f8", seed: int = 0) -> Rows:
    return np.random.default_rng(seed).random((n, d), dtype=np.dtype(dtype))


def blobs(n: int, d: int, k: int, spread: float = 0.05, dtype: str = "f8", seed: int = 0) -> tuple[Rows, Labels]:
    """Rows and their classes: k round Gaussians with centers in the unit cube."""
    rng = np.random.default_rng(seed)
    centers = rng.random((k, d)).astype(dtype)
    labels = rng.integers(k, size=n)
    x = rng.standard_normal((n, d), dtype=np.dtype(dtype))
    x *= spread
    x += centers[labels]
    return x, labels


def distinct_rows(x: Rows, k: int, seed: int = 2003) -> Rows:
    """A start: k different rows, drawn at random."""
    chosen: dict[bytes, int] = {}
    for i in np.random.default_rng(seed).permutation(len(x)):
        chosen.setdefault(x[i].tobytes(), i)
        if len(chosen) == k:
            break
    return x[list(chosen.values())]


def start(b: Bench, rows: Path, k: int) -> Path:
    """The file of a start for a cached array."""
    return b.array(f"{rows.stem}.start{k}", lambda: distinct_rows(np.load(rows, mmap_mode="r"), k))


def labeled(b: Bench, name: str, n: int, d: int, k: int) -> tuple[str, Path, Path]:
    """The title, rows and classes (from 0) of a labeled set, or of blobs of its shape."""
    points = b.shared(f"labelled/{name}.txt")
    if points and not b.smoke:
        classes = points.with_suffix(".labels")
        return (
            name,
            b.array(f"labeled-{name}", lambda: np.loadtxt(points)),
            b.array(
                f"labeled-{name}.classes",
                lambda: np.unique(np.loadtxt(classes), return_inverse=True)[1],
            ),
        )
    n = min(n, max(1000, 10 * k)) if b.smoke else n
    x, labels = blobs(n, d, k, spread=0.1 / k ** (1 / d))
    stem = f"blobs-for-{name}-{n}x{d}-{k}"
    return (
        f"{name} (stand-in)",
        b.array(stem, lambda: x),
        b.array(f"{stem}.classes", lambda: labels),
    )
