"""Opens model files."""

import json
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils.metaestimators import available_if

from ._base import Clusterer, MeansClusterer, are_numbered, threads
from ._hmm import HMMClustering
from ._kmeans import KMeans
from ._linkage import LinkageKMeans
from ._minibatch import MiniBatchKMeans
from ._model import Array, Model
from ._native import call
from ._relatives import KernelKMeans, KMedians, KMedoids
from ._segments import Segments
from ._soft import FuzzyCMeans, GaussianMixture, HarmonicKMeans, SoftKMeans


class SavedModel(Clusterer):
    """A model from `load` whose method has no estimator here, such as medoids of texts.

    It predicts, and cannot be fitted. A model of texts takes a list of strings.
    """

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> "SavedModel":
        """Raise an error: the command and the Go packages fit this kind."""
        raise TypeError(f"This {self.kind} model can only predict. Fit one with the kmeans command, or in Go.")

    def predict(self, X: Any) -> Array:
        """Return the cluster of each row, text or sequence."""
        if hasattr(self, "n_features_in_"):
            return super().predict(X)
        handle = self._model.handle
        items = X if isinstance(X, str) else [item if isinstance(item, str) else list(item) for item in X]
        return call("predict", {"model": handle, "threads": threads(), "items": items})["labels"]

    def _page(self, X: Any, sample_weight: Any, args: dict[str, Any]) -> Array:
        if hasattr(self, "n_features_in_"):
            return super()._page(X, sample_weight, args)
        texts = {"method": "medoids", "threads": threads(), "cells": {"cells": list(X)}}
        return call("report", args | texts | {"model": self._model.handle})["page"]

    @available_if(lambda self: self.kind == "soft")
    def predict_proba(self, X: Any) -> Array:
        """Return each row's memberships, which add up to 1."""
        return self._apply("memberships", self._new_rows(X))["memberships"]


def _minibatch(k: int, state: dict[str, Any], distance: str) -> Clusterer:
    ratio, half_life = max(0, state.get("reassign", 0)), state.get("half_life") or None
    online = MiniBatchKMeans(k, reassignment_ratio=ratio, half_life=half_life, metric=distance)
    online._state, online.n_steps_ = state, state.get("steps", 0)
    return online


def _medoids(k: int, distance: str) -> Clusterer:
    name, _, p = distance.partition(":")
    return KMedoids(k, metric="minkowski", p=float(p)) if name == "lp" else KMedoids(k, metric=distance)


def _kernel(k: int, kernel: dict[str, Any], objective: str, **_: Any) -> Clusterer:
    if kernel["name"] == "gaussian":
        return KernelKMeans(k, gamma=0.5 / kernel["width"] / kernel["width"], objective=objective)
    shape = {"gamma": kernel["gamma"], "degree": kernel["degree"], "coef0": kernel.get("offset", 0)}
    return KernelKMeans(k, kernel="poly", objective=objective, **shape)


# The estimator of each method that has one, from the settings that Go reads in a model file.
_ESTIMATORS: dict[str, Callable[..., Clusterer]] = {
    "kmeans": lambda k, distance: KMeans(k, metric=distance),
    "minibatch": _minibatch,
    "medoids": _medoids,
    "fuzzy": lambda k, parameter, distance, **_: FuzzyCMeans(k, m=parameter, metric=distance),
    "soft": lambda k, parameter, distance, **_: SoftKMeans(k, beta=parameter, metric=distance),
    "harmonic": lambda k, parameter, distance, **_: HarmonicKMeans(k, power=parameter, metric=distance),
    "gaussian": lambda k, covariance, **_: GaussianMixture(k, covariance=covariance),
    "medians": lambda k, **_: KMedians(k),
    "kernel": _kernel,
    "linkage": lambda k, distance: LinkageKMeans(k, metric=distance),
    "hmm": HMMClustering,
}


def _is_binary(file: bytes) -> bool:
    """Whether it starts as safetensors does: a small length in 8 bytes, and a JSON object."""
    return file[4:9] == b"\0\0\0\0{"


def load(path: str | os.PathLike[str]) -> Any:
    """Return the fitted estimator of a file from `save`, from the command's --model or from Go.

    It scales rows and fills missing values as the fit did. A file has no `labels_` or `inertia_`.
    """
    with open(path, "rb") as opened:
        text = opened.read()
    try:
        if not _is_binary(text):
            text = text.decode(json.detect_encoding(text)).encode()  # as Windows may save it
        raw = np.frombuffer(text, np.uint8)
        found = call("load", file=raw)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    if found["segments"]:
        return Segments._of_file(text, found)
    settings = found.get("settings") or {}
    make = _ESTIMATORS.get(settings.pop("method", found["kind"]) if found["width"] or found["kind"] == "hmm" else "")
    estimator = make(found["k"], **settings) if make else SavedModel(found["kind"])
    if found.get("skip_zeros"):
        estimator.skip_zeros = True
    estimator.kind = found["kind"]
    estimator._model = Model.of_file(raw, found["handle"])
    estimator._k = max(found["k"], settings.get("support", 0))  # the points that a row is compared with
    if found["width"]:
        estimator.n_features_in_ = found["width"]
        if found["names"] and are_numbered(found["names"]) and not found["named"]:
            estimator._numbered = found["names"]
        elif found["names"]:
            estimator.feature_names_in_ = np.array(found["names"], dtype=object)
    if "centers" in found:
        estimator.cluster_centers_ = found["centers"]
    if isinstance(estimator, MeansClusterer):
        estimator._centers, estimator.n_clusters_ = found["centers"].copy(), found["k"]
        estimator._plain = found["plain"]
    estimator._take_parts(found)
    return estimator
