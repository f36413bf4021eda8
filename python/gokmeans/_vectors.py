"""Embeddings as they come: in narrow types, in several arrays, or as a column of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_NARROW = ("float16", "bfloat16", "int8", "uint8")  # NumPy has bfloat16 from the package ml_dtypes


class Parts:
    """Rows that Go reads where they lie, without joining or widening them."""

    def __init__(self, arrays: list[NDArray[Any]]) -> None:
        for at, array in enumerate(arrays):
            if array.shape[1] != arrays[0].shape[1]:
                raise ValueError(f"X[{at}] has {array.shape[1]} features, but X[0] has {arrays[0].shape[1]}.")
        self.arrays = [_readable(array) for array in arrays]
        self.shape = (sum(len(array) for array in arrays), arrays[0].shape[1])
        single = all(array.dtype == np.float32 for array in self.arrays)
        self.dtype = np.dtype(np.float32 if single else np.float64)  # of the results

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, numbers: NDArray[Any]) -> NDArray[Any]:
        rows, first = np.empty((len(numbers), self.shape[1]), self.dtype), 0
        for array in self.arrays:
            inside = (numbers >= first) & (numbers < first + len(array))
            rows[inside] = array[numbers[inside] - first]
            first += len(array)
        return rows

    def copy(self) -> NDArray[Any]:
        """Return the rows as one array of floats."""
        return np.concatenate(self.arrays, dtype=self.dtype, casting="unsafe")

    def named(self) -> dict[str, NDArray[Any]]:
        """Return the arrays of a call."""
        return {f"{array.dtype.name} part {at}": array.view(np.uint8) for at, array in enumerate(self.arrays)}


def _readable(array: NDArray[Any]) -> NDArray[Any]:
    kept = array.dtype.name in (*_NARROW, "float32", "float64")
    return np.require(array, array.dtype.newbyteorder("=") if kept else np.float64, ["C", "A", "E"])


def _is_matrix(X: Any) -> bool:
    return type(X) in (np.ndarray, np.memmap) and X.ndim == 2 and (X.dtype.kind in "fiub" or X.dtype.name in _NARROW)


def _stacked(X: Any) -> Any:
    """Return a column of arrays or lists as a matrix, and anything else as it is."""
    shape: tuple[int, ...] = getattr(X, "shape", (0,))
    if not (len(shape) == 1 or shape[1:] == (1,) and hasattr(X, "columns")) or shape[0] == 0:
        return X
    cells = np.asarray(X).reshape(-1)
    first = next((cell for cell in cells if np.ndim(cell) == 1), None) if cells.dtype == object else None
    if first is None:
        return X
    for at, cell in enumerate(cells):
        if np.shape(cell) != np.shape(first):
            what = f"has {len(cell)} numbers" if np.ndim(cell) == 1 else "is not a vector"
            raise ValueError(f"Row {at} of X {what}, but the first vector has {len(first)} numbers.")
    return np.stack(list(cells))


def as_rows(X: Any) -> Any:
    """Return `Parts` for a list of matrices or a narrow one, a matrix for a column of arrays, or else X."""
    X = _stacked(X)
    if _is_matrix(X) and X.dtype.name in _NARROW:
        parts = Parts([X])
    elif isinstance(X, list | tuple) and X and all(_is_matrix(part) for part in X):
        parts = Parts(list(X))
    else:
        return X
    return parts if min(parts.shape) > 0 else parts.copy()  # which scikit-learn refuses in its own words
