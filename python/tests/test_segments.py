"""Segments, against the command on the same table."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from test_files import kmeans

import gokmeans
from gokmeans import Segments


@pytest.fixture
def customers(tmp_path, monkeypatch):
    """A table with every kind of column, which is in rows.csv too."""
    monkeypatch.chdir(tmp_path)
    rng, group = np.random.default_rng(0), np.arange(240) % 3
    table = pd.DataFrame(
        {
            "customer_id": np.arange(1000, 1240),
            "age": (25 + 20 * group + rng.normal(0, 3, 240)).round(),
            "spend, total": np.exp(group + rng.normal(0, 1.2, 240)).round(2),
            "plan": np.array(["basic", "<b>plus</b>", "max"])[group],
            "joined": pd.Timestamp("2020-01-01") + pd.to_timedelta(400 * group + rng.integers(0, 90, 240), "D"),
            "active": rng.random(240) < 0.3 * (1 + group),
        }
    )
    table.loc[::17, "age"] = table.loc[::19, "plan"] = table.loc[::23, "joined"] = None
    table.assign(active=table.active.map({False: "false", True: "true"})).to_csv("rows.csv", index=False)
    return table


def test_the_result_is_the_commands(customers):
    want = json.loads(kmeans("segment", "rows.csv", "--json", "--labels", "l", "-q"))
    for table in (
        customers,
        customers.convert_dtypes().astype({"plan": "category"}),
        pd.read_csv("rows.csv"),
        pl.from_pandas(customers),
        pl.read_csv("rows.csv", try_parse_dates=True).cast({"plan": pl.Categorical}),
    ):
        model = Segments().fit(table)
        assert_array_equal(model.labels_, np.loadtxt("l"))
        assert (model.inertia_, model.segments_) == (want["inertia"], want["segments"])
        assert_array_equal(model.predict(table), model.labels_)
    assert model.names_ == [segment["name"] for segment in want["segments"]] and min(model.stability_) > 0.9
    assert model.profile_[0]["age"]["median"] == customers.age[model.labels_ == 0].median()


def test_parameters_are_the_flags(customers):
    flags = "-k 2..4 --exclude active --log none --scale robust --weights customer_id --order-by age --seed 3"
    want = json.loads(kmeans("segment", "rows.csv", "--json", "-q", *flags.split()))
    model = clone(Segments((2, 4), exclude="active", log=None, scale="robust", order_by="age", random_state=3))
    for weights in "customer_id", customers.customer_id:
        assert model.fit(customers, sample_weight=weights).inertia_ == want["inertia"]
    named = Segments(2, columns=["spend, total", "age"], names=['the "A", list', "B"]).fit(customers)
    assert named.names_ == ['the "A", list', "B"] and set(named.centers_[0]) == {"spend, total", "age"}
    with pytest.raises(ValueError, match="height"):
        Segments(exclude="height").fit(customers)


def test_drift_and_files(customers):
    model, older = Segments(3).fit(customers), customers.assign(age=customers.age + 30)
    model.save("m")
    older.to_csv("new.csv", index=False)
    want = json.loads(kmeans("predict", "m", "new.csv", "--json", "-q"))
    assert model.drift(customers)["columns"] == []
    for other in pickle.loads(pickle.dumps(model)), gokmeans.load("m"):
        with pytest.warns(UserWarning, match="age"):
            drift = other.drift(older)
        assert drift == want["drift"] | {"notices": drift["notices"]} and drift["columns"] == ["age"]
        assert other.names_ == model.names_


def test_the_summary_and_the_page_keep_text_as_text(customers, tmp_path):
    model = Segments().fit(customers.set_index("c" + customers.customer_id.astype(str)))
    shown = model._repr_mimebundle_()
    assert all(name in shown["text/plain"] for name in model.names_) and model.segments_[0]["typical"][0][0] == "c"
    assert "&lt;b&gt;plus" in shown["text/html"] and "<b>" not in shown["text/html"]
    for rows in customers, customers[:100]:
        model.report(rows, "page.html")
        page = (tmp_path / "page.html").read_text("utf-8")
        assert f"{len(rows)} rows" in page and "&lt;b&gt;plus" in page and "<b>plus" not in page
