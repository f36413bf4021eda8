"""The parameters that the estimator and the model share."""

from typing import Any, TypeVar

from pyspark.ml.clustering import _KMeansParams
from pyspark.ml.param import Param, Params, TypeConverters

P = TypeVar("P", bound="KMeansParams")


def _to_centers(value: Any) -> list[list[float]]:
    """Plain lists, which Spark can save as JSON."""
    try:
        return [[float(v) for v in (row.toArray() if hasattr(row, "toArray") else row)] for row in value]
    except ValueError as error:
        raise TypeError(str(error)) from None


class KMeansParams(_KMeansParams):
    """Spark's own parameters and defaults, and ours, which are unset by default."""

    initialCenters: Param[list[list[float]]] = Param(
        Params._dummy(),
        "initialCenters",
        "The k centers to start from, in place of initMode. The clusters keep their numbers.",
        typeConverter=_to_centers,
    )
    distanceCol: Param[str] = Param(
        Params._dummy(),
        "distanceCol",
        "A column that transform adds, with each row's distance from its center.",
        typeConverter=TypeConverters.toString,
    )

    effort: Param[str] = Param(
        Params._dummy(),
        "effort",
        "How hard the sample is searched: auto, quick, normal or thorough. A draft learns from 128 rows a center.",
        typeConverter=TypeConverters.toString,
    )
    balance: Param[bool] = Param(
        Params._dummy(),
        "balance",
        "Whether to make the clusters' weights nearly equal, with every row still at its nearest center.",
        typeConverter=TypeConverters.toBoolean,
    )

    def __init__(self) -> None:
        super().__init__()
        self._setDefault(seed=0)  # PySpark's is a hash that changes with each process

    def getInitialCenters(self) -> list[list[float]] | None:
        return self.getOrDefault(self.initialCenters) if self.isDefined(self.initialCenters) else None

    def getEffort(self) -> str:
        return self.getOrDefault(self.effort) if self.isDefined(self.effort) else "auto"

    def getBalance(self) -> bool:
        return self.isDefined(self.balance) and self.getOrDefault(self.balance)

    def getDistanceCol(self) -> str:
        return self.getOrDefault(self.distanceCol) if self.isDefined(self.distanceCol) else ""

    def setDistanceCol(self: P, value: str) -> P:
        return self._set(distanceCol=value)

    def setFeaturesCol(self: P, value: str) -> P:
        return self._set(featuresCol=value)

    def setPredictionCol(self: P, value: str) -> P:
        return self._set(predictionCol=value)

    def _cosine(self) -> bool:
        return self.getDistanceMeasure() == "cosine"

    def _check_output(self, columns: list[str]) -> None:
        for name in filter(None, (self.getPredictionCol(), self.getDistanceCol())):
            if name in columns:
                raise ValueError(f"column {name} already exists")
            columns = [*columns, name]
