"""What the command's -o writes, read back by other programs: the input, and one more column."""

import datetime
import decimal
import json
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.worksheet.table import Table

SPARK = b"org.apache.spark.sql.parquet.row.metadata"
X = [0.5, 0.6, None, 9.5, 0.7, 9.6]
LABELS = [0, 0, None, 1, 0, 1]


@pytest.fixture(scope="module")
def label(tmp_path_factory):
    """Clusters the column x of a file, and returns the output's path."""
    command = tmp_path_factory.mktemp("command") / "kmeans"
    subprocess.run(["go", "build", "-o", command, "./cmd/kmeans"], cwd=Path(__file__).parents[2], check=True)

    def run(path, extension, column="x"):
        out = path.with_name(f"{path.stem}-out.{extension}")
        subprocess.run([command, "fit", path, "-k", "2", "--columns", column, "-q", "-o", out], check=True)
        return out

    return run


def rich_table():
    n = range(6)
    columns = {
        "x": X,
        "duration": pa.array(n, pa.duration("ms")),
        "zoned": pa.array(n, pa.timestamp("us", "Asia/Tokyo")),
        "category": pa.DictionaryArray.from_arrays(pa.array([2, 0] * 3, pa.int8()), ["z", "unused", "a"], ordered=True),
        "fixed": pa.array([[i, 1] for i in n], pa.list_(pa.float32(), 2)),
        "large": pa.array(map(str, n), pa.large_string()),
        "map": pa.array([[("k", i)] for i in n], pa.map_(pa.string(), pa.int16())),
        "struct": [{"a": i, "b": [None, "é"]} for i in n],
        "decimal": [decimal.Decimal(i) / 4 for i in n],
        "day": [datetime.date(2020, 1, 1 + i) for i in n],
        "nothing": pa.nulls(6),
        "uuid": pa.array([bytes([i] * 16) for i in n], pa.uuid()),
    }
    table = pa.table(columns, metadata={"owner": "me"})
    return table.append_column(pa.field("noted", pa.int64(), nullable=False, metadata={"unit": "m"}), [list(n)])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"row_group_size": 2, "compression": "zstd", "write_page_index": True, "data_page_version": "2.0"},
        {"use_deprecated_int96_timestamps": True, "use_compliant_nested_type": False, "write_statistics": False},
        {"store_schema": False, "use_dictionary": False},
    ],
)
def test_parquet_is_the_input_and_the_labels(label, tmp_path, options):
    path = tmp_path / "in.parquet"
    pq.write_table(rich_table(), path, **options)
    for name in ["cluster", "cluster_2"]:
        want = pq.read_table(path).append_column(name, [LABELS])
        path = label(path, "parquet")
        assert pq.read_table(path).equals(want, check_metadata=True)
    assert pq.read_table(path, filters=[("cluster", "=", 1)])["x"].to_pylist() == [9.5, 9.6]


def test_a_folder_becomes_one_file(label, tmp_path):
    table = rich_table()
    for year, part in [("2023", table[:4]), ("2024", table[4:])]:
        (tmp_path / "in" / f"year={year}").mkdir(parents=True)
        pq.write_table(part, tmp_path / "in" / f"year={year}" / "0.parquet")
    got = pq.read_table(label(tmp_path / "in", "parquet"))
    want = table.append_column("year", [["2023"] * 4 + ["2024"] * 2]).append_column("cluster", [LABELS])
    assert got.schema == want.schema
    assert got.to_pylist() == want.to_pylist()


def test_pandas_gets_its_frame_back(label, tmp_path):
    frame = pd.DataFrame(
        {
            "x": X,
            "size": pd.Categorical(list("SLSLSL"), list("SML"), ordered=True),
            "month": pd.period_range("2020-01", periods=6, freq="M"),
            "count": pd.array([1, None] * 3, "Int8"),
        },
        index=pd.date_range("2020-01-01", periods=6, tz="Europe/Paris", name="when"),
    )
    frame.to_parquet(tmp_path / "in.parquet")
    want = pd.read_parquet(tmp_path / "in.parquet").assign(cluster=pd.array(LABELS, "Int64"))
    pd.testing.assert_frame_equal(pd.read_parquet(label(tmp_path / "in.parquet", "parquet")), want)


@pytest.mark.parametrize(
    ("names", "want"),
    [(None, ["0", "cluster"]), (pd.MultiIndex.from_tuples([("x", "mean")]), [("x", "mean"), ("cluster", "")])],
)
def test_pandas_names_that_are_not_text(label, tmp_path, names, want):
    pd.DataFrame([[0.5], [0.6], [9.5]], columns=names).to_parquet(tmp_path / "in.parquet")
    got = pd.read_parquet(label(tmp_path / "in.parquet", "parquet", column="1"))
    assert list(got.columns) == want
    assert got.iloc[:, 1].tolist() == [0, 0, 1]


def test_sparks_schema_gains_the_column(label, tmp_path):
    fields = [
        {"name": "x", "type": "double", "nullable": True, "metadata": {"id": 2**60 + 1}},
        {"name": "v", "type": {"type": "udt", "class": "org.apache.spark.ml.linalg.VectorUDT"}},
    ]
    metadata = {SPARK: json.dumps({"type": "struct", "fields": fields})}
    pq.write_table(pa.table({"x": X, "v": X}, metadata=metadata), tmp_path / "in.parquet")
    out = label(tmp_path / "in.parquet", "parquet")
    added = {"name": "cluster", "type": "long", "nullable": True, "metadata": {}}
    for metadata in [pq.read_metadata(out).metadata, pq.read_schema(out).metadata]:
        assert json.loads(metadata[SPARK]) == {"type": "struct", "fields": [*fields, added]}


def test_a_workbooks_table_takes_the_labels(label, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [("x", "wait"), *((x, datetime.timedelta(hours=30)) for x in X)]:
        sheet.append(row)
    sheet.add_table(Table(displayName="Visits", ref="A1:B7"))
    book.create_sheet("Notes")["A1"] = "=SUM(Visits[x])"
    book.save(tmp_path / "in.xlsx")
    got = openpyxl.load_workbook(label(tmp_path / "in.xlsx", "xlsx"))
    assert list(got.active.values) == [(*row, c) for row, c in zip(sheet.values, ["cluster", *LABELS], strict=True)]
    table = got.active.tables["Visits"]
    assert (table.ref, table.autoFilter.ref, table.column_names) == ("A1:C7", "A1:C7", ["x", "wait", "cluster"])
    assert got["Notes"]["A1"].value == "=SUM(Visits[x])"


def test_a_new_workbook(label, tmp_path):
    (tmp_path / "in.csv").write_text("x,note\n0.5,=1+1\n0.6, <b>&\n9.5,007\n")
    got = openpyxl.load_workbook(label(tmp_path / "in.csv", "xlsx"), read_only=True, data_only=True)
    assert list(got.active.values) == [("x", "note", "cluster"), (0.5, "=1+1", 0), (0.6, " <b>&", 0), (9.5, "007", 1)]
    got.close()
