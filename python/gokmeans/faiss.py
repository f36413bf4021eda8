"""`faiss.Kmeans` on the Go engine. Only its `index` needs Faiss."""

import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._base import threads
from ._model import Array, Model
from ._native import call

__all__ = ["Kmeans"]

_DEFAULTS: dict[str, Any] = {
    "niter": 25,
    "nredo": 1,
    "verbose": False,
    "spherical": False,
    "int_centroids": False,
    "frozen_centroids": False,
    "min_points_per_centroid": 39,
    "max_points_per_centroid": 256,
    "seed": 1234,
    "init_method": 0,
    "early_stop_threshold": 0.0,
    "effort": "auto",
    "balance": False,
}
# These tune how Faiss works, and not what is asked of it.
_OF_NO_EFFECT = (
    "gpu",
    "update_index",
    "decode_block_size",
    "check_input_data_for_NaNs",
    "use_faster_subsampling",
    "use_super_kmeans",
    "afkmc2_chain_length",
)
_DRAFT_CENTERS, _DRAFT_COLUMNS = 256, 32  # with fewer of either, exact iterations are quick enough


class Kmeans:
    """K-means with the interface of `faiss.Kmeans`.

    Parameters
    ----------
    d, k : int
        The dimension, and the number of centroids.
    niter, nredo, verbose, spherical, frozen_centroids, min_points_per_centroid, max_points_per_centroid, seed
        As in Faiss. They are kept in `cp`.
    int_centroids : bool
        Round the centroids, once, at the end.
    effort, balance
        As in `gokmeans.KMeans`. "auto" is "draft" for 256 centroids of 32 dimensions or more, and else "quick".

    Attributes
    ----------
    centroids : float32 array of shape (k, d)
    obj : array
        The objective on the training sample after each iteration. A draft and `balance` have only the last.
    iteration_stats : list of dicts
        Each has "obj", and the last the "imbalance_factor" too.
    """

    def __init__(self, d: int, k: int, **kwargs: Any) -> None:
        for name in kwargs:
            if name not in _DEFAULTS and name not in _OF_NO_EFFECT:
                raise AttributeError(f"gokmeans.faiss.Kmeans has no parameter {name!r}")
        self.d, self.cp = int(d), SimpleNamespace(**_DEFAULTS | kwargs)
        self.reset(k)

    def reset(self, k: int | None = None) -> None:
        """Forget the result, and take another number of centroids if one is given."""
        if k is not None:
            self.k = int(k)
        self.centroids: Any = None
        self.obj: Any = None
        self.iteration_stats: Any = None
        self._index: Any = None

    def train(self, x: Any, weights: Any = None, init_centroids: Any = None) -> float:
        """Find the centroids, and return the last objective."""
        if self.cp.early_stop_threshold:
            raise ValueError("early_stop_threshold is not supported: lower niter.")
        rng = np.random.default_rng(self.cp.seed % 2**64)
        x, weights = self._sample(self._rows(x, "x"), weights, rng)
        given = None if init_centroids is None else self._rows(init_centroids, "init_centroids").astype(np.float64)
        if self.cp.spherical:  # Faiss takes the direction of the mean, in which a row counts by its length
            weights = _lengths(x) * (1 if weights is None else weights)
        runs = (self._run(x, weights, given, rng) for _ in range(max(1, self.cp.nredo)))
        found = min(runs, key=lambda run: run["costs"][0])
        centers = found["centers"]
        centers = centers[np.minimum(np.arange(self.k), len(centers) - 1)]  # there may be fewer distinct rows
        self.centroids = (centers.round() if self.cp.int_centroids else centers).astype(np.float32)
        self.obj = np.append(found.get("trace", [])[:-1], found["costs"][0])
        if self.cp.spherical:  # its objective is the sum of the inner products
            self.obj = np.sum(weights) - self.obj
        sizes = np.bincount(found["labels"][found["labels"] >= 0]).astype(float)
        self.iteration_stats = [{"obj": float(value)} for value in self.obj]
        self.iteration_stats[-1]["imbalance_factor"] = float(self.k * (sizes @ sizes) / sizes.sum() ** 2)
        self._index = None
        return float(self.obj[-1])

    def _rows(self, x: Any, name: str) -> Array:
        x = np.ascontiguousarray(x, np.float32)
        if x.ndim != 2 or x.shape[1] != self.d:
            raise ValueError(f"{name} has the shape {x.shape}, and d is {self.d}.")
        return x

    def _sample(self, x: Array, weights: Any, rng: np.random.Generator) -> tuple[Array, Any]:
        n, most = len(x), self.k * self.cp.max_points_per_centroid
        if n < self.k:
            raise RuntimeError(f"{n} training points are fewer than the {self.k} clusters.")
        if n < (least := self.k * self.cp.min_points_per_centroid):
            message = f"{n} training points are few for {self.k} centroids: {least} or more are advised."
            warnings.warn(message, stacklevel=3)
        if weights is not None and (weights := np.asarray(weights, np.float64)).shape != (n,):
            raise ValueError(f"weights has the shape {weights.shape}, and x has {n} rows.")
        if n <= most:
            return x, weights
        drawn = np.sort(rng.choice(n, most, replace=False))
        return x[drawn], None if weights is None else weights[drawn]

    def _run(self, x: Array, weights: Any, given: Array | None, rng: np.random.Generator) -> dict[str, Any]:
        cp, start, fixed = self.cp, None, None
        if given is not None and cp.frozen_centroids:
            fixed = given
        elif given is not None:
            start = np.vstack([given, x[rng.choice(len(x), max(0, self.k - len(given)), replace=False)]])
        effort = cp.effort
        if effort == "auto":
            large = self.k >= _DRAFT_CENTERS and self.d >= _DRAFT_COLUMNS
            effort = "draft" if large and given is None else "quick"
        args = {
            "k": {"min": self.k, "max": self.k},
            "maxIter": max(1, cp.niter),
            "seed": int(rng.integers(2**63)),
            "effort": effort,
            "balance": bool(cp.balance),
            "measure": "cosine" if cp.spherical else "euclidean",
            "skipZeros": bool(cp.spherical),
            "trace": effort != "draft" and not cp.balance,  # there it would cost as much as a step
            "verbose": "Iteration %d, cost %v" if cp.verbose else "",
            "threads": threads(),
        }
        return call("fit", args, x=x, weights=weights, start=start, fixed=fixed)

    def assign(self, x: Any) -> tuple[Array, Array]:
        """Return each row's squared distance to its nearest centroid, and that centroid's number.

        With `spherical` it is the largest inner product.
        """
        if self.centroids is None:
            raise RuntimeError("Kmeans must be trained before it can assign.")
        x, centers = self._rows(x, "x"), self._rows(self.centroids, "centroids").astype(np.float64)
        spherical = bool(self.cp.spherical)
        model = Model.of_centers(centers, "cosine" if spherical else "euclidean", None, spherical)
        labels, distances = np.empty((len(x), 1), np.int32), np.empty((len(x), 1))
        call("nearest", {"model": model.handle, "threads": threads()}, x=x, labels=labels, distances=distances)
        values = np.nan_to_num(_lengths(x) * (1 - distances[:, 0])) if spherical else distances[:, 0] ** 2
        return values.astype(np.float32), np.maximum(labels[:, 0], 0).astype(np.int64)  # zeros tie with all

    @property
    def index(self) -> Any:
        """A flat index of Faiss that holds the centroids, to search or to be the quantizer of another."""
        if self._index is None:
            import faiss

            self._index = (faiss.IndexFlatIP if self.cp.spherical else faiss.IndexFlatL2)(self.d)
            if self.centroids is not None:
                self._index.add(self.centroids)
        return self._index


def _lengths(x: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", x, x, dtype=np.float64))
