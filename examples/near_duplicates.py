"""Find sentences that say nearly the same, by comparing each only with those of a cluster or two.

    pip install '.[examples]'
    python examples/near_duplicates.py [FILE] [--cosine C]

FILE has one sentence a line. Without it, the sentences come from the documentation of Python's standard
library. The result is checked against comparing all the pairs, so keep it to some 20,000 lines.
"""

import argparse
from pathlib import Path

import numpy as np
from _embed import MANY, Vectors, docstrings, embed, read_lines

from gokmeans import KMeans

ROWS_PER_CLUSTER = 40


def similar(vectors: Vectors, these: np.ndarray, those: np.ndarray, cosine: float) -> set[tuple[int, int]]:
    """Return the pairs of one of these rows and one of those that reach the cosine, each in rising order."""
    a, b = np.nonzero(vectors[these] @ vectors[those].T >= cosine)
    return {(min(i, j), max(i, j)) for i, j in zip(these[a], those[b], strict=True) if i != j}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--cosine", type=float, default=0.9, help="the least cosine of near-duplicates")
    args = parser.parse_args()
    sentences = read_lines(args.file) if args.file else docstrings(MANY)
    if len(sentences) < 2:
        parser.error("there are no two sentences to compare")
    vectors = embed(sentences)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    n = len(vectors)

    model = KMeans(max(2, n // ROWS_PER_CLUSTER), metric="cosine", random_state=0).fit(vectors)
    nearest, _ = model.nearest(vectors, 2)

    everything = similar(vectors, np.arange(n), np.arange(n), args.cosine)
    for i, j in sorted(everything)[:: max(1, len(everything) // 3)][:3]:
        print(f"    {sentences[i]}\n    {sentences[j]}\n")
    print(f"{n:,} sentences in {model.n_clusters_} clusters; {len(everything):,} pairs reach the cosine {args.cosine}.")
    for clusters, name in ((1, "its own cluster"), (2, "its two nearest clusters")):
        pairs, compared = set(), 0
        for cluster in range(model.n_clusters_):
            members = np.flatnonzero(nearest[:, 0] == cluster)
            visitors = np.flatnonzero((nearest[:, :clusters] == cluster).any(axis=1))
            pairs |= similar(vectors, visitors, members, args.cosine)
            compared += len(visitors) * len(members)
        print(
            f"Comparing each with {name} finds {len(pairs):,} of them, with {compared / n**2:.1%} of the comparisons."
        )


if __name__ == "__main__":
    main()
