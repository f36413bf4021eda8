"""KMedoids, KMedians and KernelKMeans."""

import math
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import _fit_context
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_non_negative

from ._base import (
    AUTO,
    COUNT,
    EFFORT,
    NOT_NEGATIVE,
    POSITIVE,
    SHARED,
    CenterClusterer,
    Clusterer,
    check_start,
    init_word,
    options_of,
    warn_of,
    weights_of,
)
from ._lloyd import SCORES
from ._model import Array, Model
from ._soft import FuzzyCMeans as FuzzyCMeans  # pickles look for it here


def _start(estimator: Any, X: Array) -> Array | None:
    if isinstance(estimator.init, str):
        return None
    if estimator.n_clusters == "auto":
        raise ValueError("n_clusters='auto' does not work with an array as init: give a number.")
    return check_start(estimator.init, X, estimator.n_clusters)


def _set_choice(estimator: Any, found: dict[str, Any]) -> None:
    """Set the number of clusters, and why it won if it was chosen."""
    estimator.n_clusters_ = estimator._k
    if estimator.n_clusters == "auto":
        scores = dict(zip(SCORES, found["scores"].reshape(-1, len(SCORES)).T, strict=True))
        estimator.scores_ = {"k": scores["k"].astype(int), "silhouette": scores["silhouette"]}
        estimator.reason_ = found["details"]["reason"]
    elif hasattr(estimator, "scores_"):
        del estimator.scores_, estimator.reason_


