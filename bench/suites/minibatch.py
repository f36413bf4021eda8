"""Mini-batch k-means against scikit-learn's MiniBatchKMeans, each with its defaults."""

from statistics import mean

from bench import Bench, peers, percent, ratio, seconds, table, workloads

REQUIRES = ["scikit-learn"]

CASES = ["mnist784", "covtype", "mnist50", "cities"]
SEEDS = 5


def case(b: Bench, name: str) -> list[str]:
    w, seeds = workloads.load(b, name), range(1 if b.smoke else SEEDS)
    flags = ["-k", w.shape.k, "--method", "minibatch"]
    ours = [b.kmeans("fit", w.rows, *flags, "--seed", s) for s in seeds]
    peer = b.peer(peers.from_seeds, w.rows, w.shape.k, seeds, "minibatch")
    theirs = mean(b.peer(peers.inertias, w.rows, peer["centers"])["inertias"])
    took = mean(m.seconds for m in ours)
    excess = mean(m["inertia"] for m in ours) / theirs - 1
    line = [
        w.title,
        f"{w.shape.k:,}",
        seconds(took),
        seconds(peer.seconds),
        ratio(peer.seconds / took),
        percent(excess),
    ]
    b.log("  ".join(line))
    return line


def run(b: Bench) -> None:
    head = ["Data", "k", "Time", "scikit-learn", "Lead", "Inertia against its"]
    lines = [case(b, name) for name in b.select(CASES)]
    b.publish("streams.md", "minibatch", table(head, lines))
