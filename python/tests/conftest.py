import pytest
from sklearn.datasets import load_iris, make_blobs


@pytest.fixture
def iris():
    return load_iris().data


@pytest.fixture
def blobs():
    """Five clear clusters, and each row's own."""
    return make_blobs(500, n_features=4, centers=5, cluster_std=0.4, random_state=3)
