"""scikit-learn's own tests of k-means and bisecting, from its installed package, run on our estimators."""

import os
import re
import subprocess
import sys
from pathlib import Path

import sklearn.cluster

import gokmeans

# Each that fails, and why. One that is listed and passes is an error too.
FAILING = {
    "test_kmeans_init_auto_with_initial_centroids": "reads the private _n_init",
    "test_n_init_auto": "reads the private _n_init",
    "test_minibatch_kmeans_init_size": "reads the private _init_size",
    "test_sample_weight_init": "calls the private _init_centroids",
    "test_sample_weight_zero": "calls the private _init_centroids",
    "test_minibatch_declared_convergence": "early batches fade here, so the centers move more and reach tol later",
    "test_score_max_iter": "MiniBatchKMeans refines its start, which on 100 rows leaves a second pass nothing to gain",
}

RUN = """
import sys, gokmeans, pytest, sklearn.cluster
for name in ("KMeans", "MiniBatchKMeans", "BisectingKMeans", "k_means", "kmeans_plusplus"):
    setattr(sklearn.cluster, name, getattr(gokmeans, name))
pytest.main(["-q", "-rA", "--tb=line", "--show-capture=no", "-p", "no:cacheprovider", *sys.argv[1:]])
"""


def test_its_own_test_files(tmp_path):
    folder = Path(sklearn.cluster.__file__).with_name("tests")
    files = [folder / "test_k_means.py", folder / "test_bisect_k_means.py"]
    env = os.environ | {"PYTHONPATH": str(Path(gokmeans.__file__).parents[1]), "COLUMNS": "300"}
    out = subprocess.run([sys.executable, "-c", RUN, *files], cwd=tmp_path, env=env, capture_output=True, text=True)
    results = re.findall(r"^(PASSED|FAILED|ERROR) \S*::(\w+)", out.stdout, re.M)
    failed = {name for result, name in results if result != "PASSED"}
    faults = "\n".join(line for line in (out.stdout + out.stderr).splitlines() if not line.startswith("PASSED"))
    assert failed == FAILING.keys() & {name for _, name in results}, faults
    assert all("MiniBatchKMeans" in line for line in re.findall("^FAILED.*test_score_max_iter.*", out.stdout, re.M))
    assert sum(result == "PASSED" for result, _ in results) > 250, faults
