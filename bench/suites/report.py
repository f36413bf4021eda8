"""What --report adds to a run on a million rows, and the size of its page."""

import statistics

from bench import Bench, data, seconds, table

REQUIRES: list[str] = []

# Columns, clusters and iterations. The fits are short, so that their noise does not hide the page's time.
CASES = {
    "2x10": (2, 10, 60),
    "2x1000": (2, 1000, 10),
    "16x50": (16, 50, 30),
    "128x20": (128, 20, 10),
}


def case(b: Bench, d: int, k: int, iterations: int) -> list[str]:
    n = 5000 if b.smoke else 1_000_000
    rows = b.array(f"report-{n}x{d}", lambda: data.blobs(n, d, 20, spread=0.1, dtype="f4")[0])
    page = b.cache / f"report-{n}x{d}-{k}.html"
    fit = ["fit", rows, "-k", k, "--effort", "quick", "--max-iter", iterations]
    plain, shown = [], []
    for _ in range(b.repeats):
        plain.append(b.kmeans(*fit).wall)
        shown.append(b.kmeans(*fit, "--report", page).wall)
    without, with_page = statistics.median(plain), statistics.median(shown)
    return [
        f"{n:,} × {d}",
        f"{k:,}",
        seconds(without),
        seconds(with_page),
        seconds(with_page - without),
        f"{page.stat().st_size / 1e6:.2f} MB",
    ]


def run(b: Bench) -> None:
    lines = [case(b, *CASES[name]) for name in b.select(CASES)]
    head = ["Rows × columns", "k", "Without", "With `--report`", "Added", "Page"]
    b.publish("report.md", "report", table(head, lines))
