"""Inertia against time, beside scikit-learn and bkmeans, and whether the true clusters are found."""

from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from bench import Bench, data, peers, percent, ratio, seconds, table
from bench.measure import ROOT

REQUIRES = ["scikit-learn", "bkmeans"]


class Problem(NamedTuple):
    data: str
    k: int
    lowest: float  # the lowest inertia that long searches had found before these runs


PROBLEMS = {
    "iris": Problem("iris", 10, 25.8341),
    "u1060": Problem("u1060", 100, 9.747309e7),
    "pcb3038": Problem("pcb3038", 100, 4.79641e7),
    "letter26": Problem("letter", 26, 610966.3),
    "letter100": Problem("letter", 100, 356982),
    "a3": Problem("a3", 50, 2.893742e10),
    "birch1": Problem("birch1", 100, 9.277327e13),
}
# name: file, rows, columns
UNLABELED = {
    "u1060": ("large/u1060.txt", 1060, 2),
    "pcb3038": ("large/pcb3038.txt", 3038, 2),
    "letter": ("large/letter.arff", 20_000, 16),
}
# name: rows, classes
LABELED = {
    "a1": (3000, 20),
    "a2": (5250, 35),
    "a3": (7500, 50),
    **{f"s{i}": (5000, 15) for i in range(1, 5)},
    "unbalance": (6500, 8),
    "birch1": (100_000, 100),
    "birch2": (100_000, 100),
}
EFFORTS = ["quick", "normal", "thorough"]
PEERS: dict[str, dict[str, Any]] = {
    "scikit-learn": {},
    "scikit-learn × 10": {"n_init": 10},
    "bkmeans": {"library": "bkmeans"},
}
SEEDS, TRUTH_SEEDS = 5, 10


class Outcome(NamedTuple):
    inertias: list[float]
    seconds: float


def load(b: Bench, name: str) -> tuple[str, Path]:
    if name == "iris":
        iris = ROOT / "examples/iris.csv"
        return name, b.array(name, lambda: np.loadtxt(iris, delimiter=",", skiprows=1, usecols=range(4)))
    if name in LABELED:
        n, k = LABELED[name]
        return data.labeled(b, name, n, 2, k)[:2]
    file, n, d = UNLABELED[name]
    if (path := b.shared(file)) and not b.smoke:
        comma = "," if path.suffix == ".arff" else None
        return name, b.array(
            name,
            lambda: np.loadtxt(path, comments=["@", "%"], delimiter=comma, usecols=range(d)),
        )
    n = 500 if b.smoke else n
    return f"{name} (stand-in)", b.array(f"quality-{n}x{d}", lambda: data.blobs(n, d, 60, 0.015 * d)[0])


def contest(b: Bench, p: Problem) -> tuple[list[str], list[str]]:
    """A line of the table of inertias, and one of the table of times."""
    title, rows = load(b, p.data)
    seeds, found = list(range(1 if b.smoke else SEEDS)), {}
    for effort in EFFORTS:
        runs = [b.kmeans("fit", rows, "-k", p.k, "--effort", effort, "--seed", s) for s in seeds]
        found[effort] = Outcome([m["inertia"] for m in runs], mean(m.seconds for m in runs))
    for name, options in PEERS.items():
        m = b.peer(peers.from_seeds, rows, p.k, seeds, **options)
        found[name] = Outcome(b.peer(peers.inertias, rows, m["centers"])["inertias"], m.seconds)

    lowest = p.lowest if title == p.data else min(min(o.inertias) for o in found.values())
    above = {name: mean(o.inertias) / lowest - 1 for name, o in found.items()}
    inertias = {name: percent(v) for name, v in above.items()}
    times = {name: seconds(o.seconds) for name, o in found.items()}
    lead = ratio(found["bkmeans"].seconds / found["normal"].seconds)
    b.log(f"{title}, k = {p.k}: " + "; ".join(f"{name} {inertias[name]} in {times[name]}" for name in found))
    return [title, str(p.k), f"{lowest:.7g}", *inertias.values()], [
        title,
        str(p.k),
        *times.values(),
        lead,
    ]


def finds_all(centers: Any, truth: Any) -> bool:
    """Whether Fränti's centroid index is 0: each center of either set is the nearest of one in the other."""
    far = ((np.array(centers)[:, None] - truth) ** 2).sum(axis=2)
    return all(len(set(far.argmin(axis))) == len(truth) for axis in (0, 1))


def recovery(b: Bench, name: str) -> list[str]:
    n, k = LABELED[name]
    title, rows, labels = data.labeled(b, name, n, 2, k)
    x, classes = np.load(rows), np.load(labels)
    truth = np.array([x[classes == c].mean(axis=0) for c in np.unique(classes)])
    seeds = list(range(1 if b.smoke else TRUTH_SEEDS))
    solutions = [
        [b.kmeans("fit", rows, "-k", k, "--effort", effort, "--seed", s)["centers"] for s in seeds]
        for effort in ("quick", "normal")
    ]
    solutions.append(b.peer(peers.from_seeds, rows, k, seeds)["centers"])
    quick, normal, theirs = (sum(finds_all(c, truth) for c in each) for each in solutions)
    b.log(f"{title}: normal finds every cluster with {normal} of {len(seeds)} seeds")
    return [
        title,
        str(k),
        str(quick),
        str(normal),
        str(theirs),
    ]


def run(b: Bench) -> None:
    contests = [contest(b, PROBLEMS[name]) for name in b.select(PROBLEMS)]
    recoveries = [recovery(b, name) for name in b.select(LABELED)]
    names = [*(f"`{effort}`" for effort in EFFORTS), *PEERS]
    b.publish(
        "performance.md",
        "quality",
        "### Inertia above the lowest seen",
        table(["Data", "k", "Lowest seen", *names], [c[0] for c in contests]),
        "### Time",
        table(
            ["Data", "k", *names, "Lead of `normal` over bkmeans"],
            [c[1] for c in contests],
        ),
        f"### Seeds out of {TRUTH_SEEDS} that find every true cluster",
        table(["Data", "k", "`quick`", "`normal`", "scikit-learn"], recoveries),
    )
