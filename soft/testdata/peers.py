"""Write peers.json: scikit-learn's and scikit-fuzzy's results on iris after 12 iterations."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from skfuzzy.cluster import cmeans
from sklearn.mixture import GaussianMixture

here = Path(__file__).parent
x = np.loadtxt(here / "../../examples/iris.csv", delimiter=",", skiprows=1, usecols=range(4))
start = x[[0, 60, 120]] + 0.0123
squares = ((x[:, None] - start) ** 2).sum(2)
groups = [x[squares.argmin(1) == j] for j in range(3)]
full = np.array([np.cov(g.T, bias=True) + 1e-6 * np.eye(4) for g in groups])
diagonal = full.diagonal(axis1=1, axis2=2)
out: dict[str, Any] = {}
for name, form, precisions in [
    ("full", "full", np.linalg.inv(full)),
    ("diagonal", "diag", 1 / diagonal),
    ("spherical", "spherical", 1 / diagonal.mean(1)),
]:
    m = GaussianMixture(
        3,
        covariance_type=form,
        tol=0,
        max_iter=12,
        means_init=start,
        weights_init=[len(g) / len(x) for g in groups],
        precisions_init=precisions,
    ).fit(x)
    out[name] = {
        "start": start,
        "centers": m.means_,
        "shares": m.weights_,
        "covariance": m.covariances_[1] * (1 if name == "full" else np.eye(4)),
        "memberships": m.predict_proba(x)[70],
        "objective": -m.score(x) * len(x),
        "bic": m.bic(x),
    }
centers, u, *_ = cmeans(x.T, 3, 1.7, 0, 12, init=(squares ** (-1 / 0.7)).T)
out["fuzzy"] = {"start": start, "centers": centers, "memberships": u[:, 70]}
(here / "peers.json").write_text(json.dumps(out, default=np.ndarray.tolist) + "\n")
