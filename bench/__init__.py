"""The benchmarks. README.md beside this file says how to run one and how to add one."""

from bench.context import Bench
from bench.measure import Failed, Measured, TimedOut, geometric_mean, median, timed
from bench.pages import count, megabytes, percent, ratio, seconds, table

__all__ = [
    "Bench",
    "Failed",
    "Measured",
    "TimedOut",
    "count",
    "geometric_mean",
    "median",
    "megabytes",
    "percent",
    "ratio",
    "seconds",
    "table",
    "timed",
]
