"""The least time that a workload could take here, by the model in docs/performance.md."""

from dataclasses import dataclass

import numpy as np

from bench.context import Bench
from bench.measure import timed
from bench.workloads import Shape

INT8_GAINS = {"avx512": 4, "neon": 4, "avx2": 2, "portable": 1}  # the peak of int8 over that of float32


def measure_rates(side: int, values: int) -> dict[str, float]:
    """The best of five matrix products, and of five passes over more than any cache holds."""
    square = np.ones((side, side), np.float32)
    tall = np.ones((values // side, side), np.float32)
    product = min(timed(lambda: square @ square)[1] for _ in range(5))
    reading = min(timed(lambda: tall @ square[0])[1] for _ in range(5))
    return {"operations": 2 * side**3 / product, "bytes": tall.nbytes / reading}


@dataclass(frozen=True)
class Rates:
    """What all the threads do in a second."""

    bytes: float
    operations: float  # in float32

    @staticmethod
    def measure(b: Bench) -> "Rates":
        sizes = (256, 2**20) if b.smoke else (2048, 2**27)
        return Rates(**b.peer(measure_rates, *sizes).value)

    def computing(self, distances: int, d: int, simd: str) -> float:
        return 2 * d * distances / (INT8_GAINS[simd] * self.operations)


def least_bytes(s: Shape, iterations: int) -> int:
    return s.n * (2 * s.d * np.dtype(s.dtype).itemsize + 4 * iterations)


def least_distances(s: Shape) -> int:
    return s.n * (min(s.k, 1 << s.d) + 1)
