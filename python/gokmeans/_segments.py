"""Segments."""

import html
import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin, _fit_context
from sklearn.utils._param_validation import StrOptions
from sklearn.utils.validation import check_is_fitted

from . import __version__
from ._base import AUTO, COUNT, EFFORT, _write, seed, threads, weights_of
from ._frames import Frame
from ._lloyd import SCORES
from ._model import Array
from ._native import call

_COLUMNS = [None, str, "array-like"]


def _listed(columns: Any) -> str:
    """Return one name, or several, as the value of a flag."""
    names = [columns] if isinstance(columns, str) else columns
    return ",".join('"' + str(name).replace('"', '""') + '"' for name in names)


def _run(operation: str, frame: Frame, flags: list[str], args: dict[str, Any], **arrays: Any) -> dict[str, Any]:
    args = args | {"columns": frame.columns, "flags": [*flags, f"--threads={threads()}"], "version": __version__}
    return call(f"segments.{operation}", args, **frame.arrays, **arrays)


def _notices(found: dict[str, Any], stacklevel: int) -> list[str]:
    """Raise the warnings among a run's messages, and return the rest."""
    messages = found["messages"] or []
    for message in messages:
        if message.startswith("warning: "):
            warnings.warn(message.removeprefix("warning: "), UserWarning, stacklevel=stacklevel)
    return [message for message in messages if not message.startswith("warning: ")]


def _weigh(frame: Frame, sample_weight: Any) -> list[str]:
    """Return the flag for the weights, which become a column unless they name one."""
    if sample_weight is None:
        return []
    if isinstance(sample_weight, str):
        return [f"--weights={sample_weight}"]
    name, weights = frame.unused("sample_weight", frame.names), weights_of(sample_weight, frame.arrays["0"])
    frame.add(name, (np.asarray(weights), None))
    return [f"--weights={name}"]


