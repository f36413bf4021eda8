"""HMMClustering."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import _fit_context
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import check_is_fitted

from ._base import SHARED, Clusterer, is_missing, seed, threads, warn_of, weights_of
from ._model import Array, Model
from ._native import call


def _items_of(X: Any) -> list[Any]:
    """Return a list of texts, or one of lists of symbols. A missing sequence is an empty one."""
    if isinstance(X, str) or hasattr(X, "columns"):
        raise ValueError("X must be a list of sequences, or one column of a table.")
    items = [None if is_missing(item) else item for item in X]
    if all(item is None or isinstance(item, str) for item in items):
        return [item or "" for item in items]
    for i, item in enumerate(items):
        if item is not None and (isinstance(item, str) or not hasattr(item, "__iter__")):
            raise ValueError(f"X[{i}] is {item!r}: the sequences must all be lists of symbols, or all be strings.")
    return [[] if item is None else [str(symbol) for symbol in item] for item in items]


def _input_of(X: Any) -> tuple[dict[str, Any], list[list[str]] | None]:
    """Return the column of texts that Go takes, and their symbols where those are apart already."""
    items, name = _items_of(X), str(getattr(X, "name", None) or "x1")
    if all(isinstance(item, str) for item in items):
        return {"name": name, "cells": items}, None
    return {"name": name, "cells": [" > ".join(item) for item in items]}, items


class HMMClustering(Clusterer):
    """Clusters sequences of symbols, such as click paths, with a hidden Markov model for each cluster.

    X is a list or a Series. Its items are lists of symbols, which count by their `str`, or else strings to split.
    An empty or missing sequence gets the label -1.

    Parameters
    ----------
    n_clusters : int, default=8
    n_states : int, default=4
        The hidden states of each model, up to 256.
    separator : str or None, default=None
        Where strings are split: at a text, at any "space", or with "none" into characters. None finds it.
    n_init : int or "auto", default="auto"
        The number of starts. "auto" is 4.
    max_iter : int or None, default=None
    random_state
        As in `KMeans`.

    Attributes
    ----------
    symbols_ : list of str
    chains_ : list of dicts
        For each cluster, the arrays of probabilities "start", "transitions" and "emissions".
    objective_ : float
        The negative log-likelihood.
    labels_, n_iter_
    """

    _method = "hmm"
    _parameter_constraints = SHARED | {
        "n_states": [Interval(Integral, 1, 256, closed="both")],
        "separator": [None, str],
        "max_iter": [None, *SHARED["max_iter"]],
    }

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        n_states: int = 4,
        separator: str | None = None,
        n_init: int | str = "auto",
        max_iter: int | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_states = n_states
        self.separator = separator
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.string = False, True
        return tags

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "HMMClustering":
        """Cluster the sequences of X."""
        cells, sequences = _input_of(X)
        args = {
            "method": self._method,
            "k": {"min": self.n_clusters, "max": self.n_clusters},
            "cells": cells,
            "own": {"states": self.n_states, "separator": self.separator, "sequences": sequences},
            "restarts": None if self.n_init == "auto" else self.n_init,
            "maxIter": self.max_iter,
            "seed": seed(self.random_state),
            "threads": threads(),
            "withFile": True,
        }
        found = call("fit", args, weights=weights_of(sample_weight, np.empty(len(cells["cells"]))))
        self._model = Model.of_file(found["file"], found["handle"])
        self.labels_, self.objective_, self.n_iter_ = found["labels"], float(found["costs"][0]), found["iterations"]
        self._take_parts(found)
        warn_of(found, None)
        return self

    def _take_parts(self, found: dict[str, Any]) -> None:
        self.symbols_ = found["symbols"]
        self.chains_ = [{name: np.array(table) for name, table in chain.items()} for chain in found["chains"]]

    def _on_items(self, operation: str, X: Any) -> dict[str, Any]:
        check_is_fitted(self)
        return call(operation, {"model": self._model.handle, "threads": threads(), "items": _items_of(X)})

    def predict(self, X: Any) -> Array:
        """Return the cluster of each sequence."""
        return self._on_items("predict", X)["labels"]

    def log_likelihoods(self, X: Any) -> Array:
        """Return the log-likelihood of each sequence under each cluster's model."""
        return self._on_items("likelihoods", X)["likelihoods"].reshape(-1, len(self.chains_))

    def _page(self, X: Any, sample_weight: Any, args: dict[str, Any]) -> Array:
        cells, sequences = _input_of(X)
        args = args | {"method": self._method, "threads": threads(), "cells": cells, "sequences": sequences}
        weights = weights_of(sample_weight, np.empty(len(cells["cells"])))
        return call("report", args | {"model": self._model.handle}, weights=weights)["page"]
