"""Features that work together."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score, pairwise_distances, silhouette_score

import gokmeans

CLASSES = np.arange(120) % 4
ROWS = (20 * np.eye(4))[CLASSES] + np.random.default_rng(0).random((120, 4))


@pytest.mark.parametrize("model", [gokmeans.KMeans("auto", random_state=0), gokmeans.XMeans(random_state=0)])
def test_sparse_rows(model):
    model.fit(sp.hstack([sp.csr_matrix(ROWS), sp.csr_matrix((120, 500))], format="csr"))
    assert adjusted_rand_score(CLASSES, model.labels_) == 1


def test_size_limits():
    model = gokmeans.KMeans("auto", min_size=20, max_size=50, random_state=0).fit(ROWS)
    assert adjusted_rand_score(CLASSES, model.labels_) == 1
    assert_array_equal(model.scores_["k"], [3, 4, 5, 6])


@pytest.mark.parametrize("kind", ["medoids", "precomputed", "medians"])
def test_medoids(kind):
    rows = pairwise_distances(ROWS, metric="manhattan") if kind == "precomputed" else ROWS
    if kind == "medians":
        model = gokmeans.KMedians("auto", random_state=0).fit(rows)
    else:
        model = gokmeans.KMedoids("auto", metric=kind.replace("medoids", "manhattan"), random_state=0).fit(rows)
    assert model.n_clusters_ == 4 and adjusted_rand_score(CLASSES, model.labels_) == 1
    assert model.scores_["silhouette"].max() == pytest.approx(silhouette_score(ROWS, CLASSES, metric="manhattan"))
    assert not hasattr(model.set_params(n_clusters=2).fit(rows), "scores_")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("n", [1, 2, 9])
def test_medoids_of_equal_rows(n):
    assert gokmeans.KMedoids("auto").fit(np.ones((n, 2))).n_clusters_ == 1


def test_trim():
    strays = 3000 * np.vstack([np.eye(4), -np.eye(4)[:1]])
    model = gokmeans.KMeans("auto", trim=0.04, random_state=0).fit(np.vstack([ROWS, strays]))
    assert model.n_clusters_ == 4 and adjusted_rand_score([*CLASSES, *[-1] * 5], model.labels_) == 1
    assert_array_equal(model.predict(strays), -1)


def same_under_a_cap(model):
    rows = np.random.default_rng(0).random((250_000, 2))
    free = model.fit_predict(rows).copy()
    assert_array_equal(model.set_params(memory="64MB").fit_predict(rows), free)
    with pytest.raises(ValueError, match="the least is 64MB"):
        model.set_params(memory=1000).fit(rows)


def test_memory_with_bisecting():
    same_under_a_cap(gokmeans.BisectingKMeans(3, max_iter=2, effort="quick", random_state=0))


def test_memory_with_mini_batches():
    same_under_a_cap(gokmeans.MiniBatchKMeans(3, random_state=0))


def test_a_checkpoint_of_mini_batches(tmp_path):
    model = gokmeans.MiniBatchKMeans(9, batch_size=20, checkpoint=tmp_path / "state")
    plain = gokmeans.MiniBatchKMeans(9, batch_size=20, random_state=0).fit(ROWS)
    for _ in range(2):
        assert_array_equal(model.fit(ROWS).cluster_centers_, plain.cluster_centers_)
    with pytest.raises(ValueError, match="belongs to other data"):
        model.fit(ROWS + 1)
