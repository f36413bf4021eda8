"""KMeans against scikit-learn's, and against plain NumPy."""

import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, normalize

import gokmeans
from gokmeans import KMeans


@pytest.mark.parametrize("name", ["KMeans", "MiniBatchKMeans", "BisectingKMeans"])
def test_has_what_scikit_learn_has(name, iris):
    ours, theirs = getattr(gokmeans, name)(), getattr(cluster, name)()
    wanted = {key: value for key, value in theirs.get_params().items() if key != "algorithm"}
    assert wanted.items() <= ours.get_params().items()
    frame = pd.DataFrame(iris, columns=list("abcd"))
    for member in dir(theirs.fit(frame)):
        if not member.startswith("_"):
            mine, its = getattr(ours.fit(frame), member), getattr(theirs, member)
            if inspect.ismethod(its):
                assert list(inspect.signature(mine).parameters) == list(inspect.signature(its).parameters), member
            else:
                assert type(mine) is type(its), member


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, np.float32, sp.csr_array, sp.coo_matrix])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("stop", [{"tol": 0}, {"tol": 0.01}, {"max_iter": 2}])
def test_same_start_same_result(layout, weighted, stop):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 5)) * (rng.random((300, 5)) < 0.8)
    weights, start, x = rng.random(300) if weighted else None, x[:6], layout(x)
    ours = KMeans(6, init=start, **stop).fit(x, sample_weight=weights)
    theirs = cluster.KMeans(6, init=start, **stop).fit(x, sample_weight=weights)
    close = 1e-4 if x.dtype == np.float32 else 1e-7
    assert_array_equal(ours.labels_, theirs.labels_, strict=True)
    assert_array_equal(ours.predict(x), theirs.labels_)
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=close, strict=True)
    assert_allclose(ours.transform(x), theirs.transform(x), atol=close, strict=True)
    assert ours.n_iter_ == theirs.n_iter_
    assert ours.inertia_ == pytest.approx(theirs.inertia_, close)
    assert ours.score(x, sample_weight=weights) == pytest.approx(theirs.score(x, sample_weight=weights), close)


