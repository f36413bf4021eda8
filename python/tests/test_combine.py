"""Choosing k together with other features."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from sklearn.metrics import adjusted_rand_score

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
