"""Train the centers of a Faiss IVF index with gokmeans, and compare with Faiss's own training.

    pip install '.[examples]'
    python examples/faiss_ivf.py [VECTORS.npy] [--lists N]

Without a file, the vectors are those of the tokens in the documentation of Python's standard library.
1,000 vectors are held out as queries. Recall is the share of their 10 nearest neighbors
that a search finds, and its cost is the number of vectors that it scans.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from _embed import Vectors, load_vectors

from gokmeans import KMeans

QUERIES, NEIGHBORS, PROBES = 1000, 10, (1, 4, 16)


def train_by_faiss(index: Any, vectors: Vectors) -> None:
    index.train(vectors)


def train_by_gokmeans(**options: Any) -> Callable[[Any, Vectors], None]:
    def train(index: Any, vectors: Vectors) -> None:
        model = KMeans(index.nlist, random_state=0, **options).fit(vectors)
        index.quantizer.add(model.cluster_centers_)
        index.train(vectors)  # Faiss keeps the centers of a quantizer that is full

    return train


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--lists", type=int, default=256, help="the number of centers")
    args = parser.parse_args()
    vectors = load_vectors(args.file)
    if len(vectors) < QUERIES + args.lists:
        parser.error(f"{len(vectors)} vectors are too few for {QUERIES} queries and {args.lists} lists")
    queries, base = np.split(vectors, [QUERIES])
    width = base.shape[1]
    truth = faiss.knn(queries, base, NEIGHBORS)[1]
    KMeans(1).fit(queries)  # loads the library, which is not to be timed

    passes = faiss.IndexIVFFlat(faiss.IndexFlatL2(width), width, args.lists).cp.niter
    trainers = {
        f"Faiss, {passes} iterations": train_by_faiss,
        "gokmeans, as Faiss": train_by_gokmeans(init="random", n_init=1, max_iter=passes, effort="quick"),
        "gokmeans, balanced": train_by_gokmeans(effort="draft", balance=True),
        "gokmeans, defaults": train_by_gokmeans(),
    }
    print(f"{len(base):,} vectors of {width} values in {args.lists} lists; recall (vectors scanned) by lists probed")
    print(f"{'':22}{'seconds':>8}{'inertia':>11}" + "".join(f"{n:>16}" for n in PROBES))
    for name, train in trainers.items():
        index = faiss.IndexIVFFlat(faiss.IndexFlatL2(width), width, args.lists)
        began = time.perf_counter()
        train(index, base)
        line = f"{name:22}{time.perf_counter() - began:8.2f}"
        line += f"{index.quantizer.search(base, 1)[0].sum(dtype=np.float64):11.4g}"
        index.add(base)
        for probes in PROBES:
            index.nprobe = probes
            faiss.cvar.indexIVF_stats.reset()
            found = index.search(queries, NEIGHBORS)[1]
            recall = (found[:, :, None] == truth[:, None, :]).sum() / truth.size
            line += f"{recall:.3f} ({faiss.cvar.indexIVF_stats.ndis // QUERIES:,})".rjust(16)
        print(line)


if __name__ == "__main__":
    main()
