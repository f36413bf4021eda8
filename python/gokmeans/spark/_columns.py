"""From a column of vectors or arrays, through Arrow, to matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.ml.linalg import VectorUDT
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, DataType, FloatType, NumericType
from scipy.sparse import csr_array

# The most values in a matrix, unless one row has more. Of sparse rows only the stored ones count.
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


def check_order(dataset: DataFrame, name: str, wanted: list[str] | None) -> None:
    """Refuse vectors whose attributes show that they have the wanted columns in another order."""
    metadata = dataset.select(_column(dataset, name)[0]).schema[0].metadata or {}
    attributes = [a for kind in metadata.get("ml_attr", {}).get("attrs", {}).values() for a in kind]
    names = [a.get("name", "") for a in sorted(attributes, key=lambda a: a["idx"])]
    if wanted and names != wanted and sorted(names) == sorted(wanted):
        raise ValueError(f"column {name} has {names}, and the model takes them in the order {wanted}")


def by_rows(dataset: DataFrame, values: Column) -> DataFrame:
    """The same rows, for a pandas UDF. Newer Spark fails where one reads straight from a columnar file with vectors.

    A filter that every row passes puts a step by rows between the two.
    """
    version = tuple(map(int, dataset.sparkSession.version.split(".")[:2]))
    if version < (4, 2) or '"udt"' not in dataset.schema.json():
        return dataset
    return dataset.where(F.coalesce(F.size(values), F.lit(0)) >= -1)


def weights(dataset: DataFrame, name: str) -> Column:
    column, kind = _column(dataset, name)
    if not isinstance(kind, NumericType):
        raise TypeError(f"column {name} must hold numbers, and is of type {kind.simpleString()}")
    return column.cast("double").alias("weight")


def refuse_nulls(array: pa.Array, cause: str) -> None:
    if array.null_count:
        raise BadRow(array.is_null().index(True).as_py(), cause)


def matrices(
    values: pa.Array, indices: pa.Array, size: pa.Array, width: int | None, fills: bool = False
) -> Iterator[Any]:
    """The rows of what `features` selects, a matrix at a time: a CSR one if any of its rows is sparse.

    Without a width, the first row sets it. For a model that `fills` missing values, null is NaN.
    """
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
    if fills:
        flat = flat.cast(pa.float64()).fill_null(np.nan)
    if flat.null_count:
        at = flat.is_null().index(True).as_py()
        row = int(np.searchsorted(ends, at, side="right")) - 1
        raise BadRow(row, f"the value at index {at - ends[row]} is null")
    flat, lo = flat.to_numpy(), 0
    while lo < len(values):
        hi = max(lo + 1, int(np.searchsorted(ends, ends[lo] + BLOCK_VALUES, side="right")) - 1)
        part = flat[ends[lo] : ends[hi]]
        if sparse[lo:hi].any():
            listed = np.repeat(sparse[lo:hi], lengths[lo:hi])
            columns = np.empty(len(part), np.int32)
            columns[listed] = indices[lo:hi].flatten().to_numpy()
            columns[~listed] = np.tile(np.arange(width), np.count_nonzero(~sparse[lo:hi]))
            yield csr_array((part, columns, ends[lo : hi + 1] - ends[lo]), (hi - lo, width))
        else:
            yield part.reshape(-1, width)
        lo = hi
