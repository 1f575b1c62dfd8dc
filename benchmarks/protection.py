"""Medal's protection of facilities on Daskin's 49 cities."""

import csv
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from .harness import Benchmark
from .inputs import CHECKOUT, DATA, copy_case

ELEVEN = [
    *("Sacramento", "Albany", "Austin", "Tallahassee", "Springfield", "Olympia"),
    *("Columbus", "Trenton", "Atlanta", "Denver", "Phoenix"),
]

_copy = partial(copy_case, CHECKOUT / "tests" / "cases" / "protection")


def write_plan(cities: Sequence[str], budget: int, folder: Path) -> None:
    """A facility in each of the cities."""
    _copy(folder)
    lines = [
        'use "cases/protection/model.vlm"',
        'load Customer from "data/daskin/d49.csv" { key: "city" }',
        *(f'site site{at} {{ at: "{city}" }}' for at, city in enumerate(cities)),
        *("levels = 4", "states = 4", f"budget = {budget}"),
    ]
    (folder / "plan.vlm").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_twenty(folder: Path) -> None:
    """The capitals of the twenty most populous states."""
    with (DATA / "daskin" / "d49.csv").open(encoding="utf-8", newline="") as table:
        write_plan([row["city"] for row in csv.DictReader(table)][:20], 25, folder)


_SWEEP = ("sweep", "cases/protection/seven.vlm", "budget=1..28", "--steps", "28")
_SETTINGS = ("--set", "levels=5", "--set", "states=4", "--set", "budget=8")
_FIVE = ("solve", "cases/protection/five.vlm", *_SETTINGS)
_on_the_cities = partial(Benchmark, data="daskin")

BENCHMARKS = [
    _on_the_cities("protection/sweep", _SWEEP, seconds=15, prepare=_copy),
    _on_the_cities("protection/five", _FIVE, seconds=3, prepare=_copy),
    _on_the_cities(
        "protection/eleven",
        ("solve", "plan.vlm"),
        seconds=300,
        megabytes=2000,
        prepare=partial(write_plan, ELEVEN, 14),
    ),
    _on_the_cities("protection/twenty", ("solve", "plan.vlm"), seconds=60, prepare=write_twenty),
]
