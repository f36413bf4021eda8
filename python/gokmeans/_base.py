"""What the estimators share: checks of input, thread limits, and the use of a fitted model."""

import copy
import json
import os
import warnings
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import assert_all_finite, check_array, check_random_state
from sklearn.utils._openmp_helpers import _openmp_effective_n_threads
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from . import __version__
from ._model import Array, Model, centers_of, dense, equal, rows
from ._native import call
from ._vectors import Parts, as_rows
from ._watch import Watched, is_unchanged, note_unchanged

COUNT = Interval(Integral, 1, None, closed="left")
NOT_NEGATIVE = Interval(Real, 0, None, closed="left")
AUTO = StrOptions({"auto"})
EFFORT = StrOptions({"auto", "quick", "normal", "thorough"})
INIT = StrOptions({"k-means++", "random", "furthest", "refine", "perturb", "parallel"})
METRIC: dict[str, list[Any]] = {"metric": [StrOptions({"euclidean", "cosine"})], "skip_zeros": ["boolean"]}
SHARED: dict[str, list[Any]] = {
    "n_clusters": [COUNT],
    "n_init": [AUTO, COUNT],
    "max_iter": [COUNT],
    "random_state": ["random_state"],
}
POSITIVE = Interval(Real, 0, None, closed="neither")

_FLOATS = [np.dtype(np.float64), np.dtype(np.float32)]
_BRIEF = 1 << 20  # values × centers that take about a millisecond to compare
_MOST_DRAWS = 1 << 22  # numbers worth drawing only to keep a generator in step with scikit-learn's
_MOST_THREADS = 4096  # that the engine accepts


def threads() -> int:
    """Return the threads that scikit-learn's own code could use now, so joblib and threadpoolctl count."""
    limit = min(_openmp_effective_n_threads(only_physical_cores=False), _MOST_THREADS)
    # OpenMP reads the variable only once, when it loads.
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(limit, int(asked) or limit) if asked.isdecimal() else limit


def seed(random_state: Any) -> int:
    """An integer is the command's --seed. Anything else is a generator to draw one from."""
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**32, dtype=np.uint64))


def seed_of_starts(random_state: Any, init: Any, n: int, k: int, starts: int, weights: Array | None) -> int:
    """Return `seed`, and leave a generator where scikit-learn's so many starts of k centers would."""
    if isinstance(random_state, Integral):
        return int(random_state)
    rng = check_random_state(random_state)
    if not isinstance(init, str):
        return seed(copy.deepcopy(rng))
    floats = int(starts) * (1 + (k - 1) * (2 + int(np.log(k))))
    if init == "k-means++" and floats <= _MOST_DRAWS:
        return int(rng.randint(2**32, size=max(1, 2 * floats), dtype=np.uint64)[0])  # a float takes two words
    if init != "random" or int(starts) * n > _MOST_DRAWS:
        return seed(rng)
    drawn, shares = seed(copy.deepcopy(rng)), np.ones(n)
    if weights is not None and weights.min() >= 0 and np.count_nonzero(weights) >= k:
        shares = weights
    for _ in range(starts):
        rng.choice(n, k, replace=False, p=shares / shares.sum())
    return drawn


def start_from(init: Any, X: Any, k: int, rng: Any) -> Array:
    """Return the start that a callable makes. It gets a copy of the rows, which it may change."""
    return check_start(init(X.copy(), k, random_state=rng), X, k)


def weights_of(sample_weight: Any, X: Any) -> Array | None:
    return None if sample_weight is None else _check_sample_weight(sample_weight, X, dtype=np.float64)


def are_numbered(names: list[str]) -> bool:
    """Whether the names are like those that the command gives to columns without any."""
    return all(name[:1] == "x" and name[1:].isdecimal() for name in names)


def row_names(X: Any) -> list[str] | None:
    """Return a pandas index, unless it only counts the rows."""
    index = X.index if hasattr(X, "iloc") else None
    return None if index is None or type(index).__name__ == "RangeIndex" else [str(name) for name in index]


def is_missing(item: Any) -> bool:
    return item is None or isinstance(item, float) and np.isnan(item) or type(item).__name__ == "NAType"


def init_word(init: str) -> str:
    return "kmeans++" if init == "k-means++" else init


