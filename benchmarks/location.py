"""Locating and hardening facilities, on Swain's 55 sites and TSPLIB's rl1323, and beside spopt."""

import json

from .contest import Contest, Entrant, last_line, rival, vallum
from .harness import CHECKOUT, Benchmark

SHARED = CHECKOUT.parent / "shared"
CASES = SHARED / "cases" / "location"


def _radius(output: str) -> str:
    return f"radius {json.loads(output)['objective']:g}"


_TARGETS = [
    Benchmark("location/swain", ("solve", CASES / "swain.vlm"), seconds=3),
    Benchmark("location/rl1323", ("solve", CASES / "rl1323.vlm"), seconds=15),
    Benchmark(
        "location/hardened", ("solve", CASES / "rl1323.vlm", "--scenario", "hardening"), seconds=120
    ),
]
BENCHMARKS = _TARGETS if CASES.is_dir() else []
CONTESTS = [
    Contest(
        "center",
        [
            Entrant("vallum", vallum("solve", CASES / "swain.vlm", "--json", "-"), answer=_radius),
            Entrant(
                "spopt",
                rival("center_spopt.py", SHARED / "data" / "swain" / "swain55.csv", "10"),
                "spopt",
                last_line,
            ),
        ],
        reads=CASES,
    )
]
