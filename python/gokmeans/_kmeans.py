"""KMeans."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import validate_data

from ._native import call


class KMeans(ClusterMixin, BaseEstimator):
    """K-means on dense rows."""

    def __init__(self, n_clusters: int = 8, *, init: Any = "k-means++", max_iter: int = 300, tol: float = 1e-4) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.max_iter = max_iter
        self.tol = tol

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KMeans":
        X = validate_data(self, X, dtype=[np.float64, np.float32], order="C")
        found = call(
            "kmeans",
            {"k": self.n_clusters, "maxIter": self.max_iter, "tol": self.tol},
            x=X,
            weights=None if sample_weight is None else np.asarray(sample_weight, np.float64),
            start=None if isinstance(self.init, str) else np.asarray(self.init, np.float64),
        )
        self.cluster_centers_, self.labels_ = found["centers"], found["labels"]
        self.inertia_, self.n_iter_ = found["inertia"], found["iterations"]
        return self
