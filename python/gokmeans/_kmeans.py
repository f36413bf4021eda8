"""KMeans, and what it shares with the estimators that split clusters."""

import warnings
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import _fit_context
from sklearn.utils import check_array, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from ._base import (
    AUTO,
    COUNT,
    EFFORT,
    INIT,
    METRIC,
    NOT_NEGATIVE,
    MeansClusterer,
    check_enough_rows,
    check_start,
    init_word,
    seed,
    seed_of_starts,
    start_from,
    warn_of,
    warn_of_one_start,
    weights_of,
)
from ._limits import give_k, limits_of, loads_of
from ._model import Array
from ._native import call

_SCORES = ("k", "inertia", "bic", "aic", "mdl", "ch", "silhouette", "ccc", "stability")
_TINY = 1 << 14  # values × centers × starts of a fit that is over before other threads have woken
_RANDOM_STARTS = 10  # what n_init="auto" means in scikit-learn for "random" and for a callable


class _Lloyd(MeansClusterer):
    """An estimator that ends in Lloyd's iterations on all the rows."""

    _parameter_constraints: dict[str, list[Any]] = {
        "max_iter": [COUNT],
        "tol": [NOT_NEGATIVE],
        "verbose": ["verbose"],
        "random_state": ["random_state"],
        "algorithm": [StrOptions({"auto", "lloyd", "elkan", "hamerly", "exponion", "yinyang", "kdtree"})],
        "effort": [EFFORT],
        **METRIC,
    }

    def _options(self, X: Any) -> dict[str, Any]:
        return {
            "maxIter": self.max_iter,
            "tol": self.tol,
            "verbose": "Iteration %d, inertia %v." if self.verbose else "",
            "opening": "Initialization complete" if self.verbose else "",
            # Sparse rows have one algorithm, and the choice never changes a result.
            "algorithm": "auto" if issparse(X) else self.algorithm,
            "effort": self.effort,
            **self._measure(),
        }

    def _set_result(self, found: dict[str, Any], X: Any, k: int) -> None:
        super()._set_result(found, X, k)
        endings = {"converged": "strict convergence", "tolerance": f"center shift is within tolerance {self.tol}"}
        if self.verbose and found["stop"] in endings:
            print(f"Converged at iteration {self.n_iter_ - 1}: {endings[found['stop']]}.")

    def _beyond_the_model(self, X: Any) -> tuple[dict[str, Any], dict[str, Array]]:
        if not hasattr(self, "scores_"):
            return {}, {}
        choice = {"reason": self.reason_, "criterion": getattr(self, "criterion", "auto")}
        nothing = np.full(len(self.scores_["k"]), np.nan)
        return choice, {"scores": np.column_stack([self.scores_.get(name, nothing) for name in _SCORES])}

    def _check_algorithm(self, k: int) -> None:
        if self.algorithm == "elkan" and k == 1:
            message = "algorithm='elkan' doesn't make sense for a single cluster. Using 'lloyd' instead."
            warnings.warn(message, RuntimeWarning, stacklevel=4)

    def _order(self, X: Any) -> Array | None:
        """The values whose means number the clusters, if there are any."""
        column = getattr(self, "order_by", None)
        if column is None:
            return None
        names = list(getattr(self, "feature_names_in_", ()))
        index = names.index(column) if column in names else column
        if isinstance(index, str) or index >= X.shape[1]:
            raise ValueError(f"order_by={column!r} is not a column of X.")
        values = X[:, [index]].toarray() if issparse(X) else X[:, index]
        return np.ascontiguousarray(values, dtype=np.float64).ravel()

    def _descend(
        self,
        X: Any,
        weights: Array | None,
        options: dict[str, Any],
        start: Array | None = None,
        load: Array | None = None,
    ) -> dict[str, Any]:
        work = X.shape[0] * X.shape[1] * options["k"] * int(options.get("restarts") or 1)
        if tiny := work <= _TINY and load is None and self.effort != "thorough":
            options = options | {"threads": 1}
        return self._fit(
            "kmeans", X, options, brief=tiny, weights=weights, start=start, load=load, order_by=self._order(X)
        )

    def _choose(self, X: Any, weights: Array | None, options: dict[str, Any]) -> dict[str, Any]:
        options = options | {"seed": seed(self.random_state)}
        found = self._fit("kmeans", X, options, weights=weights, order_by=self._order(X))
        self.scores_ = dict(zip(_SCORES, found["scores"].T, strict=True))
        self.scores_["k"] = self.scores_["k"].astype(int)
        self.reason_ = found["details"]["reason"]
        return found


