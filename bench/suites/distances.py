"""Cosine against Euclidean, sparse rows against scikit-learn, and size limits against k-means-constrained."""

from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, data, median, megabytes, percent, ratio, seconds, table, timed

REQUIRES = ["scikit-learn", "k-means-constrained"]


def cosine(b: Bench) -> str:
    lines = []
    for n, d, k in [(200_000, 16, 100), (100_000, 128, 256), (40_000, 768, 100)]:
        n = 1000 if b.smoke else n
        x = data.blobs(n, d, k // 4)[0].astype(np.float32)
        unit = x / np.linalg.norm(x, axis=1, keepdims=True)
        start = b.array(f"cosine-start-{n}-{d}", unit[:k].copy)
        raw = b.array(f"cosine-raw-{n}-{d}", x.copy)
        rows = b.array(f"cosine-unit-{n}-{d}", unit.copy)

        args = ["--start", start, "--max-iter", 20, "--distance"]
        ways = [(rows, "euclidean"), (rows, "cosine"), (raw, "cosine")]
        # By turns, since the differences are smaller than a machine's drift.
        turns = [[b.kmeans("fit", path, *args, distance) for path, distance in ways] for _ in range(3 * b.repeats)]
        plain, normal, free = (m.seconds / m["iterations"] for m in map(median, zip(*turns, strict=True)))
        lines.append(
            [
                f"{n:,} × {d}, k = {k}",
                seconds(plain),
                percent(normal / plain - 1),
                percent(free / plain - 1),
            ]
        )
    head = ["Rows", "Euclidean", "Cosine, rows of length 1", "Cosine, any length"]
    return table(head, lines)


def write_documents(stem: Path, n: int, d: int, k: int) -> dict[str, Any]:
    """Rows like TF-IDF: words follow Zipf's law, and half of a row's come from its topic."""
    from scipy import sparse
    from sklearn.datasets import dump_svmlight_file
    from sklearn.feature_extraction.text import TfidfTransformer

    rng, length = np.random.default_rng(0), 80
    words = (d ** rng.random((n, length))).astype(np.int64) - 1
    topics = rng.integers(d, size=2 * k)[rng.integers(2 * k, size=(n, 1))]
    words[:, ::2] = (words[:, ::2] + topics) % d
    words[0, 0] = d - 1  # a LIBSVM file is as wide as its last column in use
    starts = np.arange(n + 1, dtype=np.int32) * length
    index = words.ravel().astype(np.int32)
    counts = sparse.csr_matrix((np.ones(n * length), index, starts), shape=(n, d))
    counts.sum_duplicates()
    x = TfidfTransformer().fit_transform(counts)
    x.data = x.data.round(6)
    x.sort_indices()
    sparse.save_npz(stem.with_suffix(".npz"), x, compressed=False)
    # The mean of a few rows has no exact ties, which the two programs would break differently.
    np.save(stem.with_suffix(".npy"), x[: 4 * k].toarray().reshape(4, k, d).mean(axis=0))
    dump_svmlight_file(x, np.zeros(n), str(stem.with_suffix(".libsvm")), zero_based=False)
    return {"seconds": 0}


def sklearn_sparse(stem: Path, cap: int) -> dict[str, Any]:
    from scipy import sparse
    from sklearn.cluster import KMeans

    x, start = sparse.load_npz(stem.with_suffix(".npz")), np.load(stem.with_suffix(".npy"))
    KMeans(2).fit(x[:50])
    model = KMeans(len(start), init=start, n_init=1, max_iter=cap, tol=0)
    _, took = timed(lambda: model.fit(x))
    return {"seconds": took, "inertia": model.inertia_, "iterations": model.n_iter_}


def sparse_rows(b: Bench) -> str:
    n, d, k, cap = (2000, 3000, 10, 5) if b.smoke else (100_000, 50_000, 100, 5)
    stem = b.cache / f"documents-{n}"
    if not stem.with_suffix(".libsvm").exists():
        b.peer(write_documents, stem, n, d, k)
    args = ["--start", stem.with_suffix(".npy"), "--max-iter", cap]
    ours = b.kmeans("fit", stem.with_suffix(".libsvm"), *args)
    peer = b.peer(sklearn_sparse, stem, cap)
    lead = peer.seconds / ours.seconds
    lines = [
        [name, str(m["iterations"]), f"{m['inertia']:.4f}", seconds(m.seconds), gain, megabytes(m.peak)]
        for name, m, gain in [
            ("scikit-learn", peer, ""),
            ("kmeans", ours, ratio(lead)),
        ]
    ]
    return table([f"{n:,} × {d:,}, k = {k}", "Iterations", "Inertia", "Time", "Lead", "Memory"], lines)


def write_hashed(stem: Path, n: int, d: int) -> dict[str, Any]:
    """Rows like those of a hashing vectorizer: 30 values each, in any of the columns."""
    from scipy import sparse
    from sklearn.datasets import dump_svmlight_file

    rng, length = np.random.default_rng(0), 30
    index = rng.integers(d, size=n * length, dtype=np.int32)
    index[0] = d - 1  # a LIBSVM file is as wide as its last column in use
    starts = np.arange(n + 1, dtype=np.int32) * length
    x = sparse.csr_matrix((rng.random(n * length).round(6), index, starts), shape=(n, d))
    x.sum_duplicates()
    sparse.save_npz(stem.with_suffix(".npz"), x, compressed=False)
    dump_svmlight_file(x, np.zeros(n), str(stem.with_suffix(".libsvm")), zero_based=False)
    return {"seconds": 0}


def sklearn_hashed(stem: Path, k: int) -> dict[str, Any]:
    from scipy import sparse
    from sklearn.cluster import KMeans

    x = sparse.load_npz(stem.with_suffix(".npz"))
    KMeans(2).fit(x[:50, :50].toarray() + np.eye(50))
    model, took = timed(lambda: KMeans(k, random_state=0).fit(x))
    return {"seconds": took, "inertia": model.inertia_}


def hashed_rows(b: Bench) -> str:
    n, d, k = (100, 1 << 17, 3) if b.smoke else (1000, 1 << 20, 10)
    stem = b.cache / f"hashed-{n}"
    if not stem.with_suffix(".libsvm").exists():
        b.peer(write_hashed, stem, n, d)
    peer = b.peer(sklearn_hashed, stem, k)
    lines = [["scikit-learn", f"{peer['inertia']:.2f}", seconds(peer.seconds), "", megabytes(peer.peak)]]
    for effort in ["quick", "normal"]:
        ours = b.kmeans("fit", stem.with_suffix(".libsvm"), "-k", k, "--effort", effort)
        lead = ratio(peer.seconds / ours.seconds)
        memory = megabytes(ours.peak)
        lines.append([f"kmeans, `{effort}`", f"{ours['inertia']:.2f}", seconds(ours.seconds), lead, memory])
    return table([f"{n:,} × {d:,}, k = {k}", "Inertia", "Time", "Lead", "Memory"], lines)


def constrained(rows: Path, k: int, least: int, most: int) -> dict[str, Any]:
    from k_means_constrained import KMeansConstrained

    x = np.load(rows)
    model = KMeansConstrained(k, size_min=least, size_max=most, n_init=1, random_state=0)
    _, took = timed(lambda: model.fit(x))
    groups = (x[model.labels_ == j] for j in range(k))
    return {"seconds": took, "inertia": sum(((g - g.mean(axis=0)) ** 2).sum() for g in groups)}


def sizes(b: Bench) -> str:
    n, k = (500, 5) if b.smoke else (20_000, 50)
    rows = b.array(f"sizes-{n}", lambda: data.blobs(n, 8, 20)[0].astype(np.float64))
    least, most = n // k * 9 // 10, n // k * 11 // 10
    peer = b.peer(constrained, rows, k, least, most)
    lines = [["k-means-constrained, one start", seconds(peer.seconds), "", ""]]
    for effort in ["quick", "normal"]:
        args = ["-k", k, "--min-size", least, "--max-size", most, "--effort", effort]
        ours = b.kmeans("fit", rows, *args)
        lead, excess = peer.seconds / ours.seconds, ours["inertia"] / peer["inertia"] - 1
        lines.append(
            [
                f"kmeans, `{effort}`",
                seconds(ours.seconds),
                ratio(lead),
                percent(excess),
            ]
        )
    return table([f"{n:,} × 8, k = {k}, {least} to {most} rows", "Time", "Lead", "Inertia"], lines)


def run(b: Bench) -> None:
    cases = {
        "cosine": ("distances.md", cosine),
        "sparse": ("distances.md", sparse_rows),
        "hashed": ("distances.md", hashed_rows),
        "sizes": ("constraints.md", sizes),
    }
    for name in b.select(cases):
        page, measure = cases[name]
        b.publish(page, name, measure(b))
