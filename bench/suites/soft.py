"""Fuzzy c-means against scikit-fuzzy, EM against scikit-learn, and what --epsilon skips."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, data, megabytes, ratio, seconds, table, timed

REQUIRES = ["scikit-learn", "scikit-fuzzy", "scipy", "packaging"]

ITERATIONS = 10
RIDGE = 1e-6  # scikit-learn's default
EPSILON = 1e-6
FORMS = {"spherical": "spherical", "diagonal": "diag", "full": "full"}


def squared_distances(x: data.Rows, centers: data.Rows) -> data.Rows:
    return np.array([((x - c) ** 2).sum(1) for c in centers])


def skfuzzy_fit(rows: Path, start: Path, iterations: int) -> dict[str, Any]:
    from skfuzzy.cluster import cmeans

    x, centers = np.load(rows), np.load(start)
    first = 1 / np.maximum(squared_distances(x, centers), 1e-200)
    first /= first.sum(0)
    found, took = timed(lambda: cmeans(x.T, len(centers), 2, 0, iterations, init=first))
    return {"seconds": took, "centers": found[0]}


def sklearn_fit(rows: Path, start: Path, form: str, iterations: int) -> dict[str, Any]:
    from sklearn.mixture import GaussianMixture

    warnings.simplefilter("ignore")
    x, centers = np.load(rows), np.load(start)
    nearest = squared_distances(x, centers).argmin(0)
    groups = [x[nearest == j] for j in range(len(centers))]
    full = np.array([np.cov(g.T, bias=True) for g in groups])
    full += RIDGE * np.eye(x.shape[1])
    diagonal = full.diagonal(axis1=1, axis2=2)
    precisions = {
        "full": np.linalg.inv(full),
        "diag": 1 / diagonal,
        "spherical": 1 / diagonal.mean(1),
    }
    model = GaussianMixture(
        len(centers),
        covariance_type=form,
        tol=0,
        max_iter=iterations,
        init_params="random_from_data",  # its cheapest, and unused
        means_init=centers,
        weights_init=[len(g) / len(x) for g in groups],
        precisions_init=precisions[form],
    )
    GaussianMixture(2).fit(x[:50])  # its first fit loads libraries
    _, took = timed(lambda: model.fit(x))
    return {"seconds": took, "centers": model.means_}


def load(b: Bench, name: str) -> tuple[str, Path, int]:
    """The title, rows and k of a case."""
    if name == "birch1":
        return (*data.labeled(b, name, 100_000, 2, 100)[:2], 100)
    path = b.shared("large/letter.arff")
    if path and not b.smoke:
        rows = b.array(
            "soft-letter",
            lambda: np.loadtxt(path, delimiter=",", comments=["%", "@"], usecols=range(16)),
        )
        return name, rows, 26
    n = 2000 if b.smoke else 20_000
    rows = b.array(f"soft-blobs-{n}", lambda: data.blobs(n, 16, 26, spread=0.3)[0])
    return f"{name} (stand-in)", rows, 26


def apart(rows: Path, ours: Any, theirs: Any) -> str:
    """The largest difference between two sets of centers, over the columns' spread."""
    spread = np.sqrt(np.load(rows).var(0).mean())
    return f"{np.abs(np.array(ours) - np.array(theirs)).max() / spread:.0e}"


def flags(method: str) -> list[object]:
    if method in FORMS:
        return ["--method", "gaussian", "--covariance", method, "--ridge", RIDGE]
    return ["--method", method]


def fitter(b: Bench, rows: Path, start: Path, *args: object) -> Callable[[], Any]:
    return lambda: b.kmeans("fit", rows, "--start", start, *args)


def race(b: Bench, title: str, rows: Path, start: Path, method: str) -> list[str]:
    fixed = ["--tol", 0, "--max-iter", ITERATIONS]
    ours = b.repeat(fitter(b, rows, start, *flags(method), *fixed))
    if method == "fuzzy":
        peer = b.peer(skfuzzy_fit, rows, start, ours["iterations"])
    else:
        peer = b.peer(sklearn_fit, rows, start, FORMS[method], ours["iterations"])
    return [
        title,
        method,
        seconds(ours.seconds),
        seconds(peer.seconds),
        ratio(peer.seconds / ours.seconds),
        megabytes(ours.peak),
        megabytes(peer.peak),
        apart(rows, ours["centers"], peer["centers"]),
    ]


def skipping(b: Bench, title: str, rows: Path, start: Path, method: str) -> list[str]:
    args = [*flags(method), "--tol", 0, "--max-iter", 50]
    full = b.repeat(fitter(b, rows, start, *args))
    skip = b.repeat(fitter(b, rows, start, *args, "--epsilon", EPSILON))
    return [
        title,
        method,
        ratio(full["distances"] / skip["distances"]),
        ratio(full.seconds / skip.seconds),
        apart(rows, skip["centers"], full["centers"]),
    ]


def kmeans_start(b: Bench, rows: Path, k: int) -> Path:
    centers = b.kmeans("fit", rows, "-k", k)["centers"]
    return b.array(f"{rows.stem}.kmeans{k}", lambda: np.array(centers))


def run(b: Bench) -> None:
    races, skips = [], []
    for name in b.select(["birch1", "letter"]):
        title, rows, k = load(b, name)
        start = kmeans_start(b, rows, k)
        races += [race(b, title, rows, start, m) for m in ["fuzzy", *FORMS]]
        skips += [skipping(b, title, rows, start, m) for m in ["soft", "spherical", "diagonal"]]
    heads = ["Time", "Peer's time", "Lead", "Memory", "Peer's memory", "Centers apart"]
    gains = ["Fewer distances", "Faster", "Centers apart"]
    b.publish(
        "soft.md",
        "soft",
        table(["Data", "Method", *heads], races),
        f"With `--epsilon {EPSILON}`, against the full computation, for 50 iterations:",
        table(["Data", "Method", *gains], skips),
    )
