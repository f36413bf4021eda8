"""The n nearest centers beside Faiss's flat search, and `transform` beside scikit-learn's, from Python."""

from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, data, ratio, recipes, seconds, table, timed
from bench.suites.python import estimator

REQUIRES = ["faiss-cpu", "scikit-learn", "huggingface_hub", "tokenizers", "onnxruntime"]

TOP = {"top1": 1, "top10": 10}
TRANSFORMS = {  # rows, columns, type and k
    "transform2": (100_000, 2, "f8", 100),
    "transform32": (100_000, 32, "f8", 16),
    "transform128": (50_000, 128, "f4", 1024),
    "transform768": (20_000, 768, "f4", 256),
}
ROWS, WIDTH, K, TRAINED, RUNS = 20_000, 384, 4096, 50_000, 3


def fitted(library: str, centers: np.ndarray) -> Any:
    return estimator(library)(len(centers), init=centers, n_init=1, max_iter=1).fit(centers)


def search(library: str, rows: Path, k: int, n: int) -> dict[str, Any]:
    import faiss

    x = np.load(rows)
    centers = fitted("gokmeans", x[:k]).fit(x[:TRAINED]).cluster_centers_.copy()
    model, index, queries = fitted("gokmeans", centers), faiss.IndexFlatL2(x.shape[1]), x[-ROWS:]
    index.add(centers)
    find = model.nearest if library == "gokmeans" else index.search
    return {"seconds": min(timed(lambda: find(queries, n))[1] for _ in range(RUNS))}


def transform(library: str, rows: Path, k: int) -> dict[str, Any]:
    x = np.load(rows)
    model = fitted(library, x[:k])
    return {"seconds": min(timed(lambda: model.transform(x))[1] for _ in range(RUNS))}


def embeddings(b: Bench) -> tuple[str, Path]:
    if not b.smoke:
        return "sentence embeddings", recipes.embeddings(b, "sentences")[0]
    n = 1000
    return "blobs", b.array(f"nearest-{n}", lambda: data.blobs(n, WIDTH, 200, spread=0.5, dtype="f4")[0])


def case(b: Bench, name: str) -> list[str]:
    if name in TOP:
        (kind, rows), k = embeddings(b), 64 if b.smoke else K
        title, peer = f"`nearest`, n = {TOP[name]}: {ROWS:,} {kind}", "Faiss"
        ours, theirs = (b.peer(search, library, rows, k, TOP[name]) for library in ("gokmeans", peer))
    else:
        n, d, dtype, k = TRANSFORMS[name]
        n = 2 * k if b.smoke else n
        rows = b.array(f"uniform-{n}x{d}-{dtype}", lambda: data.uniform(n, d, dtype))
        title, peer = f"`transform`: {n:,} × {d}, {np.dtype(dtype)}", "scikit-learn"
        ours, theirs = (b.peer(transform, library, rows, k) for library in ("gokmeans", peer))
    return [title, f"{k:,}", seconds(ours.seconds), peer, seconds(theirs.seconds), ratio(theirs.seconds / ours.seconds)]


def run(b: Bench) -> None:
    lines = [case(b, name) for name in b.select(TOP | TRANSFORMS)]
    b.publish("python.md", "nearest", table(["Call", "k", "Ours", "Peer", "Its time", "Lead"], lines))
