"""The HTML page, from each estimator."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

import gokmeans
from gokmeans import BisectingKMeans, HMMClustering, KMeans, KMedoids

NAMES = [name for name in gokmeans.__all__ if name[0].isupper() and name not in ("HMMClustering", "SavedModel")]


def data_of(model, X, folder):
    model.report(X, folder / "page.html")
    page = (folder / "page.html").read_text("utf-8")
    return json.loads(re.search(r"<script[^>]*application/json[^>]*>(.*?)</script>", page, re.S)[1])


def sizes(data):
    return [cluster["size"] for cluster in data["clusters"]]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_each_estimator(name, iris, tmp_path):
    frame = pd.DataFrame(iris, columns=["a", "b", "<c>", "d"], index=[f"flower {i}" for i in range(150)])
    model = getattr(gokmeans, name)(random_state=0).fit(frame)
    data = data_of(model, frame, tmp_path)
    assert sizes(data) == np.bincount(model.labels_).tolist()
    assert [column["name"] for column in data["columns"]] == list(frame.columns)
    assert all(point[4] == f"flower {point[0] - 1}" for point in data["points"])


def test_what_only_the_fit_knew(iris, tmp_path):
    assert len(data_of(BisectingKMeans(4).fit(iris), iris, tmp_path)["tree"]) == 3
    model = KMeans("auto", random_state=0).fit(iris)
    assert data_of(model, iris, tmp_path)["choice"] == model.reason_


def test_other_kinds_of_rows(iris, tmp_path):
    for model, X in (
        (KMeans(3, metric="cosine"), csr_array(iris)),
        (KMeans(3), [iris[:70].astype(np.float16), iris[70:].astype(np.float16)]),
        (KMedoids(3, metric="manhattan"), iris),
        (KMedoids(3, metric="precomputed"), cdist(iris, iris)),
        (HMMClustering(2), ["a b a b", "a b", "c c c", "c c"]),
    ):
        assert sizes(data_of(model.fit(X), X, tmp_path)) == np.bincount(model.labels_).tolist()


def test_a_bad_path(iris, tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        KMeans(2).fit(iris).report(iris, tmp_path / "nowhere" / "page.html")


def test_limits_overrule_the_model_for_the_rows_of_the_fit(iris, tmp_path):
    model = KMeans(3, max_size=50, random_state=0).fit(iris)
    assert sizes(data_of(model, iris, tmp_path)) == [50, 50, 50]
    assert sizes(data_of(model, iris[::-1], tmp_path)) == np.bincount(model.predict(iris)).tolist() != [50, 50, 50]