def complaints(make, use):
    """The warnings and the error of use(make), with the first line of each."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            use(make)
            raised = []
        except Exception as error:
            raised = [error]
    return [(type(c), str(c).splitlines()[0]) for c in [w.message for w in caught] + raised]


X = np.arange(20.0).reshape(10, 2)
FRAME = pd.DataFrame(X, columns=["a", "b"])
MISUSES = {
    "few rows": lambda make: make(11).fit(X),
    "no rows": lambda make: make(2).fit(X[:0]),
    "one dimension": lambda make: make(2).fit(X[0]),
    "nan": lambda make: make(2).fit(np.where(X == 3, np.nan, X)),
    "sparse nan": lambda make: make(2).fit(sp.csr_array(np.where(X == 3, np.nan, X))),
    "infinity": lambda make: make(2).fit(X).predict([[1, np.inf]]),
    "text": lambda make: make(1).fit([["a"]]),
    "start's length": lambda make: make(2, init=X[:3]).fit(X),
    "start's nan": lambda make: make(2, init=X[:2] * np.nan).fit(X),
    "start's width": lambda make: make(2, init=X[:2, :1]).fit(X),
    "callable's length": lambda make: make(2, init=lambda x, k, random_state: x[:3]).fit(X),
    "start and n_init": lambda make: make(2, init=X[:2], n_init=5).fit(X),
    "elkan for one": lambda make: make(1, algorithm="elkan").fit(X),
    "duplicates": lambda make: make(4).fit(np.repeat(X[:3], 3, axis=0)),
    "max_iter": lambda make: make(max_iter=0).fit(X),
    "tol": lambda make: make(tol=-1).fit(X),
    "weights' length": lambda make: make(2).fit(X, sample_weight=[1, 2]),
    "unfitted": lambda make: make().predict(X),
    "other width": lambda make: make(2).fit(X).transform(X[:, :1].copy()),
    "names lost": lambda make: make(2).fit(FRAME).predict(X),
    "names gained": lambda make: make(2).fit(X).predict(FRAME),
    "names swapped": lambda make: make(2).fit(FRAME).predict(FRAME[["b", "a"]]),
}


@pytest.mark.parametrize("name", MISUSES)
def test_same_errors_and_warnings(name):
    assert complaints(KMeans, MISUSES[name]) == complaints(cluster.KMeans, MISUSES[name]) != []


@pytest.mark.parametrize("name", ["start and n_init", "elkan for one", "duplicates"])
def test_warnings_point_at_the_caller(name):
    with pytest.warns(Warning) as caught:
        MISUSES[name](KMeans)
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore:Number of distinct")
def test_few_distinct_rows_still_give_k_centers():
    x = np.repeat(X[:3], 3, axis=0)
    model = KMeans(5).fit(x)
    assert model.cluster_centers_.shape == (5, 2) and model.transform(x).shape == (9, 5)
    assert_array_equal(model.cluster_centers_[model.predict(x)], x)


def test_numpy_scalars_as_parameters(iris):
    model = KMeans(np.int8(100), n_init=np.uint8(2), tol=np.float32(0.5), effort="quick").fit(iris)
    assert model.transform(iris).shape == (150, 100)


def test_random_state():
    x = np.random.default_rng(0).random((200, 3))

    def centers(state):
        return KMeans(20, effort="quick", random_state=state).fit(x).cluster_centers_.tobytes()

    shared = np.random.RandomState(1)
    assert centers(1) == centers(np.int64(1)) != centers(2)
    assert centers(np.random.RandomState(1)) == centers(shared) != centers(shared)
    assert centers(None) != centers(None)


def test_callable_init_keeps_the_best_of_ten(iris):
    starts = []

    def init(x, k, random_state):
        starts.append(x[random_state.choice(len(x), k, replace=False)] + 0.01 * random_state.rand(k, 4))
        return starts[-1]

    model = KMeans(5, init=init, random_state=0, tol=0).fit(iris)
    each = [cluster.KMeans(5, init=start, tol=0).fit(iris).inertia_ for start in starts]
    assert len(starts) == 10 and model.inertia_ == pytest.approx(min(each))


def test_effort_and_n_init_lower_the_inertia():
    x = np.random.default_rng(0).random((600, 2))
    quick, restarted, normal = (
        KMeans(30, random_state=0, **how).fit(x).inertia_
        for how in ({"effort": "quick"}, {"effort": "quick", "n_init": 20}, {})
    )
    assert normal < restarted < quick


@pytest.mark.parametrize("algorithm", ["lloyd", "elkan", "hamerly", "exponion", "yinyang", "kdtree"])
def test_algorithms_agree(algorithm, iris):
    one, other = (KMeans(6, random_state=0, algorithm=a).fit(iris) for a in ("auto", algorithm))
    assert_array_equal(one.cluster_centers_, other.cluster_centers_)


@pytest.mark.parametrize("init", ["random", "furthest", "refine", "perturb", "parallel"])
def test_named_starts(init, blobs):
    assert adjusted_rand_score(blobs[1], KMeans(5, init=init, random_state=0).fit_predict(blobs[0])) == 1


def test_auto(blobs):
    model = KMeans("auto", random_state=0).fit(blobs[0])
    assert model.n_clusters_ == 5 and adjusted_rand_score(blobs[1], model.labels_) == 1
    assert model.scores_["inertia"][model.scores_["k"] == 5] == pytest.approx(model.inertia_)
    assert not hasattr(model.set_params(n_clusters=2).fit(blobs[0]), "scores_")
    with pytest.raises(ValueError, match="does not work with an array"):
        KMeans("auto", init=blobs[0][:5]).fit(blobs[0])


@pytest.mark.parametrize("layout", [np.asarray, sp.csr_array])
def test_cosine(layout, iris):
    model = KMeans(3, metric="cosine", tol=0).fit(layout(iris))
    unit = normalize(iris)
    assert_allclose(model.cluster_centers_, normalize([unit[model.labels_ == j].sum(axis=0) for j in range(3)]))
    costs = 1 - unit @ model.cluster_centers_.T
    assert_allclose(pickle.loads(pickle.dumps(model)).transform(layout(iris)), costs, atol=1e-12)
    assert model.inertia_ == pytest.approx(costs.min(axis=1).sum())


def test_size_limits(iris):
    assert KMeans(2, min_size=2).fit([[0], [1], [2], [3], [4], [100]]).inertia_ == 4613
    assert list(np.bincount(KMeans(3, max_size=50).fit_predict(iris))) == [50, 50, 50]
    with pytest.raises(ValueError, match="150"):
        KMeans(3, max_size=49).fit(iris)


def test_sparse_rows_in_any_order_are_left_as_they_are():
    x = sp.csr_array(([1.0, 2, 3, 9], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    assert sorted(KMeans(2).fit(x).cluster_centers_.tolist()) == [[2, 4], [9, 0]]
    assert x.indices.tolist() == [1, 0, 1, 0]


def test_predict_follows_changed_centers(iris):
    model = KMeans(3).fit(iris)
    model.cluster_centers_[:] = model.cluster_centers_[::-1].copy()
    assert_array_equal(model.predict(iris), 2 - model.labels_)
    bare = KMeans()
    bare.cluster_centers_ = iris[[0, 100]]
    assert bare.predict(iris[[101, 1]]).tolist() == [1, 0]


def test_pipeline_with_pandas_output(iris):
    frame = pd.DataFrame(iris, columns=list("abcd"), index=np.arange(150) + 7)
    out = make_pipeline(StandardScaler(), KMeans(2)).set_output(transform="pandas").fit_transform(frame)
    assert list(out.columns) == ["kmeans0", "kmeans1"] and out.index.equals(frame.index)


def test_verbose(iris, capsys):
    model = KMeans(3, init=iris[:3], verbose=1, tol=0).fit(iris)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) >= model.n_iter_ + 1 and lines[1].startswith("Iteration 0, inertia ")
    assert lines[0] == "Initialization complete" and lines[-1].endswith("strict convergence.")


def test_order_by_and_breaks():
    X = np.array([[30.0], [1.5], [31], [3], [12.5], [32]])
    for n_clusters in (3, "auto"):
        model = KMeans(n_clusters, order_by=0).fit(X)
        assert np.all(np.diff(model.cluster_centers_[:, 0]) > 0)
        assert np.array_equal(model.predict(X), model.labels_)
    assert KMeans(3).fit(X).breaks_.tolist() == [3, 12.5]
    with pytest.raises(ValueError, match="order_by='age' is not a column"):
        KMeans(3, order_by="age").fit(X)
