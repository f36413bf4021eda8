"""MiniBatchKMeans."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster
from sklearn.metrics import adjusted_rand_score

import gokmeans
from gokmeans import MiniBatchKMeans


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
def test_partial_fit_moves_the_centers_as_scikit_learn_does(layout):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(400, 3)), rng.random(400)
    ours, theirs = (m.MiniBatchKMeans(4, init=x[:4].copy(), reassignment_ratio=0) for m in (gokmeans, cluster))
    for batch in np.split(np.arange(400), [50, 51, 200]):
        for model in (ours, theirs):
            model.partial_fit(layout(x[batch]), sample_weight=weights[batch])
        assert_allclose(ours.cluster_centers_, theirs.cluster_centers_)
        assert_array_equal(ours.labels_, theirs.labels_)
        assert (ours.inertia_, ours.n_steps_) == pytest.approx((theirs.inertia_, theirs.n_steps_))


def test_fit(blobs):
    x, truth = blobs
    model = MiniBatchKMeans(5, batch_size=50, max_iter=3, max_no_improvement=None, random_state=0).fit(x)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert (model.n_steps_, model.n_iter_) == (30, 3)
    assert model.inertia_ == pytest.approx(((x - model.cluster_centers_[model.labels_]) ** 2).sum())
    assert model.partial_fit(x[:9]).n_steps_ == 31
    assert not hasattr(model.set_params(compute_labels=False).fit(x), "labels_")


def test_a_callable_gets_init_size_rows_and_its_best_start_wins(blobs):
    x, truth = blobs
    starts = [x[:5] + 50, x[np.unique(truth, return_index=True)[1]], x[:5] - 50]

    def init(rows, k, random_state):
        assert len(rows) == 40
        return starts.pop()

    assert_array_equal(MiniBatchKMeans(5, init=init, init_size=40).fit_predict(x), truth)
    assert starts == []


def test_goes_on_after_a_pickle_a_file_or_a_bad_batch(tmp_path):
    first, *rest = np.random.default_rng(0).random((12, 30, 2))
    model = MiniBatchKMeans(8, reassignment_ratio=0.5, half_life=100).partial_fit(first)
    model.save(tmp_path / "m")
    twins = [pickle.loads(pickle.dumps(model)), gokmeans.load(tmp_path / "m")]
    with pytest.raises(ValueError, match="NaN"):
        model.partial_fit([[0, np.nan]])
    for batch in rest:
        for each in (model, *twins):
            each.partial_fit(batch)
    for twin in twins:
        assert_array_equal(twin.cluster_centers_, model.cluster_centers_)


def test_half_life():
    model = MiniBatchKMeans(1, half_life=10).partial_fit(np.zeros((10, 1))).partial_fit(np.full((10, 1), 3.0))
    assert model.cluster_centers_[0, 0] == pytest.approx((5 * 0 + 10 * 3) / 15)
