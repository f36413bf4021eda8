"""The twelve workloads with nothing set but k: our defaults against scikit-learn's."""

from bench import (
    Bench,
    geometric_mean,
    peers,
    percent,
    ratio,
    seconds,
    table,
    workloads,
)

REQUIRES = ["scikit-learn", "pillow"]


def run(b: Bench) -> None:
    lines, leads = [], []
    for name in b.select(workloads.SHAPES):
        w = workloads.load(b, name)
        normal = b.kmeans("fit", w.rows, "-k", w.shape.k)
        quick = b.kmeans("fit", w.rows, "-k", w.shape.k, "--effort", "quick")
        peer = b.peer(peers.from_seeds, w.rows, w.shape.k, [0])
        (inertia,) = b.peer(peers.inertias, w.rows, peer["centers"])["inertias"]
        lead, quick_lead = peer.seconds / normal.seconds, peer.seconds / quick.seconds
        leads.append((lead, quick_lead))
        lines.append(
            [
                w.title,
                seconds(peer.seconds),
                seconds(normal.seconds),
                ratio(lead),
                percent(normal["inertia"] / inertia - 1),
                seconds(quick.seconds),
                ratio(quick_lead),
                percent(quick["inertia"] / inertia - 1),
            ]
        )
        b.log("  ".join(lines[-1]))
    lead, quick_lead = (geometric_mean(pair[i] for pair in leads) for i in (0, 1))
    total = [
        "**Geometric mean**",
        "",
        "",
        f"**{ratio(lead)}**",
        "",
        "",
        f"**{ratio(quick_lead)}**",
        "",
    ]
    head = [
        "Workload",
        "scikit-learn",
        "`normal`",
        "Lead",
        "Inertia",
        "`quick`",
        "Lead",
        "Inertia",
    ]
    b.publish("performance.md", "defaults", table(head, [*lines, total]))
