"""Applies a model file to rows, on the driver or in a task."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import issparse

from .._model import rows
from .._native import call
from . import _columns


class Labeler:
    """A model file, which Go opens once in each process that it is sent to."""

    def __init__(self, file: bytes) -> None:
        self.file = file

    def __reduce__(self) -> tuple[Any, ...]:
        return Labeler, (self.file,)

    @classmethod
    def of_centers(cls, centers: NDArray[np.float64], distance: str) -> "Labeler":
        return cls(call("spark.file", {"distance": distance}, centers=centers)["file"].tobytes())

    @cached_property
    def opened(self) -> dict[str, Any]:
        return call("spark.open", {}, file=np.frombuffer(self.file, np.uint8))

    def centers(self) -> NDArray[np.float64] | None:
        return call("spark.open", {"centers": True}, file=np.frombuffer(self.file, np.uint8)).get("centers")

    def label(self, x: Any, distances: bool = False) -> list[dict[str, Any]]:
        """Go's answers for the rows of a matrix, in order. Only a plain model takes sparse rows as they are."""
        parts = [x]
        if issparse(x) and not self.opened.get("sparse"):
            step = max(1, _columns.BLOCK_VALUES // x.shape[1])
            parts = (x[lo : lo + step].toarray() for lo in range(0, x.shape[0], step))  # type: ignore[assignment]
        args = {"model": self.opened["handle"], "distances": distances}
        return [call("spark.predict", args, **rows(part)) for part in parts]

    def batch(self, values: pd.Series, indices: pd.Series, size: pd.Series, distances: bool) -> pd.DataFrame:
        """The labels of what `_columns.features` selects, and their distances if asked, with null for null."""
        present = values.notna().to_numpy()
        labels, lengths = np.zeros(len(values), np.int32), np.full(len(values), np.nan)
        if present.any():
            kinds = (values, None), (indices, pa.list_(pa.int32())), (size, pa.int32())
            parts = [pa.array(series[present], kind) for series, kind in kinds]
            matrices = _columns.matrices(*parts, width=self.opened["width"], fills=self.opened["fills"])  # type: ignore[misc]
            try:
                found = [answer for x in matrices for answer in self.label(x, distances)]
            except _columns.BadRow as bad:
                raise ValueError(f"cannot label a row: {bad}") from None
            labels[present] = np.concatenate([answer["labels"] for answer in found])
            if distances:
                lengths[present] = np.concatenate([answer["distances"] for answer in found])
        return pd.DataFrame({"label": pd.arrays.IntegerArray(labels, ~present), "distance": lengths})
