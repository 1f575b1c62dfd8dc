"""Locating and hardening facilities, on Swain's 55 sites and TSPLIB's rl1323, and beside spopt."""

import json
from functools import partial

from .contest import Contest, Entrant, last_line, rival, vallum
from .harness import Benchmark
from .inputs import CASES, DATA, copy_case

SWAIN, RL1323 = "cases/location/swain.vlm", "cases/location/rl1323.vlm"

_copy = partial(copy_case, CASES / "location")


def _radius(output: str) -> str:
    return f"radius {json.loads(output)['objective']:g}"


BENCHMARKS = [
    Benchmark("location/swain", ("solve", SWAIN), seconds=3, prepare=_copy, data="swain"),
    Benchmark("location/rl1323", ("solve", RL1323), seconds=15, prepare=_copy, data="tsplib"),
    Benchmark(
        "location/hardened",
        ("solve", RL1323, "--scenario", "hardening"),
        seconds=120,
        prepare=_copy,
        data="tsplib",
    ),
]
CONTESTS = [
    Contest(
        "center",
        [
            Entrant("vallum", vallum("solve", SWAIN, "--json", "-"), answer=_radius),
            Entrant(
                "spopt",
                rival("center_spopt.py", DATA / "swain" / "swain55.csv", "10"),
                "spopt",
                last_line,
            ),
        ],
        _copy,
        data="swain",
    )
]
