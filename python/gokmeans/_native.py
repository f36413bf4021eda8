"""Loads the Go library on first use, and calls its operations. It needs only NumPy."""

import ctypes
import itertools
import json
import os
import shutil
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._build import current_library

_ids = itertools.count(1)
_lock = threading.Lock()
_runtime: "_Runtime | None" = None
_TYPES = {np.dtype(name): name for name in ("uint8", "int32", "int64", "uint64", "float32", "float64")}
_FORKED = (
    "gokmeans was used before this process was forked, and the Go runtime does not survive a fork. "
    "Start the process with multiprocessing's 'spawn' or 'forkserver' method, or with joblib's default backend."
)


class _Runtime:
    """One loaded copy of the library. Its threads live only in the process that loaded it."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.pid = os.getpid()
        dll = ctypes.CDLL(name)  # which releases the GIL for each call

        def declare(function: str, returns: Any, *rest: Any) -> Any:
            return ctypes.CFUNCTYPE(returns, ctypes.c_int64, *rest)((f"gokmeans_{function}", dll))

        self.start = declare("start", ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)
        self.wait = declare("wait", ctypes.c_char_p)
        self.read = declare("read", None, ctypes.c_int64, ctypes.c_void_p)
        self.end = declare("end", None)
        self._release = declare("release", None)

    @property
    def alive(self) -> bool:
        return self.pid == os.getpid()

    def release(self, number: int) -> None:
        if self.alive:
            self._release(number)


def _nameless_file(library: Path) -> IO[bytes]:
    """Open a file that code can run from, and that is gone with the process."""
    # Python lacks the function where it was built for an old C library, as conda's is.
    create = getattr(ctypes.CDLL(None), "memfd_create", None)
    close_on_exec = 1
    if create is not None and (descriptor := create(b"gokmeans", close_on_exec)) >= 0:
        return open(descriptor, "wb")
    runs_code = not os.statvfs(tempfile.gettempdir()).f_flag & os.ST_NOEXEC
    return tempfile.TemporaryFile(dir=None if runs_code else library.parent)


def _load_again(path: Path) -> _Runtime:
    """Start a new runtime in a forked child, from a copy that the loader takes for another library."""
    if sys.platform != "linux":
        raise RuntimeError(_FORKED)
    try:
        with _nameless_file(path) as copy, path.open("rb") as original:
            shutil.copyfileobj(original, copy)
            copy.flush()
            # The loader also knows libraries by name, so no ancestor may have used this one.
            return _Runtime(path, f"/proc/self/fd/{'./' * next(_generations)}{copy.fileno()}")
    except OSError as error:
        raise RuntimeError(_FORKED) from error


_generations = itertools.count()


def _current() -> _Runtime:
    global _runtime
    if _runtime is not None and _runtime.alive:
        return _runtime
    with _lock:
        if _runtime is None:
            path = current_library()
            _runtime = _Runtime(path, str(path))
        elif not _runtime.alive:
            _runtime = _load_again(_runtime.path)
        return _runtime


def _after_fork() -> None:
    global _lock
    _lock = threading.Lock()
    if _runtime is not None:
        _runtime.pid = -1  # a descendant may be given the same number


if hasattr(os, "register_at_fork"):
    # Holding the lock keeps a fork from copying a library that is half loaded.
    os.register_at_fork(
        before=lambda: _lock.acquire(), after_in_parent=lambda: _lock.release(), after_in_child=_after_fork
    )


class Handle:
    """An object that Go keeps for as long as this lives. Pass it as an argument of `call`."""

    def __init__(self, runtime: _Runtime, number: int) -> None:
        self._runtime = runtime
        self._number = number
        weakref.finalize(self, runtime.release, number).atexit = False

    @property
    def alive(self) -> bool:
        """False in a forked child, which must make the object again."""
        return self._runtime.alive


def _plain(value: object) -> object:
    if isinstance(value, Handle):
        return value._number
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"cannot pass a {type(value).__name__} to Go")


_encode = json.JSONEncoder(default=_plain, allow_nan=False).encode


def call(
    operation: str,
    args: Mapping[str, Any] | None = None,
    *,
    brief: bool = False,
    answer: Callable[[NDArray[Any]], NDArray[Any]] | None = None,
    show: Callable[[str], object] | None = None,
    **arrays: NDArray[Any] | None,
) -> dict[str, Any]:
    """Run an operation of python/capi, and return its values and arrays by name.

    C-ordered arrays are not copied. The object that it keeps, if any, is the result's "handle".
    A `brief` call runs on this thread, which saves waking another, and cannot be interrupted.
    `answer` turns row numbers into a float64 matrix, for an operation that asks. `show` is told how far it is.
    """
    runtime = _current()
    given = {
        name: a if a.flags.c_contiguous and a.flags.aligned else a.copy() for name, a in arrays.items() if a is not None
    }
    described = [{"name": name, "type": _TYPES[a.dtype], "shape": a.shape} for name, a in given.items()]
    request = _encode({"op": operation, "args": args, "arrays": described, "brief": brief})
    pointers = (ctypes.c_void_p * len(given))(*[a.ctypes.data for a in given.values()])
    number = next(_ids)

    def read(reply: dict[str, Any]) -> dict[str, Any]:
        result: dict[str, Any] = reply.get("values", {})
        for i, array in enumerate(reply.get("arrays", ())):
            out = result[array["name"]] = np.empty(array["shape"], array["type"])
            runtime.read(number, i, out.ctypes.data)
        return result

    try:
        try:
            reply = json.loads(runtime.start(number, request.encode(), pointers))
            while True:
                for line in reply.get("log", ()):
                    print(line)
                if show and "status" in reply:
                    show(reply["status"])
                if reply["done"]:
                    break
                if answer and "asks" in reply:
                    call("answer", {"call": number}, brief=True, rows=answer(read(reply)["members"]))
                reply = json.loads(runtime.wait(number))
            if "panic" in reply:
                raise RuntimeError(f"a bug in gokmeans made Go panic: {reply['error']}")
            if "error" in reply:
                raise ValueError(reply["error"])
            result = read(reply)
            if "kept" in reply:
                result["handle"] = Handle(runtime, number)
            return result
        finally:
            runtime.end(number)
    except BaseException:
        runtime.release(number)
        raise
