"""Choosing k: the labeled sets, the experiments of the X-means paper, and speed."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, Measured, TimedOut, count, data, ratio, seconds, table, timed

REQUIRES = ["scikit-learn"]

PAGE = "choosing-k.md"
LABELED = {  # rows, columns and classes
    "a1": (3000, 2, 20),
    "a2": (5250, 2, 35),
    "a3": (7500, 2, 50),
    **{f"s{i}": (5000, 2, 15) for i in (1, 2, 3, 4)},
    "d31": (3100, 2, 31),
    "r15": (600, 2, 15),
    "hepta": (212, 3, 7),
    "unbalance": (6500, 2, 8),
    "birch1": (100_000, 2, 100),
    "birch2": (100_000, 2, 100),
}
PAPER_ERRORS = {50: 3.00, 100: 9.06, 150: 21.43}  # Pelleg and Moore's Table 1
PAPER_ROWS = range(4000, 36001, 4000)
SIGMA = 0.01
PEER_LIMIT = 45  # seconds; a fit that is stopped there gives a lower bound


def classes(b: Bench, n: int, d: int, k: int, sigma: float = SIGMA) -> Path:
    """Gaussian classes whose centers are uniform in the unit cube."""

    def make() -> np.ndarray:
        rng = np.random.default_rng([n, d, k])
        return rng.random((k, d))[rng.integers(k, size=n)] + rng.normal(0, sigma, (n, d))

    return b.array(f"classes-{n}-{d}-{k}-{sigma}", make)


def sklearn_fits(rows: Path, k: int, fits: int, init: str) -> dict[str, Any]:
    from sklearn.cluster import KMeans

    x = np.load(rows)
    KMeans(2).fit(x[:50])
    models = [KMeans(k, init=init, n_init=1, random_state=s) for s in range(fits)]
    _, took = timed(lambda: [m.fit(x) for m in models])
    return {"seconds": took, "inertia": np.mean([m.inertia_ for m in models])}


def sklearn_distortions(files: list[Path], k: int) -> dict[str, Any]:
    inertias = [sklearn_fits(rows, k, 1, "random")["inertia"] for rows in files]
    return {"inertias": inertias}


def xmeans(b: Bench, rows: Path, top: int) -> Measured:
    return b.kmeans("fit", rows, "--method", "xmeans", "-k", f"2..{top}")


def labeled(b: Bench) -> None:
    lines = []
    for name, (n, d, k) in LABELED.items():
        title, rows, _ = data.labeled(b, name, n, d, k)
        found = xmeans(b, rows, max(20, 2 * k))["k"], b.kmeans("fit", rows)["k"]
        lines.append([title, str(k), *(f"{f}" if f == k else f"**{f}**" for f in found)])
    b.publish(PAGE, "choose-labeled", table(["Set", "True k", "X-means", "No `-k`"], lines))


def errors(b: Bench) -> None:
    lines = []
    for k, paper in PAPER_ERRORS.items():
        sizes = PAPER_ROWS[:1] if b.smoke else PAPER_ROWS
        found = [xmeans(b, classes(b, n, 2, k), 2 * k)["k"] for n in sizes]
        error = np.mean([abs(f - k) for f in found])
        lines.append([str(k), f"{error:.2f}", f"{paper:.2f}"])
    b.publish(
        PAGE,
        "choose-errors",
        table(["Classes", "Our mean error", "The paper's"], lines),
    )


def distortions(b: Bench) -> None:
    k, sizes = 250, PAPER_ROWS[:1] if b.smoke else PAPER_ROWS[::2]
    files = [classes(b, n, 3, k) for n in sizes]
    peer = b.peer(sklearn_distortions, files, k)["inertias"]
    lines = []
    for n, rows, theirs in zip(sizes, files, peer, strict=True):
        ours = xmeans(b, rows, k)
        lines.append(
            [
                count(n),
                str(ours["k"]),
                f"{ours['inertia'] / n:.6f}",
                f"{theirs / n:.6f}",
            ]
        )
    head = ["Rows", "k chosen", "X-means", "k-means, told k"]
    b.publish(PAGE, "choose-distortion", table(head, lines))


def race(b: Bench, title: str, rows: Path, top: int, k: int, fits: int) -> list[str]:
    ours, bound = xmeans(b, rows, top), ""
    try:
        took = b.peer(sklearn_fits, rows, k, fits, "k-means++", timeout=PEER_LIMIT).seconds
    except TimedOut:
        took, bound = PEER_LIMIT - 5, "over "  # less what its start may have taken
    return [
        f"{title}, 2..{count(top)}",
        count(ours["k"]),
        seconds(ours.seconds),
        f"{fits} at k = {count(k)}",
        bound + seconds(took),
        bound + ratio(took / ours.seconds),
    ]


def speed(b: Bench) -> None:
    n, d, k = LABELED["birch1"]
    title, rows, _ = data.labeled(b, "birch1", n, d, k)
    n, many = (8000, 40) if b.smoke else (800_000, 4000)
    sky = classes(b, n, 2, many, SIGMA / 10)
    lines = [
        race(b, title, rows, 2 * k, k, 1 if b.smoke else 10),
        race(b, f"{count(n)} × 2", sky, 2 * many, many, 1),
    ]
    head = [
        "Data and range",
        "k chosen",
        "X-means",
        "scikit-learn's fits",
        "Their time",
        "Lead",
    ]
    b.publish(PAGE, "choose-speed", table(head, lines))


def column(b: Bench) -> None:
    """The exact solution of one column, against the search that another start brings."""
    n = 20_000 if b.smoke else 1_000_000
    lines = []
    for shape in ("normal", "uniform", "lognormal"):
        draw = getattr(np.random.default_rng(0), shape)
        rows = b.array(f"column-{shape}-{n}", partial(draw, size=(n, 1)))
        exact = b.kmeans("fit", rows, "-k", 10)
        searched = b.kmeans("fit", rows, "-k", 10, "--init", "random")
        excess = searched["inertia"] / exact["inertia"] - 1
        lines.append([f"{count(n)}, {shape}", seconds(exact.seconds), seconds(searched.seconds), f"{excess:.4%}"])
    head = ["Values, k = 10", "Exact", "The search, from random rows", "Its excess inertia"]
    b.publish("one-column.md", "choose-column", table(head, lines))


def run(b: Bench) -> None:
    parts = {
        "labeled": labeled,
        "errors": errors,
        "distortions": distortions,
        "speed": speed,
        "column": column,
    }
    for name in b.select(parts):
        parts[name](b)
