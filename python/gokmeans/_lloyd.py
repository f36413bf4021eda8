"""What KMeans shares with the estimators that split clusters."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils._param_validation import StrOptions

from ._base import (
    COUNT,
    EFFORT,
    METRIC,
    NOT_NEGATIVE,
    MeansClusterer,
)
from ._model import Array
from ._vectors import Parts

SCORES = ("k", "inertia", "bic", "aic", "mdl", "ch", "silhouette", "ccc", "stability")
_TINY = 1 << 14  # values × centers × starts of a fit that is over before other threads have woken


class LloydClusterer(MeansClusterer):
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
        return choice, {"scores": np.column_stack([self.scores_.get(name, nothing) for name in SCORES])}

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
        if isinstance(X, Parts):
            return np.concatenate([part[:, index].astype(np.float64) for part in X.arrays])
        values = X[:, [index]].toarray() if issparse(X) else X[:, index]
        return np.ascontiguousarray(values, dtype=np.float64).ravel()

    def _descend(self, X: Any, options: dict[str, Any], **arrays: Any) -> dict[str, Any]:
        work = X.shape[0] * X.shape[1] * options["k"] * int(options.get("restarts") or 1)
        slow = arrays.get("load") is not None or self.effort == "thorough" or options.keys() & {"memory", "checkpoint"}
        if tiny := work <= _TINY and not slow:
            options = options | {"threads": 1}
        return self._fit("kmeans", X, options, brief=tiny, order_by=self._order(X), **arrays)

    def _choose(self, X: Any, options: dict[str, Any], **arrays: Any) -> dict[str, Any]:
        found = self._fit("kmeans", X, options, order_by=self._order(X), **arrays)
        self.scores_ = dict(zip(SCORES, found["scores"].T, strict=True))
        self.scores_["k"] = self.scores_["k"].astype(int)
        self.reason_ = found["details"]["reason"]
        return found
