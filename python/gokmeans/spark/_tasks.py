"""What runs on the executors. Blocks, plans and reports are bytes that only Go reads."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import TaskContext
from scipy import sparse

from .._model import rows
from .._native import call
from . import _columns

# In a DataFrame a report is cut into rows, since Spark Connect limits the size of a message.
PIECES, PIECE_BYTES = "source int, at long, bytes binary", 1 << 20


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


@cache
def _spare_the_collector() -> None:
    """A worker collects garbage after every task. This keeps it from walking all the imported modules each time."""
    gc.freeze()


def _run(blocks: Iterable[Any], plan: bytes, bounds_bytes: int) -> bytes:
    """One pass over a partition."""
    _spare_the_collector()
    task = call("spark.task", {"boundsBytes": bounds_bytes}, plan=view(plan))["handle"]
    args = {"task": task, "threads": max(1, int(_context().cpus()))}
    for block in blocks:
        call("spark.add", args, block=view(block))
    return call("spark.report", {"task": task})["report"].tobytes()


def run_rdd(blocks: Iterable[bytes], plan: Any, bounds_bytes: int) -> list[bytes]:
    """The plan is a broadcast variable."""
    return [_run(blocks, plan.value, bounds_bytes)]


def run_frame(batches: Iterable[pa.RecordBatch], plan: bytes, bounds_bytes: int) -> Iterator[pa.RecordBatch]:
    return _pieces(_run((block.as_buffer() for batch in batches for block in batch.column(0)), plan, bounds_bytes))


def _pieces(report: bytes) -> Iterator[pa.RecordBatch]:
    source = pa.array([_context().partitionId()], pa.int32())
    for at in range(0, len(report), PIECE_BYTES):
        columns = [source, pa.array([at], pa.int64()), pa.array([report[at : at + PIECE_BYTES]])]
        yield pa.record_batch(columns, ["source", "at", "bytes"])


def merge_pieces(pieces: Iterable[Sequence[Any]]) -> bytes:
    """The sum of the reports whose pieces come in order, or no bytes for none."""
    reports = (b"".join(piece[2] for piece in group) for _, group in groupby(pieces, itemgetter(0)))
    return reduce(merge, reports, next(reports, b""))


def merge_frame(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return _pieces(merge_pieces(row for batch in batches for row in zip(*batch.to_pydict().values(), strict=True)))


def merge(a: bytes, b: bytes) -> bytes:
    return call("spark.merge", a=view(a), b=view(b))["report"].tobytes()
