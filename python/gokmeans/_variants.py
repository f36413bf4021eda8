"""What KMeans takes beyond plain k-means, as Go takes it."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
from sklearn.utils import check_array

from ._base import is_missing
from ._model import Array, dense, rows


def variants_of(estimator: Any, X: Any) -> dict[str, Any]:
    """Return the options for the parameters that are set."""
    memory, checkpoint = estimator.memory, estimator.checkpoint
    options = {
        "trim": estimator.trim,
        "known": None if estimator.known is None else _classes(estimator.known, X.shape[0]),
        "hold": estimator.hold,
        "balance": estimator.balance,
        "sample": estimator.sample,
        "memory": memory and str(memory),
        "checkpoint": checkpoint and os.fsdecode(checkpoint),
        "shown": estimator.progress,
        # The centers alone would not give such a model back.
        "withFile": bool(estimator.trim) or estimator.known is not None or estimator.metric == "geo",
    }
    return {name: value for name, value in options.items() if value}


def _classes(known: Any, n: int) -> list[str]:
    classes = np.asarray(known, dtype=object)
    if classes.shape != (n,):
        raise ValueError(f"known must have a class or None for each of the {n} rows, but its shape is {classes.shape}.")
    return [_name(value) for value in classes]


def _name(value: Any) -> str:
    if is_missing(value) or value == -1:
        return ""
    is_whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    return str(int(value) if is_whole else value)  # type: ignore[call-overload]


def fixed_of(fixed: Any) -> Array | None:
    return None if fixed is None else check_array(dense(fixed), dtype=np.float64, order="C", input_name="fixed")


def digest(X: Any) -> int:
    """Return a number by which to know the same rows again."""
    value = 0
    for array in rows(X).values():
        value = zlib.crc32(np.ascontiguousarray(array).data, value)
    return value


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[str], object] | None]:
    """Give the function that shows how far a fit is. The number of steps is not known ahead."""
    if not shown:
        yield None
        return
    from tqdm.auto import tqdm

    with tqdm(desc="clustering", bar_format="{elapsed}  {desc}") as bar:
        yield bar.set_description_str
