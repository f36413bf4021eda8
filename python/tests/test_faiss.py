"""gokmeans.faiss.Kmeans beside Faiss's own."""

import faiss
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gokmeans.faiss import Kmeans


@pytest.fixture
def x(blobs):
    return blobs[0].astype(np.float32)


@pytest.mark.parametrize("spherical", [False, True])
def test_the_same_start_gives_its_result(x, spherical):
    ours, theirs = (make(4, 7, niter=60, spherical=spherical) for make in (Kmeans, faiss.Kmeans))
    start = x[:7] / np.linalg.norm(x[:7], axis=1, keepdims=True) if spherical else x[:7]
    assert ours.train(x, init_centroids=start) == pytest.approx(theirs.train(x, init_centroids=start), rel=1e-4)
    assert ours.centroids.dtype == np.float32 and len(ours.obj) > 1
    assert_allclose(ours.centroids, theirs.centroids, atol=1e-4)
    for got, want in zip(ours.assign(x), theirs.assign(x), strict=True):
        assert got.dtype == want.dtype
        assert_allclose(got, want, atol=1e-3)
    assert_array_equal(ours.index.search(x, 1)[1][:, 0], theirs.assign(x)[1])


def test_it_trains_on_a_sample_and_keeps_frozen_centroids(x):
    model = Kmeans(4, 5, max_points_per_centroid=50, frozen_centroids=True)
    assert model.train(x, init_centroids=x[:2]) == pytest.approx(model.assign(x)[0].sum() / 2, rel=0.2)
    assert_array_equal(model.centroids[:2], x[:2])


def test_a_draft_is_as_good():
    x = np.random.default_rng(0).normal(size=(3000, 32)).astype(np.float32)
    ours, theirs = (make(32, 256, niter=10, min_points_per_centroid=1) for make in (Kmeans, faiss.Kmeans))
    assert ours.train(x) == pytest.approx(ours.assign(x)[0].sum(), rel=1e-4)
    assert ours.obj[-1] < theirs.train(x) * 1.01


def test_mistakes(x):
    with pytest.raises(AttributeError, match="nitre"):
        Kmeans(4, 2, nitre=3)
    with pytest.raises(RuntimeError, match="3 training points"):
        Kmeans(4, 5).train(x[:3])
    with pytest.raises(ValueError, match="d is 5"):
        Kmeans(5, 2).train(x)
