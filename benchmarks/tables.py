"""Loading large, made-up tables. Each comes in two sizes, to show how time and memory grow."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .harness import Benchmark

SIZES = {"100k": 100_000, "1M": 1_000_000}
MEASURES = 1_000

LONG_SPEC = """\
set Site
set Measure
param cost[Site, Measure] default 0
load cost from "table.csv"
"""
SET_SPEC = """\
set Site
param cost[Site]
load Site from "table.csv"
"""


def write_long(cell: Callable[[float], str], rows: int, folder: Path) -> None:
    chance = random.Random(0)
    with (folder / "table.csv").open("w", encoding="utf-8") as table:
        table.write("site,measure,cost\n")
        table.writelines(
            f"s{row // MEASURES},m{row % MEASURES},{cell(chance.uniform(0, 100_000))}\n"
            for row in range(rows)
        )
    (folder / "plan.vlm").write_text(LONG_SPEC, encoding="utf-8")


def write_set(rows: int, folder: Path) -> None:
    chance = random.Random(0)
    with (folder / "table.csv").open("w", encoding="utf-8") as table:
        table.write("site,cost\n")
        table.writelines(f"s{row},{chance.uniform(0, 100_000):.2f}\n" for row in range(rows))
    (folder / "plan.vlm").write_text(SET_SPEC, encoding="utf-8")


WRITERS: dict[str, Callable[[int, Path], None]] = {
    "plain": partial(write_long, "{:.2f}".format),
    "money": partial(write_long, '"${:,.2f}"'.format),
    "floats": partial(write_long, repr),
    "set": write_set,
}

BENCHMARKS = [
    Benchmark(f"table/{kind}-{size}", ("check", "plan.vlm"), 3, prepare=partial(write, rows))
    for kind, write in WRITERS.items()
    for size, rows in SIZES.items()
]