def _is_ready(X: Any) -> bool:
    """Whether X can do without `check_array`, which takes as long as a small fit."""
    return type(X) is np.ndarray and X.ndim == 2 and X.size > 0 and X.dtype in _FLOATS and X.flags.c_contiguous


def check_enough_rows(X: Any, k: int) -> None:
    if X.shape[0] < k:
        raise ValueError(f"n_samples={X.shape[0]} should be >= n_clusters={k}.")


def options_of(estimator: Any, X: Any) -> dict[str, Any]:
    """Return the options for the parameters in SHARED."""
    if not (chooses := estimator.n_clusters == "auto"):
        check_enough_rows(X, estimator.n_clusters)
    return {
        "k": {} if chooses else estimator.n_clusters,
        "restarts": None if estimator.n_init == "auto" else estimator.n_init,
        "maxIter": estimator.max_iter,
        "seed": seed(estimator.random_state),
    }


def check_start(start: Any, X: Any, k: int) -> Array:
    """Return starting centers as dense float64, once they are known to suit the rows."""
    if not (_is_ready(start) and np.isfinite(start).all()):
        start = check_array(dense(start), dtype=np.float64, order="C")
    for got, want, what in zip(start.shape, (k, X.shape[1]), ("clusters", "features of the data"), strict=True):
        if got != want:
            raise ValueError(
                f"The shape of the initial centers {start.shape} does not match the number of {what} {want}."
            )
    return start.astype(np.float64, copy=False)


def warn_of(found: dict[str, Any], k: int | None) -> None:
    """Pass on a fit's warnings to the caller of `fit`. Too few clusters get scikit-learn's words."""
    messages = found["warnings"] or []
    if messages and k is not None and (distinct := np.count_nonzero(np.unique(found["labels"]) >= 0)) < k:
        messages = [
            f"Number of distinct clusters ({distinct}) found smaller than n_clusters ({k}). "
            "Possibly due to duplicate points in X."
        ]
    for message in messages:
        warnings.warn(message, ConvergenceWarning, stacklevel=4)


def warn_of_one_start(estimator: Any, stacklevel: int) -> None:
    if estimator.n_init not in ("auto", 1):
        warnings.warn(
            "Explicit initial center position passed: performing only one init in "
            f"{type(estimator).__name__} instead of n_init={estimator.n_init}.",
            RuntimeWarning,
            stacklevel=stacklevel,
        )


def _write(operation: str, path: str | os.PathLike[str], args: dict[str, Any] | None = None, **arrays: Any) -> None:
    """Run an operation that writes a file, whole or not at all."""
    if failure := call(operation, args, path=np.frombuffer(os.fsencode(path), np.uint8), **arrays).get("errno"):
        raise OSError(failure, os.strerror(failure), os.fspath(path))


