"""Fast, exact k-means with scikit-learn's interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "ISODATA",
    "LBG",
    "BisectingKMeans",
    "FuzzyCMeans",
    "GaussianMixture",
    "HMMClustering",
    "HarmonicKMeans",
    "KMeans",
    "KMedians",
    "KMedoids",
    "KernelKMeans",
    "LinkageKMeans",
    "MiniBatchKMeans",
    "SavedModel",
    "Segments",
    "SoftKMeans",
    "XMeans",
    "k_means",
    "kmeans_plusplus",
    "load",
]

if TYPE_CHECKING:
    from ._functions import k_means, kmeans_plusplus
    from ._hmm import HMMClustering
    from ._kmeans import KMeans
    from ._linkage import LinkageKMeans
    from ._load import SavedModel, load
    from ._minibatch import MiniBatchKMeans
    from ._relatives import KernelKMeans, KMedians, KMedoids
    from ._segments import Segments
    from ._soft import FuzzyCMeans, GaussianMixture, HarmonicKMeans, SoftKMeans
    from ._splitting import ISODATA, LBG, BisectingKMeans, XMeans
else:
    # Importing scikit-learn takes a second, which a Spark executor need not spend.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in ("_kmeans", "_splitting", "_functions", "_load"):  # the last imports all the others
                if found := getattr(import_module(f".{module}", __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
