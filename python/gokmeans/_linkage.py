"""LinkageKMeans."""

import copy
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.base import _fit_context
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import check_is_fitted

from ._base import COUNT, METRIC, Clusterer, check_enough_rows, seed, warn_of, weights_of
from ._model import Model
from ._native import call


class LinkageKMeans(Clusterer):
    """K-means into many small pieces, which single link then joins: clusters of any shape that gaps set apart.

    Parameters
    ----------
    n_clusters : int, default=2
    n_pieces : int or None, default=None
        None is 4 times the square root of the rows.
    min_share : float or None, default=None
        No branch with less than this share of the rows becomes a cluster. 0.02 keeps stray rows from being one.
    max_iter, random_state, metric, skip_zeros
        As in `KMeans`, for the pieces.

    Attributes
    ----------
    tree_ : array of shape (n_pieces - 1, 4)
        The merges of the pieces, as `scipy.cluster.hierarchy.linkage` gives them.
    labels_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "linkage"
    _parameter_constraints: dict[str, list[Any]] = {
        "n_clusters": [COUNT],
        "n_pieces": [None, COUNT],
        "min_share": [None, Interval(Real, 0, 1, closed="left")],
        "max_iter": [None, COUNT],
        "random_state": ["random_state"],
        **METRIC,
    }

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        n_pieces: int | None = None,
        min_share: float | None = None,
        max_iter: int | None = None,
        random_state: Any = None,
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_pieces = n_pieces
        self.min_share = min_share
        self.max_iter = max_iter
        self.random_state = random_state
        self.metric = metric
        self.skip_zeros = skip_zeros

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "LinkageKMeans":
        """Cluster the rows of X."""
        X = self._check_rows(X, reset=True)
        check_enough_rows(X, self.n_clusters)
        options = {"k": self.n_clusters, "maxIter": self.max_iter, "seed": seed(self.random_state), "withFile": True}
        own = {"own": {"pieces": self.n_pieces, "minShare": self.min_share}}
        found = self._fit(self._method, X, options | own | self._measure(), weights=weights_of(sample_weight, X))
        self._model, self.labels_, self.n_iter_ = (
            Model.of_file(found["file"], found["handle"]),
            found["labels"],
            found["iterations"],
        )
        self._take_parts(found)
        warn_of(found, self.n_clusters)
        return self

    def cut(self, n_clusters: int) -> "LinkageKMeans":
        """Return the same tree cut into another number of clusters, with no new fit. It has no `labels_`."""
        check_is_fitted(self)
        if not isinstance(n_clusters, Integral):
            raise ValueError(f"n_clusters is {n_clusters!r}, and must be a whole number.")
        found, other = call("cut", {"model": self._model.handle, "k": n_clusters}), copy.copy(self)
        other.n_clusters, other._model = n_clusters, Model.of_file(found["file"], found["handle"])
        other._take_parts(found)
        vars(other).pop("labels_", None)
        return other

    def _take_parts(self, found: dict[str, Any]) -> None:
        merges = found["merges"] or []
        sizes = [1] * (len(merges) + 1)
        self._k = len(sizes)  # a new row is compared with each piece
        for merge in merges:
            sizes.append(sizes[merge["Left"]] + sizes[merge["Right"]])
        rows = [(m["Left"], m["Right"], m["Gap"], size) for m, size in zip(merges, sizes[self._k :], strict=True)]
        self.tree_ = np.array(rows, np.float64).reshape(-1, 4)
