"""The peers' fits. Each function runs in a process of its own, through Bench.peer.

Each makes a tiny fit before the timed one, so that loading libraries and starting threads is not
counted against the peer.
"""

import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from bench.measure import timed

Result = dict[str, Any]
WARM_ROWS = 100


def estimator(library: str) -> Any:
    """A class with scikit-learn's interface."""
    warnings.simplefilter("ignore")
    if library == "scikit-learn-intelex":
        from sklearnex.cluster import KMeans
    elif library == "bkmeans":
        from bkmeans import BKMeans as KMeans
    elif library == "minibatch":
        from sklearn.cluster import MiniBatchKMeans as KMeans
    else:
        from sklearn.cluster import KMeans
    return KMeans


def fit(make: Callable[..., Any], x: Any, **options: Any) -> tuple[Any, float]:
    make(n_clusters=2).fit(x[:WARM_ROWS])
    return timed(lambda: make(**options).fit(x))


def from_start(rows: Path, start: Path, cap: int, library: str = "", algorithm: str = "lloyd") -> Result:
    centers = np.load(start)
    model, took = fit(
        estimator(library),
        np.load(rows),
        n_clusters=len(centers),
        init=centers,
        n_init=1,
        max_iter=cap,
        tol=0,
        algorithm=algorithm,
    )
    return {
        "seconds": took,
        "iterations": model.n_iter_,
        "centers": model.cluster_centers_,
    }


def from_seeds(rows: Path, k: int, seeds: Iterable[int], library: str = "", **options: Any) -> Result:
    """A fit for each seed, with the library's defaults. The seconds are their mean."""
    make, x = estimator(library), np.load(rows)
    fits = [fit(make, x, n_clusters=k, random_state=s, **options) for s in seeds]
    return {
        "seconds": np.mean([took for _, took in fits]),
        "centers": [model.cluster_centers_ for model, _ in fits],
    }


def threads() -> int:
    return int(os.environ["OMP_NUM_THREADS"])


def single(rows: Path) -> Any:
    """The rows in float32, the only type that Faiss and superkmeans take."""
    return np.load(rows).astype(np.float32, copy=False)


def faiss(rows: Path, start: Path, cap: int) -> Result:
    from faiss import Kmeans

    x, centers = single(rows), single(start)
    (n, d), k = x.shape, len(centers)
    Kmeans(d, 2, niter=1).train(x[:WARM_ROWS])
    # It would otherwise fit a sample of 256 rows a center.
    model = Kmeans(d, k, niter=cap, max_points_per_centroid=n)
    _, took = timed(lambda: model.train(x, init_centroids=centers))
    iterations = np.size(np.asarray(model.obj))
    return {"seconds": took, "iterations": iterations, "centers": model.centroids}


def superkmeans(rows: Path, k: int, iterations: int) -> Result:
    from superkmeans import SuperKMeans

    def train(x: Any, k: int, iterations: int) -> Any:
        return SuperKMeans(
            k,
            x.shape[1],
            hierarchical=False,
            iters=iterations,
            early_termination=False,
            sampling_fraction=1.0,
            max_points_per_cluster=len(x),
            n_threads=threads(),
        ).train(x)

    x = single(rows)
    train(x[:WARM_ROWS], 2, 1)
    centers, took = timed(lambda: train(x, k, iterations))
    return {"seconds": took, "iterations": iterations, "centers": centers}


def inertias(rows: Path, solutions: list[Any]) -> Result:
    """The inertia of each set of centers, in float64: the peers' own figures are rounded."""
    x = np.load(rows, mmap_mode="r")
    mean = x.mean(axis=0, dtype=np.float64)
    sums = []
    for solution in solutions:
        centers, total = np.array(solution) - mean, 0.0
        half = (centers**2).sum(axis=1) / 2
        step = max(64, 2**18 // max(centers.shape))
        for i in range(0, len(x), step):
            block = x[i : i + step] - mean
            nearest = (half - block @ centers.T).argmin(axis=1)
            total += ((block - centers[nearest]) ** 2).sum()
        sums.append(total)
    return {"inertias": sums}