class KMedoids(CenterClusterer):
    """K-medoids by FasterPAM: each center is one of the rows, and the cost is the sum of the distances.

    Parameters
    ----------
    n_clusters : int or "auto", default=8
        "auto" takes the one from 2 to 20 with the highest silhouette under `metric`.
    metric : str, default="euclidean"
        "chebyshev", "minkowski", "precomputed", or a word of the command's --distance: "euclidean",
        "manhattan", "cosine", "dtw", and so on.
        With "precomputed", X has the distance from each row to each row of the fit.
    p : float, default=2
        The power of "minkowski", from 0.05 up.
    init : "auto" or array of shape (n_clusters, n_features), default="auto"
        The medoids start at the rows nearest to an array's.
    n_init : int or "auto", default="auto"
        The number of starts. "auto" leaves it to `effort`.
    max_iter, random_state, effort
        As in `KMeans`.

    Attributes
    ----------
    medoid_indices_ : array of shape (n_clusters,)
    cluster_centers_ : array of shape (n_clusters, n_features)
        Those rows of X.
    inertia_ : float
        The weighted sum of the distances, which are not squared.
    n_clusters_, scores_, reason_
        As in `KMeans`. The scores are "k" and "silhouette".
    labels_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "medoids"
    _parameter_constraints = SHARED | {
        "n_clusters": [COUNT, AUTO],
        "metric": [str],
        "p": [Interval(Real, 0.05, math.inf, closed="both")],
        "init": [AUTO, "array-like"],
        "effort": [EFFORT],
    }

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        metric: str = "euclidean",
        p: float = 2,
        init: Any = "auto",
        n_init: int | str = "auto",
        max_iter: int = 300,
        random_state: Any = None,
        effort: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.p = p
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.effort = effort

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KMedoids":
        """Pick the medoids among the rows of X."""
        X = self._check_rows(X, reset=True)
        options: dict[str, Any] = options_of(self, X) | {"effort": self.effort}
        weights = weights_of(sample_weight, X)
        start = _start(self, X)
        if self.metric == "precomputed":
            self._check_distances(X)
            if X.shape[0] != X.shape[1] or not np.allclose(X, X.T, atol=1e-6 * X.max()):
                raise ValueError(f"Precomputed distances must be square and symmetric. X, of shape {X.shape}, is not.")
            self._check_diagonal(X)
            if start is not None:
                raise ValueError("init cannot be an array with metric='precomputed'.")
            options["k"] = options["k"] or 0
            found = self._call("medoids.precomputed", X.astype(np.float64, copy=False), options, weights=weights)
        else:
            metric = {"chebyshev": "lp:inf", "minkowski": f"lp:{float(self.p)}"}.get(self.metric, self.metric)
            found = self._fit(
                "medoids", X, options | {"measure": metric, "withFile": True}, weights=weights, start=start
            )
            self._model = Model.of_file(found["file"], found["handle"])
        self.medoid_indices_ = found["medoids"]
        self.cluster_centers_ = X[self.medoid_indices_]
        self._k = len(self.medoid_indices_)
        self.labels_, self.inertia_, self.n_iter_ = found["labels"], float(found["costs"][0]), found["iterations"]
        _set_choice(self, found)
        warn_of(found, None if isinstance(self.n_clusters, str) else self.n_clusters)
        return self

    def _check_distances(self, X: Array) -> None:
        assert_all_finite(X, input_name="X", estimator_name=type(self).__name__)
        check_non_negative(X, "KMedoids with metric='precomputed'")

    @staticmethod
    def _check_diagonal(X: Array) -> None:
        """Refuse a row that is farther from itself than the root of a rounding error explains."""
        rounding = (1e-3 if X.dtype == np.float32 else 1e-6) * np.median(X.max(axis=1))
        if len(wrong := np.flatnonzero(X.diagonal() > rounding)):
            i = wrong[0]
            raise ValueError(
                f"X[{i}, {i}] is {X[i, i]:g}, but the distance from row {i} to itself must be 0: "
                "are these similarities? metric='precomputed' takes distances, such as 1 - similarity."
            )

    def _page(self, X: Any, sample_weight: Any, args: dict[str, Any]) -> Array:
        if self.metric != "precomputed":
            return super()._page(X, sample_weight, args)
        X = self._new_rows(X).astype(np.float64, copy=False)
        if X.shape[0] != X.shape[1]:
            raise ValueError("A report of precomputed distances needs the square matrix of the fit.")
        arrays = {"labels": self.predict(X), "medoids": self.medoid_indices_}
        return self._call("report.precomputed", X, args, **arrays)["page"]

    def _fitted_model(self) -> Model:
        if self.metric == "precomputed":
            raise ValueError("A model file cannot hold medoids of precomputed distances: pickle the estimator.")
        return self._model

    def _apply(self, operation: str, X: Any, sample_weight: Any = None, **out: Array) -> dict[str, Any]:
        if self.metric != "precomputed":
            return super()._apply(operation, X, sample_weight, **out)
        self._check_distances(X)
        distances, weights = X[:, self.medoid_indices_], weights_of(sample_weight, X)
        if operation == "nearest":
            labels = distances.argsort(axis=1, kind="stable")[:, : out["labels"].shape[1]].astype(np.int32)
            return {"labels": labels, "distances": np.take_along_axis(distances, labels, axis=1).astype(np.float64)}
        costs = distances.min(axis=1) * (1.0 if weights is None else weights)
        return {"distances": distances, "labels": distances.argmin(axis=1).astype(np.int32), "score": [costs.sum()]}


class KMedians(CenterClusterer):
    """K-medians: each center is its cluster's median in every column, which outliers hardly move.

    Parameters
    ----------
    n_clusters : int or "auto", default=8
    init : "auto" or array of shape (n_clusters, n_features), default="auto"
    n_init, max_iter, random_state, effort
        As in `KMedoids`.

    Attributes
    ----------
    inertia_ : float
        The weighted sum of the Manhattan distances.
    n_clusters_, scores_, reason_
        As in `KMedoids`.
    cluster_centers_, labels_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "medians"
    _parameter_constraints = SHARED | {"n_clusters": [COUNT, AUTO], "init": [AUTO, "array-like"], "effort": [EFFORT]}

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        init: Any = "auto",
        n_init: int | str = "auto",
        max_iter: int = 300,
        random_state: Any = None,
        effort: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.effort = effort

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KMedians":
        """Cluster the rows of X."""
        X = self._check_rows(X, reset=True)
        options: dict[str, Any] = options_of(self, X) | {"effort": self.effort, "withFile": True}
        start = _start(self, X)
        found = self._fit(self._method, X, options, weights=weights_of(sample_weight, X), start=start)
        self._model, self._k = Model.of_file(found["file"], found["handle"]), len(found["centers"])
        self.cluster_centers_ = found["centers"].astype(X.dtype, copy=False)
        self.labels_, self.inertia_, self.n_iter_ = found["labels"], float(found["costs"][0]), found["iterations"]
        _set_choice(self, found)
        warn_of(found, None if isinstance(self.n_clusters, str) else self.n_clusters)
        return self


