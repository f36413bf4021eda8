"""The estimators that split clusters: XMeans, BisectingKMeans, LBG and ISODATA."""

from typing import Any

from sklearn.base import _fit_context
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import StrOptions

from ._base import (
    COUNT,
    INIT,
    METRIC,
    POSITIVE,
    check_enough_rows,
    check_start,
    init_word,
    seed,
    seed_of_starts,
    start_from,
    warn_of,
    weights_of,
)
from ._lloyd import SCORES, LloydClusterer
from ._model import Array


class XMeans(LloydClusterer):
    """K-means that chooses the number of clusters, by splitting and merging them.

    Parameters
    ----------
    min_clusters, max_clusters : int, default=1 and None
        The range to search. None is the square root of the rows but at least 20, and less on tiny or huge data.
    criterion : {"bic", "aic", "mdl", "ch", "silhouette", "ccc", "stability", "auto"}, default="bic"
        What compares the numbers of clusters. "auto" is the vote of `KMeans(n_clusters="auto")`.
    max_iter, tol, verbose, random_state, algorithm, effort, metric, skip_zeros
        As in `KMeans`.

    Attributes
    ----------
    Those of `KMeans(n_clusters="auto")`.
    """

    _method = "xmeans"
    _parameter_constraints = LloydClusterer._parameter_constraints | {
        "min_clusters": [COUNT],
        "max_clusters": [None, COUNT],
        "criterion": [StrOptions({"auto", *SCORES[2:]})],
    }

    def __init__(
        self,
        min_clusters: int = 1,
        max_clusters: int | None = None,
        *,
        criterion: str = "bic",
        max_iter: int = 300,
        tol: float = 1e-4,
        verbose: int = 0,
        random_state: Any = None,
        algorithm: str = "auto",
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.min_clusters = min_clusters
        self.max_clusters = max_clusters
        self.criterion = criterion
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose
        self.random_state = random_state
        self.algorithm = algorithm
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "XMeans":
        """Choose the number of clusters, and cluster the rows of X."""
        X = self._check_rows(X, reset=True)
        check_enough_rows(X, self.min_clusters)
        choice = {"k": {"min": self.min_clusters, "max": self.max_clusters}, "criterion": self.criterion}
        options = self._options(X) | choice | {"seed": seed(self.random_state)}
        found = self._choose(X, options, weights=weights_of(sample_weight, X))
        self.n_clusters_ = len(found["centers"])
        self._set_result(found, X, self.n_clusters_)
        warn_of(found, None)
        return self


class BisectingKMeans(LloydClusterer):
    """Bisecting k-means, with the parameters of `sklearn.cluster.BisectingKMeans`.

    It splits one cluster in two until there are `n_clusters`. Unlike scikit-learn's, it then iterates
    on all the rows, so each row is with its nearest center, and `predict` needs no tree.

    Parameters
    ----------
    bisecting_strategy : {"biggest_inertia", "largest_cluster"}, default="biggest_inertia"
        Which cluster to split next.
    n_clusters, init, n_init, random_state, max_iter, verbose, tol, copy_x, algorithm, effort, metric, skip_zeros
        As in `KMeans`, for each split. `init` cannot be an array.
    memory : str, int or None, default=None
        As in `KMeans`.

    Attributes
    ----------
    tree_ : list of dicts
        The groups of rows, from the root on in the order of the splits. Each has its "size", "weight" and
        "inertia", and either the places of its two "children" in the list, or the number of its "cluster".
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "bisecting"
    _parameter_constraints = LloydClusterer._parameter_constraints | {
        "n_clusters": [COUNT],
        "init": [INIT, callable],
        "n_init": [COUNT],
        "copy_x": ["boolean"],
        "bisecting_strategy": [StrOptions({"biggest_inertia", "largest_cluster"})],
        "memory": [None, COUNT, str],
    }
    memory: int | str | None = None  # for a pickle that lacks it

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "random",
        n_init: int = 1,
        random_state: Any = None,
        max_iter: int = 300,
        verbose: int = 0,
        tol: float = 1e-4,
        copy_x: bool = True,
        algorithm: str = "auto",
        bisecting_strategy: str = "biggest_inertia",
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
        memory: int | str | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.random_state = random_state
        self.max_iter = max_iter
        self.verbose = verbose
        self.tol = tol
        self.copy_x = copy_x
        self.algorithm = algorithm
        self.bisecting_strategy = bisecting_strategy
        self.memory = memory
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "BisectingKMeans":
        """Cluster the rows of X, which may be an array, a DataFrame or a sparse matrix."""
        X, k = self._check_rows(X, reset=True), int(self.n_clusters)
        check_enough_rows(X, k)
        self._check_algorithm(k)
        weights, options = weights_of(sample_weight, X), self._options(X)
        splits = (k - 1) * int(self.n_init)
        options |= {
            "k": k,
            "restarts": self.n_init,
            "largest": self.bisecting_strategy == "largest_cluster",
            "memory": self.memory and str(self.memory),
            "seed": seed_of_starts(self.random_state, self.init, X.shape[0], min(k, 2), splits, weights),
        }
        if callable(self.init):
            rng = check_random_state(self.random_state)

            def start(members: Array) -> Array:
                return start_from(self.init, X[members], 2, rng)

            found = self._fit("bisecting", X, options | {"ask": True}, answer=start, weights=weights)
        else:
            found = self._fit("bisecting", X, options | {"init": init_word(self.init)}, weights=weights)
        self._set_result(found, X, k)
        self.tree_ = found["details"]["tree"]
        warn_of(found, k)
        return self

    def _beyond_the_model(self, X: Any) -> tuple[dict[str, Any], dict[str, Array]]:
        return {"tree": [{"cluster": -1} | node for node in getattr(self, "tree_", ())] or None}, {}


class LBG(LloydClusterer):
    """The codebook of Linde, Buzo and Gray, which doubles from one center until it is large or good enough.

    Parameters
    ----------
    n_clusters : int or None, default=8
        With `distortion` it is a limit, and may be None.
    distortion : float or None, default=None
        Stop doubling once the mean squared distance to a center is at most this.
    max_iter, tol, verbose, random_state, algorithm, effort, metric, skip_zeros
        As in `KMeans`.

    Attributes
    ----------
    distortion_ : float
        The mean squared distance that was reached.
    cluster_centers_, labels_, inertia_, n_iter_, n_clusters_, n_features_in_, feature_names_in_
    """

    _method = "lbg"
    _sparse = False
    _parameter_constraints = LloydClusterer._parameter_constraints | {
        "n_clusters": [None, COUNT],
        "distortion": [None, POSITIVE],
    }

    def __init__(
        self,
        n_clusters: int | None = 8,
        *,
        distortion: float | None = None,
        max_iter: int = 300,
        tol: float = 1e-4,
        verbose: int = 0,
        random_state: Any = None,
        algorithm: str = "auto",
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.distortion = distortion
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose
        self.random_state = random_state
        self.algorithm = algorithm
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "LBG":
        """Cluster the rows of X."""
        if self.n_clusters is None and self.distortion is None:
            raise ValueError("LBG needs n_clusters, or distortion, or both.")
        X = self._check_rows(X, reset=True)
        check_enough_rows(X, self.n_clusters or 1)
        options = {"k": self.n_clusters, "seed": seed(self.random_state), "own": {"distortion": self.distortion}}
        found = self._fit(self._method, X, self._options(X) | options, weights=weights_of(sample_weight, X))
        self.n_clusters_, self.distortion_ = len(found["centers"]), float(found["details"]["distortion"])
        self._set_result(found, X, self.n_clusters_)
        warn_of(found, None)
        return self


class ISODATA(LloydClusterer):
    """K-means that then drops light clusters, merges near ones and splits wide ones.

    Parameters
    ----------
    n_clusters : int, default=8
        The number to start with.
    drop_below : float or None, default=None
        Drop a cluster of fewer rows, by weight. None is a twentieth of the rows over `n_clusters`.
    split_above : float or None, default=None
        Split a cluster whose standard deviation in a column is above this. None is 1.5 times the typical one.
    merge_within : float or None, default=None
        Merge clusters whose centers are nearer than this. None is 2.5 typical standard deviations.
    init, n_init, max_iter, tol, verbose, random_state, algorithm, effort
        As in `KMeans`. `init` cannot be a callable.

    Attributes
    ----------
    n_clusters_ : int
        The number that it ended with.
    reason_ : str
        What was dropped, merged and split.
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "isodata"
    _sparse = False
    _parameter_constraints = {
        name: c for name, c in LloydClusterer._parameter_constraints.items() if name not in METRIC
    } | {
        "n_clusters": [COUNT],
        "drop_below": [None, POSITIVE],
        "split_above": [None, POSITIVE],
        "merge_within": [None, POSITIVE],
        "init": [INIT, "array-like"],
        "n_init": [COUNT],
    }

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        drop_below: float | None = None,
        split_above: float | None = None,
        merge_within: float | None = None,
        init: Any = "k-means++",
        n_init: int = 1,
        max_iter: int = 300,
        tol: float = 1e-4,
        verbose: int = 0,
        random_state: Any = None,
        algorithm: str = "auto",
        effort: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.drop_below = drop_below
        self.split_above = split_above
        self.merge_within = merge_within
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.verbose = verbose
        self.random_state = random_state
        self.algorithm = algorithm
        self.effort = effort

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "ISODATA":
        """Cluster the rows of X."""
        X, start = self._check_rows(X, reset=True), None
        check_enough_rows(X, self.n_clusters)
        options = self._options(X) | {"k": self.n_clusters, "seed": seed(self.random_state), "restarts": self.n_init}
        options["own"] = {
            "dropBelow": self.drop_below,
            "splitAbove": self.split_above,
            "mergeWithin": self.merge_within,
        }
        if isinstance(self.init, str):
            options["init"] = init_word(self.init)
        else:
            start = check_start(self.init, X, self.n_clusters)
        found = self._fit(self._method, X, options, weights=weights_of(sample_weight, X), start=start)
        self.n_clusters_, self.reason_ = len(found["centers"]), found["details"]["reason"]
        self._set_result(found, X, self.n_clusters_)
        warn_of(found, None)
        return self
