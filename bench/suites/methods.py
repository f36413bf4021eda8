"""The methods side by side on curved and tilted clusters, and two of them on a million rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, count, data, megabytes, seconds, table
from bench.data import Labels, Rows
from bench.measure import ROOT

REQUIRES = ["scikit-learn", "matplotlib"]

METHODS = ["kmeans", "soft", "fuzzy", "harmonic", "gaussian", "kernel", "linkage"]
PEERS = ["spectral", "single link"]
# The rows, columns and classes of each public set.
PUBLIC = {
    "ring": (1000, 2, 2),
    "atom": (800, 3, 2),
    "chainlink": (1000, 3, 2),
    "spiral": (312, 2, 3),
    "jain": (373, 2, 2),
}
SEEDS = 10
COLORS = np.array(["#0072b2", "#e69f00", "#009e73"])  # color-blind readers tell them apart


@dataclass
class Shape:
    title: str
    rows: Path
    classes: Labels

    @property
    def k(self) -> int:
        return int(self.classes.max()) + 1


def tilted() -> tuple[Rows, Labels]:
    """Three long Gaussians that cross."""
    rng = np.random.default_rng(0)
    classes = np.arange(900) % 3
    along, across = rng.normal(size=(2, 900)) * [[3], [0.25]]
    angle = classes * np.pi / 3 + 0.3
    z = (along + 1j * (across + np.array([1.5, -1.5, 1.5])[classes])) * np.exp(1j * angle)
    return np.column_stack([z.real, z.imag]), classes


def rings(n: int) -> tuple[Rows, Labels]:
    """Three noisy rings around one center."""
    rng = np.random.default_rng(0)
    classes = np.arange(n) % 3
    z = (1 + 1.5 * classes) * np.exp(2j * np.pi * rng.random(n))
    return np.column_stack([z.real, z.imag]) + rng.normal(0, 0.1, (n, 2)), classes


def load(b: Bench, name: str) -> Shape:
    if name in PUBLIC:
        title, rows, classes = data.labeled(b, name, *PUBLIC[name])
        return Shape(title, rows, np.load(classes))
    return Shape(name, b.array("methods-tilted", lambda: tilted()[0]), tilted()[1])


def agreement(shape: Shape, labels: Labels) -> float:
    from sklearn.metrics import adjusted_rand_score

    return float(adjusted_rand_score(shape.classes, labels))


def index(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}"  # adding 0 drops the sign of -0.00


def fit(b: Bench, shape: Shape, method: str, seed: int) -> tuple[Labels, float, int]:
    """Our labels, seconds and peak bytes."""
    path = b.cache / f"{shape.rows.stem}.{method}.{seed}.labels.npy"
    flags = ["-k", shape.k, "--method", method, "--seed", seed, "--labels", path]
    measured = b.kmeans("fit", shape.rows, *flags)
    return np.load(path), measured.seconds, measured.peak


def sklearn_labels(rows: Path, k: int, seeds: int) -> dict[str, Any]:
    import warnings

    from sklearn.cluster import AgglomerativeClustering, SpectralClustering

    warnings.filterwarnings("ignore", "Graph is not fully connected")
    x = np.load(rows)
    spectral = [SpectralClustering(k, affinity="nearest_neighbors", random_state=seed) for seed in range(seeds)]
    single = AgglomerativeClustering(k, linkage="single")
    return {
        "spectral": [model.fit_predict(x) for model in spectral],
        "single link": [single.fit_predict(x)],
    }


def draw(path: Path, results: list[tuple[Shape, list[Labels]]]) -> None:
    from matplotlib.figure import Figure
    from PIL import Image
    from scipy.optimize import linear_sum_assignment

    figure = Figure((1.5 * len(METHODS), 1.5 * len(results)), layout="constrained")
    grid = figure.subplots(len(results), len(METHODS), squeeze=False)
    for line, (shape, found) in zip(grid, results, strict=True):
        x = np.load(shape.rows)
        if x.shape[1] == 3:  # a view from above and aside
            x = x @ np.array([[0.82, -0.24], [0, 0.91], [-0.57, -0.35]])
        for axes, labels in zip(line, found, strict=True):
            # A cluster takes the color of the class that it shares most rows with.
            shared = np.zeros((shape.k, shape.k))
            np.add.at(shared, (labels, shape.classes), 1)
            colors = COLORS[linear_sum_assignment(shared, maximize=True)[1]]
            axes.scatter(*x.T, c=colors[labels], s=3, linewidths=0)
            axes.set(xticks=[], yticks=[])
            axes.set_aspect("equal", adjustable="datalim")
            axes.spines[:].set_color("#cccccc")
            score = agreement(shape, labels)
            weight = "bold" if score > 0.99 else "normal"
            axes.set_xlabel(index(score), fontsize=9, fontweight=weight, labelpad=2)
        line[0].set_ylabel(shape.title, fontsize=11)
    for axes, method in zip(grid[0], METHODS, strict=True):
        axes.set_title(method, fontsize=11)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=100, metadata={"Software": None})
    Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)


def compare(b: Bench, names: list[str]) -> None:
    seeds = 1 if b.smoke else SEEDS
    lines, results = [], []
    for shape in (load(b, name) for name in names):
        ours = [[fit(b, shape, m, seed)[0] for seed in range(seeds)] for m in METHODS]
        peers = b.peer(sklearn_labels, shape.rows, shape.k, seeds)
        runs = [*ours, *(peers[name] for name in PEERS)]
        lowest = [min(agreement(shape, labels) for labels in each) for each in runs]
        lines.append([shape.title, *map(index, lowest)])
        results.append((shape, [each[0] for each in ours]))
    draw((ROOT / "docs/images" if b.writes_docs else b.cache) / "methods.png", results)
    head = ["Data", *(f"`{m}`" for m in METHODS), *PEERS]
    b.publish("methods.md", "methods", table(head, lines))


def large(b: Bench) -> None:
    n = 6000 if b.smoke else 1_000_000
    x, classes = rings(n)
    shape = Shape("rings", b.array(f"methods-rings-{n}", lambda: x), classes)
    lines = []
    for method in ("kernel", "linkage"):
        labels, took, peak = fit(b, shape, method, 0)
        score = index(agreement(shape, labels))
        lines.append([f"`{method}`", count(n), score, seconds(took), megabytes(peak)])
    head = ["Method", "Rows", "Adjusted Rand index", "Time", "Memory"]
    b.publish("shapes.md", "methods-large", table(head, lines))


def run(b: Bench) -> None:
    if names := b.select([*PUBLIC, "tilted"]):
        compare(b, names)
    if b.select(["large"]):
        large(b)
