"""Limits on load against an integer-programming solver, and what size limits cost on many rows."""

from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, data, percent, seconds, table

REQUIRES = ["scipy"]

LOADS = {
    "1 to 19": lambda rng, n: rng.integers(1, 20, n),
    "50 to 99": lambda rng, n: rng.integers(50, 100, n),
    "Log-normal": lambda rng, n: np.ceil(rng.lognormal(2, 1, n)),
}


def optimum(rows: Path, centers: Path, least: float, most: float) -> dict[str, Any]:
    from scipy.optimize import Bounds, LinearConstraint, milp

    x, c = np.load(rows), np.load(centers)
    n, k = len(x), len(c)
    costs = ((x[:, None, :2] - c) ** 2).sum(axis=2).ravel()
    placed = LinearConstraint(np.kron(np.eye(n), np.ones(k)), 1, 1)
    held = LinearConstraint(np.kron(x[:, 2], np.eye(k)), least, most)
    best = milp(costs, integrality=np.ones(n * k), bounds=Bounds(0, 1), constraints=[placed, held])
    return {"cost": best.fun}


def excess(b: Bench, kind: int, seed: int) -> float | None:
    """How far our cost is above the optimum in one random case, or None if its limits cannot be met."""
    rng = np.random.default_rng([kind, seed])
    n, k, slack = rng.choice([20, 30, 50]), rng.integers(2, 6), rng.choice([0.02, 0.05, 0.15])
    x, c = np.c_[rng.normal(size=(n, 2)), list(LOADS.values())[kind](rng, n)], rng.normal(size=(k, 2))
    rows, centers = b.array(f"loads-{kind}-{seed}", x.copy), b.array(f"depots-{kind}-{seed}", c.copy)
    mean = float(x[:, 2].sum() / k)
    least, most = int(mean * (1 - slack)) * (seed % 2), int(mean * (1 + slack)) + 1
    if (best := b.peer(optimum, rows, centers, least, most)["cost"]) is None:
        return None
    ours = b.kmeans("fit", rows, "-k", k, "--fixed", centers, "--load", 3, "--min-load", least, "--max-load", most)
    return max(0, ours["inertia"] / best - 1)


def loads(b: Bench) -> str:
    lines = []
    for kind, name in enumerate(LOADS):
        found = [e for seed in range(1 if b.smoke else 12) if (e := excess(b, kind, seed)) is not None]
        lines.append([name, str(len(found)), percent(sum(found) / len(found)), percent(max(found))])
    return table(["Loads", "Cases", "Mean above the optimum", "Worst"], lines)


def many_sizes(b: Bench) -> str:
    n, k = 5000 if b.smoke else 100_000, 10
    rows = b.array(f"many-sizes-{n}", lambda: data.blobs(n, 8, 20)[0].astype(np.float64))

    def line(name: str, *limits: object) -> list[str]:
        ours = b.repeat(lambda: b.kmeans("fit", rows, "-k", k, *limits))
        return [name, seconds(ours.seconds), f"{ours['inertia']:,.0f}"]

    lines = [
        line("No limits"),
        line("Within 10% of equal sizes", "--min-size", n // k * 9 // 10, "--max-size", n // k * 11 // 10),
        line("Equal sizes", "--max-size", n // k),
    ]
    return table([f"{n:,} × 8, k = {k}", "Time", "Inertia"], lines)


def run(b: Bench) -> None:
    cases = {"loads": loads, "many-sizes": many_sizes}
    for name in b.select(cases):
        b.publish("constraints.md", name, cases[name](b))
