"""Choosing controls for a made-up register of 200 risks and 60 controls."""

import random
from pathlib import Path

from .harness import Benchmark

_SPEC = """\
use losses
load Risk from "risks.csv" {{ loss: between("low", "high") }}
load Measure from "controls.csv"
load prevents, softens from "effects.csv"
budget = {budget}
minimize expected_loss
scenario tail {{ minimize worst_years }}
"""


def write_register(folder: Path, risks: int = 200, controls: int = 60) -> None:
    """Rarer risks cost more. Each has two to five controls, and the budget buys a third of all."""
    chance = random.Random(0)
    register, effects = ["risk,frequency,low,high"], ["measure,risk,prevents,softens"]
    for risk in range(risks):
        frequency = 10 ** chance.uniform(-2, 1.2)
        low = 10 ** chance.uniform(3.5, 4.5) / frequency
        register.append(f"r{risk},{frequency:.3g},{low:.0f},{low * chance.uniform(4, 25):.0f}")
        for control in chance.sample(range(controls), chance.randint(2, 5)):
            cells = [f"{chance.uniform(0.2, 0.8):.2f}", "0"]
            effects.append(f"c{control},r{risk},{','.join(cells[:: chance.choice([1, -1])])}")
    costs = [chance.randrange(40_000, 250_000, 1000) for _ in range(controls)]
    files = {
        "risks.csv": register,
        "effects.csv": effects,
        "controls.csv": ["measure,cost", *(f"c{at},{cost}" for at, cost in enumerate(costs))],
        "plan.vlm": [_SPEC.format(budget=sum(costs) // 3)],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


_SOLVE = ("solve", "plan.vlm")

BENCHMARKS = [
    Benchmark("register/mean", _SOLVE, seconds=10, prepare=write_register),
    Benchmark("register/tail", (*_SOLVE, "--scenario", "tail"), seconds=60, prepare=write_register),
]
