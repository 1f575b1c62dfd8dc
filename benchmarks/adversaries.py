"""Adversaries and recourses, some of them beside their duals written by hand."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from .contest import Contest, Entrant, last_line, rival, vallum
from .harness import Benchmark, Measurement
from .inputs import CHECKOUT, copy_case

_copy = partial(copy_case, CHECKOUT / "tests" / "cases" / "adversary")
_CONTROLS = 40


def write_graph(nodes: int, folder: Path) -> None:
    """A made-up attack graph, with three random steps from each node and two controls on each."""
    random = np.random.default_rng(0)
    tails = np.repeat(np.arange(nodes), 3)
    heads = (tails + random.integers(1, nodes, len(tails))) % nodes
    ends = enumerate(zip(tails, heads, random.uniform(0.5, 0.95, len(tails)), strict=True))
    tables = {
        "steps": [
            "step,tail,head,succeeds",
            *(f"s{at},n{tail},n{head},{chance:.2f}" for at, (tail, head, chance) in ends),
        ],
        "controls": [
            "measure,cost",
            *(f"c{at},{random.integers(10, 100)}" for at in range(_CONTROLS)),
        ],
        "blocks": [
            "measure,step,blocks",
            *(
                f"c{control},s{at},{random.uniform(0.2, 0.8):.2f}"
                for at in range(len(tails))
                for control in random.choice(_CONTROLS, 2, replace=False)
            ),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    spec = [
        "use attack_graph",
        *('load Step from "steps.csv"', 'load Measure from "controls.csv"'),
        'load blocks from "blocks.csv"',
        *("entry[n0] = 1", f"worth[n{heads[-1]}] = 1", "budget = 600"),
        "minimize breach: intruder",
    ]
    (folder / "plan.vlm").write_text("\n".join(spec) + "\n", encoding="utf-8")


def _objective(output: str) -> str:
    return f"{json.loads(output[output.index('{') :])['objective']:.6g}"


def _no_slower(measured: Mapping[str, Measurement]) -> bool:
    return measured["vallum"].cpu_seconds <= measured["by_hand"].cpu_seconds


def _case(name: str, seconds: float, data: str) -> Benchmark:
    command = ("solve", f"cases/adversary/{name}.vlm")
    return Benchmark(f"adversary/{name}", command, seconds, prepare=_copy, data=data)


BENCHMARKS = [
    _case("capitals", 3, "daskin"),
    _case("cities", 30, "daskin"),
    _case("items", 10, "interdiction"),
    _case("stockpile", 10, "daskin"),
    Benchmark("adversary/intrusion", ("solve", "plan.vlm"), 60, prepare=partial(write_graph, 1000)),
]
CONTESTS = [
    Contest(
        f"duals/{name}",
        [
            Entrant(
                "vallum",
                vallum("solve", f"cases/adversary/{name}/plan.vlm", "--json", "-"),
                answer=_objective,
            ),
            Entrant("by_hand", rival("duals_highs.py", name), answer=last_line),
        ],
        prepare=_copy,
        target="No more CPU time than the dual written by hand",
        met=_no_slower,
    )
    for name in ("graph", "grid", "flow")
]
