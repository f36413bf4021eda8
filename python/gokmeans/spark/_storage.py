"""Saves a stage in Spark's own layout, with whatever is large beside the metadata.

The JVM holds a line of metadata many times over, so large values go into Parquet, a part at a time.
"""

import json
import os
from collections.abc import Callable
from typing import Any

from pyspark.ml.util import DefaultParamsReader, DefaultParamsWriter, MLReader, MLWriter

from ._params import KMeansParams
from ._session import for_metadata, is_connect, own_python

# A job writes or reads one part, which bounds the JVM's memory for a model of any size.
PART_BYTES = 16 << 20
# Parquet ends a page no sooner than after 100 rows.
ROW_BYTES = 32 << 10


def _part(path: str, name: str, number: int) -> str:
    return os.path.join(path, "data", f"{name}-{number}")


class Writer(MLWriter):
    """Writes the parameters of a stage, and some named bytes."""

    def __init__(self, stage: KMeansParams, blobs: dict[str, bytes]) -> None:
        super().__init__()
        self.stage, self.blobs = stage, blobs

    def _handleOverwrite(self, path: str) -> None:
        if is_connect(self.sparkSession):
            from pyspark.ml.connect.readwrite import RemoteMLWriter  # which needs gRPC

            RemoteMLWriter.handleOverwrite(path, True)
        else:
            super()._handleOverwrite(path)

    def saveImpl(self, path: str) -> None:
        spark, blobs = self.sparkSession, dict(self.blobs)
        params = {param.name: value for param, value in self.stage._paramMap.items()}
        if "initialCenters" in params:
            blobs["initialCenters"] = json.dumps(params.pop("initialCenters")).encode()
        parts = {name: range(0, len(blob), PART_BYTES) for name, blob in blobs.items()}
        counts = {"parts": {name: len(starts) for name, starts in parts.items()}}
        with own_python(spark):
            # The metadata goes first, since writing it is what refuses a path that is taken.
            DefaultParamsWriter.saveMetadata(self.stage, path, for_metadata(spark), counts, params)
            for name, starts in parts.items():
                for number, start in enumerate(starts):
                    part = blobs[name][start : start + PART_BYTES]
                    rows = [(at, bytearray(part[at : at + ROW_BYTES])) for at in range(0, len(part), ROW_BYTES)]
                    frame = spark.createDataFrame(rows, "at int, bytes binary")
                    frame.coalesce(1).write.parquet(_part(path, name, number))


class Reader(MLReader[Any]):
    """Reads what `Writer` wrote. `make` builds the stage from its metadata and its named bytes."""

    def __init__(self, kind: type, make: Callable[[dict[str, Any], dict[str, bytes]], Any]) -> None:
        super().__init__()
        self.kind, self.make = f"{kind.__module__}.{kind.__name__}", make

    def _blob(self, path: str, name: str, parts: int) -> bytes:
        reader = self.sparkSession.read.schema("at int, bytes binary")
        return b"".join(row[1] for n in range(parts) for row in sorted(reader.parquet(_part(path, name, n)).collect()))

    def load(self, path: str) -> Any:
        with own_python(self.sparkSession):
            metadata = DefaultParamsReader.loadMetadata(path, for_metadata(self.sparkSession))
        if metadata["class"] != self.kind:
            raise ValueError(f"{path} holds a {metadata['class']}, not a {self.kind}")
        blobs = {name: self._blob(path, name, parts) for name, parts in metadata.get("parts", {}).items()}
        if "initialCenters" in blobs:
            metadata["paramMap"]["initialCenters"] = json.loads(blobs["initialCenters"])
        stage = self.make(metadata, blobs)._resetUid(metadata["uid"])
        DefaultParamsReader.getAndSetParams(stage, metadata)
        return stage
