"""Model files, between Python and the command."""

import json
import pickle
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gokmeans
from gokmeans import BisectingKMeans, FuzzyCMeans, KernelKMeans, KMeans, KMedoids, MiniBatchKMeans, XMeans


def kmeans(*args):
    command = Path(sysconfig.get_path("scripts"), "kmeans")
    return subprocess.run([command, *map(str, args)], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture
def frame(iris, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(iris, columns=["a", "b", "é", "d"])
    frame.to_csv("rows.csv", index=False)
    return frame


@pytest.mark.parametrize(
    "model",
    [
        KMeans(3),
        KMeans(3, metric="cosine"),
        BisectingKMeans(4),
        XMeans(),
        MiniBatchKMeans(3),
        KMedoids(3, metric="minkowski", p=3),
        FuzzyCMeans(3, m=1.5),
        KernelKMeans(3),
        KernelKMeans(3, kernel="linear"),
    ],
    ids=repr,
)
def test_saved_in_python(model, frame):
    model.fit(frame).save("model.json")
    frame.iloc[:, ::-1].to_csv("reversed.csv", index=False)
    assert_array_equal(np.int32(kmeans("predict", "model.json", "reversed.csv").split()), model.labels_)
    loaded = gokmeans.load("model.json")
    assert_array_equal(loaded.predict(frame), model.labels_)
    if hasattr(model, "cluster_centers_"):
        assert_array_equal(loaded.cluster_centers_, model.cluster_centers_)


@pytest.mark.parametrize(
    ("flags", "made"),
    [
        ("--scale whiten", KMeans),
        ("--distance kl", KMeans),
        ("--trim 0.1", KMeans),
        ("--method medoids --scale standard", KMedoids),
        ("--method medians", gokmeans.KMedians),
        ("--method fuzzy", FuzzyCMeans),
        ("--method gaussian", gokmeans.GaussianMixture),
        ("--method kernel", KernelKMeans),
        ("--method linkage", gokmeans.LinkageKMeans),
    ],
)
def test_saved_by_the_command(flags, made, frame):
    out = json.loads(kmeans("fit", "rows.csv", "-k", 3, *flags.split(), "--model", "m", "--labels", "l", "--json"))
    model = pickle.loads(pickle.dumps(gokmeans.load("m")))
    assert type(model) is made
    assert_array_equal(model.predict(frame), np.loadtxt("l"))
    if hasattr(model, "cluster_centers_"):
        assert_allclose(model.cluster_centers_, out["centers"])
    model.save("again")
    assert json.loads(Path("again").read_bytes()) == json.loads(Path("m").read_bytes())


def test_an_integer_random_state_is_the_commands_seed(frame):
    out = json.loads(kmeans("fit", "rows.csv", "-k", 9, "--seed", 5, "--effort", "quick", "--json"))
    assert KMeans(9, random_state=5, effort="quick", tol=0).fit(frame).cluster_centers_.tolist() == out["centers"]


def test_a_loaded_model_fills_and_keeps_its_scaling(frame):
    kmeans("fit", "rows.csv", "-k", 3, "--missing", "mean", "--scale", "standard", "--model", "m")
    model = gokmeans.load("m")
    assert_allclose(model.transform(frame.assign(a=np.nan)), model.transform(frame.assign(a=frame.a.mean())))
    model.cluster_centers_ += 1
    with pytest.raises(ValueError, match="cannot be changed"):
        model.predict(frame)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows(encoding, frame):
    kmeans("fit", "rows.csv", "-k", 3, "--model", "m")
    Path("m").write_text(Path("m").read_text("utf-8"), encoding)
    assert list(gokmeans.load("m").feature_names_in_) == list(frame)


def test_a_model_of_texts(tmp_path):
    params = {"distance": "edit", "items": ["kitten", "orange"]}
    (tmp_path / "m").write_text(
        json.dumps({"format": "kmeans-model", "version": 1, "kind": "medoids", "params": params})
    )
    model = gokmeans.load(tmp_path / "m")
    assert model.predict(["range", "mitten"]).tolist() == [1, 0]
    with pytest.raises(ValueError, match="list of strings"):
        model.predict([[1.0, 2.0]])


@pytest.mark.parametrize("text", ["", "[]", "a,b\n1,2", '{"format":"kmeans-model","version":1,"kind":"kmeans"}'])
def test_bad_files(text, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match="bad.json: .*model file"):
        gokmeans.load(tmp_path / "bad.json")
