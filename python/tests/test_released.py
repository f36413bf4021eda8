"""What a release promises, and what its documents show."""

import inspect
import os
import re
from pathlib import Path

import pytest

import gokmeans
import gokmeans.faiss
import gokmeans.spark

ROOT = Path(__file__).parents[2]


def arguments(name, function):
    """A line for each argument, with its place where it has one."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.name != "self":
            yield f"{name}({p.name}) " + (str(place) if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.description)


def describe(name, thing):
    yield name
    yield from arguments(name, thing)
    for owner in getattr(thing, "__mro__", ()):
        if owner.__module__.startswith("gokmeans"):
            for member, value in vars(owner).items():
                if not member.startswith(("_", "set_")):  # scikit-learn makes the set_*_request methods
                    yield f"{name}.{member}"
                    if inspect.isfunction(value):
                        yield from arguments(f"{name}.{member}", value)


def test_the_released_api(iris):
    have = set()
    for module in gokmeans, gokmeans.faiss, gokmeans.spark:
        for name in module.__all__:
            thing = getattr(module, name)
            have.update(describe(f"{module.__name__}.{name}", thing))
            if module is gokmeans and hasattr(thing, "fit") and name != "SavedModel":
                fitted = vars(thing().fit(iris))
                have.update(f"gokmeans.{name}.{a}" for a in fitted if a.endswith("_") and not a.startswith("_"))
    path = ROOT / "released/python.txt"
    if os.environ.get("KMEANS_PROMISE"):
        path.write_text("\n".join(sorted(have.union(path.read_text().splitlines()))) + "\n")
    listed = set(path.read_text().splitlines())
    assert not listed - have, "promised, and gone"
    assert not have - listed, "make promise adds these for good"


@pytest.mark.parametrize("page", ["README.md", "docs/guides/switch.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)), names)
    assert len(set(names["model"].predict(names["X"]))) == 3
