"""Real embeddings of 384 and 768 columns, with thousands of clusters."""

import ast
import sysconfig
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, data, megabytes, peers, percent, ratio, seconds, table

REQUIRES = ["faiss-cpu", "superkmeans", "torch", "transformers"]

MODELS = {384: "sentence-transformers/all-MiniLM-L6-v2", 768: "sentence-transformers/all-mpnet-base-v2"}
ROWS, ITERATIONS, BATCH = 100_000, 10, 64
CASES = {f"{d}-{k}": (d, k) for d in MODELS for k in (1000, 4000, 16_000)}


def paragraphs() -> Iterator[str]:
    """The first two paragraphs of each docstring of Python's standard library: English that every user has."""
    warnings.simplefilter("ignore")
    library = Path(sysconfig.get_path("stdlib"))
    for path in sorted(library.rglob("*.py")):
        if {"site-packages", "test", "tests"} & set(path.relative_to(library).parts):
            continue
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and (text := ast.get_docstring(node)):
                yield from (" ".join(part.split()) for part in text.split("\n\n")[:2])


def embed(name: str, n: int, out: Path) -> dict[str, Any]:
    """Write a unit-length vector for each of n tokens in their context, as late-interaction search indexes them."""
    import torch
    from transformers import AutoModel, AutoTokenizer

    tokenizer, model = AutoTokenizer.from_pretrained(name), AutoModel.from_pretrained(name)
    texts, tokens = [], 0
    for text in np.random.default_rng(0).permutation(sorted(set(paragraphs()))):
        if tokens >= n:
            break
        texts.append(tokenizer(str(text), truncation=True, max_length=128))
        tokens += len(texts[-1]["input_ids"])
    texts.sort(key=lambda text: len(text["input_ids"]))  # for little padding
    parts = []
    with torch.inference_mode():
        for i in range(0, len(texts), BATCH):
            batch = tokenizer.pad(texts[i : i + BATCH], return_tensors="pt")
            parts.append(model(**batch).last_hidden_state[batch["attention_mask"] == 1].numpy())
    x = np.random.default_rng(0).permutation(np.concatenate(parts))[:n]
    np.save(out, x / np.linalg.norm(x, axis=1, keepdims=True))
    return {}


def case(b: Bench, d: int, k: int) -> list[str]:
    n, k = (2000, k // 100) if b.smoke else (ROWS, k)
    rows = b.cache / f"tokens-{n}x{d}.npy"
    if not rows.exists():
        b.peer(embed, MODELS[d], n, rows)
    start = data.start(b, rows, k)
    ours = b.kmeans("fit", rows, "--start", start, "--max-iter", ITERATIONS)
    faiss = b.peer(peers.faiss, rows, start, 1).seconds * ours["iterations"]
    other = b.peer(peers.superkmeans, rows, k, ours["iterations"])
    (inertia,) = b.peer(peers.inertias, rows, [other["centers"]])["inertias"]
    b.log(f"{d} columns, k = {k}: {seconds(ours.seconds)} against {seconds(faiss)} and {seconds(other.seconds)}")
    return [
        f"{n:,} × {d}",
        f"{k:,}",
        seconds(ours.seconds),
        *(cell for took in (faiss, other.seconds) for cell in (seconds(took), ratio(took / ours.seconds))),
        percent(inertia / ours["inertia"] - 1),
        megabytes(ours.peak),
    ]


def run(b: Bench) -> None:
    head = ["Rows", "k", "Ours", "Faiss, extrapolated", "Lead", "superkmeans", "Lead", "Its inertia", "Our peak memory"]
    b.publish("performance.md", "embeddings", table(head, [case(b, *CASES[name]) for name in b.select(CASES)]))