class KMeans(_Lloyd):
    """K-means, with the parameters, methods and attributes of `sklearn.cluster.KMeans`.

    Parameters
    ----------
    n_clusters : int or "auto", default=8
        "auto" chooses it, by a vote of the BIC, the Calinski-Harabasz ratio and the silhouette.
    init : str, array of shape (n_clusters, n_features) or callable, default="k-means++"
        The names are "k-means++", "random", "furthest", "refine", "perturb" and "parallel". A callable
        is called as `init(X, n_clusters, random_state=rng)`.
    n_init : int or "auto", default="auto"
        The number of starts. "auto" is 10 for "random" and for a callable, and otherwise 1.
    max_iter : int, default=300
        The most iterations from one start.
    tol : float, default=1e-4
        Stop once the squared moves of the centers add up to no more than this times the mean variance.
    verbose : int, default=0
        Print the inertia after each iteration.
    random_state : int, RandomState or None, default=None
        An integer gives one result on any machine, with any number of threads.
    copy_x : bool, default=True
        Has no effect: X is never changed.
    algorithm : {"auto", "lloyd", "elkan", "hamerly", "exponion", "yinyang", "kdtree"}, default="auto"
        Changes the speed and never the result.
    effort : {"auto", "quick", "normal", "thorough"}, default="auto"
        How hard to search for a lower inertia after the starts; "quick" does not. "auto" is "quick" for
        an array, a callable or "furthest", and otherwise "normal".
    metric : {"euclidean", "cosine"}, default="euclidean"
        With "cosine" the centers have length 1, and a row costs 1 less its cosine.
    skip_zeros : bool, default=False
        With "cosine": a row of zeros, which is otherwise an error, gets the label -1, and NaN for distances.
    min_size, max_size : int, array of shape (n_clusters,) or None, default=None
        Limits on the rows in each cluster of `labels_`. `predict` gives the nearest center.
    load : array of shape (n_samples,) or None, default=None
        An amount for each row that `fit` is given, such as its demand.
    min_load, max_load : float, array of shape (n_clusters,) or None, default=None
        Limits on each cluster's sum of `load`. With `max_load`, "auto" is the
        fewest clusters that the rows are found to fit in.
    order_by : int, str or None, default=None
        The place or the name of a column of X. The clusters are numbered by their rising mean in it.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
        As in scikit-learn.
    n_clusters_ : int
        The number of centers.
    breaks_ : array or None
        With one column: the largest value of each cluster but the highest, rising.
    loads_ : array of shape (n_clusters,)
        With `load`: its sum in each cluster.
    scores_ : dict of arrays
        With "auto": each k that was tried, with its inertia and criteria.
    reason_ : str
        With "auto": why that k won.
    """

    _parameter_constraints = _Lloyd._parameter_constraints | {
        "n_clusters": [COUNT, AUTO],
        "init": [INIT, callable, "array-like"],
        "n_init": [AUTO, COUNT],
        "copy_x": ["boolean"],
        "min_size": [None, COUNT, "array-like"],
        "max_size": [None, COUNT, "array-like"],
        "load": [None, "array-like"],
        "min_load": [None, NOT_NEGATIVE, "array-like"],
        "max_load": [None, Interval(Real, 0, None, closed="neither"), "array-like"],
        "order_by": [None, str, Interval(Integral, 0, None, closed="left")],
    }
    load: ArrayLike | None = None  # for a pickle that lacks these
    min_load: float | ArrayLike | None = None
    max_load: float | ArrayLike | None = None

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 1e-4,
        verbose: int = 0,
        random_state: Any = None,
        copy_x: bool = True,
        algorithm: str = "auto",
        effort: str = "auto",
        metric: str = "euclidean",
        min_size: int | ArrayLike | None = None,
        max_size: int | ArrayLike | None = None,
        load: ArrayLike | None = None,
        min_load: float | ArrayLike | None = None,
        max_load: float | ArrayLike | None = None,
        skip_zeros: bool = False,
        order_by: int | str | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose
        self.random_state = random_state
        self.copy_x = copy_x
        self.algorithm = algorithm
        self.effort = effort
        self.metric = metric
        self.min_size = min_size
        self.max_size = max_size
        self.load = load
        self.min_load = min_load
        self.max_load = max_load
        self.skip_zeros = skip_zeros
        self.order_by = order_by

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KMeans":
        """Cluster the rows of X, which may be an array, a DataFrame or a sparse matrix."""
        X = self._check_rows(X, reset=True)
        weights = weights_of(sample_weight, X)
        options = self._options(X) | limits_of(self)
        load = loads_of(self.load)
        if isinstance(self.n_clusters, str) and give_k(options):
            if not isinstance(self.init, str):
                raise ValueError("n_clusters='auto' does not work with an array or a callable as init: give a number.")
            options |= {"seed": seed(self.random_state), "init": init_word(self.init), "restarts": self._restarts()}
            found = self._fit("kmeans", X, options, weights=weights, load=load, order_by=self._order(X))
            k = len(found["centers"])
        elif isinstance(self.n_clusters, str):
            if load is not None:
                raise ValueError("n_clusters='auto' with a load needs max_load: give that, or a number.")
            self._check_choosable(X)
            found = self._choose(X, weights, options | {"init": init_word(self.init), "restarts": self._starts()})
            k = len(found["centers"])
        else:
            k = options["k"] = int(self.n_clusters)
            check_enough_rows(X, k)
            self._check_algorithm(k)
            if isinstance(self.init, str) or self.effort in ("normal", "thorough"):  # or nothing is drawn
                options["seed"] = seed_of_starts(self.random_state, self.init, X.shape[0], k, self._starts(), weights)
            if isinstance(self.init, str):
                options |= {"init": init_word(self.init), "restarts": self._restarts()}
                found = self._descend(X, weights, options, load=load)
            elif callable(self.init):
                rng = check_random_state(self.random_state)
                starts = (start_from(self.init, X, k, rng) for _ in range(self._starts()))
                fits = (self._descend(X, weights, options, start, load) for start in starts)
                found = min(fits, key=lambda fit: fit["costs"][0])
            else:
                warn_of_one_start(self, stacklevel=4)
                found = self._descend(X, weights, options, check_start(self.init, X, k), load)
        if hasattr(self, "scores_") and "scores" not in found:
            del self.scores_, self.reason_
        if load is not None:
            self.loads_ = np.array(found["details"]["loads"], dtype=np.float64)
        elif hasattr(self, "loads_"):
            del self.loads_
        self._set_result(found, X, k)
        self.n_clusters_ = k
        self.breaks_ = np.array(found["details"]["breaks"], dtype=float) if "breaks" in found["details"] else None
        warn_of(found, k)
        return self

    @classmethod
    def from_centers(cls, centers: Any, *, metric: str = "euclidean") -> "KMeans":
        """Return a fitted estimator that has a copy of the centers, such as those that another tool found.

        It has no `labels_` or `inertia_`. With "cosine" the centers are taken to length 1.
        """
        given = check_array(centers, dtype=np.float64, order="C", copy=True, input_name="centers")
        model = cls(len(given), metric=metric)
        model._validate_params()
        model.n_clusters_, model.n_features_in_ = given.shape
        handle = call("centers", {"distance": metric}, centers=given)["handle"]
        if metric == "cosine":
            given = call("split", {"model": handle})["centers"]
        model._set_centers({"centers": given, "handle": handle}, np.float64, len(given))
        return model

    def _restarts(self) -> int:
        """The starts to ask for. Where they take the place of the search, 0 leaves them to the effort."""
        rigid = limits_of(self).keys() - {"minSize", "maxSize"}
        return 0 if rigid and self.n_init == "auto" and self._starts() == 1 else self._starts()

    def _starts(self) -> int:
        if not isinstance(self.n_init, str):
            return self.n_init
        return _RANDOM_STARTS if callable(self.init) or isinstance(self.init, str) and self.init == "random" else 1

    def _check_choosable(self, X: Any) -> None:
        for conflict, what in (
            (not isinstance(self.init, str), "an array or a callable as init"),
            (self.min_size or self.max_size, "size limits"),
            (issparse(X), "sparse rows"),
        ):
            if conflict:
                raise ValueError(f"n_clusters='auto' does not work with {what}: give a number.")


def __getattr__(name: str) -> Any:
    """Pickles look here for two estimators of `_splitting`."""
    if name in ("XMeans", "BisectingKMeans"):
        return getattr(import_module("._splitting", __package__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