class Clusterer(ClusterMixin, BaseEstimator):
    """An estimator whose fitted model lives in Go."""

    metric, skip_zeros = "euclidean", False  # for an estimator that was pickled before it had these
    _method = "kmeans"  # its name in Go's table
    _sparse = False
    _parts = False  # whether narrow types and lists of arrays stay as they are
    _numbered: list[str] | None = None  # the names x1, x2 and so on of a model file, which an array needs none of
    _model: Model
    _k: int

    @classmethod
    @cache
    def _get_param_names(cls) -> list[str]:
        """Each fit would otherwise inspect the constructor again."""
        return super()._get_param_names()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self._sparse
        return tags

    def _check_rows(self, X: Any, *, reset: bool) -> Any:
        """Return X as C-ordered or CSR floats. Go finds values that are not finite, without a pass of its own."""
        if reset:
            if self._numbered:
                del self._numbered
        elif self._numbered and hasattr(X, "columns") and set(X.columns) == set(self._numbered):
            X = np.asarray(X[self._numbered])
        if _is_ready(X) and not hasattr(self, "feature_names_in_"):
            if reset:
                self.n_features_in_ = X.shape[1]
            if X.shape[1] == getattr(self, "n_features_in_", None):
                return X
        X = as_rows(X)
        if isinstance(X, Parts):
            if self._parts:
                return validate_data(self, X, reset=reset, skip_check_array=True)
            X = X.copy()
        sparse = "csr" if self._sparse else False
        return validate_data(
            self, X, reset=reset, accept_sparse=sparse, dtype=_FLOATS, order="C", ensure_all_finite=False
        )

    def _fit(
        self, method: str, X: Any, options: dict[str, Any], operation: str = "fit", **arrays: Any
    ) -> dict[str, Any]:
        """Run a method of Go's table. "k" is a number, or the range to choose it from."""
        k = options.get("k", {})
        k = k | {"choose": True} if isinstance(k, dict) else {"min": k, "max": k}
        return self._call(operation, X, options | {"method": method, "k": k}, **arrays)

    def _call(self, operation: str, X: Any, args: dict[str, Any], **arrays: Any) -> dict[str, Any]:
        try:
            return call(operation, {"threads": threads(), **args}, **rows(X), **arrays)
        except ValueError:
            for part in X.arrays if isinstance(X, Parts) else [X]:
                assert_all_finite(part, input_name="X", estimator_name=type(self).__name__)
            raise

    def _measure(self) -> dict[str, Any]:
        """Return the options of an estimator that has `metric` and `skip_zeros`."""
        return {"measure": self.metric, "skipZeros": self.skip_zeros}

    def _fitted_model(self) -> Model:
        return self._model

    def _apply(self, operation: str, X: Any, sample_weight: Any = None, **out: Array) -> dict[str, Any]:
        """Run an operation of the fitted model on rows that have been checked. It fills the arrays `out`."""
        handle = self._fitted_model().handle
        weights = weights_of(sample_weight, X)
        return self._call(operation, X, {"model": handle}, brief=self._is_brief(X), weights=weights, **out) | out

    def _is_brief(self, X: Any) -> bool:
        return X.shape[0] == 1 or X.shape[0] * X.shape[1] * self._k <= _BRIEF

    def _new_rows(self, X: Any) -> Any:
        if not hasattr(self, "_model"):
            check_is_fitted(self)
        return self._check_rows(X, reset=False)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model") or hasattr(self, "cluster_centers_")

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit, and return `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def predict(self, X: Any) -> Array:
        """Return the cluster of each row."""
        return self._apply("predict", self._new_rows(X))["labels"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file that `gokmeans.load`, the command and the Go packages read.

        It is binary if the name ends in .safetensors, and otherwise JSON.
        """
        check_is_fitted(self)
        found = call("split", {"model": self._fitted_model().handle})
        envelope = json.dumps(self._file(json.loads(found["envelope"].tobytes())), separators=(",", ":"))
        binary = os.fspath(path).lower().endswith(".safetensors")
        _write(
            "save",
            path,
            {"binary": binary},
            envelope=np.frombuffer(envelope.encode(), np.uint8),
            centers=found["centers"],
        )

    def report(self, X: Any, path: str | os.PathLike[str], sample_weight: Any = None) -> None:
        """Write one HTML page about the clusters of these rows, as the command's --report does."""
        check_is_fitted(self)
        args = {"title": type(self).__name__, "command": " ".join(repr(self).split()), "version": __version__}
        _write("write", path, page=self._page(X, sample_weight, args))

    def _page(self, X: Any, sample_weight: Any, args: dict[str, Any]) -> Array:
        names, X = row_names(X), self._new_rows(X)
        more, arrays = self._beyond_the_model(X)
        args = args | more | {"method": self._method, "rowNames": names, "model": self._fitted_model().handle}
        args["columns"] = list(getattr(self, "feature_names_in_", ())) or None
        return self._call("report", X, args, weights=weights_of(sample_weight, X), **arrays)["page"]

    def _beyond_the_model(self, X: Any) -> tuple[dict[str, Any], dict[str, Array]]:
        """Return the arguments and arrays with which a report shows what only the fit knew."""
        return {}, {}

    def _take_parts(self, found: dict[str, Any]) -> None:
        """Set the attributes that show the parts of a model, fitted or loaded."""

    def _file(self, file: dict[str, Any]) -> dict[str, Any]:
        """Add to a model's envelope what only the estimator knows."""
        if hasattr(self, "feature_names_in_"):
            file["columns"] = list(self.feature_names_in_)
            if are_numbered(file["columns"]):
                file["named"] = True
        elif self._numbered:
            file["columns"] = self._numbered
        return file


class CenterClusterer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Clusterer):
    """A clusterer that puts each row with its nearest center."""

    cluster_centers_: Array

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def transform(self, X: Any) -> Array:
        """Return the distance from each row to each center."""
        X = self._new_rows(X)
        distances = np.empty((X.shape[0], self._count_centers()), X.dtype)
        return self._apply("transform", X, distances=distances)["distances"]

    def nearest(self, X: Any, n: int) -> tuple[Array, Array]:
        """Return the `n` nearest centers of each row, the nearest first, and their distances.

        Both have the shape (n_samples, n). The distances are those of `transform`, in float64, and a tie goes
        to the lowest center. The distances to all the centers are never held.
        """
        X, k = self._new_rows(X), self._count_centers()
        if not (isinstance(n, Integral) and 1 <= int(n) <= k):
            raise ValueError(f"n is {n!r}, and must be a whole number from 1 to the {k} clusters.")
        shape = (X.shape[0], n)
        found = self._apply("nearest", X, labels=np.empty(shape, np.int32), distances=np.empty(shape))
        return found["labels"], found["distances"]

    def rank(self, X: Any) -> tuple[Array, Array, Array]:
        """Return each row's cluster, its distance to that center, and its rank in the cluster by that distance.

        Ranks count from 0, and equals keep their order. A row in no cluster has -1, NaN and -1.
        """
        X = self._new_rows(X)
        labels = self._apply("predict", X)["labels"].astype(np.int32, copy=False)
        found = self._apply("rank", X, labels=labels, distances=np.empty(len(labels)))
        return labels, found["distances"], found["ranks"]

    def _count_centers(self) -> int:
        return self._k

    def fit_transform(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit, and return the distance from each row to each center."""
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the inertia of the rows, so that higher is better."""
        return -float(self._apply("score", self._new_rows(X), sample_weight)["score"][0])


class MeansClusterer(CenterClusterer):
    """A clusterer whose model is plain k-means centers, which the user may replace."""

    _sparse = True
    _parts = True
    cluster_centers_ = Watched()
    _centers: Any  # dense or CSR, and in float64 whatever `cluster_centers_` is in
    _plain = True  # false for a loaded model that also scales, fills or trims

    def _set_centers(self, found: dict[str, Any], dtype: Any, k: int) -> None:
        centers, handle = centers_of(found, self.n_features_in_), found["handle"]
        if "file" in found:
            k = centers.shape[0]
        elif centers.shape[0] < k:  # a tie goes to the lowest, so copies never take a row
            centers, handle = centers[np.minimum(np.arange(k), centers.shape[0] - 1)], None
        self._model = Model.of_centers(centers, self.metric, handle, self.skip_zeros)
        if "file" in found:  # the model is more than its centers
            self._model = Model.of_file(found["file"], found["handle"])
        self._centers, self._k, self._plain = centers, k, "cutoff" not in found.get("details", ())
        self.cluster_centers_ = dense(centers.astype(dtype))

    def _set_result(self, found: dict[str, Any], X: Any, k: int) -> None:
        self._set_centers(found, X.dtype, k)
        self._take_parts(found)
        self.labels_ = found["labels"]
        self.inertia_ = float(found["costs"][0])
        self.n_iter_ = found["iterations"]

    def __setstate__(self, state: dict[str, Any]) -> None:
        shown = state.get("cluster_centers_")
        if type(shown) is np.ndarray and not shown.flags.owndata:  # the pickle's buffer, which cannot be watched
            state = state | {"cluster_centers_": shown.copy()}
        super().__setstate__(state)

    def _count_centers(self) -> int:
        self._fitted_model()
        return self._k

    def _fitted_model(self) -> Model:
        if not is_unchanged(self):
            self._take_centers()
            note_unchanged(self)
        return self._model

    def _take_centers(self) -> None:
        """Make the model anew if the user has changed `cluster_centers_`."""
        shown = np.asarray(self.cluster_centers_)
        known = hasattr(self, "_model") and shown.dtype in _FLOATS
        if not (known and equal(shown, self._centers)):
            if not self._plain:
                raise ValueError("This model also scales, fills or trims rows, so its centers cannot be changed.")
            centers = check_array(shown, dtype=np.float64, order="C", copy=True)
            unit = centers / np.linalg.norm(centers, axis=1, keepdims=True) if self.metric == "cosine" else centers
            self._model = Model.of_centers(unit, self.metric, None, self.skip_zeros)
            self._centers, self._k = centers, len(centers)
