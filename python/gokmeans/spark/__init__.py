"""K-means on Spark, with the interface of pyspark.ml.clustering.

A fit has three steps:

1. Each partition is packed once, through Arrow, into cached binary blocks. The same pass finds the number of rows and
   the range of bits in the values and weights, which fix one format of exact sums for the whole data.
2. initSteps passes draw a sample, and the driver searches it for a start.
3. An iteration broadcasts the centers, runs the engine on each block, and tree-reduces the exact sums. The driver
   updates the centers. A last pass gives the sizes and the cost, and one more renumbers the clusters where needed.

A classic session caches the blocks as an RDD. Spark Connect has none, so there they are a cached DataFrame, and a pass
is a mapInArrow. A task needs only its blocks and the centers: bounds in a reused worker only save time. A partition
that is computed again is checked by its number of rows and its range of bits.
"""

from ._estimator import KMeans
from ._model import KMeansModel, KMeansSummary

__all__ = ["KMeans", "KMeansModel", "KMeansSummary"]

# A saved stage names its class, so the name must outlast any private module.
KMeans.__module__ = KMeansModel.__module__ = __name__
