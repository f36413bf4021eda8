"""auto against every forced algorithm, over rows, columns and k."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from bench import (
    Bench,
    Failed,
    Measured,
    TimedOut,
    data,
    geometric_mean,
    median,
    ratio,
    seconds,
    table,
    workloads,
)

FORCED = ["lloyd", "elkan", "hamerly", "exponion", "yinyang", "kdtree"]
KINDS = ["clustered", "uniform"]
ROWS = [100, 3000, 50_000, 1_000_000, 10_000_000]
COLUMNS = [1, 2, 4, 8, 16, 48, 192, 1536]
KS = [2, 16, 100, 1000, 10_000]
ITERATIONS = 30
# What keeps the sweep to minutes: caps on n·d, and on n·k·(d + 16), the work of a plain pass.
MOST_VALUES, MOST_WORK = 20e6, 20e9
LARGE = 1_000_000
CLOSE, NEGLIGIBLE = 1.15, 0.001  # a ratio near enough to the best, and the seconds that nobody would notice
WORST = 8


class Shape(NamedTuple):
    kind: str
    n: int
    d: int
    k: int

    @property
    def name(self) -> str:
        return f"{self.kind}-{self.n}x{self.d}-k{self.k}"


@dataclass
class Case:
    shape: Shape
    auto: Measured
    best: Measured  # of the forced runs; auto itself where it beat them all to their limit

    @property
    def loss(self) -> float:
        return self.auto.seconds / self.best.seconds

    @property
    def excess(self) -> float:
        return self.auto.seconds - self.best.seconds


def shapes(smoke: bool) -> Iterator[Shape]:
    """Large tables come in one kind each, alternating like the squares of a chessboard."""
    axes = ([100, 1000], [2, 48], [2, 16]) if smoke else (ROWS, COLUMNS, KS)
    for (a, n), (b, d), (c, k) in product(*map(enumerate, axes)):
        if 3 * k <= n and n * d <= MOST_VALUES and n * k * (d + 16) <= MOST_WORK:
            kinds = KINDS if n < LARGE else [KINDS[(a + b + c) % 2]]
            yield from (Shape(kind, n, d, k) for kind in kinds)


def rows_of(b: Bench, s: Shape) -> Path:
    like = workloads.Shape(s.n, s.d, "f4" if s.d > 16 else "f8", 0, 0, s.kind)
    return b.array(f"sweep-{s.kind}-{s.n}x{s.d}", lambda: workloads.stand_in(like))


def measure(b: Bench, s: Shape) -> Case:
    rows = rows_of(b, s)
    same = ["--start", data.start(b, rows, s.k), "--max-iter", ITERATIONS]

    def fit(algorithm: str, timeout: float | None = None) -> Measured:
        return b.kmeans("fit", rows, *same, "--algorithm", algorithm, timeout=timeout)

    auto, forced = fit("auto"), {}
    for algorithm in FORCED:
        try:
            # A run that outlasts auto's by this much cannot be the one that auto loses to.
            forced[algorithm] = fit(algorithm, 1.2 * auto.wall + 0.03)
        except TimedOut:
            continue
        except Failed as e:
            if "use auto" not in str(e):  # refused for want of memory
                raise
            continue
        if forced[algorithm]["centers"] != auto["centers"]:
            raise Failed(f"{s.name}: {algorithm} and auto gave different centers")
    if not forced:
        return Case(s, lean(auto), lean(auto))
    name = min(forced, key=lambda algorithm: forced[algorithm].seconds)
    autos, bests = [auto], [forced[name]]
    if auto.seconds > CLOSE * forced[name].seconds:  # the least of six flatters the forced runs
        for _ in range(b.repeats - 1):
            autos.append(fit("auto"))
            bests.append(fit(name))
    return Case(s, lean(median(autos)), lean(median(bests)))


def lean(m: Measured) -> Measured:
    """Without the centers, which add up to much memory."""
    return Measured({"algorithm": m["algorithm"]}, m.seconds, m.wall, m.peak)


def summary(cases: list[Case]) -> str:
    groups: dict[str, Callable[[Shape], bool]] = {
        "All": lambda s: True,
        "Clustered": lambda s: s.kind == "clustered",
        "Uniform": lambda s: s.kind == "uniform",
        "1 to 4 columns": lambda s: s.d <= 4,
        "8 to 48 columns": lambda s: 4 < s.d <= 48,
        "192 or more columns": lambda s: s.d > 48,
        "k up to 16": lambda s: s.k <= 16,
        "k from 1,000": lambda s: s.k >= 1000,
        "Up to 3,000 rows": lambda s: s.n <= 3000,
        "From a million rows": lambda s: s.n >= LARGE,
    }
    lines = []
    for title, has in groups.items():
        if group := [c for c in cases if has(c.shape)]:
            lines.append(
                [
                    title,
                    len(group),
                    sum(c.loss <= CLOSE for c in group),
                    sum(c.loss <= CLOSE or c.excess <= NEGLIGIBLE for c in group),
                    ratio(geometric_mean(c.loss for c in group)),
                    ratio(max(c.loss for c in group)),
                ]
            )
    head = [
        "Shapes",
        "Count",
        "Within 15% of the best",
        "Within 15% or 1 ms",
        "Geometric mean",
        "Worst",
    ]
    return table(head, lines)


def worst(cases: list[Case]) -> str:
    noticed = [c for c in cases if c.loss > CLOSE and c.excess > NEGLIGIBLE]
    lines = [
        [
            f"{c.shape.kind}, {c.shape.n:,} × {c.shape.d:,}, k = {c.shape.k:,}",
            f"{c.auto['algorithm']}, {seconds(c.auto.seconds)}",
            f"{c.best['algorithm']}, {seconds(c.best.seconds)}",
            ratio(c.loss),
        ]
        for c in sorted(noticed, key=lambda c: -c.loss)[:WORST]
    ]
    head = ["Worst losses of over 1 ms", "auto", "Best forced", "Ratio"]
    return table(head, lines, left=3) if lines else ""


def run(b: Bench) -> None:
    grid = {s.name: s for s in shapes(b.smoke)}
    names, cases = b.select(grid), []
    for i, name in enumerate(names, 1):
        c = measure(b, grid[name])
        cases.append(c)
        b.log(
            f"{i}/{len(names)} {name}: auto ({c.auto['algorithm']}) {seconds(c.auto.seconds)},"
            f" {ratio(c.loss)} the time of {c.best['algorithm']}"
        )
    b.publish("performance.md", "sweep", summary(cases), worst(cases))
