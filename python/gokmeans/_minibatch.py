"""MiniBatchKMeans."""

import os
import warnings
from numbers import Integral, Real
from typing import Any

from sklearn.base import _fit_context
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval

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
    start_from,
    warn_of_one_start,
    weights_of,
)
from ._model import Array, Model, dense

_RANDOM_STARTS = 3  # what n_init="auto" means in scikit-learn for "random" and for a callable

_ENDINGS = {"tolerance": "small centers change", "converged": "lack of improvement in inertia"}  # for verbose


class MiniBatchKMeans(MeansClusterer):
    """Mini-batch k-means, with the parameters, methods and attributes of `sklearn.cluster.MiniBatchKMeans`.

    Parameters
    ----------
    max_iter : int, default=100
        The most passes over the rows.
    batch_size : int, default=1024
    compute_labels : bool, default=True
        Set `labels_`, and after `partial_fit` also `inertia_`, which are then those of the batch.
    tol : float, default=0
        As in `KMeans`, for one batch.
    max_no_improvement : int or None, default=10
        Stop after so many batches without a new low of their smoothed inertia.
    init_size : int or None, default=None
        The rows that the start is made from. None is 16 for each cluster, and at least 3,072.
    reassignment_ratio : float, default=0.01
        A center with less than this share of the heaviest one's weight moves to a row.
    effort : {"auto", "quick", "normal", "thorough"}, default="auto"
        How hard a named `init` searches those rows. "auto" is "quick".
    half_life : float or None, default=None
        Makes the centers forget: a row counts half once rows of this much weight have followed it.
    memory : str, int or None, default=None
        As in `KMeans`, for `fit`.
    checkpoint : path or None, default=None
        As in `KMeans`, for `fit`.
    n_clusters, init, n_init, verbose, random_state, metric, skip_zeros
        As in `KMeans`, except that n_init="auto" is 3 for "random" and for a callable.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_, n_iter_, n_steps_, n_features_in_, feature_names_in_
        As in scikit-learn.
    """

    _method = "minibatch"
    _parameter_constraints: dict[str, list[Any]] = {
        "n_clusters": [COUNT],
        "init": [INIT, callable, "array-like"],
        "max_iter": [COUNT],
        "batch_size": [COUNT],
        "verbose": ["verbose"],
        "compute_labels": ["boolean"],
        "random_state": ["random_state"],
        "tol": [NOT_NEGATIVE],
        "max_no_improvement": [None, Interval(Integral, 0, None, closed="left")],
        "init_size": [None, COUNT],
        "n_init": [AUTO, COUNT],
        "reassignment_ratio": [NOT_NEGATIVE],
        "effort": [EFFORT],
        **METRIC,
        "half_life": [None, Interval(Real, 0, None, closed="neither")],
        "memory": [None, COUNT, str],
        "checkpoint": [None, str, os.PathLike],
    }
    memory: int | str | None = None  # for a pickle that lacks these
    checkpoint: str | os.PathLike[str] | None = None

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Any = "k-means++",
        max_iter: int = 100,
        batch_size: int = 1024,
        verbose: int = 0,
        compute_labels: bool = True,
        random_state: Any = None,
        tol: float = 0.0,
        max_no_improvement: int | None = 10,
        init_size: int | None = None,
        n_init: int | str = "auto",
        reassignment_ratio: float = 0.01,
        effort: str = "auto",
        half_life: float | None = None,
        metric: str = "euclidean",
        skip_zeros: bool = False,
        memory: int | str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.max_iter = max_iter
        self.batch_size = batch_size
        self.verbose = verbose
        self.compute_labels = compute_labels
        self.random_state = random_state
        self.tol = tol
        self.max_no_improvement = max_no_improvement
        self.init_size = init_size
        self.n_init = n_init
        self.reassignment_ratio = reassignment_ratio
        self.effort = effort
        self.half_life = half_life
        self.metric = metric
        self.skip_zeros = skip_zeros
        self.memory = memory
        self.checkpoint = checkpoint

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "MiniBatchKMeans":
        """Cluster the rows of X, from batches drawn by weight."""
        X = self._check_rows(X, reset=True)
        weights = weights_of(sample_weight, X)
        options, start = self._beginning(X, weights)
        patience = -1 if self.max_no_improvement is None else max(1, self.max_no_improvement)
        verbose = "Minibatch step %d: estimated inertia %v" if self.verbose else ""
        options |= {"maxIter": self.max_iter, "tol": self.tol, "verbose": verbose}
        options["memory"] = self.memory and str(self.memory)
        options["checkpoint"] = self.checkpoint and os.fsdecode(self.checkpoint)
        options["own"] |= {"batchSize": self.batch_size, "patience": patience}
        found = self._fit("minibatch", X, options, weights=weights, start=start)
        self._set_result(found, X, options["k"])
        self._state, self.n_steps_ = found["state"], found["state"]["steps"]
        if self.verbose and (why := _ENDINGS.get(found["stop"])):
            print(f"Converged ({why}) at step {self.n_steps_}")
        if not self.compute_labels:
            del self.labels_
        return self

    @_fit_context(prefer_skip_nested_validation=True)
    def partial_fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "MiniBatchKMeans":
        """Move the centers toward one batch. The first needs at least `n_clusters` rows."""
        first = not hasattr(self, "_state")
        X = self._check_rows(X, reset=first)
        weights = weights_of(sample_weight, X)
        if first:
            options, start = self._beginning(X, weights)
            found = self._fit("online", X, options, "minibatch.first", weights=weights, start=start)
        elif not self._plain:
            raise ValueError("This model also scales or fills rows, so only the command and Go can update it.")
        else:
            self._fitted_model()  # takes up centers that the user has changed
            options, brief = {"state": self._next_state()}, self._is_brief(X)
            found = self._call("minibatch.next", X, options, brief=brief, weights=weights, centers=dense(self._centers))
        dtype = X.dtype if first else self.cluster_centers_.dtype
        self._set_centers(found, dtype, len(found["centers"]))
        self._state, self.n_steps_ = found["state"], found["state"]["steps"]
        if self.compute_labels:
            self.labels_ = self._apply("predict", X)["labels"]
            self.inertia_ = float(self._apply("score", X, weights)["score"][0])
        return self

    def _next_state(self) -> dict[str, Any]:
        """Return the state for another batch, with the parameters as they are now."""
        if (k := len(self._state["weights"])) != self.n_clusters:
            raise ValueError(f"n_clusters is {self.n_clusters}, but the earlier batches made {k}: call fit, or clone.")
        if ("lengths" in self._state) != (self.metric == "cosine"):
            raise ValueError(f"metric is {self.metric!r}, but the earlier batches had another: call fit, or clone.")
        return self._state | self._rates() | ({"skip_zeros": True} if self.skip_zeros else {})

    def _rates(self) -> dict[str, float]:
        rates = {"half_life": self.half_life or 0}
        if self.reassignment_ratio != max(0, self._state.get("reassign", 0)):  # Go has two ways to say 0
            rates["reassign"] = self.reassignment_ratio or -1
        return {name: float(rate) for name, rate in rates.items()}

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit, and return the cluster of each row."""
        self.fit(X, sample_weight=sample_weight)
        return self.labels_ if self.compute_labels else self.predict(X)

    def _file(self, file: dict[str, Any]) -> dict[str, Any]:
        file = super()._file(file)
        if hasattr(self, "_state"):
            file["params"]["online"] = self._state | self._rates()
        return file

    def _beginning(self, X: Any, weights: Array | None) -> tuple[dict[str, Any], Array | None]:
        """Return the options that `fit` and a first batch share, and the start unless Go is to make it."""
        k, size = int(self.n_clusters), self.init_size
        state = 0 if self.checkpoint and self.random_state is None else self.random_state  # to draw the same again
        check_enough_rows(X, k)
        if size is not None and size < k:
            message = (
                f"init_size={size} should be larger than n_clusters={k}. Setting it to min(3*n_clusters, n_samples)"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=4)
            size = 3 * k
        options: dict[str, Any] = {
            "k": k,
            "seed": seed(state),
            "effort": self.effort,
            **self._measure(),
            "own": {"initSize": size, "halfLife": self.half_life, "reassign": self.reassignment_ratio or -1},
        }
        tries = _RANDOM_STARTS if isinstance(self.n_init, str) else self.n_init
        if isinstance(self.init, str):
            tries = 1 if self.n_init == "auto" and self.init != "random" else tries
            return options | {"init": init_word(self.init), "restarts": tries}, None
        if not callable(self.init):
            warn_of_one_start(self, stacklevel=5)
            return options, check_start(self.init, X, k)

        rng, size = check_random_state(state), size or max(3072, 16 * k)
        if size < X.shape[0]:
            drawn = rng.choice(X.shape[0], size, p=None if weights is None else weights / weights.sum())
            X, weights = X[drawn], None

        def inertia(start: Array) -> float:
            handle = Model.of_centers(start, self.metric, None, self.skip_zeros).handle
            return self._call("score", X, {"model": handle}, weights=weights)["score"][0]

        return options, min((start_from(self.init, X, k, rng) for _ in range(tries)), key=inertia)
