"""Builds the Go side from source. The wheel's build hook runs this file, so it imports no sibling."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

LIBRARY = (
    Path(__file__)
    .resolve()
    .with_name({"win32": "libgokmeans.dll", "darwin": "libgokmeans.dylib"}.get(sys.platform, "libgokmeans.so"))
)
ROOT = LIBRARY.parents[2]


def _go_build(package: str, target: Path, *flags: str, cgo: bool) -> None:
    go = shutil.which("go")
    if go is None:
        raise RuntimeError("building gokmeans from source needs Go and a C compiler, and go is not on the PATH")
    began = time.time()
    # The rename keeps a process that has loaded the old file, or is about to, from seeing half of one.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".build") as folder:
        built = Path(folder, target.name)
        done = subprocess.run(
            [go, "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", *flags, "-o", built, package],
            cwd=ROOT,
            env={**os.environ, "CGO_ENABLED": str(int(cgo))},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"go build {package} failed:\n{done.stderr}")
        os.utime(built, (began, began))  # a source that changed meanwhile is newer
        built.replace(target)


def build_library(target: Path) -> None:
    _go_build("./python/capi", target, "-buildmode=c-shared", cgo=True)


def build_command(target: Path) -> None:
    _go_build("./cmd/kmeans", target, cgo=False)


def _sources() -> Iterator[str]:
    for folder, folders, files in os.walk(ROOT):
        folders[:] = [f for f in folders if f[0] not in "._" and not Path(folder, f, "pyvenv.cfg").exists()]
        for name in files:
            if name.endswith((".go", ".s", "go.mod")) and not name.endswith("_test.go"):
                yield os.path.join(folder, name)


def current_library() -> Path:
    """Return the library's path. In a checkout, first build it if any Go source is newer."""
    in_checkout = (ROOT / "python" / "capi").is_dir()
    if in_checkout and (not LIBRARY.exists() or max(map(os.path.getmtime, _sources())) > LIBRARY.stat().st_mtime):
        build_library(LIBRARY)
    return LIBRARY
