"""The estimator."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyspark.ml import Estimator
from pyspark.ml.util import DefaultParamsReadable, DefaultParamsWritable, MLWriter
from pyspark.sql import DataFrame

from . import _columns, _driver, _storage
from ._model import KMeansModel, KMeansSummary
from ._params import KMeansParams

EFFORTS = ("auto", "draft", "quick", "normal", "thorough")


class KMeans(Estimator[KMeansModel], KMeansParams, DefaultParamsReadable["KMeans"], DefaultParamsWritable):
    """Exact k-means on a column of vectors or arrays, in place of pyspark.ml.clustering.KMeans.

    It takes that class's keyword arguments, and a few more; `explainParams` lists them. From the
    same start the centers have the same bits as on one machine, however the rows are partitioned.
    """

    def __init__(self, **params: Any) -> None:
        super().__init__()
        self.setParams(**params)

    def setParams(self, **params: Any) -> "KMeans":
        for name in params:
            if not self.hasParam(name):
                raise TypeError(f"KMeans has no parameter {name!r}")
        return self._set(**{name: value for name, value in params.items() if value is not None})

    def setK(self, value: int) -> "KMeans":
        return self._set(k=value)

    def setWeightCol(self, value: str) -> "KMeans":
        return self._set(weightCol=value)

    def setMaxIter(self, value: int) -> "KMeans":
        return self._set(maxIter=value)

    def setTol(self, value: float) -> "KMeans":
        return self._set(tol=value)

    def setSeed(self, value: int) -> "KMeans":
        return self._set(seed=value)

    def setInitMode(self, value: str) -> "KMeans":
        return self._set(initMode=value)

    def setInitSteps(self, value: int) -> "KMeans":
        return self._set(initSteps=value)

    def setInitialCenters(self, value: Any) -> "KMeans":
        return self._set(initialCenters=value)

    def setEffort(self, value: str) -> "KMeans":
        return self._set(effort=value)

    def setBalance(self, value: bool) -> "KMeans":
        return self._set(balance=value)

    def setDistanceMeasure(self, value: str) -> "KMeans":
        return self._set(distanceMeasure=value)

    def setSolver(self, value: str) -> "KMeans":
        return self._set(solver=value)

    def setMaxBlockSizeInMB(self, value: float) -> "KMeans":
        return self._set(maxBlockSizeInMB=value)

    def setIntermediateStorageLevel(self, value: str) -> "KMeans":
        return self._set(intermediateStorageLevel=value)

    def write(self) -> MLWriter:
        return _storage.Writer(self, {})

    @classmethod
    def read(cls) -> Any:
        return _storage.Reader(cls, lambda metadata, blobs: cls())

    def _check(self) -> None:
        for name, valid, want in (
            ("k", 1 <= self.getK() < 2**31, "at least 1"),
            ("maxIter", 0 <= self.getMaxIter() < 2**31, "at least 0"),
            ("initSteps", 1 <= self.getInitSteps() < 2**31, "at least 1"),
            ("tol", 0 <= self.getTol() < math.inf, "a finite number that is not negative"),
            ("initMode", self.getInitMode() in ("k-means||", "random"), "'k-means||' or 'random'"),
            ("distanceMeasure", self.getDistanceMeasure() in ("euclidean", "cosine"), "'euclidean' or 'cosine'"),
            ("effort", self.getEffort() in EFFORTS, f"one of {', '.join(EFFORTS)}"),
            ("solver", self.getSolver() in ("auto", "row", "block"), "'auto', 'row' or 'block'"),
        ):
            if not valid:
                raise ValueError(f"{name} is {self.getOrDefault(name)!r}, want {want}")
        if self.getInitialCenters() is not None or self.getInitMode() == "random":
            if self.getBalance():
                raise ValueError("balance places the centers itself, so it takes no initialCenters or random start")
            if self.getEffort() in ("normal", "thorough"):
                raise ValueError(
                    f"effort {self.getEffort()!r} searches for a start, so it takes no given or random one"
                )

    def _start(self) -> NDArray[np.float64] | None:
        centers = self.getInitialCenters()
        if centers is None:
            return None
        if len(centers) != self.getK():
            raise ValueError(f"k is {self.getK()}, and there are {len(centers)} initialCenters")
        if self.getInitMode() == "random":
            raise ValueError("initialCenters are given, so initMode 'random' has nothing to do")
        if len(set(map(len, centers))) > 1 or not centers[0]:
            raise ValueError("the initialCenters must all have the same number of values, and at least one")
        return np.array(centers)

    def _fit(self, dataset: DataFrame) -> KMeansModel:
        self._check()
        self._check_output(dataset.columns)
        columns = _columns.features(dataset, self.getFeaturesCol())
        if self.isDefined(self.weightCol) and self.getWeightCol():
            columns.append(_columns.weights(dataset, self.getWeightCol()))
        options = {
            "k": self.getK(),
            "cosine": self._cosine(),
            "random": self.getInitMode() == "random",
            "initSteps": self.getInitSteps(),
            "seed": self.getSeed() % 2**64,
            "maxIter": self.getMaxIter(),
            "tol": self.getTol(),
            "effort": self.getEffort(),
            "balance": self.getBalance(),
        }
        level = "intermediateStorageLevel"  # older versions of Spark lack it
        storage = _driver.storage_level(self.getOrDefault(level) if self.hasParam(level) else "MEMORY_AND_DISK")
        found = _driver.fit(dataset.select(columns), options, self._start(), storage)
        for text in found["warnings"] or ():
            warnings.warn(text, stacklevel=3)
        model = self._copyValues(KMeansModel(found["centers"])._resetUid(self.uid))
        model._summary = KMeansSummary(
            predictions=model.transform(dataset),
            predictionCol=self.getPredictionCol(),
            featuresCol=self.getFeaturesCol(),
            k=self.getK(),
            clusterSizes=found["sizes"].tolist(),
            numIter=found["iterations"],
            trainingCost=float(found["inertia"]),
        )
        return model
