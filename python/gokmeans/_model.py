"""Rows and fitted models, as the Go side takes them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, issparse

from ._native import Handle, call
from ._vectors import Parts

Array = NDArray[Any]


def rows(X: Any) -> dict[str, Any]:
    """Return the arrays of a call that stand for a dense or CSR matrix."""
    if isinstance(X, Parts):
        return X.named()
    if not issparse(X):
        return {"x": X}
    if X.shape[1] > np.iinfo(np.int32).max:
        raise ValueError(f"X has {X.shape[1]} features, and sparse rows can have at most 2**31 - 1.")
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return {
        "x": X.data[: X.nnz],
        "indices": X.indices[: X.nnz].astype(np.int32, copy=False),
        "indptr": X.indptr.astype(np.int64, copy=False),
        "shape": np.array(X.shape, np.int64),
    }


def centers_of(found: dict[str, Any], width: int) -> Any:
    """Return the centers of a fit: a CSR array where Go gave only the columns that occur."""
    if "columns" not in found:
        return found["centers"]
    narrow = csr_array(found["centers"])
    return csr_array((narrow.data, found["columns"][narrow.indices], narrow.indptr), (narrow.shape[0], width))


def dense(matrix: Any) -> Any:
    return matrix.toarray() if issparse(matrix) else matrix


def equal(array: Array, matrix: Any) -> bool:
    """Whether an array holds a dense or sparse matrix, rounded to its type."""
    matrix = matrix.astype(array.dtype, copy=False)
    if not issparse(matrix):
        return np.array_equal(array, matrix)
    entries = matrix.tocoo()
    return (
        array.shape == matrix.shape
        and np.array_equal(array[entries.row, entries.col], entries.data)
        and np.count_nonzero(array) == np.count_nonzero(entries.data)
    )


class Model:
    """A model that Go holds, with the call that makes it again after a pickle or a fork."""

    def __init__(self, operation: str, args: dict[str, Any], arrays: dict[str, Any], handle: Handle | None) -> None:
        self._recipe = operation, args, arrays
        self._handle = handle
        self.shown: Callable[[], Any] | None = None  # a weak reference to an array that is known to hold its centers

    @classmethod
    def of_file(cls, file: Array, handle: Handle) -> "Model":
        return cls("load", {}, {"file": file}, handle)

    @classmethod
    def of_centers(cls, centers: Any, distance: str, handle: Handle | None = None, skip_zeros: bool = False) -> "Model":
        return cls("centers", {"distance": distance, "skipZeros": skip_zeros}, {"centers": centers}, handle)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (*self._recipe, None)

    @property
    def handle(self) -> Handle:
        if self._handle is not None and self._handle.alive:
            return self._handle
        operation, args, arrays = self._recipe
        handle: Handle = call(operation, args, **{name: dense(a) for name, a in arrays.items()})["handle"]
        self._handle = handle
        return handle
