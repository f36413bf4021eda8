"""The cosine in every estimator that takes it, and rows of zeros."""

import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import gokmeans
from gokmeans import BisectingKMeans, FuzzyCMeans, KMeans, MiniBatchKMeans, XMeans

rng = np.random.default_rng(0)
CLASSES = np.arange(300) % 3
X = (np.eye(20)[CLASSES] + rng.normal(scale=0.05, size=(300, 20))) * rng.lognormal(sigma=3, size=(300, 1))
GAPPY = np.insert(X, 5, 0, axis=0)


@pytest.mark.parametrize(
    "estimator", [KMeans(3), KMeans("auto"), XMeans(), BisectingKMeans(3), MiniBatchKMeans(3), FuzzyCMeans(3)]
)
def test_directions_are_found_and_zeros_skipped(estimator, tmp_path):
    model = clone(estimator).set_params(metric="cosine", random_state=0)
    labels = model.fit(X).labels_
    assert adjusted_rand_score(CLASSES, labels) == 1
    np.testing.assert_allclose(np.linalg.norm(model.cluster_centers_, axis=1), 1)
    with pytest.raises(ValueError, match="row 5"):
        model.fit(GAPPY)
    want = np.insert(labels, 5, -1)
    np.testing.assert_array_equal(model.set_params(skip_zeros=True).fit(GAPPY).labels_, want)
    model.save(tmp_path / "model.json")
    for again in (model, pickle.loads(pickle.dumps(model)), gokmeans.load(tmp_path / "model.json")):
        assert (again.metric, again.skip_zeros) == ("cosine", True)
        np.testing.assert_array_equal(again.predict(GAPPY), want)


def test_a_skipped_row_has_no_distances():
    model = KMeans(3, metric="cosine", skip_zeros=True, random_state=0).fit(GAPPY)
    np.testing.assert_array_equal(model.transform(GAPPY), np.insert(model.transform(X), 5, np.nan, axis=0))
    for got, want, blank in zip(model.nearest(GAPPY, 2), model.nearest(X, 2), (-1, np.nan), strict=True):
        np.testing.assert_array_equal(got, np.insert(want, 5, blank, axis=0))
    assert np.isnan(model.transform(GAPPY[5:6])).all() and model.nearest(GAPPY[5:6], 1)[0] == -1
    with pytest.raises(ValueError, match="only under the cosine"):
        KMeans(3, skip_zeros=True).fit(X)


def test_partial_fit_keeps_the_mean_direction():
    model = MiniBatchKMeans(1, metric="cosine", skip_zeros=True, random_state=0)
    for batch in np.array_split(GAPPY, 9):
        model.partial_fit(batch)
    total = (X / np.linalg.norm(X, axis=1, keepdims=True)).sum(axis=0)
    np.testing.assert_allclose(model.cluster_centers_[0], total / np.linalg.norm(total), atol=1e-12)
