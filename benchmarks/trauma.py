"""A year of trauma patients, beside SimPy: in the example's state, and in Georgia's counties.

Georgia's counties, with their areas and 1990 populations, are real. Its hospitals and depots are
made up: they have the counts of Leonard's Table 5.1, and are placed by population.
"""

import csv
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .contest import Contest, Entrant, last_line, rival
from .harness import Measurement
from .inputs import DATA, example

EXAMPLE = example("trauma")
COUNTIES = DATA / "georgia" / "counties.csv"
LEVELS = [1] * 5 + [2] * 9 + [3] * 6 + [4] * 5 + [5] * 110
DEPOTS, AMBULANCES = 285, 2300

GEORGIA = """\
use trauma
budget = 0
set Region = {{georgia}}
param area_km2[County]
param latitude[County]
param longitude[County]
load County from "{counties}"
load Depot from "depots.csv"
load Hospital from "hospitals.csv"
county_region[c in County] = georgia
county_latitude[c in County] = latitude[c]
county_longitude[c in County] = longitude[c]
county_area[c in County] = area_km2[c] / 1.609344^2
severity_share[1] = 15%
severity_share[2] = 25%
severity_share[3] = 30%
severity_share[4] = 30%
minimize request_spend
"""


def write_georgia(folder: Path) -> None:
    with COUNTIES.open(encoding="utf-8") as table:
        counties = sorted(csv.DictReader(table), key=lambda row: -int(row["population"]))
    names = [row["fips"] for row in counties]
    people = np.array([float(row["population"]) for row in counties])
    further = np.random.default_rng(1).choice(names, DEPOTS - len(names), p=people / people.sum())
    depots = ["depot,depot_county,ambulances"] + [
        f"d{k},{county},{(AMBULANCES + k) // DEPOTS}" for k, county in enumerate([*names, *further])
    ]
    hospitals = ["hospital,hospital_county,trauma_level,beds"] + [
        f"h{k},{names[k]},{level},5" for k, level in enumerate(LEVELS)
    ]
    for name, lines in (("depots.csv", depots), ("hospitals.csv", hospitals)):
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "plan.vlm").write_text(GEORGIA.format(counties=COUNTIES.as_posix()), encoding="utf-8")


def _figures(output: str) -> list[float]:
    """The processor's seconds for one year, and then the measures."""
    return [float(word) for word in last_line(output).split()]


def _answer(output: str) -> str:
    seconds, _, minutes, *_, share = _figures(output)[:8]
    return f"{seconds:.2f} s a year; {minutes:.2f} min, {share:.2f}%"


def _met(of: Mapping[str, Measurement]) -> bool:
    if any(found.exit_code for found in of.values()):
        return False
    seconds, *ours = _figures(of["vallum"].output)
    _, *theirs = _figures(of.get("simpy", of["vallum"]).output)
    return seconds < 1 and all(map(math.isclose, ours, theirs))


def _entrants(spec: str | Path) -> list[Entrant]:
    return [
        Entrant("vallum", rival("trauma_year.py", "vallum", spec), answer=_answer),
        Entrant("simpy", rival("trauma_year.py", "simpy", spec), "simpy", _answer),
    ]


TARGET = "A year in under 1 s, with SimPy's measures"
CONTESTS = [
    Contest("trauma/year", _entrants(EXAMPLE), target=TARGET, met=_met),
    Contest("trauma/georgia", _entrants("plan.vlm"), write_georgia, TARGET, _met, "georgia"),
]
