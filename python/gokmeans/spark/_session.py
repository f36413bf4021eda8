"""What differs between a classic session and one of Spark Connect."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyspark.sql import SparkSession


def is_connect(spark: SparkSession) -> bool:
    return type(spark).__module__.startswith("pyspark.sql.connect")


def for_metadata(spark: SparkSession) -> Any:
    """What pyspark.ml reads and writes metadata with. Spark 3 takes only a context."""
    return spark if is_connect(spark) else spark.sparkContext


@contextmanager
def own_python(spark: SparkSession) -> Iterator[None]:
    """In local mode, run workers in this interpreter unless one is named: python3 may lack the package."""
    if is_connect(spark):  # the server chooses
        yield
        return
    context = spark.sparkContext
    before = context.pythonExec
    if str(context.master).startswith("local") and "PYSPARK_PYTHON" not in os.environ:
        context.pythonExec = sys.executable
    try:
        yield
    finally:
        context.pythonExec = before
