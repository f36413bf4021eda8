"""The twelve workloads from one start: ours against every peer, and against its floor."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bench import (
    Bench,
    Failed,
    Measured,
    TimedOut,
    chart,
    count,
    floor,
    geometric_mean,
    median,
    megabytes,
    peers,
    percent,
    ratio,
    seconds,
    table,
    workloads,
)
from bench.machine import version
from bench.measure import ROOT
from bench.pages import ABSENT, digits

REQUIRES = [
    "scikit-learn",
    "scikit-learn-intelex",
    "faiss-cpu",
    "superkmeans",
    "matplotlib",
    "pillow",
]

PAGE = "performance.md"
LLOYD = "scikit-learn Lloyd"
# In the order in which they run: the likely fastest come early, which spares the others' repeats.
PEERS = {
    LLOYD: "scikit-learn",
    "scikit-learn-intelex": "scikit-learn-intelex",
    "superkmeans": "superkmeans",
    "Faiss": "faiss-cpu",
    "scikit-learn Elkan": "scikit-learn",
}
SLOW = 2  # times the best peer so far: not worth repeating
HOPELESS = 2.5  # times the process of scikit-learn's Lloyd: stopped


@dataclass
class Case:
    work: workloads.Workload
    ours: Measured
    variants: dict[str, Measured]
    peers: dict[str, Measured]
    times: dict[str, str]  # each peer's cell, with or without a result
    inertias: dict[str, float]

    @property
    def lead(self) -> float:
        return min(m.seconds for m in self.peers.values()) / self.ours.seconds

    def over_lloyd(self, m: Measured) -> float:
        return self.peers[LLOYD].seconds / m.seconds


def peer_run(b: Bench, name: str, w: workloads.Workload, iterations: int) -> Callable[..., Measured]:
    same: tuple[Any, ...] = (w.rows, w.start, w.shape.cap)
    if name == "Faiss":
        return partial(b.peer, peers.faiss, *same)
    if name == "superkmeans":
        return partial(b.peer, peers.superkmeans, w.rows, w.shape.k, iterations)
    algorithm = "elkan" if name.endswith("Elkan") else "lloyd"
    return partial(b.peer, peers.from_start, *same, PEERS[name], algorithm)


def measure_peers(b: Bench, w: workloads.Workload) -> tuple[dict[str, Measured], dict[str, str]]:
    lloyd = b.repeat(peer_run(b, LLOYD, w, 0))
    found, cells = {LLOYD: lloyd}, {LLOYD: seconds(lloyd.seconds)}
    b.log(f"  {LLOYD}: {cells[LLOYD]}")
    limit = HOPELESS * lloyd.wall + 5
    for name in list(PEERS)[1:]:
        once = peer_run(b, name, w, lloyd["iterations"])
        try:
            runs = [once(timeout=limit)]
            slow = runs[0].seconds > SLOW * min(m.seconds for m in found.values())
            runs += [once() for _ in range(0 if slow else b.repeats - 1)]
            found[name] = median(runs)
            cells[name] = seconds(found[name].seconds) + "†" * slow
        except TimedOut:
            cells[name] = f"stopped at {limit:.0f} s"
        except Failed as e:
            cells[name] = "failed" if version(PEERS[name]) else ABSENT
            b.log(f"  {name}: {str(e).splitlines()[-1]}")
        b.log(f"  {name}: {cells[name]}")
    return found, cells


def measure(b: Bench, name: str) -> Case:
    w = workloads.load(b, name)
    b.log(w.title)

    def fit(label: str, *flags: str, **how: Any) -> Measured:
        same = ["--start", w.start, "--max-iter", w.shape.cap, "--tol", 0]
        m = b.repeat(lambda: b.kmeans("fit", w.rows, *same, *flags, **how))
        b.log(f"  ours, {label}: {seconds(m.seconds)}")
        return m

    ours = fit("auto")
    variants = {"lloyd": fit("lloyd", "--algorithm", "lloyd")}
    if ours["simd"].startswith("avx512"):
        variants["avx2"] = fit("AVX2", env={"GODEBUG": "cpu.avx512f=off"})
    if b.threads > 1:
        variants["one"] = fit("one thread", threads=1)
    for label, m in variants.items():
        if any(m[field] != ours[field] for field in ("centers", "inertia", "iterations")):
            raise Failed(f"{name}: the run '{label}' gave another result than auto")
    found, cells = measure_peers(b, w)
    sums = b.peer(peers.inertias, w.rows, [m["centers"] for m in (ours, *found.values())])
    check, *theirs = sums["inertias"]
    if abs(check / ours["inertia"] - 1) > 1e-9:
        raise Failed(f"{name}: we report the inertia {ours['inertia']}, and it is {check}")
    return Case(w, ours, variants, found, cells, dict(zip(found, theirs, strict=True)))


def leads(cases: list[Case]) -> str:
    head = [
        "Workload",
        "Fastest peer",
        "Rows × columns",
        "k",
        "Our time",
        "Lead over it",
        "Lead over scikit-learn's Lloyd",
    ]
    lines = []
    for c in cases:
        s = c.work.shape
        lines.append(
            [
                c.work.title,
                min(c.peers, key=lambda name: c.peers[name].seconds),
                f"{s.n:,} × {s.d:,}",
                f"{s.k:,}",
                seconds(c.ours.seconds),
                ratio(c.lead),
                ratio(c.over_lloyd(c.ours)),
            ]
        )
    mean = geometric_mean(c.lead for c in cases)
    over = geometric_mean(c.over_lloyd(c.ours) for c in cases)
    total = [f"**{ratio(mean)}**", f"**{ratio(over)}**"]
    return table(head, [*lines, ["**Geometric mean**", "", "", "", "", *total]], left=2)


def by_peer(
    cases: list[Case],
    head: list[str],
    ours: Callable[[Case], list[str]],
    peer: Callable[[Case, str], str],
) -> str:
    lines = [
        [
            c.work.title,
            *ours(c),
            *(peer(c, p) if p in c.peers else ABSENT for p in PEERS),
        ]
        for c in cases
    ]
    return table(["Workload", *head, *PEERS], lines)


def times(cases: list[Case]) -> str:
    lines = [[c.work.title, seconds(c.ours.seconds), *c.times.values()] for c in cases]
    return table(["Workload", "Ours", *PEERS], lines)


def inertias(cases: list[Case]) -> str:
    def peer(c: Case, name: str) -> str:
        above = c.inertias[name] / c.ours["inertia"] - 1
        return f"{percent(above, 3)} ({c.peers[name]['iterations']})"

    return by_peer(
        cases,
        ["Ours"],
        lambda c: [f"{c.ours['inertia']:.7g} ({c.ours['iterations']})"],
        peer,
    )


def memory(cases: list[Case]) -> str:
    return by_peer(
        cases,
        ["The rows", "Ours"],
        lambda c: [megabytes(c.work.rows.stat().st_size), megabytes(c.ours.peak)],
        lambda c, name: megabytes(c.peers[name].peak),
    )


def handicaps(cases: list[Case], threads: int) -> str:
    def ahead(c: Case, label: str) -> list[str]:
        m = c.variants.get(label)
        return [seconds(m.seconds), ratio(c.over_lloyd(m))] if m else [ABSENT] * 2

    def scaling(c: Case) -> list[str]:
        m = c.variants.get("one")
        return [seconds(m.seconds), ratio(m.seconds / c.ours.seconds)] if m else [ABSENT] * 2

    head = ["Workload", "`--algorithm lloyd`", "Lead", "One thread", f"Gain from {threads}"]
    lines = [[c.work.title, *ahead(c, "lloyd"), *scaling(c)] for c in cases]
    if "avx2" in cases[0].variants:
        head += ["AVX2 alone", "Lead"]
        lines = [line + ahead(c, "avx2") for line, c in zip(lines, cases, strict=True)]
    return table(head, lines)


def floors(cases: list[Case], rates: floor.Rates) -> str:
    head = [
        "Workload",
        "Algorithm",
        "Distances",
        "Share of Lloyd's",
        "Their time at the peak",
        "Floor: reading",
        "Floor: computing",
        "Our time over the floor",
    ]
    lines = []
    for c in cases:
        s, distances, iterations = (
            c.work.shape,
            c.ours["distances"],
            c.ours["iterations"],
        )
        reading = floor.least_bytes(s, iterations) / rates.bytes
        computing = rates.computing(floor.least_distances(s), s.d, c.ours["simd"])
        lines.append(
            [
                c.work.title,
                c.ours["algorithm"],
                count(distances),
                f"{digits(100 * distances / (s.n * s.k * iterations), 2)}%",
                *map(seconds, [rates.computing(distances, s.d, c.ours["simd"]), reading, computing]),
                ratio(c.ours.seconds / max(reading, computing)),
            ]
        )
    measured = (
        f"read {rates.bytes / 1e9:.0f} GB/s and multiplied float32 matrices at {rates.operations / 1e9:.0f} GFLOP/s"
    )
    return f"{table(head, lines, left=2)}\n\nThe machine {measured}."


def draw(b: Bench, cases: list[Case]) -> None:
    lines = [
        chart.Line(
            c.work.name + "*" * (c.work.title != c.work.name),
            f"{c.work.shape.n:,} × {c.work.shape.d:,}, k = {c.work.shape.k:,}",
            c.ours.seconds,
            {name: m.seconds for name, m in c.peers.items()},
        )
        for c in cases
    ]
    mean = digits(geometric_mean(c.lead for c in cases), 2)
    title = f"Exact k-means at {mean}× the speed of the fastest peer"
    subtitle = f"Time to fit with {b.threads} threads, on a log scale. The headline is the geometric mean of the leads."
    if any(line.title.endswith("*") for line in lines):
        subtitle += " *Generated rows."
    path = (ROOT / "docs/images" if b.writes_docs else b.cache) / "speed.svg"
    chart.draw(path, title, subtitle, list(PEERS), lines)
    b.log(f"wrote {path}")


def run(b: Bench) -> None:
    cases = [measure(b, name) for name in b.select(workloads.SHAPES)]
    if not cases:
        return
    b.publish(
        PAGE,
        "speed",
        "![The time of each program on each workload](images/speed.svg)",
        leads(cases),
        "### Times",
        times(cases),
        "### Inertia",
        "Each peer's is relative to ours. Iterations are in parentheses.",
        inertias(cases),
        "### Peak memory",
        memory(cases),
        "### Without bounds or threads",
        "Leads are over scikit-learn's Lloyd, which keeps all its threads and instructions.",
        handicaps(cases, b.threads),
    )
    b.publish(PAGE, "floor", floors(cases, floor.Rates.measure(b)))
    draw(b, cases)
