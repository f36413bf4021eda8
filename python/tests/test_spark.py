"""gokmeans.spark on real Spark, bound to the loopback address."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

if not os.environ.get("CI"):
    pytest.importorskip("pyspark")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java", allow_module_level=True)

from pyspark import SparkContext
from pyspark.ml import Pipeline, PipelineModel, clustering
from pyspark.ml.feature import VectorAssembler
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

import gokmeans
from gokmeans._native import call
from gokmeans.spark import KMeans, KMeansModel, _driver
from gokmeans.spark._session import own_python

pytestmark = pytest.mark.filterwarnings("ignore:PySpark does not yet fully support pandas")

SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.driver.memory": "512m",
    "spark.executor.memory": "512m",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.execution.arrow.maxRecordsPerBatch": "64",
    "spark.locality.wait": "0",
    "spark.master.rest.enabled": "false",
    # A cluster starts work once both its executors are there.
    "spark.cores.max": "2",
    "spark.scheduler.minRegisteredResourcesRatio": "1",
    "spark.scheduler.maxRegisteredResourcesWaitingTime": "120s",
}


@pytest.fixture(scope="module")
def jvm():
    """The one driver JVM, which the sessions take in turn."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.delenv("PYSPARK_PYTHON", raising=False)
        patch.setenv("PYSPARK_DRIVER_PYTHON", sys.executable)  # for the workers of the Connect server
        yield patch
    if gateway := SparkContext._gateway:
        gateway.shutdown()
        gateway.proc.stdin.close()  # which ends it
        gateway.proc.wait(60)
        SparkContext._gateway = SparkContext._jvm = None


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    """Runs the kmeans command."""
    binary = tmp_path_factory.mktemp("bin") / "kmeans"
    subprocess.run(["go", "build", "-o", binary, "./cmd/kmeans"], cwd=Path(__file__).parents[2], check=True)
    return lambda *args: subprocess.run([binary, *map(str, args)], check=True)


@contextmanager
def session(master, settings=None):
    spark = SparkSession.builder.master(master).config(map=SETTINGS | (settings or {})).getOrCreate()
    try:
        yield spark
    finally:
        spark.stop()


def frame(spark, partitions, schema="features array<double>", each=iter):
    """A DataFrame with exactly these partitions of rows."""
    with own_python(spark):
        rows = spark.sparkContext.parallelize(partitions, len(partitions)).flatMap(each)
        return spark.createDataFrame(rows, schema, verifySchema=False)


def split(rows, *cuts):
    return [rows[lo:hi] for lo, hi in zip((0, *cuts), (*cuts, len(rows)), strict=True)]


def blobs(n, d, k, spread=0.3):
    rng = np.random.default_rng(n)
    return rng.normal(size=(k, d))[rng.integers(k, size=n)] + rng.normal(scale=spread, size=(n, d))


def assert_same_as_one_machine(model, x, start, weights=None):
    args = {"k": {"min": len(start)}, "maxIter": model.getMaxIter(), "measure": model.getDistanceMeasure()}
    want = call("fit", args, x=x, weights=weights, start=np.asarray(start, np.float64))
    assert np.array(model.clusterCenters()).tobytes() == want["centers"].tobytes()
    assert (model.summary.trainingCost, model.summary.numIter) == (want["costs"][0], want["iterations"])
    assert model.summary.clusterSizes == np.bincount(want["labels"], minlength=len(want["centers"])).tolist()
    return want["labels"].tolist()


