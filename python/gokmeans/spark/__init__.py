"""K-means on Spark, with the interface of pyspark.ml.clustering."""

from ._estimator import KMeans
from ._model import KMeansModel, KMeansSummary

__all__ = ["KMeans", "KMeansModel", "KMeansSummary"]

# A saved stage names its class, so the name must outlast any private module.
KMeans.__module__ = KMeansModel.__module__ = __name__
