"""An event tree by SCIP, with each path's loss as the exponential of a sum of logarithms."""

import argparse
import json
from collections.abc import Mapping

import numpy as np
from pyscipopt import Expr, Model, exp, log, quicksum


def formulate(tree: Mapping[str, np.ndarray]) -> Model:
    capabilities, sites, outcomes = tree["damage"].shape
    measures, reliefs = len(tree["stock"]), len(tree["relief_stock"])
    scip = Model()

    def amounts(stocks: np.ndarray, count: int) -> np.ndarray:
        return np.array([[scip.addVar(ub=stock) for _ in range(count)] for stock in stocks])

    def log_chance(odds: float, effects: np.ndarray, spent: np.ndarray) -> Expr:
        return -log(1 + exp(quicksum(effects * spent) - float(odds)))

    deny, guard = amounts(tree["stock"], capabilities), amounts(tree["stock"], sites)
    respond = amounts(tree["relief_stock"], outcomes)
    used = [quicksum(deny[s]) + quicksum(guard[s]) for s in range(measures)]
    used += [quicksum(respond[r]) for r in range(reliefs)]
    for amount, stock in zip(used, [*tree["stock"], *tree["relief_stock"]], strict=True):
        scip.addCons(amount <= stock)
    costs = [*tree["cost"], *tree["relief_cost"]]
    spend = quicksum(amount * cost for amount, cost in zip(used, costs, strict=True))
    scip.addCons(spend <= float(tree["budget"]))

    losses = []
    for i, n, j in np.ndindex(capabilities, sites, outcomes):
        exponent = (
            log_chance(tree["mount_odds"][i], tree["denies"][:, i], deny[:, i])
            + log_chance(tree["attack_odds"][i, n], tree["deters"][:, i, n], guard[:, n])
            + log_chance(tree["success_odds"][i, n, j], tree["shields"][:, i, n, j], guard[:, n])
            - quicksum(tree["relieves"][:, i, n, j] * respond[:, j])
        )
        losses.append(float(tree["damage"][i, n, j]) * exp(exponent))
    expected_loss = scip.addVar()
    scip.addCons(expected_loss >= quicksum(losses))
    scip.setObjective(expected_loss)
    return scip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree")
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    arguments = parser.parse_args()
    scip = formulate(dict(np.load(arguments.tree)))
    scip.hideOutput()
    # SCIP divides the gap by the bound, and Vallum by the objective.
    gap = arguments.gap / (1 - arguments.gap)
    scip.setParams({"limits/time": arguments.time_limit, "limits/gap": gap})
    scip.optimize()
    loss, bound = scip.getObjVal() if scip.getNSols() else None, max(0, scip.getDualbound())
    print(json.dumps({"objective": loss, "bound": bound, "gap": loss and 1 - bound / loss}))


if __name__ == "__main__":
    main()
