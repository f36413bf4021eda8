"""The fitted model, its summary and its file."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyspark.ml import Model
from pyspark.ml.util import MLReadable, MLReader, MLWritable, MLWriter
from pyspark.sql import DataFrame
from pyspark.sql.functions import pandas_udf
from pyspark.sql.types import DoubleType, IntegerType, StructType

from .._native import call
from . import _columns, _storage
from ._labeler import Labeler
from ._params import KMeansParams
from ._session import own_python

_FOUND = StructType().add("label", IntegerType()).add("distance", DoubleType())


@dataclass(frozen=True)
class KMeansSummary:
    """How a fit went. The sizes and the cost are those of the final centers."""

    predictions: DataFrame
    predictionCol: str
    featuresCol: str
    k: int
    clusterSizes: list[int]
    numIter: int
    trainingCost: float

    @property
    def cluster(self) -> DataFrame:
        return self.predictions.select(self.predictions[self.predictions.columns.index(self.predictionCol)])


class KMeansModel(Model, KMeansParams, MLReadable["KMeansModel"], MLWritable):
    """The centers that `KMeans` found, or the model of a file from `loadFile`."""

    def __init__(self, centers: Any) -> None:
        super().__init__()
        self._centers = None if centers is None else np.array(centers, np.float64)
        self._imported: Labeler | None = None
        self._labelers: dict[str, Labeler] = {}  # of the centers, by distance measure
        self._summary: KMeansSummary | None = None

    @classmethod
    def _of_file(cls, file: bytes) -> "KMeansModel":
        labeler = Labeler(file)
        model = cls(labeler.centers())
        model._imported = labeler
        return model._set(k=labeler.opened["k"], distanceMeasure=labeler.opened.get("distance", "euclidean"))

    @classmethod
    def loadFile(cls, path: str | os.PathLike[str]) -> "KMeansModel":
        """Open a local model file of the command, Go or Python. It prepares rows as its fit did."""
        with open(path, "rb") as file:
            try:
                return cls._of_file(file.read())
            except ValueError as error:
                raise ValueError(f"{os.fspath(path)}: {error}") from None

    def saveFile(self, path: str | os.PathLike[str]) -> None:
        """Write a local file for the command, Go and Python: binary if it ends in .safetensors, and otherwise JSON."""
        args = {"model": self._labeler().opened["handle"], "binary": os.fspath(path).lower().endswith(".safetensors")}
        if failure := call("spark.export", args, path=np.frombuffer(os.fsencode(path), np.uint8)).get("errno"):
            raise OSError(failure, os.strerror(failure), os.fspath(path))

    def _labeler(self) -> Labeler:
        if self._imported is not None:
            return self._imported
        assert self._centers is not None
        distance = self.getDistanceMeasure()
        if distance not in self._labelers:
            self._labelers[distance] = Labeler.of_centers(self._centers, distance)
        return self._labelers[distance]

    def clusterCenters(self) -> list[NDArray[np.float64]]:
        if self._centers is None:
            raise RuntimeError("this model has no centers in the units of its input")
        return list(self._centers.copy())

    @property
    def numFeatures(self) -> int:
        return self._labeler().opened["width"]

    @property
    def hasSummary(self) -> bool:
        """False for a model that was loaded."""
        return self._summary is not None

    @property
    def summary(self) -> KMeansSummary:
        if self._summary is None:
            raise RuntimeError("a loaded model has no training summary")
        return self._summary

    def predict(self, value: Any) -> int:
        """The nearest center of one vector or sequence of numbers."""
        row = np.asarray(value.toArray() if hasattr(value, "toArray") else value, np.float64)
        if row.shape != (self.numFeatures,):
            raise ValueError(f"cannot label a row: it has the shape {row.shape}, want {self.numFeatures} values")
        return int(self._labeler().label(row[None])[0]["labels"][0])

    def _transform(self, dataset: DataFrame) -> DataFrame:
        self._check_output(dataset.columns)
        labeler = self._labeler()
        _columns.check_order(dataset, self.getFeaturesCol(), labeler.opened["columns"])

        label, distance = self.getPredictionCol(), self.getDistanceCol()

        def kmeans(values: pd.Series, indices: pd.Series, size: pd.Series) -> pd.DataFrame:
            return labeler.batch(values, indices, size, bool(distance))

        features = _columns.features(dataset, self.getFeaturesCol())
        with own_python(dataset.sparkSession):
            found = pandas_udf(kmeans, _FOUND)(*features)  # type: ignore[call-overload]
        added = []
        if label:
            nominal = {"type": "nominal", "num_vals": labeler.opened["k"]}
            added.append(found["label"].alias(label, metadata={"ml_attr": nominal}))
        if distance:
            added.append(found["distance"].alias(distance))
        return _columns.by_rows(dataset, features[0]).select("*", *added)

    def write(self) -> MLWriter:
        return _storage.Writer(self, {"centers" if self._imported is None else "imported": self._labeler().file})

    @classmethod
    def read(cls) -> MLReader["KMeansModel"]:
        def make(metadata: dict[str, Any], blobs: dict[str, bytes]) -> KMeansModel:
            if "imported" in blobs:
                return cls._of_file(blobs["imported"])
            return cls(
                Labeler(blobs["centers"]).centers() if "centers" in blobs else metadata["centers"]
            )  # as 0.1 saved

        return _storage.Reader(cls, make)

    def __repr__(self) -> str:
        k = self._labeler().opened["k"]
        shape = f"k={k}, distanceMeasure={self.getDistanceMeasure()}, numFeatures={self.numFeatures}"
        return f"KMeansModel: uid={self.uid}, {shape}"
