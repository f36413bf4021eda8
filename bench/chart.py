"""The chart of the speed suite: a line for each workload, and a mark for each program's time."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bench.pages import digits

BLUE, INK, GRAY, RULE = "#1463d6", "#1b2330", "#66707f", "#e7eaef"
# Shapes differ as well as colors, for readers who cannot tell the colors apart.
MARKS = [
    ("o", "#e8892b"),
    ("s", "#2a9d8f"),
    ("^", "#9467bd"),
    ("D", "#d1557a"),
    ("v", "#8a939f"),
]


class Line(NamedTuple):
    title: str
    detail: str
    ours: float
    peers: Mapping[str, float]


def draw(path: Path, title: str, subtitle: str, peers: Sequence[str], lines: Sequence[Line]) -> None:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    # Letters become outlines, so the chart looks the same in every browser.
    mpl.rcParams.update({"svg.hashsalt": "speed", "font.size": 10, "text.color": INK})
    width, height = 9.2, 1.75 + 0.32 * len(lines)
    figure = Figure(figsize=(width, height), facecolor="white")
    axes = figure.add_axes((0.31, 0.45 / height, 0.585, 1 - 1.75 / height))
    figure.text(0.02, 1 - 0.38 / height, title, size=15, weight="bold")
    figure.text(0.02, 1 - 0.66 / height, subtitle, color=GRAY)

    beside = axes.get_yaxis_transform()
    for y, line in enumerate(lines):
        axes.text(-0.495, y, line.title, transform=beside, va="center", weight="bold")
        axes.text(
            -0.015,
            y,
            line.detail,
            transform=beside,
            va="center",
            ha="right",
            size=8,
            color=GRAY,
        )
        axes.axhline(y, color=RULE, linewidth=0.8, zorder=0)
        if line.peers:
            best = min(line.peers.values())
            color = BLUE if best >= line.ours else GRAY
            axes.hlines(y, line.ours, best, color=color, alpha=0.2, linewidth=8)
            axes.text(
                1.145,
                y,
                f"{digits(best / line.ours, 2)}×",
                transform=beside,
                va="center",
                ha="right",
                size=11,
                weight="bold",
                color=color,
            )
    axes.text(1.145, -0.9, "lead", transform=beside, ha="right", size=9, color=GRAY)

    ours = [line.ours for line in lines]
    axes.scatter(ours, range(len(lines)), 95, BLUE, zorder=4, label="kmeans")
    for name, (marker, color) in zip(peers, MARKS, strict=True):
        ys = [y for y, line in enumerate(lines) if name in line.peers]
        if ys:
            xs = [lines[y].peers[name] for y in ys]
            axes.scatter(
                xs,
                ys,
                46,
                color,
                marker=marker,
                edgecolors="white",
                linewidths=0.6,
                zorder=3,
                label=name,
            )

    axes.set_xscale("log")
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.set_yticks([])
    axes.xaxis.set_major_formatter(lambda v, _: f"{v * 1000:g} ms" if v < 1 else f"{v:g} s")
    axes.minorticks_off()
    axes.tick_params(length=0, pad=6, labelcolor=GRAY, labelsize=9)
    axes.grid(axis="x", color=RULE)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    figure.legend(
        loc="center left",
        bbox_to_anchor=(0.005, 1 - 0.98 / height),
        ncols=len(peers) + 1,
        frameon=False,
        fontsize=9,
        handletextpad=0.1,
        columnspacing=1.1,
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None, "Title": title})
