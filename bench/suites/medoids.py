"""k-medoids against the kmedoids package, its memory on large tables, and what the bounds save."""

from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, Failed, count, data, megabytes, ratio, seconds, table, timed

REQUIRES = ["scikit-learn", "kmedoids", "rapidfuzz"]

# name: kind of data, rows, columns, k, distance
Case = tuple[str, int, int, int, str]
PEERED: dict[str, Case] = {
    "small": ("clustered", 500, 4, 5, "euclidean"),
    "plane": ("clustered", 10_000, 2, 15, "euclidean"),
    "uniform": ("uniform", 5000, 16, 10, "manhattan"),
    "many": ("uniform", 5000, 16, 500, "euclidean"),
    "wide": ("clustered", 4000, 784, 10, "euclidean"),
    "cosine": ("clustered", 5000, 300, 100, "cosine"),
    "lp": ("clustered", 3000, 8, 20, "lp:3"),
    "names": ("names", 5000, 0, 200, "edit"),
}
LARGE: dict[str, Case] = {
    "large-plane": ("clustered", 100_000, 2, 100, "euclidean"),
    "large-wide": ("clustered", 100_000, 64, 20, "cosine"),
    "large-names": ("names", 100_000, 0, 50, "edit"),
}
# A case of the Manhattan distance is k-medians.
BOUNDED: dict[str, Case] = {
    "medians-plane": ("clustered", 50_000, 2, 100, "manhattan"),
    "medians-wide": ("clustered", 20_000, 50, 20, "manhattan"),
    "medians-uniform": ("uniform", 10_000, 100, 20, "manhattan"),
    "swaps-clustered": ("clustered", 4000, 4, 50, "lp:3"),
    "swaps-uniform": ("uniform", 2000, 16, 20, "lp:3"),
}


def misspelled(n: int) -> list[str]:
    """Distinct made-up names, about twenty spellings of each."""
    rng = np.random.default_rng(0)
    letters = np.array(list("abcdefghijklmnopqrstuvwxyz"))
    roots = [rng.choice(letters, rng.integers(8, 20)) for _ in range(n // 20)]
    names: dict[str, None] = {}
    while len(names) < n:
        name = roots[rng.integers(len(roots))].copy()
        name[rng.integers(len(name), size=2)] = rng.choice(letters, 2)
        names["".join(np.delete(name, rng.integers(len(name))))] = None
    return list(names)


def prepare(b: Bench, case: Case) -> tuple[Path, int, list[str], list[Any]]:
    """The file, k, the first cells of its line, and the command's arguments."""
    kind, n, d, k, distance = case
    n, k = (200, 4) if b.smoke else (n, k)
    if kind == "names":
        path, shape = b.cache / f"medoids-names-{n}.csv", f"{n:,}"
        path.write_text("\n".join(["name", *misspelled(n), ""]))
    else:
        shape = f"{n:,} × {d}"
        path = b.array(
            f"medoids-{kind}-{n}x{d}-{k}",
            lambda: data.uniform(n, d) if kind == "uniform" else data.blobs(n, d, k)[0],
        )
    cells = [f"{kind}, {shape}", f"{k:,}", distance]
    return path, k, cells, ["fit", path, "-k", k, "--distance", distance]


def fasterpam(path: Path, k: int, distance: str, threads: int) -> dict[str, Any]:
    import kmedoids
    from rapidfuzz import process
    from rapidfuzz.distance import Levenshtein
    from sklearn.metrics import pairwise_distances

    def matrix(x: Any) -> Any:
        if distance == "edit":
            return process.cdist(x, x, scorer=Levenshtein.distance, dtype=np.float32, workers=threads)
        if distance.startswith("lp:"):
            return pairwise_distances(x, metric="minkowski", p=float(distance[3:]))
        return pairwise_distances(x, metric=distance)

    x = path.read_text().split()[1:] if distance == "edit" else np.load(path)
    kmedoids.fasterpam(matrix(x[:50]), 2)  # loads the libraries
    cpus = threads if len(x) >= 1000 else 1  # as its own default has it
    found, took = timed(lambda: kmedoids.fasterpam(matrix(x), k, random_state=0, n_cpu=cpus))
    return {"seconds": took, "objective": found.loss}


def peered(b: Bench, case: Case) -> list[str]:
    path, k, cells, args = prepare(b, case)
    ours = b.repeat(lambda: b.kmeans(*args, "--method", "medoids"))
    peer = b.repeat(lambda: b.peer(fasterpam, path, k, case[-1], b.threads))
    lead = peer.seconds / ours.seconds
    b.log(f"{cells[0]}: {seconds(ours.seconds)} against {seconds(peer.seconds)}")
    return [
        *cells,
        seconds(ours.seconds),
        seconds(peer.seconds),
        ratio(lead),
        f"{ours['objective'] / peer['objective']:.4f}",
        megabytes(ours.peak),
        megabytes(peer.peak),
    ]


def large(b: Bench, case: Case) -> list[str]:
    _, _, cells, args = prepare(b, case)
    ours = b.kmeans(*args, "--method", "medoids")
    peak = megabytes(ours.peak)
    return [*cells, seconds(ours.seconds), peak]


def bounded(b: Bench, case: Case) -> list[str]:
    _, _, cells, args = prepare(b, case)
    method = "medians" if case[-1] == "manhattan" else "medoids"
    plain, fast = (
        b.kmeans(*args, "--method", method, "--restarts", 1, "--algorithm", algorithm)
        for algorithm in ("lloyd", "elkan")
    )
    if plain["centers"] != fast["centers"]:
        raise Failed(f"{cells[0]}: the bounds changed the result")
    return [
        method,
        *cells,
        count(plain["distances"]),
        count(fast["distances"]),
        f"{1 - fast['distances'] / plain['distances']:.1%}",
    ]


def run(b: Bench) -> None:
    case = ["Generated data", "k", "Distance"]
    sides = ["Ours", "kmedoids", "Lead", "Objective, ours ÷ theirs"]
    parts = [
        (
            "Against the kmedoids package",
            [*case, *sides, "Our memory", "Its memory"],
            [peered(b, PEERED[name]) for name in b.select(PEERED)],
        ),
        (
            "Large tables",
            [*case, "Time", "Peak memory"],
            [large(b, LARGE[name]) for name in b.select(LARGE)],
        ),
        (
            "Distances that the bounds save",
            ["Method", *case, "Without bounds", "With bounds", "Saved"],
            [bounded(b, BOUNDED[name]) for name in b.select(BOUNDED)],
        ),
    ]
    blocks = [f"### {title}\n\n{table(head, lines)}" for title, head, lines in parts if lines]
    b.publish("medoids.md", "medoids", *blocks)
