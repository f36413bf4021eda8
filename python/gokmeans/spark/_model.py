"""The fitted model, its summary and its file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyspark.ml import Model
from pyspark.ml.util import DefaultParamsReader, DefaultParamsWriter, MLReadable, MLReader, MLWritable, MLWriter
from pyspark.sql import DataFrame
from pyspark.sql.functions import pandas_udf

from . import _columns, _driver, _tasks
from ._params import KMeansParams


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
    """The centers that `KMeans` found."""

    def __init__(self, centers: Any) -> None:
        super().__init__()
        self._centers = np.array(centers, np.float64)
        self._summary: KMeansSummary | None = None

    def clusterCenters(self) -> list[NDArray[np.float64]]:
        return list(self._centers.copy())

    @property
    def numFeatures(self) -> int:
        return self._centers.shape[1]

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
        return int(_tasks.label(row[None], self._centers, self._cosine())[0])

    def _transform(self, dataset: DataFrame) -> DataFrame:
        self._check_output(dataset.columns)
        centers, cosine = self._centers, self._cosine()

        def kmeans(values: pd.Series, indices: pd.Series, size: pd.Series) -> pd.Series:
            return _tasks.predict(values, indices, size, centers, cosine)

        with _driver.own_python(_driver.context_of(dataset)):
            labels = pandas_udf(kmeans, "int")(*_columns.features(dataset, self.getFeaturesCol()))  # type: ignore[call-overload]
        return dataset.withColumn(self.getPredictionCol(), labels) if self.getPredictionCol() else dataset

    def write(self) -> MLWriter:
        return _Writer(self)

    @classmethod
    def read(cls) -> MLReader["KMeansModel"]:
        return _Reader()

    def __repr__(self) -> str:
        shape = f"k={len(self._centers)}, distanceMeasure={self.getDistanceMeasure()}, numFeatures={self.numFeatures}"
        return f"KMeansModel: uid={self.uid}, {shape}"


class _Writer(MLWriter):
    """Spark's metadata, with the centers in it. JSON keeps every bit of them."""

    def __init__(self, model: KMeansModel) -> None:
        super().__init__()
        self.model = model

    def saveImpl(self, path: str) -> None:
        with _driver.own_python(self.sc):
            DefaultParamsWriter.saveMetadata(self.model, path, self.sc, {"centers": self.model._centers.tolist()})


class _Reader(MLReader[KMeansModel]):
    def load(self, path: str) -> KMeansModel:
        with _driver.own_python(self.sc):
            metadata = DefaultParamsReader.loadMetadata(path, self.sc)
        if metadata["class"] != "gokmeans.spark.KMeansModel":
            raise ValueError(f"{path} holds a {metadata['class']}, not a gokmeans.spark.KMeansModel")
        model = KMeansModel(metadata["centers"])._resetUid(metadata["uid"])
        DefaultParamsReader.getAndSetParams(model, metadata)
        return model
