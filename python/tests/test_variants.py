"""What KMeans takes beyond plain k-means."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import kl_div
from sklearn.metrics import adjusted_rand_score

import gokmeans
from gokmeans import KMeans
from gokmeans._native import call


def again(model, folder):
    """The model from a pickle, and from a file."""
    model.save(folder / "m")
    return pickle.loads(pickle.dumps(model)), gokmeans.load(folder / "m")


def test_trimming_leaves_out_the_farthest(blobs, tmp_path):
    x = np.vstack([blobs[0][:495], 50 + 40 * np.eye(5, 4)])
    model = KMeans(5, trim=0.01, random_state=0).fit(x)
    assert_array_equal(np.flatnonzero(model.labels_ < 0), range(495, 500))
    assert model.cutoff_ == pytest.approx(cdist(x[:495], model.cluster_centers_).min(axis=1).max())
    for other in again(model, tmp_path):
        assert_array_equal(other.predict(x), model.labels_)


def test_fixed_centers_stay(iris):
    for init in "k-means++", iris[[60, 120]]:
        model = KMeans(3, fixed=iris[:1], init=init, tol=0, random_state=0).fit(iris)
        assert_array_equal(model.cluster_centers_[0], iris[0])
        assert_allclose(model.cluster_centers_[1], iris[model.labels_ == 1].mean(axis=0))


def test_known_classes_name_their_clusters(iris, tmp_path):
    known = np.full(150, None)
    known[[0, 50, 100, 1]] = "setosa", "versicolor", "virginica", "virginica"
    model = KMeans("auto", known=known, hold=True).fit(iris)
    assert model.labels_[1] == 2 and model.predict(iris)[1] == 0
    for other in again(model, tmp_path):
        assert other.names_ == ["setosa", "versicolor", "virginica"]
    assert KMeans(2, known=[7.0, np.nan, -1, 10.0]).fit(iris[[0, 1, 2, 99]]).names_ == ["7", "10"]
    with pytest.raises(ValueError, match="each of the 150 rows"):
        KMeans(3, known=known[:9]).fit(iris)


def test_places_across_the_date_line(tmp_path):
    places = np.array([[0, 179], [0, -179], [50, 10], [52, 10.0]])
    model = KMeans(2, metric="geo", random_state=0).fit(places)
    assert adjusted_rand_score(model.labels_, [0, 0, 1, 1]) == 1
    for other in again(model, tmp_path):
        assert_allclose(other.transform(places).min(axis=1), 111.2, rtol=1e-3)  # a degree


@pytest.mark.parametrize(
    ("metric", "divergence"), [("kl", kl_div), ("itakura-saito", lambda x, c: x / c - np.log(x / c) - 1)]
)
def test_divergences(iris, metric, divergence):
    model = KMeans(3, metric=metric, random_state=0).fit(iris)
    costs = divergence(iris[:, None], model.cluster_centers_).sum(axis=2)
    assert_array_equal(model.labels_, costs.argmin(axis=1))
    assert model.inertia_ == pytest.approx(costs.min(axis=1).sum())


def test_a_cap_on_memory_changes_no_bit():
    x = np.random.default_rng(0).random((600_000, 2))
    fits, allocated = [], []
    for memory in None, "64MB":
        before = call("stats")["allocated"]
        fits.append(KMeans(8, init=x[:8], max_iter=4, memory=memory).fit(x))
        allocated.append(call("stats")["allocated"] - before)
    assert_array_equal(fits[0].labels_, fits[1].labels_)
    assert fits[0].inertia_ == fits[1].inertia_ and allocated[1] < allocated[0] / 2
    with pytest.raises(ValueError, match="the least is 64MB"):
        KMeans(2, memory=1000).fit(x)


def test_a_checkpoint_belongs_to_its_call(iris, tmp_path):
    model = KMeans(8, checkpoint=tmp_path / "state")
    assert_array_equal(model.fit_predict(iris), KMeans(8, random_state=0).fit_predict(iris))
    assert_array_equal(model.labels_, model.fit_predict(iris))
    with pytest.raises(ValueError, match="checkpoint"):
        model.fit(iris + 1)


def test_the_progress_bar(iris, capsys):
    KMeans(3, progress=True, random_state=0).fit(iris)
    assert "clustering 150 rows, step" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{"effort": "draft"}, {"balance": True}, {"sample": 300}], ids=str)
def test_approximate_fits_agree_with_themselves(options):
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=(1500, 3), sigma=0.7) @ rng.normal(size=(3, 48))  # dense in one corner
    model, plain = KMeans(20, random_state=0, **options).fit(x), KMeans(20, random_state=0).fit(x)
    costs = cdist(x, model.cluster_centers_, "sqeuclidean")
    assert_array_equal(model.labels_, costs.argmin(axis=1))
    assert model.inertia_ == pytest.approx(costs.min(axis=1).sum()) and model.inertia_ != plain.inertia_
    assert "balance" not in options or np.bincount(model.labels_).std() < np.bincount(plain.labels_).std() / 2


def test_rows_in_parts_are_ordered_by_a_column(iris):
    model = KMeans(3, order_by=1, random_state=0).fit([iris[:70].astype(np.float16), iris[70:]])
    assert (np.diff(model.cluster_centers_[:, 1]) > 0).all()
