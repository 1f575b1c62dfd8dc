"""Medal's protection of facilities on Daskin's 49 cities. Left out if `../shared` is absent."""

from pathlib import Path

from .harness import CHECKOUT, Benchmark

SHARED = CHECKOUT.parent / "shared"
CASES = SHARED / "cases" / "protection"
CITIES = SHARED / "data" / "daskin" / "d49.csv"


def write_twenty(folder: Path) -> None:
    """A facility in the capital of each of the twenty most populous states."""
    for source in (CASES / "model.vlm", CITIES):
        (folder / source.name).write_bytes(source.read_bytes())
    cities = [line.split(",")[1] for line in CITIES.read_text(encoding="utf-8").splitlines()[1:21]]
    lines = [
        'use "model.vlm"',
        'load Customer from "d49.csv" { key: "city" }',
        *(f'site site{at} {{ at: "{city}" }}' for at, city in enumerate(cities)),
        *("levels = 4", "states = 4", "budget = 25"),
    ]
    (folder / "twenty.vlm").write_text("\n".join(lines) + "\n", encoding="utf-8")


_SWEEP = ("sweep", CASES / "seven.vlm", "budget=1..28", "--steps", "28")
_FIVE = ("solve", CASES / "five.vlm", "--set", "levels=5", "--set", "states=4", "--set", "budget=8")
_ALL = [
    Benchmark("protection/sweep", _SWEEP, seconds=15),
    Benchmark("protection/five", _FIVE, seconds=3),
    Benchmark("protection/eleven", ("solve", CASES / "eleven.vlm"), seconds=300, megabytes=2000),
    Benchmark("protection/twenty", ("solve", "twenty.vlm"), seconds=60, prepare=write_twenty),
]
BENCHMARKS = _ALL if CASES.is_dir() else []
