"""DataFrames of pandas and polars as the typed columns that Go takes. Only the one in use is imported."""

import math
from numbers import Real
from typing import Any

import numpy as np

from ._model import Array

Column = tuple[Array, list[Any] | None]  # numbers or times; or codes, and the values that they stand for
_EXACT = 2**53  # whole numbers from here on are IDs that a float would round


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Real) and abs(float(value)) < _EXACT:
        return float(value)
    return None if value is None or isinstance(value, float) and math.isnan(value) else str(value)


def _numbers(values: Array) -> Column:
    return np.ascontiguousarray(values, np.float32 if values.dtype == np.float32 else np.float64), None


def _times(values: Array) -> Column:
    return np.ascontiguousarray(values, "datetime64[us]").view(np.int64), None


def _coded(values: list[Any]) -> Column:
    """The slow way, for values that their library cannot tell apart."""
    places: dict[Any, int] = {}
    codes = [places.setdefault(_plain(value), len(places)) for value in values]
    return np.array(codes, np.int32), list(places)


def _of_pandas(series: Any) -> Column:
    import pandas as pd

    kind = series.dtype.kind
    if kind == "M":
        return _times(pd.DatetimeIndex(series).tz_localize(None).to_numpy())
    if kind == "m":
        return _numbers(series.dt.total_seconds().to_numpy(np.float64, na_value=np.nan))
    if kind in "fiu":
        values = series.to_numpy(np.float32 if series.dtype == np.float32 else np.float64, na_value=np.nan)
        if kind == "f" or not (np.abs(values) >= _EXACT).any():
            return _numbers(values)
    try:
        codes, values = pd.factorize(series)
    except (TypeError, NotImplementedError):  # lists or dicts
        return _coded(series.tolist())
    return codes.astype(np.int32), [_plain(value) for value in values]


def _of_polars(series: Any) -> Column:
    import polars as pl

    dtype = series.dtype
    if dtype == pl.Datetime:
        return _times(series.dt.replace_time_zone(None).to_numpy())
    if dtype == pl.Date:
        return _times(series.to_numpy())
    if dtype == pl.Duration:
        return _numbers(series.dt.total_microseconds().cast(pl.Float64).to_numpy() / 1e6)
    if dtype.is_numeric():
        values = (series if dtype == pl.Float32 else series.cast(pl.Float64)).to_numpy()
        if not dtype.is_integer() or not (np.abs(values) >= _EXACT).any():
            return _numbers(values)
    if dtype == pl.Boolean:
        return series.cast(pl.Int32).fill_null(-1).to_numpy(), [False, True]
    if dtype not in (pl.String, pl.Categorical, pl.Enum):
        return _coded(series.to_list())
    texts = series.cast(pl.String)
    distinct = texts.drop_nulls().unique(maintain_order=True)
    return texts.cast(pl.Enum(distinct)).to_physical().cast(pl.Int32).fill_null(-1).to_numpy(), distinct.to_list()


class Frame:
    """The columns of a table, as the arguments and arrays of a call."""

    def __init__(self, X: Any) -> None:
        self.columns: list[dict[str, Any]] = []
        self.arrays: dict[str, Any] = {}
        if hasattr(X, "to_pandas") and not hasattr(X, "get_columns"):  # a table of Arrow
            X = X.to_pandas()
        if hasattr(X, "get_columns"):
            for series in X.get_columns():
                self.add(series.name, _of_polars(series))
        elif hasattr(X, "iloc") and X.ndim == 2:
            self._add_index(X)
            for j, name in enumerate(X.columns):
                self.add(str(name), _of_pandas(X.iloc[:, j]))
        elif isinstance(X, np.ndarray) and X.ndim == 2:  # a model takes these by their places
            for values in X.T:
                self.add("", _numbers(values) if X.dtype.kind in "fiu" else _coded(values.tolist()))
        else:
            raise TypeError(f"X must be a DataFrame of pandas or polars, or a matrix, and is a {type(X).__name__}.")
        if not self.columns:
            raise ValueError("X has no columns.")
        self.names = [column["name"] for column in self.columns if not column["index"]]

    def _add_index(self, X: Any) -> None:
        """An index that does more than count the rows names them."""
        if X.index.dtype.kind not in "iu" or X.index.name is not None:
            name = self.unused(str(X.index.name or "index"), [str(name) for name in X.columns])
            self.add(name, _coded([str(label) for label in X.index]), index=True)

    def add(self, name: str, column: Column, index: bool = False) -> None:
        self.arrays[str(len(self.columns))] = column[0]
        self.columns.append({"name": name, "values": column[1], "index": index})

    @staticmethod
    def unused(name: str, names: list[str]) -> str:
        """Return the name, made to differ from the others."""
        while name.lower() in (other.lower() for other in names):
            name += "_"
        return name
