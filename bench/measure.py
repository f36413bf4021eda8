"""Run a process and take its time and its peak memory."""

import math
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
THREAD_VARIABLES = [
    "GOMAXPROCS",
    "LOKY_MAX_CPU_COUNT",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "RAYON_NUM_THREADS",
]

# A child's peak memory starts at its parent's, so a bare interpreter stands between.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
pid = os.fork()
if pid == 0:
    os.execvp(sys.argv[2], sys.argv[2:])
_, status, usage = os.wait4(pid, 0)
with open(sys.argv[1], "w") as f:
    print(time.perf_counter() - start, usage.ru_maxrss, file=f)
code = os.waitstatus_to_exitcode(status)
sys.exit(code if code >= 0 else f"killed by signal {-code}")
"""

T = TypeVar("T")


class Failed(Exception):
    """A run gave no result."""


class TimedOut(Failed):
    """A run was stopped at its time limit."""


@dataclass(frozen=True)
class Measured:
    """One run. m["inertia"] is short for m.value["inertia"]."""

    value: Any  # the command's JSON, or what the peer's function returned
    seconds: float  # the work alone, as the process timed it
    wall: float  # the whole process
    peak: int  # bytes resident at most

    def __getitem__(self, field: str) -> Any:
        return self.value[field]


def execute(
    command: Sequence[object],
    threads: int,
    env: Mapping[str, str] | None = None,
    timeout: float | None = None,
) -> Measured:
    """Run a program. The value is its standard output, and the seconds are all of it."""
    words = [str(word) for word in command]
    limits = dict.fromkeys(THREAD_VARIABLES, str(threads))
    with tempfile.NamedTemporaryFile("r") as usage:
        child = subprocess.Popen(
            [sys.executable, "-S", "-I", "-c", LAUNCHER, usage.name, *words],
            cwd=ROOT,
            env={**os.environ, **limits, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        )
        try:
            out, err = child.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            raise TimedOut(f"{' '.join(words)}: over {timeout:.3g} s") from None
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)
                child.communicate()
        if child.returncode:
            raise Failed(f"{' '.join(words)}:\n{err.strip()[-2000:]}")
        wall, peak = usage.read().split()
    unit = 1 if sys.platform == "darwin" else 1024
    return Measured(out, float(wall), float(wall), int(peak) * unit)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result of work() and its seconds."""
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def median(runs: Iterable[Measured]) -> Measured:
    """The run of median time; of an even number, the slower of the middle two."""
    ordered = sorted(runs, key=lambda run: run.seconds)
    return ordered[len(ordered) // 2]


def geometric_mean(values: Iterable[float]) -> float:
    numbers = list(values)
    return statistics.geometric_mean(numbers) if numbers else math.nan
