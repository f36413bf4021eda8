"""Living in one process with the Go runtime: memory, threads, signals and forks."""

import ctypes
import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_limits

from gokmeans import FuzzyCMeans, KMeans, _base
from gokmeans._native import call

PATIENCE = 120  # seconds after which a process counts as hung
IRIS_INERTIA = 78.851441  # the known optimum for k = 3
FORK = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_mapped_rows_are_not_copied(dtype, tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((20_000, 100)).astype(dtype))
    x = np.load(tmp_path / "x.npy", mmap_mode="r")
    before = call("stats")["allocated"]
    tracemalloc.start()
    KMeans(2, init=x[:2], max_iter=2, algorithm="lloyd").fit(x).predict(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak + call("stats")["allocated"] - before < x.nbytes / 2


def test_unaligned_rows(iris):
    x = np.frombuffer(b"." + iris.tobytes(), offset=1).reshape(iris.shape)
    assert KMeans(3, random_state=0).fit(x).inertia_ == pytest.approx(IRIS_INERTIA)


def test_fits_leak_nothing(iris):
    def after(fits):
        for _ in range(fits):
            KMeans(8, effort="quick").fit(iris).transform(iris)
            with pytest.raises(ValueError):
                KMeans(8, max_size=1).fit(iris)
        gc.collect()
        return call("stats")

    first, last = after(20), after(300)
    assert (last["calls"], last["objects"]) == (1, first["objects"])
    assert last["goroutines"] <= first["goroutines"] + os.cpu_count()  # the last fit's may still be ending
    assert last["heap"] < first["heap"] + 100_000


def test_a_panic_is_an_exception(iris):
    with pytest.raises(RuntimeError, match="made Go panic: the array x is of int32"):
        call("fit", {"k": {"min": 2, "max": 2}}, x=iris.astype(np.int32))
    assert KMeans(3, random_state=0).fit(iris).inertia_ == pytest.approx(IRIS_INERTIA)


def test_ctrl_c_stops_a_fit_while_other_threads_run():
    x = np.random.default_rng(0).random((50_000, 16))
    over = threading.Event()

    def interrupt():  # it could never see the fit's call if that held the GIL
        while not over.wait(0.05):
            if call("stats")["calls"] == 2:
                return signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            KMeans(500, n_init=1_000_000, tol=0).fit(x)  # days of work
    finally:
        over.set()
        thread.join()
        signal.signal(signal.SIGINT, before)
    assert call("stats")["calls"] == 1


def test_thread_limits(iris, monkeypatch):
    sent = []
    monkeypatch.setattr(_base, "call", lambda op, args, **rest: sent.append(args["threads"]) or call(op, args, **rest))
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    for limit in (3, 1):
        with threadpool_limits(limit):
            KMeans(40).fit(iris).predict(iris)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with threadpool_limits(3):
        KMeans(40).fit(iris)
    assert sent == [3, 3, 1, 1, 1]


def test_grid_search_in_joblibs_workers(blobs):
    KMeans(2).fit(blobs[0])
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        assert joblib.Parallel(2)([joblib.delayed(_base.threads)()]) == [1]
        search = GridSearchCV(KMeans(random_state=0), {"n_clusters": [2, 5]}, n_jobs=2, error_score="raise")
        assert search.fit(blobs[0]).best_params_ == {"n_clusters": 5}


def test_one_model_in_many_threads(iris):
    model = KMeans(3).fit(iris)
    with ThreadPoolExecutor(4) as pool:
        for labels in pool.map(model.predict, [iris] * 50):
            assert_array_equal(labels, model.labels_)


def in_child(work):
    """Return what work() returns or raises in a forked child."""
    receive, send = FORK.Pipe(duplex=False)

    def run():
        try:
            send.send(work())
        except Exception as error:
            send.send(error)

    child = FORK.Process(target=run)
    child.start()
    send.close()
    try:
        assert receive.poll(PATIENCE), "the child hangs"
        child.join(PATIENCE)
        assert child.exitcode == 0
        return receive.recv()
    finally:
        child.kill()


def inertia(x):
    return KMeans(3, random_state=0).fit(x).inertia_


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a forked child gets an error")
class TestFork:
    def test_pool(self, iris):
        inertia(iris)
        with FORK.Pool(2) as pool:
            assert pool.map_async(inertia, [iris] * 4).get(PATIENCE) == pytest.approx([IRIS_INERTIA] * 4)

    def test_inherited_models_and_grandchildren(self, iris):
        models = [KMeans(3).fit(iris), FuzzyCMeans(3).fit(iris)]

        def agrees():
            return all((model.predict(iris) == model.labels_).all() for model in models)

        def descend(depth):
            return agrees() and (depth == 0 or in_child(lambda: descend(depth - 1)))

        assert descend(3) is True

    def test_while_another_thread_fits(self, iris):
        x, over = np.random.default_rng(0).random((3000, 8)), threading.Event()

        def churn():
            while not over.is_set():
                KMeans(20, effort="quick").fit(x)

        with ThreadPoolExecutor(1) as pool:
            pool.submit(churn)
            try:
                assert [in_child(lambda: inertia(iris)) for _ in range(5)] == pytest.approx([IRIS_INERTIA] * 5)
            finally:
                over.set()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux loads a copy")
@pytest.mark.parametrize("in_c", [True, False])
def test_a_forked_child_needs_no_memfd_create(iris, monkeypatch, in_c):
    want, load = inertia(iris), ctypes.CDLL
    monkeypatch.delattr(os, "memfd_create", raising=False)
    if not in_c:
        monkeypatch.setattr(ctypes, "CDLL", lambda name, *a, **kw: name and load(name, *a, **kw))
    assert in_child(lambda: inertia(iris)) == want


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the limit")
def test_centers_beyond_ulimit_are_refused():
    code = """
import resource, numpy as np, pytest, gokmeans
x = np.random.default_rng(0).random((2000, 10_000), np.float32)
gokmeans.KMeans(2).fit(x[:9, :9])
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 400_000_000, resource.RLIM_INFINITY))
for name in ("KMeans", "BisectingKMeans", "MiniBatchKMeans", "KMedoids", "FuzzyCMeans", "KernelKMeans"):
    with pytest.raises(ValueError, match="[MG]B"):
        getattr(gokmeans, name)(2000).fit(x)
assert gokmeans.KMeans(2).fit(x[:50]).n_iter_
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)


def test_a_forked_child_that_cannot_load_a_copy_says_so(iris, monkeypatch):
    inertia(iris)
    monkeypatch.setattr(sys, "platform", "darwin")
    error = in_child(lambda: inertia(iris))
    assert isinstance(error, RuntimeError) and "'spawn'" in str(error)


def test_importing_loads_no_go():
    code = "from gokmeans import KMeans, _native; KMeans(); assert _native._runtime is None"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)
