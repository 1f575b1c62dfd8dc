"""Frontiers: AUGMECON2's published knapsacks, beside pyaugmecon, and the border example."""

import csv
import json
from functools import partial
from pathlib import Path

from .contest import Contest, Entrant, last_line, rival, vallum
from .harness import Benchmark
from .inputs import DATA, example

PARETO = DATA / "pareto"


def _rows(name: str) -> list[list[str]]:
    with (PARETO / f"{name}.csv").open(encoding="utf-8") as table:
        return list(csv.reader(table))[1:]


def write_knapsack(name: str, folder: Path) -> None:
    lines = [
        "set Item",
        f'load Item from "{(PARETO / f"{name}_items.csv").as_posix()}"',
        "var take[Item]: binary",
    ]
    for k, capacity in _rows(f"{name}_capacities"):
        lines += [
            f"param profit{k}[Item]",
            f"param weight{k}[Item]",
            f"constraint fits{k}: sum(i in Item: weight{k}[i] * take[i]) <= {capacity}",
            f"maximize gain{k}: sum(i in Item: profit{k}[i] * take[i])",
        ]
    (folder / "plan.vlm").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _verdict(name: str, output: str) -> str:
    found = sorted(tuple(point["objectives"].values()) for point in json.loads(output)["points"])
    published = sorted(tuple(map(float, row)) for row in _rows(f"{name}_front"))
    return f"{len(found)} points, {'as published' if found == published else 'NOT as published'}"


def _contest(name: str, seconds: float) -> Contest:
    return Contest(
        name,
        [
            Entrant(
                "vallum",
                vallum("frontier", "plan.vlm", "--exact", "--json", "-"),
                answer=partial(_verdict, name),
            ),
            Entrant(
                "pyaugmecon",
                rival("knapsack_pyaugmecon.py", PARETO / name),
                "pyaugmecon",
                last_line,
            ),
        ],
        partial(write_knapsack, name),
        f"The published front within {seconds:g} s",
        lambda of: (
            of["vallum"].seconds <= seconds and "NOT" not in _verdict(name, of["vallum"].output)
        ),
        data="pareto",
    )


CONTESTS = [_contest("2kp50", 20), _contest("3kp40", 300)]
BENCHMARKS = [
    Benchmark(
        "border/front",
        ("frontier", example("border"), "--points", "30"),
        seconds=60,
    )
]
