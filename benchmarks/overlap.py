"""Topological overlap and impact on a large, made-up network of risks."""

import random
from pathlib import Path

from .harness import Benchmark

RISKS = 2_000
LINKS = 10_000
MEASURES = 50
RISKS_PER_MEASURE = 20

SPEC = """\
use taxonomy

load Risk from "risks.csv"
load link from "links.csv"
load mitigates from "mitigates.csv"

var adopt[Measure]: binary
constraint few: sum(d in Measure: adopt[d]) <= 10
maximize total_impact: sum(d in Measure: impact[d] * adopt[d])

report impact
"""


def write_network(folder: Path) -> None:
    chance = random.Random(0)
    pairs: set[tuple[int, ...]] = set()
    while len(pairs) < LINKS:
        pairs.add(tuple(sorted(chance.sample(range(RISKS), 2))))
    tables = {
        "risks.csv": ["risk,weight", *(f"r{r},{chance.randint(1, 5)}" for r in range(RISKS))],
        "links.csv": [
            "from,to,link",
            *(f"r{r},r{s},{chance.uniform(0.1, 1):.2f}" for r, s in sorted(pairs)),
        ],
        "mitigates.csv": [
            "measure,risk",
            *(
                f"m{d},r{r}"
                for d in range(MEASURES)
                for r in chance.sample(range(RISKS), RISKS_PER_MEASURE)
            ),
        ],
    }
    for name, rows in tables.items():
        (folder / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
    (folder / "plan.vlm").write_text(SPEC, encoding="utf-8")


BENCHMARKS = [
    Benchmark("overlap", ("solve", "plan.vlm"), seconds=5, megabytes=1000, prepare=write_network)
]
