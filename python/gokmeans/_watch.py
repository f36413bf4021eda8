"""Tells without reading them that an estimator's centers cannot have changed.

As in scikit-learn, the user may replace `cluster_centers_` or write into it, and the next call must follow.
Comparing all the centers takes far longer than labeling a row. So the model notes the array that it was
last found equal to, provided that nothing but the estimator refers to it, and forgets it once it is read.
"""

import sys
import weakref
from typing import Any

import numpy as np

_NAME = "cluster_centers_"


class Watched:
    """The attribute `cluster_centers_`. It lies in the estimator's `__dict__`, as any other does."""

    def __get__(self, estimator: Any, owner: type | None = None) -> Any:
        if estimator is None:
            return self
        fields = vars(estimator)
        if _NAME not in fields:
            raise AttributeError(f"{type(estimator).__name__!r} object has no attribute {_NAME!r}")
        centers = fields[_NAME]
        if "_model" in fields:
            fields["_model"].shown = None
        return centers

    def __set__(self, estimator: Any, centers: Any) -> None:
        vars(estimator)[_NAME] = centers

    def __delete__(self, estimator: Any) -> None:
        self.__get__(estimator)
        del vars(estimator)[_NAME]


def _references(fields: dict[str, Any]) -> int:
    return sys.getrefcount(fields[_NAME])


_ALONE = _references({_NAME: np.empty(0)})


def note_unchanged(estimator: Any) -> None:
    """Note that the model has the centers that are shown, unless someone holds them or a view of them."""
    fields = vars(estimator)
    if type(fields[_NAME]) is np.ndarray and fields[_NAME].flags.owndata and _references(fields) == _ALONE:
        fields["_model"].shown = weakref.ref(fields[_NAME])


def is_unchanged(estimator: Any) -> bool:
    fields = vars(estimator)
    shown = getattr(fields.get("_model"), "shown", None)
    return shown is not None and _NAME in fields and shown() is fields[_NAME]
