"""The graph, grid and flow cases as their duals, written by hand for HiGHS."""

import csv
import math
import sys
from collections import defaultdict
from pathlib import Path

import highspy

case = sys.argv[1]
model = highspy.Highs()
model.setOptionValue("output_flag", False)
potential = defaultdict(lambda: model.addVariable(lb=-math.inf))


def rows(name):
    with Path("cases/adversary", case, name).open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def graph():
    """The longest shortest path, with each step as long as minus the logarithm of its chance."""
    controls = {
        row["measure"]: (model.addBinary(), float(row["cost"])) for row in rows("controls.csv")
    }
    longer = defaultdict(list)
    for row in rows("blocks.csv"):
        longer[row["step"]].append(-math.log1p(-float(row["blocks"])) * controls[row["measure"]][0])
    for row in rows("steps.csv"):
        length = sum(longer[row["step"]], -math.log(float(row["succeeds"])))
        model.addConstr(potential[row["head"]] - potential[row["tail"]] <= length)
    model.addConstr(sum(adopt * cost for adopt, cost in controls.values()) <= 1200)
    model.addConstr(potential["outside"] == 0)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_abs_gap", 1e-4)
    model.maximize(potential["records"])
    return math.exp(-model.getObjectiveValue())


def grid():
    """Israeli and Wood (2002)."""
    spend = []
    for row in rows("roads.csv"):
        checkpoint = model.addBinary()
        length = float(row["minutes"]) + float(row["delay"]) * checkpoint
        model.addConstr(potential[row["to"]] - potential[row["from"]] <= length)
        spend.append(float(row["price"]) * checkpoint)
    model.addConstr(sum(spend) <= 20)
    model.addConstr(potential["source"] == 0)
    model.maximize(potential["sink"])
    return model.getObjectiveValue()


def flow():
    """Wood (1993): the cut whose open routes carry the least."""
    spend, carried = [], []
    for row in rows("routes.csv"):
        closed, counted = model.addBinary(), model.addVariable()
        model.addConstr(potential[row["to"]] - potential[row["from"]] <= closed + counted)
        spend.append(float(row["price"]) * closed)
        carried.append(float(row["capacity"]) * counted)
    model.addConstr(sum(spend) <= 20)
    model.addConstr(potential["source"] == 0)
    model.addConstr(potential["sink"] == 1)
    model.minimize(sum(carried))
    return model.getObjectiveValue()


sys.stdout.write(f"{ {'graph': graph, 'grid': grid, 'flow': flow}[case]():.6g}\n")
