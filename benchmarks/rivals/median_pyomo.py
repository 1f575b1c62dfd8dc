"""The p-median model of points.csv, in Pyomo."""

import csv
import math
from pathlib import Path

import pyomo.environ as pyo

with Path("points.csv").open(encoding="utf-8") as table:
    at = {row["site"]: (float(row["x"]), float(row["y"])) for row in csv.DictReader(table)}

model = pyo.ConcreteModel()
model.sites = pyo.Set(initialize=list(at))
model.opened = pyo.Var(model.sites, within=pyo.Binary)
model.serves = pyo.Var(model.sites, model.sites, bounds=(0, 1))
model.served = pyo.Constraint(model.sites, rule=lambda m, j: sum(m.serves[i, j] for i in at) == 1)
model.only_if_open = pyo.Constraint(
    model.sites, model.sites, rule=lambda m, i, j: m.serves[i, j] <= m.opened[i]
)
model.medians = pyo.Constraint(expr=sum(model.opened.values()) == 10)
model.total = pyo.Objective(
    expr=sum(math.dist(at[i], at[j]) * model.serves[i, j] for i in at for j in at)
)
model.write("pyomo.lp")
