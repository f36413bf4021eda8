"""Bench, which a suite's run function gets."""

import hashlib
import json
import os
import pickle
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bench import machine, pages
from bench.measure import ROOT, Failed, Measured, TimedOut, execute, median

CACHE = Path(
    os.environ.get("KMEANS_BENCH_CACHE")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kmeans-bench")
).resolve()
DATA = Path(os.environ.get("KMEANS_TESTDATA") or ROOT.parent / "shared/data").resolve()


class Bench:
    """One run of one suite: its options, its data, its processes and its pages."""

    def __init__(
        self,
        suite: str,
        packages: list[str],
        threads: int,
        only: list[str],
        smoke: bool,
        reuse: str | None,
    ) -> None:
        self.suite = suite
        self.threads = threads
        self.smoke = smoke
        self.repeats = 1 if smoke else 3
        self.writes_docs = not (smoke or only)
        self.cache = CACHE / "smoke" if smoke else CACHE
        self._packages = packages
        self._only = only
        self._cases: list[str] = []
        self._reuse = reuse
        self._calls: Counter[str] = Counter()
        self._built: dict[str, Path] = {}
        self._results = self.cache / "results" / suite
        self._results.mkdir(parents=True, exist_ok=True)

    def log(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def select(self, names: Iterable[str]) -> list[str]:
        """The names that --only leaves."""
        cases = list(names)
        self._cases += cases
        return [name for name in cases if not self._only or name in self._only]

    def check_only(self) -> None:
        if unknown := [name for name in self._only if name not in self._cases]:
            known = ", ".join(dict.fromkeys(self._cases))
            raise Failed(f"{self.suite} has no case {unknown[0]}; it has: {known}")

    def shared(self, name: str) -> Path | None:
        """A public data file, such as "large/letter.arff", or None if it is absent."""
        return DATA / name if (DATA / name).exists() else None

    def array(self, name: str, make: Callable[[], Any]) -> Path:
        """The cache's NAME.npy, made on first use. The name must tell all that shapes it."""
        import numpy as np

        path = self.cache / f"{name}.npy"
        if not path.exists():
            part = path.with_suffix(f".{os.getpid()}.npy")
            np.save(part, np.ascontiguousarray(make()))
            part.replace(path)
        return path

    def build(self, package: str = "./cmd/kmeans") -> Path:
        """Compile a Go program of this repository, once a run."""
        if package not in self._built:
            checkout = hashlib.sha256(bytes(ROOT)).hexdigest()[:8]
            path = CACHE / "bin" / checkout / Path(package).name
            execute(["go", "build", "-o", path, package], machine.cores())
            self._built[package] = path
        return self._built[package]

    def kmeans(
        self,
        *args: object,
        threads: int | None = None,
        env: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Measured:
        """Run our command with --json. The seconds are those of seeding and fitting."""
        n = threads or self.threads
        words = [*args, "--json", "--quiet", "--threads", n]
        return self.go("./cmd/kmeans", *words, threads=n, env=env, timeout=timeout)

    def go(
        self,
        package: str,
        *args: object,
        threads: int | None = None,
        env: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Measured:
        """Run a Go program of this repository that prints one JSON object."""
        n = threads or self.threads

        def run() -> Measured:
            m = execute([self.build(package), *args], n, env, timeout)
            return _with_value(m, json.loads(m.value))

        return self._recorded([package, args, n, env], run, self._reuse == "all")

    def peer(
        self,
        function: Callable[..., Mapping[str, Any]],
        *args: object,
        threads: int | None = None,
        timeout: float | None = None,
        **kwargs: object,
    ) -> Measured:
        """Call a module's function in a fresh process. It returns a dict with "seconds"."""
        n = threads or self.threads
        name = [function.__module__, function.__name__]

        def run() -> Measured:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "arguments").write_bytes(pickle.dumps((args, kwargs)))
                command = [sys.executable, "-m", "bench.child", *name, folder]
                m = execute(command, n, None, timeout)
                return _with_value(m, json.loads(Path(folder, "result").read_text()))

        return self._recorded([name, args, kwargs, n], run, self._reuse is not None)

    def repeat(self, run: Callable[[], Measured]) -> Measured:
        """The median of three runs, or one run under --smoke."""
        return median(run() for _ in range(self.repeats))

    def publish(self, page: str, region: str, *blocks: str) -> None:
        """Print the blocks and put them, with the hardware, in a region of docs/PAGE."""
        setting = machine.describe(self.threads, self._packages)
        credit = f"Measured by `python -m bench {self.suite}` on {setting}."
        text = "\n\n".join([*filter(None, blocks), credit])
        print(text, end="\n\n", flush=True)
        if self.writes_docs:
            pages.rewrite(ROOT / "docs" / page, region, text)

    def _recorded(self, call: Sequence[object], run: Callable[[], Measured], reuse: bool) -> Measured:
        """Keep the outcome of the n-th such call in the cache, or take it from there."""
        key = json.dumps(call, default=_identity)
        self._calls[key] += 1
        digest = hashlib.sha256(key.encode()).hexdigest()[:16]
        path = self._results / f"{digest}-{self._calls[key]}.json"
        if reuse and path.exists():
            record = json.loads(path.read_text())
        else:
            try:
                record = {"run": vars(run())}
            except Failed as e:
                record = {"error": str(e), "timed_out": isinstance(e, TimedOut)}
            path.write_text(json.dumps({"call": key[:1000], **record}))
        if "error" in record:
            raise (TimedOut if record["timed_out"] else Failed)(record["error"])
        return Measured(**record["run"])


def _identity(argument: object) -> str:
    if isinstance(argument, Path):
        return str(argument)
    return hashlib.sha256(pickle.dumps(argument)).hexdigest()


def _with_value(m: Measured, value: dict[str, Any]) -> Measured:
    seconds = value.get("seconds", m.wall)
    if isinstance(seconds, dict):
        seconds = seconds.get("seed", 0) + seconds["fit"]
    return Measured(value, seconds, m.wall, m.peak)
