"""From a column of vectors or arrays, through Arrow, to matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType, FloatType, NumericType

# The most values in a matrix, unless one row has more. Sparse rows are made dense no faster than this.
BLOCK_VALUES = 1 << 20


class BadRow(ValueError):
    """A row that cannot be part of a matrix. Its number counts from the start of its batch."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def _column(dataset: DataFrame, name: str) -> tuple[Column, DataType]:
    column = F.col("`" + name.replace("`", "``") + "`" if name in dataset.columns else name)
    return column, dataset.select(column).schema[0].dataType


def features(dataset: DataFrame, name: str) -> list[Column]:
    """The values of each row, and for a sparse vector its indices and its size, which is otherwise null."""
    column, kind = _column(dataset, name)
    if isinstance(kind, VectorUDT):
        values, indices, size = (F.unwrap_udt(column)[part] for part in ("values", "indices", "size"))
    elif isinstance(kind, ArrayType) and isinstance(kind.elementType, NumericType):
        values = column if isinstance(kind.elementType, FloatType) else column.cast("array<double>")
        indices, size = F.lit(None).cast("array<int>"), F.lit(None).cast("int")
    else:
        raise TypeError(f"column {name} must hold vectors or arrays of numbers, and is of type {kind.simpleString()}")
    # The JVM's Arrow writer walks back over a run of null lists at every row, in quadratic time.
    indices = F.coalesce(indices, F.array().cast("array<int>"))
    return [values.alias("values"), indices.alias("indices"), size.alias("size")]


def weights(dataset: DataFrame, name: str) -> Column:
    column, kind = _column(dataset, name)
    if not isinstance(kind, NumericType):
        raise TypeError(f"column {name} must hold numbers, and is of type {kind.simpleString()}")
    return column.cast("double").alias("weight")


def refuse_nulls(array: pa.Array, cause: str) -> None:
    if array.null_count:
        raise BadRow(array.is_null().index(True).as_py(), cause)


def matrices(values: pa.Array, indices: pa.Array, size: pa.Array, width: int | None) -> Iterator[NDArray[Any]]:
    """The rows of what `features` selects, a matrix at a time. Without a width, the first row sets it."""
    refuse_nulls(values, "the features are null")
    ends = values.offsets.to_numpy()
    ends, sparse = ends - ends[0], size.is_valid().to_numpy(zero_copy_only=False)
    lengths = np.diff(ends)
    widths = np.where(sparse, size.fill_null(0).to_numpy(), lengths)
    width = width or int(widths[0])
    if width == 0:
        raise BadRow(0, "it has no values")
    for row in np.flatnonzero(widths != width)[:1]:
        raise BadRow(int(row), f"it has {widths[row]} values, want {width}")
    flat = values.flatten()
    if flat.null_count:
        at = flat.is_null().index(True).as_py()
        row = int(np.searchsorted(ends, at, side="right")) - 1
        raise BadRow(row, f"the value at index {at - ends[row]} is null")
    flat, step = flat.to_numpy(), max(1, BLOCK_VALUES // width)
    for lo in range(0, len(values), step):
        hi = min(lo + step, len(values))
        part = flat[ends[lo] : ends[hi]]
        if not sparse[lo:hi].any():
            yield part.reshape(-1, width)
            continue
        x = np.zeros((hi - lo, width))
        rows = np.repeat(np.arange(hi - lo), lengths[lo:hi])
        listed = sparse[lo:hi][rows]
        x[rows[listed], indices[lo:hi].flatten().to_numpy()] = part[listed]
        x[~sparse[lo:hi]] = part[~listed].reshape(-1, width)
        yield x