class TestLocal:
    @pytest.fixture(scope="class")
    @staticmethod
    def spark(jvm):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        server = {
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.connect.grpc.binding.port": port,
        }
        with session("local[2]", server) as spark:
            yield spark

    @pytest.fixture
    @staticmethod
    def connect(spark):
        """Makes a client of the Connect server in the classic session's JVM, which is then the active session."""
        if not os.environ.get("CI"):
            pytest.importorskip("grpc")
        from pyspark.sql.connect.session import SparkSession as Client

        @contextmanager
        def connected():
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")
                address = f"sc://127.0.0.1:{spark.conf.get('spark.connect.grpc.binding.port')}"
                client = Client.builder.remote(address).create()
                try:
                    yield client
                finally:
                    client.client.release_session()
                    client.client.close()
                    Client._default_session = Client._active_session.session = None

        return connected

    def test_connect_has_the_bits_of_a_classic_session(self, spark, connect, tmp_path, monkeypatch):
        x, path = np.maximum(blobs(400, 6, 5), 0), str(tmp_path / "rows")
        rows = [(i, Vectors.sparse(6, np.flatnonzero(r), r[r != 0]), 1.0 + i % 3) for i, r in enumerate(x)]
        spark.createDataFrame(rows, ["i", "features", "w"]).coalesce(1).write.parquet(path)
        estimator = KMeans(k=5, weightCol="w", maxIter=1, tol=0, seed=3, distanceCol="d")
        want = estimator.fit(spark.read.parquet(path))
        predictions = [(row.prediction, row.d) for row in want.summary.predictions.collect()]
        cached = spark.sparkContext._jsc.getPersistentRDDs().size()
        with connect() as client:
            df = client.read.parquet(path)
            assert not hasattr(df, "_jdf")
            monkeypatch.setattr(_driver, "MOST_BRANCHES", 2)
            model = estimator.fit(df.repartitionByRange(3, "i").sortWithinPartitions("i"))
            assert np.array(model.clusterCenters()).tobytes() == np.array(want.clusterCenters()).tobytes()
            assert model.summary.trainingCost == want.summary.trainingCost
            assert model.summary.clusterSizes == want.summary.clusterSizes
            PipelineModel([model]).save(str(tmp_path / "pipeline"))
            out = PipelineModel.load(str(tmp_path / "pipeline")).transform(df)
            assert [(row.prediction, row.d) for row in out.collect()] == predictions
            assert out.schema["prediction"].metadata == {"ml_attr": {"type": "nominal", "num_vals": 5}}
            KMeans(k=7).write().overwrite().save(str(tmp_path / "pipeline"))
            assert KMeans.load(str(tmp_path / "pipeline")).getK() == 7
            with pytest.raises(ValueError, match="there are no rows"):
                estimator.fit(df.limit(0))
            with pytest.raises(ValueError, match="partition 0, row 0: the weight is null"):
                estimator.fit(df.selectExpr("features", "cast(null as double) as w"))
        assert spark.sparkContext._jsc.getPersistentRDDs().size() == cached

    def test_connect_carries_reports_in_pieces(self, connect):
        x = blobs(300, 600, 3)  # the sample is over a megabyte
        with connect() as client:
            df = client.createDataFrame([(row,) for row in x.tolist()], "features array<double>").coalesce(1)
            model = KMeans(k=3, initMode="random", maxIter=0).fit(df)
        assert len({tuple(center) for center in model.clusterCenters()} & set(map(tuple, x))) == 3

    @pytest.mark.parametrize("distance", ["euclidean", "cosine"])
    def test_weights_empty_clusters_and_skewed_partitions(self, spark, distance):
        x, weights = blobs(500, 6, 5), np.random.default_rng(0).exponential(size=500)
        x[::50], weights[0] = 9, 0  # the farthest row has copies everywhere, and one partition weighs nothing
        start = x[[1, 1, 2, 2, 3]]
        rows = list(zip(x.tolist(), weights.tolist(), strict=True))
        df = frame(spark, split(rows, 1, 1, 470), "features array<double>, w double").cache()
        model = KMeans(k=5, initialCenters=start, weightCol="w", maxIter=2, tol=0, distanceMeasure=distance).fit(df)
        labels = assert_same_as_one_machine(model, x, start, weights)
        assert [row[0] for row in model.summary.cluster.collect()] == labels
        assert model.predict(Vectors.dense(x[7])) == labels[7]

    def test_floats_through_a_deep_tree(self, spark, monkeypatch):
        monkeypatch.setattr(_driver, "MOST_BRANCHES", 3)
        x = blobs(300, 20, 4).astype(np.float32)
        df = frame(spark, split([(row,) for row in x.tolist()], 9, 50, 99, 150, 280), "features array<float>")
        assert_same_as_one_machine(KMeans(k=4, initialCenters=x[:4], maxIter=1).fit(df), x, x[:4])

    def test_dense_and_sparse_vectors(self, spark):
        x = np.maximum(blobs(150, 5, 3), 0)
        x[4] = 0
        sparse = [Vectors.sparse(5, np.flatnonzero(row), row[row != 0]) for row in x]
        df = spark.createDataFrame([(sparse[i] if i % 3 else Vectors.dense(x[i]),) for i in range(150)], ["a.b"])
        model = KMeans(k=3, featuresCol="a.b", initialCenters=sparse[:3], maxIter=2, tol=0).fit(df)
        assert [row.prediction for row in model.transform(df).collect()] == assert_same_as_one_machine(model, x, x[:3])

    def test_wide_sparse_vectors_stay_sparse(self, spark, monkeypatch):
        rng, width, sizes = np.random.default_rng(1), 1 << 17, []  # the dense form would take 2 GB
        rows = [
            (Vectors.sparse(width, {i % 2: 9, int(rng.integers(2, width)): 1 + rng.random()}),) for i in range(2000)
        ]
        step = _driver.call

        def watched(operation, *args, **arrays):
            sizes.append(len(arrays.get("report", ())))
            return step(operation, *args, **arrays)

        monkeypatch.setattr(_driver, "call", watched)
        model = KMeans(k=2, maxIter=1).fit(spark.createDataFrame(rows, ["features"]))
        labels = [row[0] for row in model.summary.cluster.collect()]
        assert labels == [labels[0], 1 - labels[0]] * 1000
        assert max(sizes) < 2e6, "the sample is sparse too"

    @pytest.mark.parametrize("distance", ["euclidean", "cosine"])
    def test_agrees_with_sparks_own(self, spark, distance):
        x = blobs(200, 4, 3, spread=0.02)
        rows = [(Vectors.dense(row), 1 + i % 3) for i, row in enumerate(x)]
        df = spark.createDataFrame(rows, ["features", "w"]).cache()
        params = {"k": 3, "weightCol": "w", "distanceMeasure": distance, "seed": -1}
        ours, theirs = KMeans(**params).fit(df), clustering.KMeans(**params).fit(df)
        np.testing.assert_allclose(*(sorted(map(list, m.clusterCenters())) for m in (ours, theirs)), rtol=1e-12)
        assert ours.summary.trainingCost == pytest.approx(theirs.summary.trainingCost, rel=1e-6)
        assert sorted(ours.summary.clusterSizes) == sorted(theirs.summary.clusterSizes)
        assert ours.transform(df).dtypes == theirs.transform(df).dtypes
        assert ours.transform(df).schema[-1].metadata == theirs.transform(df).schema[-1].metadata != {}

    def test_has_the_parameters_of_sparks_own(self, spark):
        ours, theirs = ({p.name: v for p, v in c().extractParamMap().items()} for c in (KMeans, clustering.KMeans))
        assert ours == {**theirs, "seed": 0}
        for our, their in (KMeans, clustering.KMeans), (KMeansModel, clustering.KMeansModel):
            assert [name for name in dir(their) if name[0] != "_" and not hasattr(our, name)] == []

    def test_draft_and_balance(self, spark):
        x = np.random.default_rng(0).normal(size=(1500, 16))
        x[:300] *= 8
        df = frame(spark, [[(row,) for row in x.tolist()]]).cache()
        draft, even = (KMeans(k=12, effort="draft", balance=balance).fit(df) for balance in (False, True))
        for model in draft, even:
            squares = ((x[:, None] - np.array(model.clusterCenters())) ** 2).sum(2)
            assert model.summary.clusterSizes == np.bincount(squares.argmin(1)).tolist()
            assert (model.summary.trainingCost, model.summary.numIter) == (pytest.approx(squares.min(1).sum()), 0)
            want = call("fit", {"k": {"min": 12}, "effort": "draft", "balance": model is even}, x=x)
            assert np.array_equal(model.clusterCenters(), want["centers"]), "all the rows are on the driver"
        assert max(even.summary.clusterSizes) < max(draft.summary.clusterSizes)

    def test_random_start_is_rows(self, spark):
        x = blobs(100, 2, 3)
        df = frame(spark, [[(row,) for row in x.tolist()]])
        model = KMeans(k=4, initMode="random", maxIter=0).fit(df)
        assert len({tuple(center) for center in model.clusterCenters()} & set(map(tuple, x))) == 4
        assert model.summary.numIter == 0

    def test_fewer_distinct_rows_than_k(self, spark):
        df = frame(spark, [[([1, 2],), ([3, 4],), ([3, 4],)]], "features array<int>")
        with pytest.warns(UserWarning, match="k is 5, but the number of distinct rows is 2"):
            model = KMeans(k=5).fit(df)
        assert np.array(model.clusterCenters()).tolist() == [[3, 4], [1, 2]]

    def test_pipeline_saves_and_loads(self, spark, tmp_path):
        x = blobs(60, 2, 3)
        df = spark.createDataFrame(x.tolist(), ["x", "y"]).coalesce(1)
        assembler = VectorAssembler(inputCols=["x", "y"], outputCol="v")
        kmeans = KMeans(k=3, featuresCol="v", maxIter=2).setPredictionCol("c").setInitialCenters(x[:3])
        Pipeline(stages=[assembler, kmeans]).save(str(tmp_path / "pipeline"))
        fitted = Pipeline.load(str(tmp_path / "pipeline")).fit(df)
        labels = assert_same_as_one_machine(fitted.stages[1], x, x[:3])
        fitted.save(str(tmp_path / "model"))
        loaded = PipelineModel.load(str(tmp_path / "model"))
        model = loaded.stages[1]
        assert np.array_equal(model.clusterCenters(), fitted.stages[1].clusterCenters())
        assert (model.uid, model.getK(), model.hasSummary) == (kmeans.uid, 3, False)
        assert [row.c for row in loaded.transform(df).collect()] == labels
        with pytest.raises(ValueError, match="holds a .*PipelineModel, not"):
            KMeansModel.load(str(tmp_path / "model"))

    @pytest.mark.parametrize(
        ("bad", "message"),
        [
            ((None, 1.0), "the features are null"),
            (([1.0, None], 1.0), "the value at index 1 is null"),
            (([1.0, float("nan")], 1.0), "at index 1, NaN is not a finite number"),
            (([1.0, 2.0, 3.0], 1.0), "it has 3 values, want 2"),
            (([0.0, 0.0], 1.0), "it has length 0"),
            (([1.0, 2.0], None), "the weight is null"),
            (([1.0, 2.0], -1.0), "the weight -1 is not between"),
        ],
    )
    def test_bad_row_is_named(self, spark, bad, message):
        good = [([1.0, 2.0], 1.0)] * 70
        df = frame(spark, [good, [*good, bad, *good]], "features array<double>, w double")
        with pytest.raises(ValueError, match=f"^partition 1, row 70: {message}"):
            KMeans(weightCol="w", distanceMeasure="cosine").fit(df)

    @pytest.mark.parametrize(
        ("partitions", "message"),
        [
            ([[([1.0],)], [([1.0, 2.0],)]], "partition 1, row 0: it has 2 values, and partition 0, row 0 has 1"),
            ([[], []], "there are no rows"),
            ([[([],)]], "it has no values"),
            ([[([1.0, 2.0],)]], "initial center 0 has 1 columns, want 2"),
        ],
    )
    def test_bad_data_leaves_nothing_cached(self, spark, partitions, message):
        cached = spark.sparkContext._jsc.getPersistentRDDs().size()
        with pytest.raises(ValueError, match=message):
            KMeans(initialCenters=[[1], [2]]).fit(frame(spark, partitions))
        assert spark.sparkContext._jsc.getPersistentRDDs().size() == cached

    @pytest.mark.parametrize(
        ("params", "message"),
        [
            ({"k": 0}, "k is 0"),
            ({"tol": float("nan")}, "tol is nan"),
            ({"initMode": "best"}, "initMode is 'best'"),
            ({"distanceMeasure": "geo"}, "distanceMeasure is 'geo'"),
            ({"initialCenters": [[1]]}, "k is 2, and there are 1"),
            ({"initialCenters": [[1], [1, 2]]}, "same number of values"),
            ({"initialCenters": [[1], [2]], "initMode": "random"}, "nothing to do"),
            ({"effort": "best"}, "effort is 'best'"),
            ({"effort": "thorough", "initMode": "random"}, "searches for a start"),
            ({"balance": True, "initMode": "random"}, "balance places the centers itself"),
            ({"predictionCol": "name"}, "column name already exists"),
            ({"distanceCol": "prediction"}, "column prediction already exists"),
            ({"featuresCol": "name"}, "must hold vectors or arrays of numbers"),
            ({"weightCol": "name"}, "must hold numbers"),
            ({"n_clusters": 3}, "no parameter 'n_clusters'"),
        ],
    )
    def test_bad_parameters(self, spark, params, message):
        with pytest.raises((ValueError, TypeError), match=message):
            KMeans(**params).fit(spark.sql("select array(1.0) as features, 'a' as name"))

    @pytest.mark.parametrize(("distance", "name"), [("euclidean", "m.json"), ("cosine", "m.safetensors")])
    def test_its_file_opens_elsewhere(self, spark, command, tmp_path, distance, name):
        x = blobs(90, 3, 4)
        df = frame(spark, [[(row,) for row in x.tolist()]])
        model = KMeans(k=4, initialCenters=x[:4], maxIter=1, tol=0, distanceMeasure=distance).fit(df)
        labels = assert_same_as_one_machine(model, x, x[:4])
        model.saveFile(tmp_path / name)
        loaded = gokmeans.load(tmp_path / name)
        assert np.array_equal(loaded.cluster_centers_, model.clusterCenters())
        assert (loaded.metric, loaded.predict(x).tolist()) == (distance, labels)
        np.save(tmp_path / "x.npy", x)
        command("predict", tmp_path / name, tmp_path / "x.npy", "--labels", tmp_path / "labels.npy")
        assert np.load(tmp_path / "labels.npy").tolist() == labels
        with pytest.raises(FileNotFoundError):
            model.saveFile(tmp_path / "absent" / name)

    @pytest.mark.parametrize(
        "flags", ["--scale standard --missing mean", "--log b --scale robust", "--trim 0.1", "--method medoids"]
    )
    def test_opens_the_commands_models(self, spark, command, tmp_path, flags):
        x = np.exp(blobs(80, 2, 3)) * [1, 1000]
        x[5, 0] = np.nan if "missing" in flags else 0
        table, file, labels = (tmp_path / name for name in ("x.csv", "m.json", "labels.npy"))
        np.savetxt(table, x, delimiter=",", header="a,b", comments="")
        command("fit", table, "-k", 3, "--model", file, "--labels", labels, *flags.split())
        command("predict", file, table, "--add", "distance", "--output", tmp_path / "out.csv")
        distances = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["cluster_distance"]
        model, rows = KMeansModel.loadFile(file), spark.createDataFrame(x.tolist(), ["a", "b"]).coalesce(1)
        df = VectorAssembler(inputCols=["a", "b"], outputCol="features", handleInvalid="keep").transform(rows)
        found = model.setDistanceCol("d").transform(df).collect()
        assert [row.prediction for row in found] == np.load(labels).tolist()
        np.testing.assert_allclose(np.array([row.d for row in found], float), distances, rtol=1e-5)
        assert (model.getK(), model.numFeatures, model.predict(x[9])) == (3, 2, np.load(labels)[9])
        if "--log" in flags:
            model.save(str(tmp_path / "saved"))
            again = KMeansModel.load(str(tmp_path / "saved"))
            assert [again.predict(row) for row in x] == np.load(labels).tolist()
        with pytest.raises(ValueError, match=r"takes them in the order \['a', 'b'\]"):
            model.transform(VectorAssembler(inputCols=["b", "a"], outputCol="features").transform(rows))

    def test_saves_a_model_that_is_large_for_the_jvm(self, spark, tmp_path):
        centers, path = np.random.default_rng(0).normal(size=(4096, 1536)), str(tmp_path / "model")
        KMeansModel(centers).save(path)
        assert np.array_equal(KMeansModel.load(path).clusterCenters(), centers)
        with pytest.raises(Exception, match="already exists"):
            KMeansModel([[1.0]]).save(path)
        KMeansModel([[1.0]]).write().overwrite().save(path)
        assert KMeansModel.load(path).clusterCenters() == [1.0]

    def test_loads_a_model_of_the_release(self, spark, tmp_path):
        metadata = {
            "class": "gokmeans.spark.KMeansModel",
            "sparkVersion": "4.0.0",
            "uid": "KMeans_1",
            "paramMap": {"distanceMeasure": "cosine", "initialCenters": [[1.0, 0.0], [0.0, 1.0]]},
            "defaultParamMap": {"k": 2, "predictionCol": "prediction"},
            "centers": [[0.6, 0.8], [1.0, 0.0]],
        }
        (tmp_path / "metadata").mkdir()
        (tmp_path / "metadata/part-00000").write_text(json.dumps(metadata))
        model = KMeansModel.load(str(tmp_path))
        assert np.array(model.clusterCenters()).tolist() == metadata["centers"]
        assert (model.uid, model.predict([9, 1]), model.getInitialCenters()) == ("KMeans_1", 1, [[1, 0], [0, 1]])

    def test_refuses_a_model_of_categories(self, spark, command, tmp_path):
        (tmp_path / "x.csv").write_text("a,b\n" + "1,x\n2,y\n5,x\n" * 3)
        command("fit", tmp_path / "x.csv", "-k", 2, "--categories", "b", "--model", tmp_path / "m.json")
        with pytest.raises(ValueError, match="m.json: the model takes categories"):
            KMeansModel.loadFile(tmp_path / "m.json")

    def test_transform_adds_the_distance(self, spark):
        df = frame(spark, [[([3.0, 4.0],), (None,), ([-2.0, 0.0],)]])
        model = KMeansModel([[1, 0], [-1, 0]]).setDistanceCol("d")
        assert [row[1:] for row in model.transform(df).collect()] == [(0, 20**0.5), (None, None), (1, 1)]
        model.set(model.distanceMeasure, "cosine")
        found = model.setPredictionCol("").transform(df).dropna().collect()
        assert [row[1:] for row in found] == [(pytest.approx(1 - 0.6),), (0,)]

    def test_transform_of_nulls_and_wrong_widths(self, spark):
        model = KMeansModel([[0, 0], [5, 5]])
        arrays = frame(spark, [[([5.0, 4.0],), (None,), ([1.0, 0.0],)], [(None,)]])
        assert [row.prediction for row in model.transform(arrays).collect()] == [1, None, 0, None]
        vectors = spark.createDataFrame([(Vectors.sparse(2, {1: 9}),), (None,)], ["features"])
        assert [row.prediction for row in model.transform(vectors).collect()] == [1, None]
        with pytest.raises(Exception, match="cannot label a row: it has 1 values, want 2"):
            model.transform(frame(spark, [[([1.0],)]])).collect()
        with pytest.raises(ValueError, match="want 2 values"):
            model.predict([1])


