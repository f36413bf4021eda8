"""Group sentences by meaning, with the embeddings of all-MiniLM-L6-v2.

    pip install '.[examples]'
    python examples/sentences.py [FILE] [-k N]

FILE has one sentence a line. Without it, the sentences are the first lines of the documentation of
a few modules of Python's standard library. The first run downloads the model, about 90 MB.
"""

import argparse
from pathlib import Path

import numpy as np
from _embed import FEW, docstrings, embed, read_lines

from gokmeans import KMeans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("-k", type=int, default=10, help="the number of groups")
    args = parser.parse_args()
    sentences = read_lines(args.file) if args.file else docstrings(FEW)
    if len(sentences) < args.k:
        parser.error(f"{len(sentences)} sentences cannot make {args.k} groups")

    vectors = embed(sentences)
    model = KMeans(args.k, metric="cosine", random_state=0)
    distances = model.fit_transform(vectors)

    for cluster in range(args.k):
        members = np.flatnonzero(model.labels_ == cluster)
        print(f"Group {cluster}: {len(members)} sentences, the most typical first")
        for i in members[np.argsort(distances[members, cluster])[:3]]:
            print(f"    {sentences[i]}")


if __name__ == "__main__":
    main()
