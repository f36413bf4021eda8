"""Mixed tables: kmeans segment beside scikit-learn's usual pipeline and kmodes. The peers take minutes."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, megabytes, ratio, seconds, table, timed

REQUIRES = ["scikit-learn", "pandas", "kmodes"]

PAGE = "segment.md"
RANGE = range(2, 13)
SEEDS = range(6)
PLANS = ["Month-to-month", "One year", "Two year", "Prepaid"]


def made_up(b: Bench, n: int) -> Path:
    """A table of 10 numbers and 10 categories in four classes."""
    path = b.cache / f"segment-{n}.csv"
    if not path.exists():
        rng = np.random.default_rng(0)
        means = rng.normal(0, 2, (len(PLANS), 10))
        with path.open("w", newline="") as file:
            out = csv.writer(file)
            out.writerow([*(f"n{j}" for j in range(10)), *(f"c{j}" for j in range(10)), "class"])
            for _ in range(n // 1000):
                classes = rng.integers(len(PLANS), size=(1000, 1))
                numbers = (100 + 10 * (means[classes[:, 0]] + rng.normal(size=(1000, 10)))).round(2)
                picks = np.where(rng.random((1000, 10)) < 0.6, classes, rng.integers(len(PLANS), size=(1000, 10)))
                texts = np.hstack([np.array(PLANS)[picks[:, :5]], np.array(["Yes", "No"])[picks[:, 5:] % 2]])
                rows = zip(numbers.tolist(), texts.tolist(), classes.tolist(), strict=True)
                out.writerows(x + t + c for x, t, c in rows)
    return path


def prepared(path: Path, drop: list[str]) -> tuple[Any, Any, Any]:
    """The standardized numbers, the categories as codes, and both with the categories as 0/1 columns."""
    import pandas as pd
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler

    frame = pd.read_csv(path, na_values=[" "]).drop(columns=drop)
    numbers, texts = frame.select_dtypes("number"), frame.select_dtypes(exclude="number").astype(object)
    scaled = codes = dummies = np.empty((len(frame), 0))
    if numbers.shape[1]:
        scaled = make_pipeline(SimpleImputer(), StandardScaler()).fit_transform(numbers)
    if texts.shape[1]:
        codes = make_pipeline(SimpleImputer(strategy="most_frequent"), OrdinalEncoder()).fit_transform(texts)
        dummies = OneHotEncoder(sparse_output=False).fit_transform(codes)
    return scaled, codes, np.hstack([scaled, dummies])


def peer_quality(path: Path, classes: list[str], prototypes: bool) -> dict[str, Any]:
    from kmodes.kmodes import KModes
    from kmodes.kprototypes import KPrototypes
    from sklearn.cluster import KMeans
    from sklearn.metrics import adjusted_rand_score, pairwise_distances, silhouette_score

    scaled, codes, x = prepared(path, ["class"])

    def fit(k: int) -> Any:
        if not prototypes or not codes.size:
            return KMeans(k, n_init=10, random_state=0).fit_predict(x)
        if not scaled.size:
            return KModes(k, random_state=0).fit_predict(codes)
        both = np.hstack([scaled, codes])
        places = list(range(scaled.shape[1], both.shape[1]))
        return KPrototypes(k, n_init=1, random_state=0).fit_predict(both, categorical=places)

    true_k, distances = len(set(classes)), pairwise_distances(x)
    fits = {k: fit(k) for k in {*RANGE, true_k}}
    chosen = max(RANGE, key=lambda k: silhouette_score(distances, fits[k], metric="precomputed"))
    return {"scores": [adjusted_rand_score(classes, fits[k]) for k in (true_k, chosen)]}


def pipeline_fit(path: Path, drop: list[str], k: int) -> dict[str, Any]:
    from sklearn.cluster import KMeans

    def fit() -> None:
        KMeans(k, n_init=10, random_state=0).fit(prepared(path, drop)[2])

    fit()  # the first loads libraries
    return {"seconds": timed(fit)[1]}


def pipeline_text(path: Path, k: int) -> dict[str, Any]:
    import pandas as pd
    from sklearn.cluster import KMeans
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.metrics import adjusted_rand_score

    frame = pd.read_csv(path)
    x = TfidfVectorizer().fit_transform(frame["text"])
    return {"scores": [adjusted_rand_score(frame["category"], KMeans(k, random_state=s).fit_predict(x)) for s in SEEDS]}


def agreement(b: Bench, path: Path, truth: str, *flags: object) -> tuple[float, int]:
    run = b.kmeans("segment", path, "--truth", truth, *flags)
    return run["truth"]["adjusted_rand_index"], run["k"]


def spread(ks: list[int]) -> str:
    return ", ".join(map(str, sorted(set(ks))))


def quality(b: Bench) -> None:
    iris = b.shared("classes/iris.csv")
    paths = sorted(iris.parent.glob("*.csv")) if iris and not b.smoke else [iris or made_up(b, 1000)]
    lines, scores = [], []
    for path in paths:
        with path.open(newline="") as file:
            classes = [row["class"] for row in csv.DictReader(file)]
        k = len(set(classes))
        chosen = [agreement(b, path, "class", "--seed", seed) for seed in SEEDS]
        ours = agreement(b, path, "class", "-k", k)[0], chosen[0][0]
        pipeline, kmodes = (b.peer(peer_quality, path, classes, prototypes)["scores"] for prototypes in (False, True))
        scores.append([ours[0], pipeline[0], kmodes[0], ours[1], pipeline[1], kmodes[1]])
        lines.append([path.stem, k, *(f"{v:.2f}" for v in scores[-1]), spread([found for _, found in chosen])])
    lines.append(["**Mean**", "", *(f"**{v:.3f}**" for v in np.mean(scores, axis=0)), ""])
    for name in ["telco", "cdnow_rfm_jun", "faithful"]:
        if unlabeled := b.shared(f"customers/{name}.csv"):
            lines.append([name, *[""] * 7, spread([b.kmeans("segment", unlabeled, "--seed", s)["k"] for s in SEEDS])])
    head = ["Adjusted Rand index", "Classes", "k given: ours", "scikit-learn", "kmodes"]
    head += ["k chosen: ours", "scikit-learn", "kmodes", "Our k, seeds 0 to 5"]
    b.publish(PAGE, "segment-quality", table(head, lines))


def text(b: Bench) -> None:
    path = b.shared("customers/banking77_test.csv")
    if path is None:
        b.log("text: banking77 is absent")
        return
    k = 3 if b.smoke else 77
    ours = [agreement(b, path, "category", "--text", "text", "-k", k, "--seed", seed)[0] for seed in SEEDS]
    both = {"`--text`": ours, "scikit-learn's TF-IDF and k-means": b.peer(pipeline_text, path, k)["scores"]}
    lines = [[name, f"{np.mean(v):.3f}", f"{min(v):.3f}"] for name, v in both.items()]
    b.publish(
        PAGE, "segment-text", table(["banking77, k = 77, seeds 0 to 5", "Mean adjusted Rand index", "Lowest"], lines)
    )


def cost(b: Bench) -> None:
    telco = b.shared("customers/telco.csv")
    path, drop = (telco, ["customerID", "Churn"]) if telco else (made_up(b, 7000), ["class"])
    ours = b.repeat(lambda: b.kmeans("segment", path, "--exclude", ",".join(drop)))
    peer = b.repeat(lambda: b.peer(pipeline_fit, path, drop, 4))
    large = made_up(b, 1000 if b.smoke else 1_000_000)
    run, size = b.kmeans("segment", large, "--exclude", "class"), large.stat().st_size
    lines = [
        [f"{path.stem}: `segment`, choosing k", seconds(ours.wall)],
        [f"{path.stem}: scikit-learn's pipeline, k = 4, without its imports", seconds(peer.seconds)],
        ["A million rows of 10 numbers and 10 categories", seconds(run.wall)],
        [f"Its peak memory, against a file of {megabytes(size)}", f"{megabytes(run.peak)}, {ratio(run.peak / size)}"],
    ]
    b.publish(PAGE, "segment-cost", table(["Case", "Cost"], lines))


def run(b: Bench) -> None:
    parts = {"quality": quality, "text": text, "cost": cost}
    for name in b.select(parts):
        parts[name](b)
