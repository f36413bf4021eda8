"""Sparse rows against dense ones, and what a fit does to the caller's rows, generator and parameters."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster
from sklearn.datasets import load_digits

import gokmeans
from gokmeans import BisectingKMeans, KMeans, MiniBatchKMeans


def some_rows(x, k, random_state):
    return x[random_state.choice(x.shape[0], k, replace=False)]


def wide_digits():
    x = np.zeros((300, 3001))
    x[:, np.random.default_rng(0).choice(3001, 64, replace=False)] = load_digits().data[:300]
    return x


@pytest.mark.parametrize("rows", [lambda: load_digits().data, wide_digits])
@pytest.mark.parametrize(
    "how", [{}, {"init": "k-means++"}, {"init": some_rows, "n_init": 2}, {"bisecting_strategy": "largest_cluster"}]
)
def test_bisecting_sparse_equals_dense(rows, how):
    x = rows()
    want, got = (BisectingKMeans(10, random_state=0, **how).fit(form) for form in (x, sp.csr_array(x)))
    assert_array_equal(got.labels_, want.labels_)
    assert_array_equal(got.cluster_centers_, want.cluster_centers_)


@pytest.mark.parametrize(("strategy", "sizes"), [("biggest_inertia", [2, 2, 20]), ("largest_cluster", [4, 10, 10])])
def test_bisecting_strategy(strategy, sizes):
    x = np.repeat([0.0, 1, 1000, 1100], [10, 10, 2, 2])[:, None]
    assert sorted(np.bincount(BisectingKMeans(3, bisecting_strategy=strategy, random_state=0).fit_predict(x))) == sizes


def test_an_error_in_a_callable_ends_the_bisection(iris):
    with pytest.raises(ZeroDivisionError):
        BisectingKMeans(3, init=lambda x, k, random_state: 1 / 0).fit(iris)


@pytest.mark.parametrize("kind", [KMeans, MiniBatchKMeans])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_model_of_wide_rows(kind, dtype):
    x = wide_digits().astype(dtype)
    want, got = (kind(5, random_state=0).fit(form) for form in (x, sp.csr_array(x)))
    assert_array_equal(got.cluster_centers_, want.cluster_centers_, strict=True)
    assert_array_equal(pickle.loads(pickle.dumps(got)).predict(sp.csr_array(x)), want.labels_)
    got.cluster_centers_[0, np.flatnonzero(~x.any(axis=0))[0]] = 1e6
    assert 0 not in got.predict(sp.csr_array(x))


@pytest.mark.parametrize("kind", [KMeans, MiniBatchKMeans, BisectingKMeans])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_a_callable_cannot_change_the_rows(kind, form, iris):
    def spoil(x, k, random_state):
        start = some_rows(x, k, random_state)
        x *= 0
        return start

    x = form(iris)
    got, want = (kind(3, init=init, random_state=0).fit(x) for init in (spoil, some_rows))
    assert (x != form(iris)).sum() == 0 and got.inertia_ == want.inertia_


@pytest.mark.parametrize("init", ["k-means++", "random", some_rows, None])
@pytest.mark.parametrize("weights", [None, np.arange(150.0) ** 4])
def test_a_generator_ends_where_scikit_learn_leaves_it(init, weights, iris):
    how = {"init": iris[:30]} if init is None else {"init": init, "n_init": 3}
    ours, theirs = np.random.RandomState(5), np.random.RandomState(5)
    KMeans(30, random_state=ours, **how).fit(iris, sample_weight=weights)
    cluster.KMeans(30, random_state=theirs, **how).fit(iris, sample_weight=weights)
    assert ours.rand() == theirs.rand()


def test_set_params_between_batches():
    model = MiniBatchKMeans(1).partial_fit([[0.0]] * 4)
    model.set_params(half_life=4).partial_fit([[6.0]] * 4)
    assert_allclose(model.cluster_centers_, [[4]])  # the first rows now weigh 2
    with pytest.raises(ValueError, match="n_clusters is 2"):
        model.set_params(n_clusters=2).partial_fit([[0.0]] * 4)

    x = np.random.default_rng(0).random((100, 1))
    model = MiniBatchKMeans(2, init=[[0], [50]], reassignment_ratio=0).partial_fit(x).partial_fit(x)
    assert model.cluster_centers_.max() == 50
    assert model.set_params(reassignment_ratio=0.1).partial_fit(x).cluster_centers_.max() < 1


@pytest.mark.filterwarnings("error")
def test_numbered_columns_are_no_feature_names(tmp_path, iris):
    frame, path = pd.DataFrame(iris, columns=["x1", "x2", "x3", "x4"]), tmp_path / "model.json"
    model = KMeans(3).fit(frame)
    model.save(path)
    assert list(gokmeans.load(path).feature_names_in_) == list(frame)
    path.write_text(json.dumps({name: v for name, v in json.loads(path.read_text()).items() if name != "named"}))
    for rows in (iris, frame, frame.iloc[:, ::-1]):
        assert_array_equal(gokmeans.load(path).predict(rows), model.labels_)
