"""A p-median model of 1,000 by 1,000 made-up points, from a table to an LP file."""

import random
from pathlib import Path

from .contest import RIVALS, Contest, Entrant, rival, vallum

POINTS = 1_000

SPEC = """\
param x[Site]
param y[Site]
load Site from "points.csv"

var open[Site]: binary
var serves[Site, Site] >= 0, <= 1

constraint served[j in Site]: sum(i in Site: serves[i, j]) == 1
constraint only_if_open[i in Site, j in Site]: serves[i, j] <= open[i]
constraint medians: sum(i in Site: open[i]) == 10

minimize total: sum(i in Site, j in Site: sqrt((x[i] - x[j])^2 + (y[i] - y[j])^2) * serves[i, j])
"""


def write_points(folder: Path) -> None:
    chance = random.Random(0)
    rows = [
        f"p{at},{chance.uniform(0, 1000):.2f},{chance.uniform(0, 1000):.2f}" for at in range(POINTS)
    ]
    (folder / "points.csv").write_text("\n".join(["site,x,y", *rows, ""]), encoding="utf-8")
    (folder / "plan.vlm").write_text(SPEC, encoding="utf-8")


CONTESTS = [
    Contest(
        "export",
        [
            Entrant("vallum", vallum("export", "plan.vlm", "-o", "vallum.lp")),
            Entrant("linopy", rival("median_linopy.py")),
            Entrant(
                "glpsol",
                ["glpsol", "--check", "-m", RIVALS / "median.mod", "--wlp", "glpsol.lp"],
                "glpsol",
            ),
            Entrant("pyomo", rival("median_pyomo.py"), "pyomo"),
        ],
        write_points,
        "No more time or memory than linopy",
        lambda of: (
            of["vallum"].seconds <= of["linopy"].seconds
            and of["vallum"].megabytes <= of["linopy"].megabytes
        ),
    )
]
