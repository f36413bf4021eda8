"""The command line: python -m bench SUITE."""

import argparse
import ast
import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

from bench.context import Bench
from bench.machine import cores, version
from bench.measure import Failed

SUITES = Path(__file__).parent / "suites"


def requirements(suite: str) -> list[str]:
    """Read the suite's REQUIRES without importing it, since its imports may be missing."""
    for node in ast.parse((SUITES / f"{suite}.py").read_text(encoding="utf-8")).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "REQUIRES":
            return ["numpy", *ast.literal_eval(node.value)]
    return ["numpy"]


def install(packages: list[str]) -> None:
    """One at a time, since some peers have no wheel for some processors."""
    for package in packages:
        command = [sys.executable, "-m", "pip", "install", "-qU", package]
        if subprocess.run(command, check=False).returncode:
            print(f"bench: cannot install {package}", file=sys.stderr)


def arguments() -> argparse.Namespace:
    names = sorted(p.stem for p in SUITES.glob("[a-z]*.py"))
    parser = argparse.ArgumentParser(prog="python -m bench")
    add = parser.add_argument
    add("suites", nargs="+", choices=names, metavar="SUITE", help=", ".join(names))
    add("--only", metavar="A,B", default="", help="these cases alone; writes no docs")
    add("--smoke", action="store_true", help="tiny sizes, one run; writes no docs")
    add("--threads", type=int, default=cores(), help="default: all cores")
    add("--install", action="store_true", help="first pip install the suite's peers")
    add(
        "--reuse",
        nargs="?",
        const="all",
        choices=["all", "peers"],
        help="take these results from the cache where it has them",
    )
    return parser.parse_args()


def main() -> int:
    args = arguments()
    # Where set, these two halve the speed of the peers' OpenBLAS.
    os.environ.pop("OPENBLAS_CORETYPE", None)
    os.environ.pop("OPENBLAS_L2_SIZE", None)
    for suite in args.suites:
        packages = requirements(suite)
        if args.install:
            install(packages)
        if missing := [p for p in packages if version(p) is None]:
            print(f"bench: no {', '.join(missing)}; try --install", file=sys.stderr)
        only = [name for name in args.only.split(",") if name]
        b = Bench(suite, packages, args.threads, only, args.smoke, args.reuse)
        start = time.monotonic()
        try:
            importlib.import_module(f"bench.suites.{suite}").run(b)
            b.check_only()
        except Failed as e:
            print(f"bench: {e}", file=sys.stderr)
            return 1
        b.log(f"{suite} took {time.monotonic() - start:.0f} s")
    return 0


if __name__ == "__main__":
    sys.exit(main())
