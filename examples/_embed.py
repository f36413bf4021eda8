"""Real embeddings for the examples: all-MiniLM-L6-v2 on the documentation of Python's standard library.

The first run downloads the model, about 90 MB.
"""

import importlib
import inspect
from pathlib import Path

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from tokenizers import Tokenizer

MODEL = "Xenova/all-MiniLM-L6-v2"  # the ONNX form of sentence-transformers/all-MiniLM-L6-v2
FEW = ["base64", "calendar", "cmath", "logging", "math", "os.path", "re", "shutil", "socket", "statistics"]
MANY = [*FEW, "builtins", "codecs", "collections", "datetime", "decimal", "inspect", "io", "operator", "os", "pathlib"]
BATCH = 32
Vectors = NDArray[np.float32]


def docstrings(modules: list[str]) -> list[str]:
    """Return the first line about each public function and method of some modules."""
    owners: list[object] = [importlib.import_module(module) for module in modules]
    owners += [found for owner in owners for _, found in inspect.getmembers(owner, inspect.isclass)]
    members = (member for owner in owners for member in inspect.getmembers(owner, inspect.isroutine))
    texts = (inspect.getdoc(routine) for name, routine in members if not name.startswith("_"))
    return sorted({text.splitlines()[0] for text in texts if text})


def read_lines(file: Path) -> list[str]:
    return [line.strip() for line in file.read_text(encoding="utf-8-sig").splitlines() if line.strip()]


def embed_tokens(sentences: list[str]) -> list[Vectors]:
    """Return for each sentence the vectors of its tokens."""
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    network = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
    order, found = sorted(range(len(sentences)), key=lambda i: len(sentences[i])), {}  # for little padding
    for at in range(0, len(order), BATCH):
        batch = tokenizer.encode_batch([sentences[i] for i in order[at : at + BATCH]])  # cut or padded to 128 tokens
        ids, mask = np.array([s.ids for s in batch], np.int64), np.array([s.attention_mask for s in batch], np.int64)
        ids, mask = ids[:, mask.any(axis=0)], mask[:, mask.any(axis=0)]
        tokens = network.run(None, {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)})[0]
        for i, vectors, present in zip(order[at:], tokens, mask, strict=False):
            found[i] = vectors[present == 1]
    return [found[i] for i in range(len(sentences))]


def embed(sentences: list[str]) -> Vectors:
    """Return the mean of each sentence's token vectors."""
    return np.array([tokens.mean(axis=0) for tokens in embed_tokens(sentences)])


def load_vectors(file: Path | None) -> Vectors:
    """Return the rows of a .npy file, or else some 19,000 token vectors of length 1, in random order."""
    if file:
        vectors = np.load(file).astype(np.float32)
    else:
        vectors = np.concatenate(embed_tokens(docstrings(MANY)))
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.random.default_rng(0).permutation(vectors)
