"""What runs on the executors. Blocks, plans and reports are bytes that only Go reads."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import Broadcast, TaskContext
from scipy import sparse

from .._model import rows
from .._native import call
from . import _columns


def view(data: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(data, np.uint8)


def _context() -> TaskContext:
    context = TaskContext.get()
    assert context is not None
    return context


def _stack(xs: list[Any]) -> Any:
    if len(xs) == 1:
        return xs[0]
    if any(map(sparse.issparse, xs)):
        return sparse.vstack([sparse.csr_array(x) for x in xs], "csr")
    return np.concatenate(xs)


def pack(batches: Iterable[pa.RecordBatch], cosine: bool) -> Iterator[pa.RecordBatch]:
    """Turn a partition into blocks. A bad row ends it with a block that says so."""
    partition, seen, packed, width = _context().partitionId(), 0, 0, None
    xs: list[Any] = []
    weights: list[NDArray[Any]] = []

    def batch_of(block: NDArray[np.uint8]) -> pa.RecordBatch:
        ends = pa.py_buffer(np.array([0, len(block)], np.int32))
        return pa.record_batch([pa.Array.from_buffers(pa.binary(), 1, [None, ends, pa.py_buffer(block)])], ["block"])

    def flush() -> Iterator[pa.RecordBatch]:
        nonlocal packed
        if xs:
            w = np.concatenate(weights) if weights else None
            args = {"cosine": cosine, "partition": partition, "first": packed}
            yield batch_of(call("spark.pack", args, weights=w, **rows(_stack(xs)))["block"])
            packed = seen
            xs.clear()
            weights.clear()

    try:
        for batch in filter(len, batches):
            values, indices, size, *weight = batch.columns
            if weight:
                _columns.refuse_nulls(weight[0], "the weight is null")
            first = seen
            for x in _columns.matrices(values, indices, size, width):
                count, width = x.shape
                # The size of a sparse matrix is its entries. Its rows count too, as they may have none.
                if sum(max(part.size, part.shape[0]) for part in (*xs, x)) > _columns.BLOCK_VALUES:
                    yield from flush()
                xs.append(x)
                weights.extend(w.slice(seen - first, count).to_numpy() for w in weight)
                seen += count
        yield from flush()
    except _columns.BadRow as bad:
        yield batch_of(
            call("spark.refuse", {"partition": partition, "row": seen + bad.row, "cause": str(bad)})["block"]
        )


def unwrap(row: tuple[bytes]) -> bytes:
    return bytes(row[0])


def run(blocks: Iterable[bytes], plan: Broadcast, bounds_bytes: int) -> list[bytes]:
    """One pass over a partition."""
    task = call("spark.task", {"boundsBytes": bounds_bytes}, plan=view(plan.value))["handle"]
    args = {"task": task, "threads": max(1, int(_context().cpus()))}
    for block in blocks:
        call("spark.add", args, block=view(block))
    return [call("spark.report", {"task": task})["report"].tobytes()]


def merge(a: bytes, b: bytes) -> bytes:
    return call("spark.merge", a=view(a), b=view(b))["report"].tobytes()
