"""What --prune saves over 20 restarts, and what each --init costs beside the iterations after it."""

from pathlib import Path

import numpy as np

from bench import (
    Bench,
    Failed,
    TimedOut,
    count,
    data,
    percent,
    seconds,
    table,
    workloads,
)

REQUIRES = ["pillow"]

RESTARTS = 20
# name: k, and the rows and columns of the generated ones
RESTARTED = {
    "kdd99-k4": (4, None),
    "kdd99-k16": (16, None),
    "noisy8": (16, (1_000_000, 8)),
    "noisy32": (16, (250_000, 32)),
}
INITS = ["kmeans++", "random", "furthest", "refine", "perturb", "parallel"]
# name: workload, k
SEEDED = {
    "birch": ("birch", 100),
    "covtype": ("covtype", 100),
    "word2vec": ("word2vec", 200),
    "cities": ("cities", 10_000),
    "mnist50": ("mnist50", 10_000),
}
LIMIT = 15  # seconds for one start and its iterations


def noisy(n: int, d: int) -> data.Rows:
    """The lower bound's paper's recipe: 40 Gaussians of unequal width in the unit cube, and 5% noise."""
    rng = np.random.default_rng(0)
    centers, widths = rng.random((40, d)), rng.uniform(0.02, 0.1, (40, 1))
    labels = rng.integers(40, size=n)
    x = centers[labels] + widths[labels] * rng.standard_normal((n, d))
    x[::20] = rng.random(x[::20].shape)
    clipped: data.Rows = x.clip(0, 1)
    return clipped


def load(b: Bench, size: tuple[int, int] | None) -> tuple[str, Path]:
    if size is None:
        w = workloads.load(b, "kdd99")
        return w.title, w.rows
    n, d = 2000 if b.smoke else size[0], size[1]
    return f"40 Gaussians, {n:,} × {d}", b.array(f"prune-{n}x{d}", lambda: noisy(n, d))


def pruning(b: Bench, name: str) -> list[str]:
    k, size = RESTARTED[name]
    title, rows = load(b, size)
    same = ["-k", k, "--init", "random", "--restarts", RESTARTS, "--effort", "quick"]
    none, bound, race = (b.kmeans("fit", rows, *same, "--prune", p) for p in ("none", "bound", "race"))
    if bound["centers"] != none["centers"]:
        raise Failed(f"{name}: the lower bound changed the winner")
    line = [title, str(k), count(none["distances"]), seconds(none.seconds)]
    for m in bound, race:
        line += [
            percent(m["distances"] / none["distances"] - 1, 1),
            percent(m.seconds / none.seconds - 1, 0),
        ]
    line.append(percent(race["inertia"] / none["inertia"] - 1))
    b.log("  ".join(line))
    return line


def seeding(b: Bench, name: str) -> list[str]:
    workload, k = SEEDED[name]
    w, k = workloads.load(b, workload), 20 if b.smoke else k
    line = [w.title, f"{k:,}"]
    for init in INITS:
        try:
            flags = ["-k", k, "--init", init, "--effort", "quick"]
            took = b.kmeans("fit", w.rows, *flags, timeout=LIMIT)["seconds"]
            cell = f"{seconds(took['seed'])} + {seconds(took['fit'])}"
            line.append(cell)
        except TimedOut:
            line.append(f"stopped at {LIMIT} s")
    b.log("  ".join(line))
    return line


def run(b: Bench) -> None:
    head = [
        "Data",
        "k",
        "`none`: distances",
        "Time",
        "`bound`: distances",
        "Time",
        "`race`: distances",
        "Time",
        "Inertia",
    ]
    lines = [pruning(b, name) for name in b.select(RESTARTED)]
    b.publish("performance.md", "prune", table(head, lines))
    lines = [seeding(b, name) for name in b.select(SEEDED)]
    b.publish(
        "performance.md",
        "seeding",
        table(["Data", "k", *(f"`{i}`" for i in INITS)], lines),
    )
