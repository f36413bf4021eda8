"""The other estimators, against their definitions."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score, pairwise_kernels

from gokmeans import BisectingKMeans, FuzzyCMeans, KernelKMeans, KMedoids, XMeans


def first_rows(x, k, random_state):
    return x[:k]


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("how", [{}, {"init": first_rows}, {"init": "k-means++", "n_init": 3}])
def test_bisecting_finds_clear_clusters(layout, how, blobs):
    x, truth = layout(blobs[0]), blobs[1]
    model = BisectingKMeans(5, random_state=0, **how).fit(x)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert_array_equal(model.predict(x), model.labels_)


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(("strategy", "sizes"), [("biggest_inertia", [1, 1, 6]), ("largest_cluster", [2, 3, 3])])
def test_bisecting_strategies(layout, strategy, sizes):
    x = layout(np.array([[0.0, 0.1, 0.2, 1, 1.1, 1.2, 100, 110]]).T)
    assert sorted(np.bincount(BisectingKMeans(3, bisecting_strategy=strategy).fit_predict(x))) == sizes


@pytest.mark.parametrize("strategy", ["biggest_inertia", "largest_cluster"])
def test_bisecting_with_few_distinct_rows(strategy):
    with pytest.warns(ConvergenceWarning, match=r"distinct clusters \(2\)"):
        model = BisectingKMeans(3, bisecting_strategy=strategy).fit([[0], [0], [0], [5]])
    assert model.inertia_ == 0 and len(model.cluster_centers_) == 3


@pytest.mark.parametrize("criterion", ["bic", "mdl", "ch"])
def test_xmeans(criterion, blobs):
    model = XMeans(criterion=criterion, random_state=0).fit(blobs[0])
    assert model.n_clusters_ == 5 == model.scores_["k"][np.nanargmax(model.scores_[criterion])]
    assert XMeans(7, 9, criterion=criterion, random_state=0).fit(blobs[0]).n_clusters_ in (7, 8, 9)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine", "chebyshev", "minkowski", "precomputed"])
def test_medoids_are_the_best_of_all(metric):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(14, 3)), rng.random(14)
    name = {"manhattan": "cityblock", "precomputed": "canberra"}.get(metric, metric)
    distances = cdist(x, x, name, **({"p": 3} if metric == "minkowski" else {}))
    given = distances if metric == "precomputed" else x
    model = KMedoids(3, metric=metric, p=3, random_state=0).fit(given, sample_weight=weights)
    best = min(weights @ distances[:, three].min(axis=1) for three in itertools.combinations(range(14), 3))
    assert model.inertia_ == pytest.approx(best) == -model.score(given, sample_weight=weights)
    assert_allclose(pickle.loads(pickle.dumps(model)).transform(given), distances[:, model.medoid_indices_], atol=1e-12)
    assert_array_equal(model.predict(given), model.labels_)


def test_precomputed_distances_are_checked(iris):
    for bad, message in ((iris, "square"), (iris[:4], "symmetric"), (-cdist(iris, iris), "Negative")):
        with pytest.raises(ValueError, match=message):
            KMedoids(2, metric="precomputed").fit(bad)


def test_a_precomputed_diagonal_is_zero(iris):
    distances = cdist(iris, iris)
    with pytest.raises(ValueError, match=r"X\[0, 0\] is 1, .* similarities"):
        KMedoids(2, metric="precomputed").fit(np.exp(-distances))
    distances[7, 7] = 1e-8
    assert len(KMedoids(2, metric="precomputed").fit(distances).medoid_indices_) == 2
    distances[9, 9] = 0.01
    with pytest.raises(ValueError, match=r"X\[9, 9\] is 0.01"):
        KMedoids(2, metric="precomputed").fit(distances)


def test_fuzzy_meets_bezdeks_conditions(iris):
    model = FuzzyCMeans(3, m=1.7, random_state=0).fit(iris)
    squares = cdist(iris, model.cluster_centers_, "sqeuclidean")
    shares = squares ** (-1 / 0.7)
    shares /= shares.sum(axis=1, keepdims=True)
    assert_allclose(model.predict_proba(iris), shares, atol=1e-9)
    pull = shares**1.7
    assert_allclose(model.cluster_centers_, pull.T @ iris / pull.sum(axis=0)[:, None], atol=1e-4)
    assert model.objective_ == pytest.approx((pull * squares).sum()) == -model.score(iris)


@pytest.mark.parametrize("n_landmarks", [None, 150])
def test_kernel_finds_rings(n_landmarks):
    x, truth = make_circles(500, factor=0.3, noise=0.04, random_state=0)
    model = KernelKMeans(2, n_landmarks=n_landmarks, random_state=0).fit(x[:400])
    assert adjusted_rand_score(truth, model.predict(x)) == 1


@pytest.mark.parametrize("kernel", ["rbf", "poly", "linear"])
def test_kernel_parameters_are_scikit_learns(kernel, iris):
    shape = {"gamma": 0.3, "degree": 2, "coef0": 0.5}
    model = KernelKMeans(3, kernel=kernel, objective="inertia", init=np.arange(150) // 50, **shape).fit(iris)
    gram = pairwise_kernels(iris, metric=kernel, filter_params=True, **shape)
    blocks = [gram[np.ix_(model.labels_ == j, model.labels_ == j)] for j in range(3)]
    assert model.objective_ == pytest.approx(sum(np.trace(b) - b.sum() / len(b) for b in blocks))
