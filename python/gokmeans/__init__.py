"""Fast, exact k-means with scikit-learn's interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._kmeans import KMeans

__all__ = ["KMeans"]

# Importing scikit-learn takes a second, which a Spark executor need not spend.
_MODULES = {"KMeans": "_kmeans"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