class Segments(ClusterMixin, BaseEstimator):
    """The segments of a DataFrame of numbers, categories, dates and text, as `kmeans segment` finds them.

    It takes pandas and polars. IDs, names and free text stay out, and no row is lost to a gap.
    The parameters are the command's flags, by whose names the messages call them.

    Parameters
    ----------
    n_clusters : int, (int, int) or "auto", default="auto"
        A number, or the range to choose it from. "auto" is from 2 to 12.
    columns, exclude : str, list of str or None, default=None
        The columns to cluster, or those not to. The others are still profiled.
    categories, dates, log : "auto", str, list of str or None, default="auto"
        The columns to take as categories, as dates, and by their logarithms. A list may include "auto".
    text : str or None, default=None
        Cluster by the words of this column, and by nothing else.
    scale : {"auto", "none", "standard", "robust", "minmax", "whiten"}, default="auto"
        "auto" is "standard", and for a text "none".
    order_by : str or None, default=None
        Number the segments by their mean in this column.
    names : list of str or None, default=None
        The names of the segments, in place of those made from their traits.
    effort : {"auto", "quick", "normal", "thorough"}, default="auto"
    random_state : int, RandomState or None, default=0
        An integer is the command's --seed.

    Attributes
    ----------
    labels_ : array of shape (n_samples,)
        -1 is for a row that was left out, such as one of totals.
    names_ : list of str
    profile_ : list of dicts
        For each segment and column: its quartiles and mean or its shares, beside those of "all" the rows.
    stability_ : array of shape (n_clusters,)
        How well each segment comes back in fits of resampled rows, from 0 to 1.
    structure_ : {"clear", "weak", "none"}
        How the segments compare with those of data that has no clusters.
    segments_ : list of dicts
        All that the command's JSON has on each, such as its "rule", "traits" and "typical" rows.
    centers_ : list of dicts
        Each center by clustered column, in the table's own terms.
    summary_ : str
        The command's summary, which a notebook shows.
    notices_ : list of str
        What was left out, filled in or guessed.
    n_clusters_, inertia_, scores_, reason_, n_features_in_, feature_names_in_
        As in `KMeans`.
    """

    _parameter_constraints: dict[str, list[Any]] = {
        "n_clusters": [COUNT, AUTO, tuple, list],
        **dict.fromkeys(("columns", "exclude", "categories", "dates", "log"), _COLUMNS),
        "text": [None, str],
        "scale": [StrOptions({"auto", "none", "standard", "robust", "minmax", "whiten"})],
        "order_by": [None, str],
        "names": [None, "array-like"],
        "effort": [EFFORT],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        n_clusters: int | tuple[int, int] | str = "auto",
        *,
        columns: Any = None,
        exclude: Any = None,
        categories: Any = "auto",
        dates: Any = "auto",
        log: Any = "auto",
        text: str | None = None,
        scale: str = "auto",
        order_by: str | None = None,
        names: Any = None,
        effort: str = "auto",
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.columns = columns
        self.exclude = exclude
        self.categories = categories
        self.dates = dates
        self.log = log
        self.text = text
        self.scale = scale
        self.order_by = order_by
        self.names = names
        self.effort = effort
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags

    def _column_flags(self) -> list[str]:
        """Return the flags that say how the table is prepared."""
        given = {"text": self.text, "scale": None if self.scale == "auto" else self.scale}
        for name in ("columns", "exclude", "categories", "dates", "log"):
            columns, may_be_auto = getattr(self, name), name not in ("columns", "exclude")
            if columns is None or len(columns) == 0:
                given[name] = "none" if may_be_auto and not self.text else None
            elif not (may_be_auto and isinstance(columns, str) and columns == "auto"):
                given[name] = _listed(columns)
        return [f"--{name}={value}" for name, value in given.items() if value is not None]

    def _search_flags(self) -> list[str]:
        k = self.n_clusters
        if isinstance(k, tuple | list):
            if len(k) != 2 or not all(isinstance(end, Integral) for end in k):
                raise ValueError(f"n_clusters is {k!r}, and a range must be two whole numbers.")
            k = f"{k[0]}..{k[1]}"
        given = {"clusters": k, "effort": self.effort, "seed": seed(self.random_state)}
        flags = [f"--{name}={value}" for name, value in given.items() if value != "auto"]
        return flags if self.order_by is None else [*flags, f"--order-by={self.order_by}"]

    @_fit_context(prefer_skip_nested_validation=True)
    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "Segments":
        """Find the segments of X. `sample_weight` is a weight for each row, or the name of their column."""
        frame = Frame(X)
        flags = self._column_flags() + self._search_flags() + _weigh(frame, sample_weight)
        if self.names is None:
            found = _run("fit", frame, flags, {})
        else:
            lines = "".join(f"{c},{_listed(' '.join(str(name).split()))}\n" for c, name in enumerate(self.names))
            with _temporary("names", lines.encode()) as path:
                found = _run("fit", frame, [*flags, f"--names={path}"], {})
        result = found["result"]
        self._file, self.labels_, self.summary_ = found["file"].tobytes(), found["labels"], found["summary"]
        self.n_features_in_, self.feature_names_in_ = len(frame.names), np.array(frame.names, dtype=object)
        if not any(frame.names):
            del self.feature_names_in_
        self.n_clusters_, self.inertia_ = result["k"], result["inertia"]
        self.centers_ = [dict(zip(result["columns"], center, strict=True)) for center in result["centers"]]
        self.segments_, self.structure_ = result["segments"], result["structure"]
        self.names_ = [segment["name"] for segment in self.segments_]
        self.profile_ = [segment["profile"] for segment in self.segments_]
        self.stability_ = np.array([segment["stability"] for segment in self.segments_], dtype=float)
        self._take_choice(result)
        self.notices_ = _notices(found, stacklevel=4)
        return self

    def _take_choice(self, result: dict[str, Any]) -> None:
        if "scores" in result:
            self.scores_ = {name: np.array([s.get(name) for s in result["scores"]], float) for name in SCORES}
            self.scores_["k"], self.reason_ = self.scores_["k"].astype(int), result["reason"]
        elif hasattr(self, "scores_"):
            del self.scores_, self.reason_

    def fit_predict(self, X: Any, y: Any = None, sample_weight: Any = None) -> Array:
        """Fit, and return `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def _apply(self, X: Any) -> dict[str, Any]:
        check_is_fitted(self)
        with _temporary("model.json", self._file) as path:
            found = _run("predict", Frame(X), [], {"path": path})
        found["notices"] = _notices(found, stacklevel=4)
        return found

    def predict(self, X: Any) -> Array:
        """Return the segment of each row. It finds the columns by name, and warns of those that have shifted."""
        return self._apply(X)["labels"]

    def drift(self, X: Any) -> dict[str, Any]:
        """Compare new rows with those of the fit.

        The result has the segments' "shares" and "fitted_shares", the count of "outliers" that are far from
        every center, the "columns" that have shifted, and "notices" such as of values that the fit never saw.
        """
        found = self._apply(X)
        if "drift" not in found["result"]:
            raise ValueError("This model was fitted without --explain, so it has nothing to compare new rows with.")
        return found["result"]["drift"] | {"notices": found["notices"]}

    def report(self, X: Any, path: str | os.PathLike[str], sample_weight: Any = None) -> None:
        """Write one HTML page about these rows in the fitted segments, as the command's --report does."""
        check_is_fitted(self)
        frame, choice, scores = Frame(X), {}, None
        if hasattr(self, "scores_"):
            choice = {"reason": self.reason_, "criterion": "stability"}
            scores = np.column_stack([self.scores_[name] for name in SCORES])
        with _temporary("model.json", self._file) as model:
            page = Path(model).with_name("page.html")
            flags = [*self._column_flags(), *_weigh(frame, sample_weight), f"--start={model}", f"--report={page}"]
            _run("report", frame, flags, choice | {"path": model}, scores=scores)
            _write("write", path, page=np.fromfile(page, np.uint8))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON model file that `gokmeans.load`, the command and the Go packages read."""
        check_is_fitted(self)
        if os.fspath(path).lower().endswith(".safetensors"):
            raise ValueError("A model of segments is saved as JSON: give a name that does not end in .safetensors.")
        _write("write", path, page=np.frombuffer(self._file, np.uint8))

    @classmethod
    def _of_file(cls, file: bytes, found: dict[str, Any]) -> "Segments":
        loaded = cls(found["k"])
        loaded._file, loaded.n_clusters_ = file, found["k"]
        loaded.names_ = found.get("segmentNames") or [str(c) for c in range(found["k"])]
        return loaded

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(getattr(self, 'summary_', repr(self)))}</pre>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": getattr(self, "summary_", repr(self)), "text/html": self._repr_html_()}


@contextmanager
def _temporary(name: str, content: bytes) -> Iterator[str]:
    """A file for a flag that takes one, in a folder of its own."""
    with tempfile.TemporaryDirectory(prefix="gokmeans") as folder:
        Path(folder, name).write_bytes(content)
        yield os.path.join(folder, name)