def executors_of(pid):
    """The executor JVMs that a process started."""
    listed = subprocess.run(["ps", "-A", "-ww", "-o", "pid=,ppid=,args="], capture_output=True, text=True, check=True)
    lines = (line.split(None, 2) for line in listed.stdout.splitlines())
    return [int(line[0]) for line in lines if int(line[1]) == pid and "CoarseGrainedExecutorBackend" in line[2]]


def test_fit_outlives_an_executor(jvm, monkeypatch):
    x = blobs(2000, 20, 30, spread=1)
    with session("local-cluster[2,1,512]", {"spark.plugins": ""}) as spark:
        context, run_pass, reads = spark.sparkContext, _driver.run_pass, []
        read = context.accumulator(0)

        def kill_before_the_second_iteration(*args):
            reads.append(read.value)
            if len(reads) == 3:
                victim, _ = executors_of(context._gateway.proc.pid)
                os.kill(victim, signal.SIGKILL)
            return run_pass(*args)

        monkeypatch.setattr(_driver, "run_pass", kill_before_the_second_iteration)
        partitions = split([(row,) for row in x.tolist()], 400, 900, 1500)
        df = frame(spark, partitions, each=lambda rows: read.add(1) or rows)
        model = KMeans(k=20, initialCenters=x[:20], maxIter=3, tol=0).fit(df)
    assert reads[2] == len(partitions) < reads[-1], "the input is read once, and again for the lost blocks"
    assert_same_as_one_machine(model, x, x[:20])
