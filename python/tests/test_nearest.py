"""The nearest centers, and serving one row at a time."""

import pickle

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from gokmeans import KMeans, KMedoids, _base

X = np.random.default_rng(0).normal(size=(300, 70))


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("form", [np.asarray, csr_array, np.float32])
def test_nearest_and_transform_agree_with_scipy(metric, form):
    model = KMeans(40, metric=metric, random_state=0, effort="quick").fit(X[:200])
    want = cdist(X[200:], model.cluster_centers_, metric)
    centers, distances = model.nearest(form(X[200:]), 5)
    np.testing.assert_array_equal(centers, want.argsort(axis=1)[:, :5])
    np.testing.assert_allclose(distances, np.sort(want)[:, :5], rtol=1e-5)
    np.testing.assert_allclose(model.transform(form(X[200:])), want, rtol=1e-5)


@pytest.mark.parametrize("metric", ["manhattan", "precomputed"])
def test_medoids_have_nearest_centers(metric):
    apart = cdist(X, X, "cityblock")
    rows = apart if metric == "precomputed" else X
    model = KMedoids(5, metric=metric, random_state=0).fit(rows)
    centers, distances = model.nearest(rows, 2)
    np.testing.assert_array_equal(centers, apart[:, model.medoid_indices_].argsort(axis=1)[:, :2])
    np.testing.assert_allclose(distances, np.sort(apart[:, model.medoid_indices_])[:, :2])


@pytest.mark.parametrize("n", [0, 4, 1.5])
def test_n_must_be_a_count_of_centers(n):
    with pytest.raises(ValueError, match="from 1 to the 3 clusters"):
        KMeans(3, random_state=0).fit(X).nearest(X, n)


def test_serving_compares_the_centers_once_and_still_follows_changes(monkeypatch):
    model = pickle.loads(pickle.dumps(KMeans(3, random_state=0).fit(X), protocol=5))
    compared, equal = [], _base.equal
    monkeypatch.setattr(_base, "equal", lambda *arrays: compared.append(1) or equal(*arrays))
    for row in X[:5]:
        model.predict(row[None])
    assert len(compared) == 1
    model.cluster_centers_[2] = X[0]
    assert model.predict(X[:1]) == 2
    view = model.cluster_centers_[1]
    model.predict(X[:1])
    view[:] = X[0]
    assert model.predict(X[:1]) == 1
    model.cluster_centers_ = X[:7].copy()
    assert model.transform(X).shape == (300, 7)


def test_rank_counts_from_each_center() -> None:
    model = KMeans(2, init=np.array([[0.0], [10.0]])).fit([[0.0], [10.0]])
    labels, distances, ranks = model.rank([[3.0], [12.0], [-1.0], [10.0], [1.0]])
    assert labels.tolist() == [0, 1, 0, 1, 0]
    assert distances.tolist() == [3, 2, 1, 0, 1]
    assert ranks.tolist() == [2, 1, 0, 0, 1]
