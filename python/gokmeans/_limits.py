"""The limits on size and load of KMeans, as Go takes them."""

from typing import Any

import numpy as np

from ._model import Array

_FIELDS = {"min_size": "minSize", "max_size": "maxSize", "min_load": "minLoad", "max_load": "maxLoad"}


def limits_of(estimator: Any) -> dict[str, Any]:
    """The options for the limits that are set. A list goes by the plural of the name."""
    options = {}
    for name, field in _FIELDS.items():
        if (given := getattr(estimator, name)) is None:
            continue
        limit, whole = np.asarray(given), name.endswith("size")
        if limit.ndim > 1 or limit.size == 0 or limit.dtype.kind not in "biuf" or not np.isfinite(limit).all():
            raise ValueError(f"{name} must be a finite number, or a list with one for each cluster.")
        if whole and (limit % 1).any():
            raise ValueError(f"{name} counts rows, so it must have whole numbers.")
        options[field + "s" * limit.ndim] = limit.astype(np.int64 if whole else np.float64).tolist()
    return options


def give_k(options: dict[str, Any]) -> bool:
    """Whether the limits among the options settle the number of clusters."""
    return "maxLoad" in options or any(field + "s" in options for field in _FIELDS.values())


def loads_of(load: Any) -> Array | None:
    if load is None:
        return None
    loads = np.asarray(load, dtype=np.float64)
    if loads.ndim != 1 or loads.size == 0:
        raise ValueError(f"load must have one number for each row, but its shape is {loads.shape}.")
    return loads
