"""KMeans."""

import os
from importlib import import_module
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import _fit_context
from sklearn.utils import check_array, check_random_state
from sklearn.utils._param_validation import Interval, StrOptions

from ._base import (
    AUTO,
    COUNT,
    EFFORT,
    INIT,
    NOT_NEGATIVE,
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
from ._lloyd import LloydClusterer
from ._model import Array
from ._native import call
from ._variants import digest, fixed_of, progress_bar, variants_of

_RANDOM_STARTS = 10  # what n_init="auto" means in scikit-learn for "random" and for a callable


class KMeans(LloydClusterer):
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
    effort : {"auto", "draft", "quick", "normal", "thorough"}, default="auto"
        How hard to search for a lower inertia after the starts; "quick" does not. "auto" is "quick" for
        an array, a callable or "furthest", and otherwise "normal". "draft" gives good centers soonest,
        which need not be the means of their labels.
    metric : {"euclidean", "cosine", "geo", "kl", "itakura-saito"}, default="euclidean"
        With "cosine" the centers have length 1, and a row costs 1 less its cosine. "geo" takes a latitude
        and a longitude, in that order, and measures in kilometers. The last two are Bregman divergences.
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
    trim : float or None, default=None
        The share of the rows to leave out: the farthest, which get the label -1, as new rows that far do.
    fixed : array of shape (n_fixed, n_features) or None, default=None
        Centers that never move. They are the first clusters, and an array as `init` has the others.
    known : array of shape (n_samples,) or None, default=None
        Each row's class, or None, NaN or -1. A class starts a cluster and names it, and "auto" makes no others.
    hold : bool, default=False
        Keep the rows of a known class in it.
    balance : bool, default=False
        Make the clusters nearly equal, as an index wants them, with every row still at its nearest center.
    sample : int or None, default=None
        Train on so many rows, and then label them all.
    memory : str, int or None, default=None
        The most that the fit holds beside X and its labels, such as "256MB" or a number of bytes.
        The rest goes to temporary files, which never changes the result.
    checkpoint : path or None, default=None
        A file that keeps the state of the fit. The same call goes on from it, so no `random_state` then means 0.
    progress : bool, default=False
        Show the time and the step, on standard error or in a notebook.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
        As in scikit-learn.
    n_clusters_ : int
        The number of centers.
    breaks_ : array or None
        With one column: the largest value of each cluster but the highest, rising.
    cutoff_ : float or None
        With `trim`: the distance beyond which a row is in no cluster.
    names_ : list of str or None
        With `known`: the name of each cluster.
    loads_ : array of shape (n_clusters,)
        With `load`: its sum in each cluster.
    scores_ : dict of arrays
        With "auto": each k that was tried, with its inertia and criteria.
    reason_ : str
        With "auto": why that k won.
    """

    _parameter_constraints = LloydClusterer._parameter_constraints | {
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
        "effort": [EFFORT, StrOptions({"draft"})],
        "metric": [StrOptions({"euclidean", "cosine", "geo", "kl", "itakura-saito"})],
        "trim": [None, Interval(Real, 0, 1, closed="left")],
        "fixed": [None, "array-like"],
        "known": [None, "array-like"],
        "hold": ["boolean"],
        "balance": ["boolean"],
        "sample": [None, COUNT],
        "memory": [None, COUNT, str],
        "checkpoint": [None, str, os.PathLike],
        "progress": ["boolean"],
    }
    load: ArrayLike | None = None  # for a pickle that lacks these
    min_load: float | ArrayLike | None = None
    max_load: float | ArrayLike | None = None
    order_by: int | str | None = None
    trim: float | None = None
    fixed: ArrayLike | None = None
    known: ArrayLike | None = None
    hold: bool = False
    balance: bool = False
    sample: int | None = None
    memory: int | str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: bool = False
    _overruled: int | None = None  # the digest of the rows whose labels need not be those of `predict`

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
        trim: float | None = None,
        fixed: ArrayLike | None = None,
        known: ArrayLike | None = None,
        hold: bool = False,
        balance: bool = False,
        sample: int | None = None,
        memory: int | str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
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
        self.trim = trim
        self.fixed = fixed
        self.known = known
        self.hold = hold
        self.balance = balance
        self.sample = sample
        self.memory = memory
        self.checkpoint = checkpoint
        self.progress = progress

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "KMeans":
        """Cluster the rows of X, which may be an array, a DataFrame or a sparse matrix."""
        X = self._check_rows(X, reset=True)
        options = self._options(X) | limits_of(self) | variants_of(self, X)
        load = loads_of(self.load)
        with progress_bar(self.progress) as show:
            given = {"weights": weights_of(sample_weight, X), "load": load, "fixed": fixed_of(self.fixed), "show": show}
            if isinstance(self.n_clusters, str):
                found = self._fit_any_number(X, options, given)
                k = len(found["centers"])
            else:
                k = options["k"] = int(self.n_clusters)
                check_enough_rows(X, k)
                self._check_algorithm(k)
                if not isinstance(self.init, str) and not callable(self.init):
                    warn_of_one_start(self, stacklevel=4)
                found = self._fit_number(X, options, given)
        if hasattr(self, "scores_") and "scores" not in found:
            del self.scores_, self.reason_
        if load is not None:
            self.loads_ = np.array(found["details"]["loads"], dtype=np.float64)
        elif hasattr(self, "loads_"):
            del self.loads_
        self._set_result(found, X, k)
        self.n_clusters_ = self._k
        self._overruled = digest(X) if self.hold or limits_of(self) else None
        self.breaks_ = np.array(found["details"]["breaks"], dtype=float) if "breaks" in found["details"] else None
        warn_of(found, k)
        return self

    def _seeding(self) -> Any:
        """The `random_state` in effect. A fit that is to go on from a checkpoint must draw the same again."""
        return 0 if self.checkpoint and self.random_state is None else self.random_state

    def _fit_number(self, X: Any, options: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        k, state = options["k"], self._seeding()
        draws = self.effort in ("draft", "normal", "thorough") or self.sample
        if isinstance(self.init, str) or draws:
            options["seed"] = seed_of_starts(state, self.init, X.shape[0], k, self._starts(), given["weights"])
        if isinstance(self.init, str):
            return self._descend(X, options | {"init": init_word(self.init), "restarts": self._restarts()}, **given)
        free = k - (0 if given["fixed"] is None else len(given["fixed"]))
        if not callable(self.init):
            return self._descend(X, options, start=check_start(self.init, X, free), **given)
        if self.checkpoint and self._starts() > 1:
            raise ValueError("A checkpoint keeps one start of a callable init: give n_init=1.")
        rng = check_random_state(state)
        starts = (start_from(self.init, X, free, rng) for _ in range(self._starts()))
        fits = (self._descend(X, options, start=start, **given) for start in starts)
        return min(fits, key=lambda fit: fit["costs"][0])

    def _fit_any_number(self, X: Any, options: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        settled = give_k(options) or self.known is not None  # and otherwise the criteria choose
        for conflict, what in (
            (not isinstance(self.init, str), "an array or a callable as init"),
            (not settled and self.load is not None, "a load that has no max_load"),
        ):
            if conflict:
                raise ValueError(f"n_clusters='auto' does not work with {what}: give a number.")
        options |= {"seed": seed(self._seeding()), "init": init_word(self.init), "restarts": self._restarts()}
        if settled:
            return self._fit("kmeans", X, options, order_by=self._order(X), **given)
        return self._choose(X, options, **given)

    def _take_parts(self, found: dict[str, Any]) -> None:
        self.cutoff_, self.names_ = found.get("cutoff"), found.get("clusterNames")

    def _beyond_the_model(self, X: Any) -> tuple[dict[str, Any], dict[str, Array]]:
        args, arrays = super()._beyond_the_model(X)
        if self._overruled is not None and self._overruled == digest(X):
            arrays["labels"] = self.labels_
        return args, arrays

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


def __getattr__(name: str) -> Any:
    """Pickles look here for two estimators of `_splitting`."""
    if name in ("XMeans", "BisectingKMeans"):
        return getattr(import_module("._splitting", __package__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
