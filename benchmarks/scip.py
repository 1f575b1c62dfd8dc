"""The aviation example, written by hand for SCIP with its products kept.

It takes the arguments of `vallum solve` that the comparison uses, and writes the same keys.
"""

import argparse
import json
from collections.abc import Callable
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
from pyscipopt import Model, quicksum

from .airports import arrays_of

GAP = 1e-4


def formulate(array: Callable[[str], np.ndarray]) -> Model:
    share, threat, hides, detects, clears, area, required = map(
        array, ("share", "threat", "hides", "detects", "clears", "area", "required")
    )
    flow, risk_share, existing, site_budget, throughput = map(
        array, ("flow", "risk_share", "existing", "site_budget", "throughput")
    )
    upkeep, cost, per_item, time_allowed = map(
        array, ("upkeep", "cost", "per_item", "time_allowed")
    )
    false_clear_limit, families = float(array("false_clear_limit")), array("family").T
    seconds = array("seconds") * (1 + array("recheck") * array("alarm_rate"))
    posture = detects * array("impact")
    sites, classes, areas = map(range, flow.shape)
    measures = range(len(area))
    within = [np.flatnonzero(area == a) for a in areas]

    scip = Model()
    bought = {entry: scip.addVar() for entry in product(sites, measures)}
    scores = []
    for k in sites:
        screen = {
            (c, d): 1 if required[d] else scip.addVar(vtype="B")
            for c, d in product(classes, measures)
        }
        spend = []
        for d in measures:
            screened = quicksum(flow[k, c, int(area[d])] * screen[c, d] for c in classes)
            units = scip.addVar(vtype="I")
            scip.addCons(throughput[d] * units >= screened)
            scip.addCons(bought[k, d] >= units - existing[k, d])
            spend.append(upkeep[d] * units + cost[d] * bought[k, d] + per_item[d] * screened)
        scip.addCons(quicksum(spend) <= site_budget[k])
        for c, family in product(classes, families):
            scip.addCons(quicksum(screen[c, d] for d in np.flatnonzero(family)) == 1)
        for a in areas:
            time = quicksum(
                share[c] * seconds[d] * screen[c, d] for c in classes for d in within[a]
            )
            scip.addCons(time <= time_allowed[a])

        false_clears, gains = [], [posture[d] / 10 * chosen for (_, d), chosen in screen.items()]
        for c, a in product(classes, areas):
            miss = prod(1 - detects[d] * screen[c, d] for d in within[a])
            quiet = prod(1 - (1 - clears[d]) * screen[c, d] for d in within[a])
            false_clears.append(share[c] * threat[c] * hides[c, a] * miss)
            gains.append(flow[k, c, a] * risk_share[k, c] / 100 * (1 - miss))
            gains.append(-60 * share[c] * (1 - threat[c]) * (1 - quiet))
        # Scaled to 1, since SCIP's tolerance is absolute for small numbers.
        scip.addCons(quicksum(false_clears) / false_clear_limit <= 1)
        scores.append(scip.addVar(lb=None))
        scip.addCons(scores[-1] <= quicksum(gains))
    stock = array("stock")
    for d in np.flatnonzero(np.isfinite(stock)):
        scip.addCons(quicksum(bought[k, d] for k in sites) <= stock[d])
    scip.setObjective(quicksum(scores), "maximize")
    return scip


def answer(scip: Model) -> dict[str, object]:
    if not scip.getNSols():
        return {"status": "unknown", "objective": None, "gap": None}
    objective, bound = scip.getObjVal(), scip.getDualbound()
    gap = abs(objective - bound) / max(abs(objective), abs(bound))
    return {
        "status": "optimal" if gap <= GAP else "feasible",
        "objective": objective,
        "gap": None if scip.isInfinity(bound) else gap,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", type=Path)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--json", type=Path, required=True)
    arguments = parser.parse_args()
    scip = formulate(arrays_of(arguments.spec))
    scip.hideOutput()
    scip.setParams({"limits/time": arguments.time_limit, "limits/gap": GAP})
    scip.optimize()
    arguments.json.write_text(json.dumps(answer(scip)), encoding="utf-8")


if __name__ == "__main__":
    main()
