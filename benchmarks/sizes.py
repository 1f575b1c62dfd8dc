"""Specs whose cost must follow the size of their data. All figures are made up."""

from functools import partial
from pathlib import Path

import numpy as np

from .harness import Benchmark

_TOWNS = 'use location\nload Site from "towns.csv"\ncoordinates = plane\nbudget = 20\n'
_NETWORK = """
set Node
load Node from "nodes.csv"
set Arc
param tail[Arc]: Node
param head[Arc]: Node
load Arc from "arcs.csv"
var flow[Arc] >= 0, <= 1
constraint kept[n in Node]:
  sum(a in Arc where tail[a] == n: flow[a]) == sum(a in Arc where head[a] == n: flow[a])
maximize total: sum(a in Arc: flow[a])
"""


def _towns(count: int, objective: str, folder: Path) -> None:
    places = np.random.default_rng(0).uniform(0, 1000, (count, 2))
    rows = (f"t{number},{x:.1f},{y:.1f}" for number, (x, y) in enumerate(places))
    (folder / "towns.csv").write_text("\n".join(["site,x,y", *rows]))
    (folder / "plan.vlm").write_text(_TOWNS + objective)


def _network(nodes: int, arcs: int, folder: Path) -> None:
    ends = np.random.default_rng(0).integers(nodes, size=(arcs, 2))
    rows = (f"a{number},n{tail},n{head}" for number, (tail, head) in enumerate(ends))
    (folder / "arcs.csv").write_text("\n".join(["arc,tail,head", *rows]))
    (folder / "nodes.csv").write_text("\n".join(["node", *(f"n{at}" for at in range(nodes))]))
    (folder / "plan.vlm").write_text(_NETWORK)


BENCHMARKS = [
    Benchmark("sizes/arcs", ("check", "plan.vlm"), 2, prepare=partial(_network, 20_000, 100_000)),
    Benchmark(
        "sizes/center",
        ("solve", "plan.vlm", "--gap", "0.05"),
        seconds=45,
        megabytes=2000,
        prepare=partial(_towns, 5000, "minimize radius"),
    ),
    Benchmark(
        "sizes/median",
        ("solve", "plan.vlm"),
        seconds=20,
        prepare=partial(_towns, 500, "minimize total: sum(j in Site: trip[j])"),
    ),
]
