"""scikit-learn's two k-means functions."""

from typing import Any

import numpy as np
from sklearn.utils import check_array
from sklearn.utils._param_validation import validate_params

from ._base import COUNT, check_enough_rows, seed, threads, weights_of
from ._kmeans import KMeans
from ._model import Array, dense, rows
from ._native import call


def k_means(
    X: Any,
    n_clusters: int,
    *,
    sample_weight: Any = None,
    init: Any = "k-means++",
    n_init: int | str = "auto",
    max_iter: int = 300,
    verbose: bool = False,
    tol: float = 1e-4,
    random_state: Any = None,
    copy_x: bool = True,
    algorithm: str = "auto",
    return_n_iter: bool = False,
) -> tuple[Any, ...]:
    """Fit `KMeans`, and return its centers, labels and inertia, and with `return_n_iter` its iterations."""
    model = KMeans(
        n_clusters,
        init=init,
        n_init=n_init,
        max_iter=max_iter,
        verbose=verbose,
        tol=tol,
        random_state=random_state,
        copy_x=copy_x,
        algorithm=algorithm,
    ).fit(X, sample_weight=sample_weight)
    result = model.cluster_centers_, model.labels_, model.inertia_
    return (*result, model.n_iter_) if return_n_iter else result


@validate_params(
    {"n_clusters": [COUNT], "random_state": ["random_state"], "n_local_trials": [None, COUNT]},
    prefer_skip_nested_validation=True,
)
def kmeans_plusplus(
    X: Any,
    n_clusters: int,
    *,
    sample_weight: Any = None,
    x_squared_norms: Any = None,
    random_state: Any = None,
    n_local_trials: int | None = None,
) -> tuple[Array, Array]:
    """Pick `n_clusters` rows of X by k-means++, and return them and their indices.

    Each is the best of `n_local_trials` draws: 1 is the original method, and None is about 2 + ln k.
    `x_squared_norms` is only checked for its length, since the distances are computed exactly.
    """
    X = check_array(X, accept_sparse="csr", dtype=[np.float64, np.float32], order="C")
    check_enough_rows(X, n_clusters)
    if x_squared_norms is not None and len(x_squared_norms) != X.shape[0]:
        raise ValueError(
            f"The length of x_squared_norms {len(x_squared_norms)} should "
            f"be equal to the length of n_samples {X.shape[0]}."
        )
    args = {"k": n_clusters, "trials": n_local_trials, "seed": seed(random_state), "threads": threads()}
    indices = call("plusplus", args, weights=weights_of(sample_weight, X), **rows(X))["rows"].astype(np.intp)
    return dense(X[indices]), indices
