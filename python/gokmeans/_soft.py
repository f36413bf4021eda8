"""The estimators in which a row belongs partly to several clusters."""

from numbers import Real
from typing import Any, TypeVar

from sklearn.base import _fit_context
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_is_fitted

from ._base import (
    AUTO,
    COUNT,
    EFFORT,
    INIT,
    METRIC,
    POSITIVE,
    SHARED,
    Clusterer,
    check_start,
    init_word,
    options_of,
    warn_of,
    weights_of,
)
from ._model import Array, Model
from ._native import call

_Self = TypeVar("_Self", bound="_Soft")
_EPSILON = [None, Interval(Real, 0, 1, closed="neither")]


class _Soft(Clusterer):
    """What the soft methods share. Each gives its own settings in `_own`."""

    _parameter_constraints = SHARED | {"init": [INIT, "array-like"], "tol": [POSITIVE], "effort": [EFFORT]}

    def _own(self) -> dict[str, Any]:
        raise NotImplementedError

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self: _Self, X: Any, y: Any = None, sample_weight: Any = None) -> _Self:
        """Cluster the rows of X."""
        X = self._check_rows(X, reset=True)
        options = options_of(self, X) | {"own": self._own(), "tol": self.tol, "effort": self.effort, "withFile": True}
        options |= self._measure()
        k, start = None if self.n_clusters == "auto" else self.n_clusters, None
        if isinstance(self.init, str):
            options["init"] = init_word(self.init)
        elif k is None:
            raise ValueError("n_clusters='auto' does not work with an array as init: give a number.")
        else:
            start = check_start(self.init, X, k)
        found = self._fit(self._method, X, options, weights=weights_of(sample_weight, X), start=start)
        self._model, self._k = Model.of_file(found["file"], found["handle"]), len(found["centers"])
        self.cluster_centers_ = found["centers"].astype(X.dtype, copy=False)
        self.labels_, self.n_iter_ = found["labels"], found["iterations"]
        self.objective_, self.inertia_ = map(float, found["costs"])
        self._take_parts(found)
        warn_of(found, k)
        return self

    def predict_proba(self, X: Any) -> Array:
        """Return each row's memberships, which add up to 1."""
        return self._apply("memberships", self._new_rows(X))["memberships"]

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return minus the objective on the rows, so that higher is better."""
        return -float(self._apply("score", self._new_rows(X), sample_weight)["score"][0])


class FuzzyCMeans(_Soft):
    """Fuzzy c-means: each row belongs partly to every cluster.

    Parameters
    ----------
    n_clusters : int, default=8
    m : float, default=2
        The fuzziness, above 1 and up to 50. Near 1 it is k-means.
    init : str or array of shape (n_clusters, n_features), default="k-means++"
        With a name, the start is the result of `KMeans` with that init and `effort`.
    tol : float, default=1e-10
        As in `KMeans`, but above 0, since memberships never quite stop changing.
    n_init, max_iter, random_state, effort, metric, skip_zeros
        As in `KMeans`.

    Attributes
    ----------
    objective_ : float
        The weighted sum of the squared distances times the memberships to the power m.
    labels_ : array of shape (n_samples,)
        The cluster of each row's largest membership. `predict_proba` gives them all.
    cluster_centers_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "fuzzy"
    _parameter_constraints = _Soft._parameter_constraints | METRIC | {"m": [Interval(Real, 1, 50, closed="right")]}

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        m: float = 2,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.m = m
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    def _own(self) -> dict[str, Any]:
        return {"fuzziness": self.m}


class SoftKMeans(_Soft):
    """Soft k-means: round clusters that overlap, with memberships that fall as exp(-beta * d**2).

    Parameters
    ----------
    n_clusters : int, default=8
    beta : float or None, default=None
        The higher, the closer to k-means. None takes it from the spread within the clusters of k-means.
    epsilon : float or None, default=None
        Go faster by skipping memberships that provably add up to less than this in a row.
    init, n_init, max_iter, tol, random_state, effort, metric, skip_zeros
        As in `FuzzyCMeans`.

    Attributes
    ----------
    beta_ : float
        The beta that was used.
    objective_ : float
        The free energy.
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "soft"
    _parameter_constraints = _Soft._parameter_constraints | METRIC | {"beta": [None, POSITIVE], "epsilon": _EPSILON}

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        beta: float | None = None,
        epsilon: float | None = None,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.beta = beta
        self.epsilon = epsilon
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    def _own(self) -> dict[str, Any]:
        return {"beta": self.beta, "epsilon": self.epsilon}

    def _take_parts(self, found: dict[str, Any]) -> None:
        self.beta_ = float(found["parameter"])


class HarmonicKMeans(_Soft):
    """K-harmonic means, which recovers from a poor start.

    Parameters
    ----------
    n_clusters : int, default=8
    power : float, default=3.5
        A row costs the harmonic mean of its distances to this power, from 2 to 20.
    init, n_init, max_iter, tol, random_state, effort, metric, skip_zeros
        As in `FuzzyCMeans`.

    Attributes
    ----------
    objective_ : float
        The weighted sum of those costs.
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "harmonic"
    _parameter_constraints = _Soft._parameter_constraints | METRIC | {"power": [Interval(Real, 2, 20, closed="both")]}

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        power: float = 3.5,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
        effort: str = "auto",
        metric: str = "euclidean",
        skip_zeros: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.power = power
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.effort = effort
        self.metric = metric
        self.skip_zeros = skip_zeros

    def _own(self) -> dict[str, Any]:
        return {"power": self.power}


class GaussianMixture(_Soft):
    """Ellipsoids of any size and tilt, by EM. Its parameters are the command's, not `sklearn.mixture`'s.

    Parameters
    ----------
    n_clusters : int or "auto", default=8
        "auto" takes the number with the lowest BIC.
    covariance : {"full", "diagonal", "spherical"}, default="full"
    ridge : float or None, default=None
        Added to every variance. None is at most a millionth of the column's.
    epsilon : float or None, default=None
        As in `SoftKMeans`. It does not work with "full".
    init, n_init, max_iter, tol, random_state, effort
        As in `FuzzyCMeans`.

    Attributes
    ----------
    covariances_ : array of shape (n_clusters, n_features, n_features)
    shares_ : array of shape (n_clusters,)
        Each Gaussian's part of the mixture.
    n_clusters_ : int
    objective_ : float
        The negative log-likelihood.
    cluster_centers_, labels_, inertia_, n_iter_, n_features_in_, feature_names_in_
    """

    _method = "gaussian"
    _parameter_constraints = _Soft._parameter_constraints | {
        "n_clusters": [COUNT, AUTO],
        "covariance": [StrOptions({"full", "diagonal", "spherical"})],
        "ridge": [None, POSITIVE],
        "epsilon": _EPSILON,
    }

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        covariance: str = "full",
        ridge: float | None = None,
        epsilon: float | None = None,
        init: Any = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-10,
        random_state: Any = None,
        effort: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.covariance = covariance
        self.ridge = ridge
        self.epsilon = epsilon
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.effort = effort

    def _own(self) -> dict[str, Any]:
        return {"covariance": self.covariance, "ridge": self.ridge, "epsilon": self.epsilon}

    def _take_parts(self, found: dict[str, Any]) -> None:
        self.shares_, self.n_clusters_ = found["shares"], len(found["shares"])

    @property
    def covariances_(self) -> Array:
        """Made on request: as square matrices, diagonal ones can be far larger than the model."""
        check_is_fitted(self)
        rows = call("covariances", {"model": self._model.handle})["covariances"]
        return rows.reshape(self.n_clusters_, self.n_features_in_, self.n_features_in_)
