"""Fast, exact k-means with scikit-learn's interface."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "BisectingKMeans",
    "FuzzyCMeans",
    "KMeans",
    "KMedoids",
    "KernelKMeans",
    "MiniBatchKMeans",
    "SavedModel",
    "XMeans",
    "load",
]

if TYPE_CHECKING:
    from ._kmeans import BisectingKMeans, KMeans, XMeans
    from ._load import SavedModel, load
    from ._minibatch import MiniBatchKMeans
    from ._relatives import FuzzyCMeans, KernelKMeans, KMedoids
else:
    # Importing scikit-learn takes a second, which a Spark executor need not spend.
    def __getattr__(name: str) -> object:
        if name in __all__:
            for module in ("_kmeans", "_minibatch", "_relatives", "_load"):
                if found := getattr(import_module(f".{module}", __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
