"""The Python package against the command on the twelve workloads, and against scikit-learn on iris."""

import importlib
import statistics
import sys
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, median, table, timed, workloads
from bench.measure import ROOT, geometric_mean

REQUIRES = ["scikit-learn"]
LIBRARIES = {"gokmeans": "gokmeans", "scikit-learn": "sklearn.cluster"}


def estimator(library: str) -> Any:
    """The library's KMeans. Ours is this checkout's, which builds itself if it must."""
    sys.path.insert(0, str(ROOT / "python"))
    make = importlib.import_module(LIBRARIES[library]).KMeans
    make(2).fit(np.eye(3))  # loads libraries, which is not what we measure
    return make


def from_start(rows: Path, start: Path, cap: int) -> dict[str, Any]:
    make, x, centers = estimator("gokmeans"), np.load(rows), np.load(start)
    model, took = timed(lambda: make(len(centers), init=centers, max_iter=cap, tol=0).fit(x))
    return {"seconds": took, "inertia": model.inertia_}


def on_iris(library: str, k: int, fits: int) -> dict[str, Any]:
    from sklearn.datasets import load_iris

    make, x = estimator(library), load_iris().data
    runs = [timed(lambda: make(k, random_state=seed).fit(x)) for seed in range(fits)]  # noqa: B023
    model = runs[0][0]
    return {
        "seconds": statistics.median(took for _, took in runs),
        "predict": statistics.median(timed(lambda: model.predict(x))[1] for _ in range(fits)),
        "inertia": statistics.fmean(fitted.inertia_ for fitted, _ in runs),
    }


def workload(b: Bench, name: str) -> tuple[list[str], float]:
    w = workloads.load(b, name)
    same = ["--start", w.start, "--max-iter", w.shape.cap, "--tol", 0]
    # In turns, so that a drift of the machine's speed falls on both.
    turns = [
        (b.kmeans("fit", w.rows, *same), b.peer(from_start, w.rows, w.start, w.shape.cap))
        for _ in range(1 if b.smoke else 7)
    ]
    command, python = (median(runs) for runs in zip(*turns, strict=True))
    if command["inertia"] != python["inertia"]:
        raise RuntimeError(f"{name}: the command's inertia is {command['inertia']}, and Python's {python['inertia']}")
    share = python.seconds / command.seconds
    return [w.title, f"{share - 1:+.1%}"], share


def iris(b: Bench, library: str, k: int) -> list[str]:
    m = b.peer(on_iris, library, k, 5 if b.smoke else 300)
    return [library, str(k), f"{m.seconds * 1e3:.2f} ms", f"{m['predict'] * 1e3:.3f} ms", f"{m['inertia']:.2f}"]


def run(b: Bench) -> None:
    names, blocks = b.select([*workloads.SHAPES, "iris"]), []
    if results := [workload(b, name) for name in names if name != "iris"]:
        mean = ["Geometric mean", f"{geometric_mean(share for _, share in results) - 1:+.1%}"]
        blocks.append(table(["Workload", "Python's extra time"], [line for line, _ in results] + [mean]))
    if "iris" in names:
        lines = [iris(b, library, k) for k in (3, 8) for library in LIBRARIES]
        blocks.append(table(["On iris", "k", "Fit", "Predict", "Mean inertia"], lines))
    b.publish("python.md", "python", *blocks)