class KernelKMeans(Clusterer):
    """K-means in a kernel's feature space, where clusters can be rings and other shapes.

    Parameters
    ----------
    n_clusters : int, default=8
    kernel : {"rbf", "poly", "linear"}, default="rbf"
    gamma, degree, coef0 : default=None, 3 and 1
        As in `sklearn.metrics.pairwise`, except that for "rbf" a gamma of None follows the mean distance
        from a row to its tenth neighbor.
    objective : {"auto", "inertia", "cut"}, default="auto"
        The inertia in feature space, or the normalized cut. "auto" is the cut for "rbf".
    n_landmarks : int or None, default=None
        The rows that stand for all. None is exact up to 4,096 rows, and then 512 or 4 for each cluster.
    init : {"spectral", "k-means++"} or array of shape (n_samples,), default="spectral"
        An array has each row's first cluster.
    n_init : int or "auto", default="auto"
        The starts of "k-means++"; "auto" is 10.
    max_iter, random_state
        As in `KMeans`.

    Attributes
    ----------
    objective_ : float
    gamma_ : float
        The gamma that was used.
    labels_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "kernel"
    _parameter_constraints = SHARED | {
        "kernel": [StrOptions({"rbf", "poly", "linear"})],
        "gamma": [None, POSITIVE],
        "degree": [COUNT],
        "coef0": [NOT_NEGATIVE],
        "objective": [StrOptions({"auto", "inertia", "cut"})],
        "n_landmarks": [None, COUNT],
        "init": [StrOptions({"spectral", "k-means++"}), "array-like"],
    }

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        kernel: str = "rbf",
        gamma: float | None = None,
        degree: int = 3,
        coef0: float = 1,
        objective: str = "auto",
        n_landmarks: int | None = None,
        init: Any = "spectral",
        n_init: int | str = "auto",
        max_iter: int = 300,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.objective = objective
        self.n_landmarks = n_landmarks
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KernelKMeans":
        """Cluster the rows of X."""
        X = self._check_rows(X, reset=True)
        options = options_of(self, X) | {"withFile": True}
        own: dict[str, Any] = {"objective": self.objective, "landmarks": self.n_landmarks, "kernel": "polynomial"}
        if self.kernel == "rbf":
            own |= {"kernel": "gaussian", "width": self.gamma and math.sqrt(0.5 / self.gamma)}
        elif self.kernel == "poly":
            own |= {"degree": self.degree, "gamma": self.gamma or 1 / X.shape[1], "offset": self.coef0}
        else:
            own |= {"degree": 1, "gamma": 1, "offset": 0}
        if isinstance(self.init, str):
            own["init"] = init_word(self.init)
        else:
            start = column_or_1d(self.init)
            if not np.isin(start, np.arange(self.n_clusters)).all():
                raise ValueError(f"An array as init must hold cluster numbers, from 0 to {self.n_clusters - 1}.")
            own["labels"] = start.astype(np.int32).tolist()
        found = self._fit("kernel", X, options | {"own": own}, weights=weights_of(sample_weight, X))
        width = found["details"].get("kernel_width")
        self._model = Model.of_file(found["file"], found["handle"])
        self._k = X.shape[0]  # a new row may be compared with each of these
        self.gamma_ = float(own.get("gamma") or self.gamma or 0.5 / width / width)
        self.labels_, self.objective_, self.n_iter_ = found["labels"], float(found["costs"][0]), found["iterations"]
        warn_of(found, self.n_clusters)
        return self
