"""Limits on load, and lists of limits."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

from gokmeans import KMeans


def test_the_labels_are_near_the_integer_optimum_for_their_centers():
    for seed in range(4):
        rng, n, k = np.random.default_rng(seed), 30, 3
        X, load = rng.normal(size=(n, 2)), rng.integers(1, 20, n)
        most = 1.03 * load.sum() / k
        model = KMeans(k, load=load, max_load=most, tol=0, random_state=seed).fit(X)
        assert list(model.loads_) == list(np.bincount(model.labels_, load)) and model.loads_.max() <= most
        placed = LinearConstraint(np.kron(np.eye(n), np.ones(k)), 1, 1)
        held = LinearConstraint(np.kron(load, np.eye(k)), 0, most)
        costs = cdist(X, model.cluster_centers_, "sqeuclidean").ravel()
        best = milp(costs, integrality=np.ones(n * k), bounds=Bounds(0, 1), constraints=[placed, held])
        assert model.inertia_ <= 1.02 * best.fun


def test_limits_give_k():
    X = [[0], [0], [0], [10], [20], [20]]
    assert KMeans("auto", load=[2] * 6, max_load=5).fit(X).n_clusters_ == 3
    assert list(KMeans("auto", max_size=np.array([1, 3, 2])).fit_predict(X)) == [1, 1, 1, 0, 2, 2]
    assert list(KMeans(3, load=[2] * 6, max_load=[2, 7, 4]).fit_predict(X)) == [1, 1, 1, 0, 2, 2]


@pytest.mark.parametrize(
    ("limits", "load", "reason"),
    [
        ({"max_load": 7}, [4, 5, 4], "too tight to pack"),
        ({"max_load": 7}, None, "needs the load"),
        ({"max_load": 7}, [1, 1], "2 loads for 3 rows"),
        ({"max_size": [1.5, 2]}, None, "whole numbers"),
    ],
)
def test_bad_limits_say_why(limits, load, reason):
    with pytest.raises(ValueError, match=reason):
        KMeans(2, load=load, **limits).fit([[0], [1], [2]])
