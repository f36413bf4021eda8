"""Markdown: numbers, tables, and the marked regions of the pages in docs/."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from bench.measure import Failed

ABSENT = "–"


def digits(v: float, n: int = 3) -> str:
    """At least n significant digits, and no exponent."""
    magnitude = math.floor(math.log10(abs(float(f"{v:.{n}g}")))) if v else 0
    return f"{v:,.{max(0, n - 1 - magnitude)}f}"


def seconds(v: float | None) -> str:
    if v is None or math.isnan(v):
        return ABSENT
    return f"{digits(v * 1000)} ms" if v < 0.9995 else f"{digits(v)} s"


def ratio(v: float | None) -> str:
    return ABSENT if v is None or math.isnan(v) else f"{digits(v)}×"


def percent(v: float | None, places: int = 2) -> str:
    """A signed share: 0.0113 is +1.13%."""
    if v is None or math.isnan(v):
        return ABSENT
    text = f"{v:+.{places}%}"
    return text.replace("-", "−") if text.strip("+-0.%") else text[1:]


def megabytes(v: float | None) -> str:
    return ABSENT if v is None else f"{v / 1e6:,.0f} MB"


def count(v: float | None) -> str:
    if v is None:
        return ABSENT
    for unit, size in ("G", 1e9), ("M", 1e6):
        if v >= size:
            return f"{digits(v / size)} {unit}"
    return f"{v:,.0f}"


def table(head: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """A table whose first `left` columns are text and the rest numbers."""

    def line(cells: Sequence[object]) -> str:
        if len(cells) != len(head):
            raise ValueError(f"{len(cells)} cells under {len(head)} headings: {cells}")
        return "| " + " | ".join(str(c).replace("|", r"\|") for c in cells) + " |"

    rule = "|" + "---|" * left + "--:|" * (len(head) - left)
    return "\n".join([line(head), rule, *map(line, rows)])


def rewrite(page: Path, region: str, text: str) -> None:
    """Replace what stands between the region's two marks."""
    begin, end = f"<!-- bench:{region} -->", f"<!-- /bench:{region} -->"
    pattern = f"{re.escape(begin)}.*?{re.escape(end)}"
    old = page.read_text(encoding="utf-8")
    new, found = re.subn(pattern, lambda _: f"{begin}\n{text}\n{end}", old, flags=re.DOTALL)
    if found != 1:
        raise Failed(f"{page} must have the marks {begin} and {end} once")
    page.write_text(new, encoding="utf-8")
