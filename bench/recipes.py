"""How each workload's rows are made from its public source."""

import csv
import io
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from bench import data, sources
from bench.context import Bench

SEED = 2003
PATCH = 8  # pixels a side
BATCH = 64  # sentences at a time
ENCODER = "Xenova/all-MiniLM-L6-v2"


def draws() -> np.random.Generator:
    return np.random.default_rng(SEED)


def normalized(x: Any) -> Any:
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def numbers(b: Bench, source: str) -> Any:
    return np.loadtxt(sources.find(b, source), delimiter=",")


def places(b: Bench) -> Any:
    records = csv.DictReader(io.StringIO(sources.unzipped(b, "cities").decode()))
    return np.array([[record["lat"], record["lng"]] for record in records], dtype=float)


def digits(b: Bench) -> Any:
    header = 16
    return np.frombuffer(sources.unzipped(b, "mnist")[header:], np.uint8).reshape(-1, 28 * 28)


def pixels(b: Bench, source: str) -> Any:
    from PIL import Image

    with Image.open(sources.find(b, source)) as image:
        return np.array(image.convert("RGB"))


def patches(b: Bench, n: int) -> Any:
    """Squares of a photograph at n random places: dithered, less their own mean, and of length 1."""
    image = pixels(b, "china")
    down, across = (size - PATCH + 1 for size in image.shape[:2])
    top, left = np.divmod(draws().choice(down * across, n, replace=False), across)
    steps = np.arange(PATCH)
    x = image[(top[:, None] + steps)[:, :, None], (left[:, None] + steps)[:, None, :]].reshape(n, -1)
    x = x + draws().random(x.shape)
    return normalized(x - x.mean(axis=1)[:, None])


def encoded(b: Bench, pool: Callable[[Any], Any]) -> Any:
    """What pool makes of the encoder's states, for batches of WordNet's definitions of one length each."""
    from huggingface_hub import hf_hub_download
    from onnxruntime import InferenceSession
    from tokenizers import Tokenizer

    lines = sources.unzipped(b, "wordnet").decode().splitlines()
    words = Tokenizer.from_file(hf_hub_download(ENCODER, "tokenizer.json"))
    words.no_padding()
    encoder = InferenceSession(hf_hub_download(ENCODER, "onnx/model_quantized.onnx"))
    pooled = []
    for _, same in groupby(sorted((text.ids for text in words.encode_batch(lines)), key=len), key=len):
        texts = np.array(list(same))
        for ids in np.split(texts, range(BATCH, len(texts), BATCH)):
            feed = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
            pooled.append(pool(encoder.run(None, feed)[0]))
    return normalized(np.concatenate(pooled))


def vocabulary(_: Bench) -> Any:
    from huggingface_hub import hf_hub_download
    from safetensors.numpy import load_file

    return normalized(
        load_file(hf_hub_download("distilbert/distilgpt2", "model.safetensors"))["transformer.wte.weight"]
    )


SPEED: dict[str, Callable[[Bench], Any]] = {
    "birch": lambda b: np.loadtxt(sources.find(b, "birch")),
    "cities": places,
    "pixels": lambda b: pixels(b, "coffee").reshape(-1, 3) / 255,
    "uniform8": lambda _: data.uniform(1_250_000, 8, seed=SEED),
    "covtype": lambda b: numbers(b, "covtype"),
    "kdd99": lambda b: np.log1p(numbers(b, "kdd99")),
    "mnist50": lambda b: digits(b) @ draws().standard_normal((28 * 28, 50)),
    "mnist784": lambda b: digits(b) / 255,
    "random1000": lambda _: data.uniform(10_000, 1000, seed=SEED),
    "pq": lambda b: patches(b, 65_536)[:, :8],
    "ivf": lambda b: patches(b, 200_000),
    "word2vec": lambda b: normalized(numbers(b, "word2vec")),
}

QUERIES = 1000
# The vectors, and how many of them are rows.
EMBEDDINGS: dict[str, tuple[Callable[[Bench], Any], int]] = {
    "sentences": (lambda b: encoded(b, lambda states: states.mean(axis=1)), 100_000),
    "tokens": (lambda b: encoded(b, lambda states: np.concatenate(states[:, 1:-1])), 1_000_000),
    "gpt2": (vocabulary, 49_000),
    "patches": (lambda b: patches(b, 200_000 + QUERIES), 200_000),
}


def embeddings(b: Bench, name: str) -> tuple[Path, Path]:
    """The files of a workload's rows, and of other vectors of its kind to search for."""
    rows, queries = b.cache / f"{name}.npy", b.cache / f"{name}.queries.npy"
    if not queries.exists():
        make, n = EMBEDDINGS[name]
        vectors = data.blobs(2 * QUERIES, 64, 20)[0] if b.smoke else make(b)
        shuffled = draws().permutation(vectors.astype(np.float32))
        np.save(rows, shuffled[QUERIES : QUERIES + n])
        np.save(queries, shuffled[:QUERIES])
    return rows, queries
