"""What narrow types and shards cost beside one float32 file, and what a large model costs to save and load."""

import statistics

import numpy as np

from bench import Bench, data, megabytes, seconds, table

REQUIRES: list[str] = []

COLUMNS = 384
SHARDS = 8


def forms(b: Bench) -> str:
    n = 2000 if b.smoke else 200_000

    def whole_numbers() -> np.ndarray:  # which every type holds, so all the fits do the same work
        x = data.blobs(n, COLUMNS, 100, spread=1, dtype="f4")[0]
        return np.round(x * (127 / np.abs(x).max()))

    single = b.array(f"vectors-{n}", whole_numbers)
    x = np.load(single, mmap_mode="r")
    files = {
        "float32": [single],
        "float16": [b.array(f"vectors-{n}-f2", lambda: x.astype("f2"))],
        "int8": [b.array(f"vectors-{n}-i1", lambda: x.astype("i1"))],
        f"float32 in {SHARDS} files": [
            b.array(f"vectors-{n}-part{at}", part.copy) for at, part in enumerate(np.array_split(x, SHARDS))
        ],
    }
    lines = []
    for name, paths in files.items():
        runs = [b.kmeans("fit", *paths, "-k", 256, "--effort", "quick", "--max-iter", 20) for _ in range(b.repeats)]
        lines.append([name, seconds(statistics.median(r.wall for r in runs)), megabytes(runs[0].peak)])
    return table([f"{n:,} × {COLUMNS}, k = 256", "Time", "Peak memory"], lines)


def models(b: Bench) -> str:
    k = 64 if b.smoke else 16_384
    centers = b.array(f"vectors-centers-{k}", lambda: np.random.default_rng(0).normal(size=(k, COLUMNS)))
    row = b.array("vectors-row", lambda: np.ones((1, COLUMNS)))
    fit = ["fit", centers, "--start", centers, "--max-iter", 1]
    plain, lines = b.kmeans(*fit), []
    for extension in ("json", "safetensors"):
        path = b.cache / f"vectors-model.{extension}"
        saved, loaded = b.kmeans(*fit, "--model", path), b.kmeans("predict", path, row)
        added = max(0.0, saved.wall - plain.wall)
        lines.append([f"`.{extension}`", megabytes(path.stat().st_size), seconds(added), seconds(loaded.wall)])
    return table([f"{k:,} × {COLUMNS} centers", "File", "Added by `--model`", "`predict` of one row"], lines)


def run(b: Bench) -> None:
    b.publish("input-formats.md", "narrow", forms(b))
    b.publish("file-formats.md", "models", models(b))
