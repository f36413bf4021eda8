"""The soft methods, medians, linkage, LBG, ISODATA and HMM, against peers and plain references."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import is_valid_linkage
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn import mixture
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score

import gokmeans
from gokmeans import (
    ISODATA,
    LBG,
    BisectingKMeans,
    GaussianMixture,
    HarmonicKMeans,
    HMMClustering,
    KMedians,
    LinkageKMeans,
    SoftKMeans,
    kmeans_plusplus,
)


def test_soft_memberships_fall_exponentially(iris):
    model = SoftKMeans(3, beta=0.7, random_state=0).fit(iris)
    want = softmax(-0.7 * cdist(iris, model.cluster_centers_, "sqeuclidean"), axis=1)
    assert_allclose(model.predict_proba(iris), want, atol=1e-9)
    assert_allclose(model.cluster_centers_, want.T @ iris / want.sum(axis=0)[:, None], atol=1e-4)
    assert model.beta_ == 0.7


def test_the_harmonic_objective(iris):
    model = HarmonicKMeans(3, power=3, random_state=0).fit(iris)
    assert model.objective_ == pytest.approx((3 / (cdist(iris, model.cluster_centers_) ** -3).sum(axis=1)).sum())


@pytest.mark.parametrize(("ours", "theirs"), [("full", "full"), ("diagonal", "diag"), ("spherical", "spherical")])
def test_gaussians_are_scikit_learns(blobs, ours, theirs):
    x = blobs[0]
    model = GaussianMixture(5, covariance=ours, random_state=0).fit(x)
    peer = mixture.GaussianMixture(5, covariance_type=theirs, means_init=model.cluster_centers_, random_state=0).fit(x)
    assert model.score(x) == pytest.approx(peer.score(x) * len(x), rel=1e-4)
    assert_allclose(model.shares_, peer.weights_, atol=1e-4)
    want = peer.covariances_ if ours == "full" else [np.eye(4) * c for c in peer.covariances_]
    assert_allclose(model.covariances_, want, atol=1e-4)


def test_gaussians_choose_k(blobs):
    assert GaussianMixture("auto", covariance="spherical", random_state=0).fit(blobs[0]).n_clusters_ == 5


def test_medians(blobs):
    x = blobs[0][:495]
    model = KMedians(5, random_state=0).fit(x)
    assert_allclose(model.cluster_centers_, [np.median(x[model.labels_ == c], axis=0) for c in range(5)])
    assert_allclose(model.transform(x), cdist(x, model.cluster_centers_, "cityblock"))


def test_linkage_follows_moons_and_is_cut_again():
    x, truth = make_moons(400, noise=0.03, random_state=0)
    model = LinkageKMeans(2, n_pieces=40, random_state=0).fit(x)
    assert adjusted_rand_score(truth, model.labels_) == 1
    assert is_valid_linkage(model.tree_) and model.tree_[-1, 3] == 40
    assert_array_equal(model.cut(4).predict(x), LinkageKMeans(4, n_pieces=40, random_state=0).fit_predict(x))
    assert_array_equal(model.predict(x), model.labels_)


def test_lbg_stops_at_a_distortion(blobs):
    model = LBG(None, distortion=1, random_state=0).fit(blobs[0])
    assert model.distortion_ == pytest.approx(cdist(blobs[0], model.cluster_centers_, "sqeuclidean").min(axis=1).mean())
    assert model.distortion_ <= 1 < LBG(model.n_clusters_ // 2, random_state=0).fit(blobs[0]).distortion_


def test_isodata_merges_down_to_the_clusters(blobs):
    model = ISODATA(9, merge_within=2, split_above=2, random_state=0).fit(blobs[0])
    assert model.n_clusters_ == 5 and adjusted_rand_score(blobs[1], model.labels_) == 1


def test_the_tree_of_a_bisection(blobs):
    x = blobs[0]
    tree = BisectingKMeans(5, random_state=0).fit(x).tree_
    assert tree[0]["inertia"] == pytest.approx(x.var(axis=0).sum() * len(x))
    assert sorted(node["cluster"] for node in tree if "cluster" in node) == [0, 1, 2, 3, 4]
    for node in tree:
        assert "cluster" in node or node["size"] == sum(tree[child]["size"] for child in node["children"])


def test_sequences_as_lists_and_as_texts(tmp_path):
    paths = [[1, 2, 3] * n for n in range(2, 8)] + [[3, 2, 1] * n for n in range(2, 8)]
    texts = pd.Series([">".join(map(str, path)) for path in paths] + [None], name="path")
    model = HMMClustering(2, n_states=3, random_state=0).fit(paths)
    assert adjusted_rand_score([0] * 6 + [1] * 6, model.labels_) == 1
    with pytest.warns(match="no sequence in 1 row"):
        assert_array_equal(HMMClustering(2, n_states=3, random_state=0).fit_predict(texts), [*model.labels_, -1])

    chain, symbols = model.chains_[0], [model.symbols_.index(str(symbol)) for symbol in paths[0]]
    forward = chain["start"] * chain["emissions"][:, symbols[0]]
    for symbol in symbols[1:]:
        forward = forward @ chain["transitions"] * chain["emissions"][:, symbol]
    assert model.log_likelihoods(paths)[0, 0] == pytest.approx(np.log(forward.sum()), abs=1e-9)

    model.save(tmp_path / "m")
    assert_array_equal(gokmeans.load(tmp_path / "m").predict(texts[:-1]), model.labels_)
    with pytest.raises(ValueError, match=r"X\[1\] is 7"):
        model.predict([[1], 7])


@pytest.mark.parametrize("make", [SoftKMeans, HarmonicKMeans, GaussianMixture, KMedians, LinkageKMeans])
def test_a_file_gives_the_estimator_back(make, iris, tmp_path):
    model = make(3, random_state=0).fit(iris)
    model.save(tmp_path / "m")
    loaded = pickle.loads(pickle.dumps(gokmeans.load(tmp_path / "m")))
    assert type(loaded) is make
    assert_array_equal(loaded.predict(iris), model.labels_)


@pytest.mark.parametrize("name", ["_kmeans\nXMeans", "_kmeans\nBisectingKMeans", "_relatives\nFuzzyCMeans"])
def test_old_pickles_find_their_classes(name):
    assert pickle.loads(f"cgokmeans.{name}\n.".encode()) is getattr(gokmeans, name.split()[1])


def test_plusplus_draws_by_squared_distance():
    x, weights = np.array([[0.0], [1], [3]]), [1e9, 1, 1]  # the first center is the first row

    def share_of_the_far_row(trials):
        picks = (
            kmeans_plusplus(x, 2, sample_weight=weights, random_state=s, n_local_trials=trials) for s in range(300)
        )
        return np.mean([rows[1] == 2 for _, rows in picks])

    assert share_of_the_far_row(1) == pytest.approx(0.9, abs=0.05)
    assert share_of_the_far_row(8) == 1


@pytest.mark.parametrize("layout", [np.array, csr_array])
def test_plusplus_finds_each_cluster(blobs, layout):
    x, truth = blobs
    centers, rows = kmeans_plusplus(layout(x), 5, random_state=0, n_local_trials=500)
    assert_array_equal(centers, x[rows])
    assert len(set(truth[rows])) == 5
    assert len(kmeans_plusplus(layout(np.ones((4, 9))), 3)[1]) == 3
