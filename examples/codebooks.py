"""Train the codebooks of a product quantizer and of a residual one, and compare their error with Faiss's.

    pip install '.[examples]'
    python examples/codebooks.py [VECTORS.npy] [--parts M] [--stages S] [--bits B]

Without a file, the vectors are those of the tokens in the documentation of Python's standard library.
A fifth is held out. The error is the mean squared distance from such a vector to what its code stands for.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import faiss
import numpy as np
from _embed import Vectors, load_vectors

from gokmeans import KMeans

Trainer = Callable[[Vectors, int], Vectors]
STRANDED = 3  # a codeword with no more rows than this has learned only those


def by_faiss(vectors: Vectors, k: int) -> Vectors:
    """Train as Faiss's product quantizer does for each part."""
    model = faiss.Kmeans(vectors.shape[1], k, niter=faiss.ProductQuantizer(1, 1, 1).cp.niter, min_points_per_centroid=1)
    model.train(vectors)
    return model.centroids


def by_gokmeans(vectors: Vectors, k: int, effort: str) -> Vectors:
    return KMeans(k, effort=effort, random_state=0).fit(vectors).cluster_centers_


def encode(vectors: Vectors, codebook: Vectors) -> np.ndarray:
    return faiss.knn(vectors, codebook, 1)[1][:, 0]


def product(train: Trainer, base: Vectors, held: Vectors, parts: int, bits: int) -> tuple[Vectors, int]:
    """Return what a product quantizer loses of the held vectors, and its stranded codewords."""
    pieces = [np.ascontiguousarray(piece) for piece in np.hsplit(base, parts)]
    codebooks = [train(piece, 1 << bits) for piece in pieces]
    quantizer = faiss.ProductQuantizer(base.shape[1], parts, bits)
    faiss.copy_array_to_vector(np.ravel(codebooks), quantizer.centroids)  # it is now trained
    return held - quantizer.decode(quantizer.compute_codes(held)), sum(map(stranded, pieces, codebooks))


def residual(train: Trainer, base: Vectors, held: Vectors, stages: int, bits: int) -> tuple[Vectors, int]:
    """The same for codebooks that each learn what the earlier ones left."""
    count = 0
    for _ in range(stages):
        codebook = train(base, 1 << bits)
        count += stranded(base, codebook)
        base, held = base - codebook[encode(base, codebook)], held - codebook[encode(held, codebook)]
    return held, count


def stranded(vectors: Vectors, codebook: Vectors) -> int:
    return int((np.bincount(encode(vectors, codebook), minlength=len(codebook)) <= STRANDED).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--parts", type=int, default=16, help="of a vector, in the product quantizer")
    parser.add_argument("--stages", type=int, default=6, help="of the residual quantizer")
    parser.add_argument("--bits", type=int, default=8, choices=range(1, 17), metavar="B", help="for each codebook")
    args = parser.parse_args()
    vectors = load_vectors(args.file)
    held, base = np.split(vectors, [len(vectors) // 5])
    if args.parts < 1 or base.shape[1] % args.parts or len(base) < max(5, 1 << args.bits):
        parser.error(
            f"{len(base)} vectors of {base.shape[1]} values cannot train {args.parts} parts of {args.bits} bits"
        )
    KMeans(1).fit(held)  # loads the library, which is not to be timed

    trainers: dict[str, Trainer] = {
        "Faiss": by_faiss,
        "gokmeans, quick": partial(by_gokmeans, effort="quick"),
        "gokmeans, defaults": partial(by_gokmeans, effort="auto"),
    }
    print(f"{len(base):,} vectors of {base.shape[1]} values, and {1 << args.bits} codewords in each codebook")
    for quantize, size in ((product, args.parts), (residual, args.stages)):
        title = f"{quantize.__name__}, {size} codebooks"
        print(f"\n{title:24}{'seconds':>8}{'error':>10}{'to Faiss':>10}{'stranded':>10}")
        errors = []
        for name, train in trainers.items():
            began = time.perf_counter()
            lost, count = quantize(train, base, held, size, args.bits)
            took = time.perf_counter() - began
            errors.append(np.square(lost).sum(dtype=np.float64) / len(held))
            print(f"{name:24}{took:8.2f}{errors[-1]:10.4g}{errors[-1] / errors[0] - 1:+10.1%}{count:10}")


if __name__ == "__main__":
    main()
