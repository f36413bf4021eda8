"""Group sentences by meaning, with the embeddings of all-MiniLM-L6-v2.

    pip install '.[examples]'
    python examples/sentences.py [FILE] [-k N]

FILE has one sentence a line. Without it, the sentences are the first lines of the documentation of
a few modules of Python's standard library. The first run downloads the model, about 90 MB.
"""

import argparse
import importlib
import inspect
from pathlib import Path

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from tokenizers import Tokenizer

from gokmeans import KMeans

MODEL = "Xenova/all-MiniLM-L6-v2"  # the ONNX form of sentence-transformers/all-MiniLM-L6-v2
MODULES = ["base64", "calendar", "cmath", "logging", "math", "os.path", "re", "shutil", "socket", "statistics"]


def docstrings() -> list[str]:
    members = (inspect.getmembers(importlib.import_module(module), inspect.isroutine) for module in MODULES)
    texts = (inspect.getdoc(routine) for module in members for name, routine in module if not name.startswith("_"))
    return sorted({text.splitlines()[0] for text in texts if text})


def embed(sentences: list[str]) -> NDArray[np.float32]:
    """Return the mean of each sentence's token vectors."""
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    network = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    means = []
    for at in range(0, len(sentences), 32):
        batch = tokenizer.encode_batch(sentences[at : at + 32])  # each cut or padded to 128 tokens
        ids, mask = np.array([s.ids for s in batch], np.int64), np.array([s.attention_mask for s in batch], np.int64)
        ids, mask = ids[:, mask.any(axis=0)], mask[:, mask.any(axis=0)]
        tokens = network.run(None, {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)})[0]
        means.append(tokens.mean(axis=1, where=mask[:, :, None] == 1))
    return np.concatenate(means)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("-k", type=int, default=10, help="the number of groups")
    args = parser.parse_args()
    lines = args.file.read_text(encoding="utf-8-sig").splitlines() if args.file else docstrings()
    sentences = [line.strip() for line in lines if line.strip()]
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
