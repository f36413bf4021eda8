"""A draft of 16,384 centers for millions of generated vectors, in memory and streamed."""

import tempfile
from pathlib import Path

import numpy as np

from bench import Bench, count, megabytes, seconds, table

REQUIRES: list[str] = []

WIDTH, FACTORS, BLOCK, K = 384, 32, 20_000, 16_384
CASES = {"small": (100_000, ""), "tenth": (400_000, "1GB"), "whole": (4_000_000, "1GB")}


def write(path: Path, n: int) -> None:
    """Vectors of length 1 that vary in a few directions, and a little in all. It takes 1.5 kB of disk a row."""
    rng = np.random.default_rng(0)
    axes = rng.standard_normal((FACTORS, WIDTH), dtype=np.float32)
    noise = rng.standard_normal((BLOCK, WIDTH), dtype=np.float32)
    with path.open("wb") as f:
        np.lib.format.write_array_header_1_0(f, {"descr": "<f4", "fortran_order": False, "shape": (n, WIDTH)})
        for first in range(0, n, BLOCK):
            x = rng.standard_normal((BLOCK, FACTORS), dtype=np.float32) @ axes + noise
            (x / np.linalg.norm(x, axis=1, keepdims=True))[: n - first].tofile(f)


def case(b: Bench, n: int, cap: str) -> list[str]:
    n, k = (n // 1000, 16) if b.smoke else (n, K)
    with tempfile.TemporaryDirectory(dir=b.cache) as folder:
        rows = Path(folder, "rows.npy")
        write(rows, n)
        m = b.kmeans("fit", rows, "-k", k, "--effort", "draft", *(["--memory", cap] if cap else []))
        return [count(n), megabytes(rows.stat().st_size), cap or "none", seconds(m.seconds), megabytes(m.peak)]


def run(b: Bench) -> None:
    lines = [case(b, *CASES[name]) for name in b.select(CASES)]
    b.publish("performance.md", "millions", table(["Rows", "File", "`--memory`", "Time", "Peak memory"], lines))
