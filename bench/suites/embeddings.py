"""Four sets of embeddings into thousands of centers, judged by their inertia and as an index."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, Measured, megabytes, peers, percent, ratio, recipes, seconds, table, timed
from bench.pages import ABSENT

REQUIRES = ["faiss-cpu", "superkmeans", "pillow", "huggingface_hub", "safetensors", "tokenizers", "onnxruntime"]

CASES = {
    "sentences-1024": ("sentences", 1024),
    "sentences-4096": ("sentences", 4096),
    "gpt2-1024": ("gpt2", 1024),
    "patches-1024": ("patches", 1024),
    "tokens-4096": ("tokens", 4096),
    "tokens-16384": ("tokens", 16384),
}
OURS = {"`draft`": ["--effort", "draft"], "`draft --balance`": ["--effort", "draft", "--balance"], "default": []}
FLAT = "superkmeans, flat"
NEIGHBORS, SCANNED = 10, 0.01
QUICK = 3  # seconds: a run that takes less is repeated with other seeds
FAISS_PRODUCTS = 2e11  # n·k·d: with more, Faiss's 25 iterations take many minutes


def superkmeans(rows: Path, k: int, seed: int, hierarchical: bool) -> dict[str, Any]:
    from superkmeans import SuperKMeans

    def fit(x: Any, k: int) -> Any:
        model = SuperKMeans(k, x.shape[1], hierarchical=hierarchical, seed=seed, n_threads=peers.threads())
        centers = model.train(x)
        model.assign_training_points(x, centers)
        return centers

    x = np.load(rows)
    fit(x[:500], 4)
    centers, took = timed(lambda: fit(x, k))
    return {"seconds": took, "centers": saved(rows, centers)}


def faiss(rows: Path, k: int, seed: int, kind: str) -> dict[str, Any]:
    import faiss

    def fit(x: Any, k: int) -> Any:
        model = getattr(faiss, kind)(x.shape[1], k, seed=seed)
        model.train(x)
        model.assign(x)
        return model.centroids

    x = np.load(rows)
    fit(x[:500], 4)
    centers, took = timed(lambda: fit(x, k))
    return {"seconds": took, "centers": saved(rows, centers)}


def saved(rows: Path, centers: Any) -> str:
    """Put a peer's centers beside the rows: they are too many for JSON."""
    path = rows.with_suffix(f".centers-{abs(hash(centers.tobytes())):x}.npy")
    np.save(path, centers)
    return str(path)


def squared_distances(a: Any, b: Any) -> Any:
    """Less the squared lengths of a, which change no order."""
    return (b * b).sum(axis=1) - 2 * a @ b.T


def true_neighbors(rows: Path, queries: Path) -> Any:
    x, asked = np.load(rows, mmap_mode="r"), np.load(queries)
    blocks = np.array_split(asked, 10)
    return np.concatenate([squared_distances(q, x).argpartition(NEIGHBORS)[:, :NEIGHBORS] for q in blocks])


def judge(b: Bench, rows: Path, queries: Path, centers: Path) -> tuple[float, float, float]:
    """The inertia, recall and imbalance of some centers, with every row at its nearest one."""
    file = b.cache / "judged.npy"
    b.kmeans("predict", centers, rows, "--labels", file)
    x, labels, points = np.load(rows, mmap_mode="r"), np.load(file).ravel(), np.load(centers).astype(np.float32)
    blocks = [slice(i, i + 4096) for i in range(0, len(x), 4096)]
    inertia = sum(float(np.square(x[block] - points[labels[block]]).sum(dtype=float)) for block in blocks)
    shares = np.bincount(labels, minlength=len(points)) / len(labels)
    # A search visits the clusters from the nearest on. After each, it has scanned and found so much.
    visits = squared_distances(np.load(queries), points).argsort(axis=1)
    homes = labels[np.load(b.array(f"{rows.stem}.neighbors", lambda: true_neighbors(rows, queries)))]
    scanned, found = [0.0], [0.0]
    for visit in visits.T:
        scanned.append(scanned[-1] + shares[visit].mean())
        found.append(found[-1] + (homes == visit[:, None]).mean())
    return inertia, float(np.interp(SCANNED, scanned, found)), len(points) * float(shares @ shares)


def seeded(b: Bench, run: Callable[[int], Measured]) -> list[Measured]:
    runs = [run(0)]
    return runs + [run(seed) for seed in range(1, b.repeats if runs[0].seconds < QUICK else 1)]


def middle(runs: list[Measured]) -> float:
    return float(np.median([m.seconds for m in runs]))


def spread(runs: list[Measured]) -> str:
    times = [m.seconds for m in runs]
    return seconds(middle(runs)) + (f" ±{50 * np.ptp(times) / middle(runs):.0f}%" if runs[1:] else "")


def case(b: Bench, name: str, k: int) -> list[list[str]]:
    rows, queries = recipes.embeddings(b, name)
    (n, d), k = np.load(rows, mmap_mode="r").shape, 16 if b.smoke else k
    runs: dict[str, list[Measured]] = {}
    centers: dict[str, Path] = {}
    others: dict[str, list[str]] = {}

    def ours(label: str, flags: list[str]) -> None:
        def fit(seed: int, **how: Any) -> Measured:
            file = b.cache / f"{name}-{k}{''.join(flags)}-{seed}.npy"
            return b.kmeans("fit", rows, "-k", k, *flags, "--seed", seed, "--centers", file, **how)

        runs[label] = seeded(b, fit)
        centers[label] = b.cache / f"{name}-{k}{''.join(flags)}-0.npy"
        if label == "`draft`" or runs[label][0].seconds < QUICK:
            wide = runs[label][0]["simd"].startswith("avx512")
            narrow = seconds(fit(0, env={"GODEBUG": "cpu.avx512f=off"}).seconds) if wide else ABSENT
            others[label] = [narrow, seconds(fit(0, threads=1).seconds)]

    def peer(label: str, function: Callable[..., dict[str, Any]], mode: object) -> None:
        runs[label] = seeded(b, lambda seed: b.peer(function, rows, k, seed, mode))
        centers[label] = Path(runs[label][0]["centers"])

    for label, flags in OURS.items():
        ours(label, flags)
    peer("superkmeans, hierarchical", superkmeans, True)
    peer(FLAT, superkmeans, False)
    if n * k * d <= FAISS_PRODUCTS:
        peer("Faiss, SuperKmeans", faiss, "SuperKmeans")
        peer("Faiss", faiss, "Kmeans")
    scores = {label: judge(b, rows, queries, file) for label, file in centers.items()}
    lines: list[list[str]] = []
    for label, (inertia, recall, imbalance) in scores.items():
        title = "" if lines else f"{name}, {n:,} × {d}, k = {k:,}"
        times = [spread(runs[label]), ratio(middle(runs[label]) / middle(runs["`draft`"]))]
        quality = [percent(inertia / scores[FLAT][0] - 1), f"{recall:.3f}", f"{imbalance:.2f}"]
        lines.append([title, label, *times, *quality, megabytes(runs[label][0].peak), *others.get(label, [ABSENT] * 2)])
        b.log(" | ".join(lines[-1]))
    return lines


def run(b: Bench) -> None:
    head = [
        "Workload",
        "Program",
        "Time",
        "Over `draft`",
        "Inertia",
        "Recall",
        "Imbalance",
        "Peak",
        "AVX2 alone",
        "One thread",
    ]
    lines = [line for name in b.select(CASES) for line in case(b, *CASES[name])]
    b.publish("performance.md", "embeddings", table(head, lines, left=2))
