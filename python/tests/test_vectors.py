"""Narrow types, lists of arrays, columns of arrays, and binary models."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import gokmeans
from gokmeans import BisectingKMeans, FuzzyCMeans, KernelKMeans, KMeans, KMedoids, MiniBatchKMeans

X = np.random.default_rng(0).integers(1, 30, (300, 24)) + 80.0 * (np.arange(300)[:, None] % 4 == np.arange(24) % 4)
ESTIMATORS = [KMeans, MiniBatchKMeans, BisectingKMeans, KMedoids, FuzzyCMeans, KernelKMeans]
FORMS = {
    "float16": X.astype(np.float16),
    "int8": X.astype(np.int8),
    "uint8 by columns": np.asfortranarray(X.astype(np.uint8)),
    "parts": [X[:100].astype(">f2"), X[:0], X[100:250].astype(np.int64), X[250:].astype(np.float32)],
    "column": pd.Series(list(X.astype(np.float16)), index=range(5, 305)),
    "frame": pd.DataFrame({"v": X.tolist()}),
}


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_form_gives_the_result_of_float64(estimator):
    weights = 1.0 + np.arange(len(X)) % 3
    want = estimator(4, random_state=0).fit(X, sample_weight=weights)
    for form in FORMS.values():
        got = estimator(4, random_state=0).fit(form, sample_weight=weights)
        assert_array_equal(got.labels_, want.labels_)
        assert_array_equal(got.predict(form), want.predict(X))
        if hasattr(want, "transform"):
            assert_array_equal(got.cluster_centers_, want.cluster_centers_)
            assert_array_equal(got.transform(form), want.transform(X))


@pytest.mark.parametrize("estimator", [KMeans, BisectingKMeans])
def test_a_callable_start_gets_an_array(estimator):
    fit = estimator(3, init=lambda rows, k, random_state: rows[:k], n_init=1).fit
    assert_array_equal(fit(FORMS["parts"]).labels_.copy(), fit(X).labels_)


def test_memory_maps_are_not_copied(tmp_path):
    for at in range(2):
        np.save(tmp_path / f"{at}.npy", np.tile(FORMS["float16"], (20, 8)))
    maps = [np.load(tmp_path / f"{at}.npy", mmap_mode="r") for at in range(2)]
    model = KMeans(2, effort="quick", random_state=0).fit([part[:9] for part in maps])
    tracemalloc.start()
    model.fit(maps)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < maps[0].nbytes / 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([X, X[:, :3]], r"X\[1\] has 3 features"),
        (pd.Series([X[0], X[1, :3]]), "Row 1 of X has 3 numbers"),
        (pd.Series([None, X[0]]), "Row 0 of X is not a vector"),
        (np.array([[1, np.nan]], np.float16), "NaN"),
        (np.empty((0, 2), np.int8), "0 sample"),
    ],
)
def test_bad_vectors_are_named(rows, message):
    with pytest.raises(ValueError, match=message):
        KMeans(1).fit(rows)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_binary_model_is_the_json_one(estimator, tmp_path):
    frame = pd.DataFrame(X).add_prefix("é")
    model = estimator(4, random_state=0).fit(frame)
    model.save(tmp_path / "m.json")
    model.save(tmp_path / "m.safetensors")
    want, file = json.loads((tmp_path / "m.json").read_bytes()), (tmp_path / "m.safetensors").read_bytes()
    start = 8 + int.from_bytes(file[:8], "little")
    header = json.loads(file[8:start])
    got = json.loads(header["__metadata__"]["kmeans-model"])
    got["params"]["centers"] = np.frombuffer(file[start:], "<f8").reshape(header["centers"]["shape"]).tolist()
    assert got == want
    assert_array_equal(gokmeans.load(tmp_path / "m.safetensors").predict(frame), model.predict(frame))
    with pytest.raises(FileNotFoundError):
        model.save(tmp_path / "none" / "m.safetensors")


def test_a_model_from_centers():
    centers, rows = [[10, 0], [0, 1]], np.array([[2.0, 1], [9, 3], [0, 5]])
    assert KMeans.from_centers(centers).predict(rows).tolist() == [1, 0, 1]
    assert KMeans.from_centers(centers, metric="cosine").predict(rows).tolist() == [0, 0, 1]
    with pytest.raises(ValueError, match="3 features"):
        KMeans.from_centers(centers).predict(np.ones((1, 3)))
    with pytest.raises(ValueError, match="length 0"):
        KMeans.from_centers([[0, 0]], metric="cosine")
