"""A plain greedy for any spec of whole decisions. Vallum only reads the spec and values plans.

From the baseline, it moves one decision by one step at a time. It takes the step that most mends
the constraints, or else gains most for the share of the limits that it uses. A step is valued
again only when it comes to the top (Minoux, 1978).
"""

import argparse
import heapq
import json
import time
from pathlib import Path

import numpy as np

from vallum.compiler.analysis.analyse import analyse
from vallum.compiler.analysis.problem import Problem
from vallum.runtime.tasks.check import every_objective
from vallum.runtime.tasks.loading import load_model


def greedy(problem: Problem, seconds: float) -> np.ndarray | None:
    rows, plan, began = problem.rows, problem.model.baseline.copy(), time.monotonic()
    sizes = np.maximum(rows.size, 1e-9)

    def value(plan: np.ndarray) -> tuple[float, float, np.ndarray]:
        nodes = problem.circuit.at(plan)
        cost = np.nan_to_num(problem.objective.at(nodes)[0], nan=np.inf)
        return (rows.violation(nodes) / sizes).sum(), cost, rows.forms.at(nodes) / sizes

    def stepped(column: int, step: int) -> np.ndarray:
        moved = plan.copy()
        moved[column] += step
        return moved

    def rank(column: int, step: int) -> tuple[float, float]:
        """Below (0, 0) if the step helps."""
        if not problem.lower[column] <= plan[column] + step <= problem.upper[column]:
            return 0.0, 0.0
        after = value(stepped(column, step))
        used = np.nansum(np.maximum(after[2] - now[2], 0)) + 1e-9
        return after[0] - now[0], np.nan_to_num((after[1] - now[1]) / used)

    now, improved = value(plan), True
    while improved:
        # Ranking may take half of the time that is left.
        due, heap, improved = (time.monotonic() + began + seconds) / 2, [], False
        for column in range(len(plan)):
            if time.monotonic() < due:
                heap += [(key, column, s) for s in (1, -1) if (key := rank(column, s)) < (0, 0)]
        heapq.heapify(heap)
        while heap and time.monotonic() < began + seconds:
            _, column, step = heapq.heappop(heap)
            if (key := rank(column, step)) >= (0, 0):
                continue
            if heap and key > heap[0][0]:
                heapq.heappush(heap, (key, column, step))
            else:
                plan, improved = stepped(column, step), True
                now = value(plan)
    return plan if now[0] == 0 and now[1] < np.inf else None


@np.errstate(all="ignore")
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spec", type=Path)
    parser.add_argument("--scenario")
    parser.add_argument("--time-limit", type=float, required=True)
    arguments = parser.parse_args()
    problem, *_ = every_objective(analyse(load_model(arguments.spec, scenario=arguments.scenario)))
    plan, objective = greedy(problem, arguments.time_limit), None
    if plan is not None:
        [sign] = problem.goal.weights.values()
        objective = sign * problem.objective.at(problem.circuit.at(plan))[0]
    print(json.dumps({"objective": objective}))


if __name__ == "__main__":
    main()
