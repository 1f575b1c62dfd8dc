"""Small random specs with curved formulas, and their optima by a grid and a local solve.

A formula is text that both Vallum and Python can read, so NumPy gives it an independent value.
"""

import random
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

_FUNCTIONS = {
    "logistic": lambda u: (1 + np.tanh(u / 2)) / 2,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
_GRID_STEPS = {1: 2001, 2: 121, 3: 31}
_STARTS = 3


def value_of(formula, plan):
    return eval(formula.replace("^", "**"), dict(_FUNCTIONS), plan)


@dataclass(frozen=True)
class Row:
    formula: str
    sense: str
    limit: float

    def slack(self, plan):
        excess = value_of(self.formula, plan) - self.limit
        return -excess if self.sense == "<=" else excess

    def violation(self, plan):
        slack = self.slack(plan)
        return np.abs(slack) if self.sense == "==" else np.maximum(-slack, 0)


@dataclass(frozen=True)
class Case:
    reals: dict
    integers: dict
    """Like `reals`, the two bounds of each by name."""
    rows: tuple
    objective: str
    sign: int
    """1 to minimise, and -1 to maximise."""
    witness: dict
    """A feasible plan."""

    @property
    def text(self):
        lines = [f"var {name} >= {low}, <= {high}" for name, (low, high) in self.reals.items()]
        for name, (low, high) in self.integers.items():
            kind = "binary" if (low, high) == (0, 1) else f"integer >= {low}, <= {high}"
            lines.append(f"var {name}: {kind}")
        for k, row in enumerate(self.rows):
            lines.append(f"constraint row{k}: {row.formula} {row.sense} {row.limit!r}")
        lines.append(f"{'minimize' if self.sign > 0 else 'maximize'} aim: {self.objective}")
        return "\n".join(lines)

    def cost(self, plan):
        return self.sign * value_of(self.objective, plan)

    def violation(self, plan):
        return sum(row.violation(plan) for row in self.rows)

    def least_cost(self):
        """The cost of the best feasible plan found, which no valid bound can pass."""
        plans = [self.witness]
        for counts in product(*(range(low, high + 1) for low, high in self.integers.values())):
            fixed = dict(zip(self.integers, map(float, counts), strict=True))
            for start in self._best_of_grid(fixed):
                plans += [start, self._polished(start)]
        return min(float(self.cost(plan)) for plan in plans if self.violation(plan) <= 1e-10)

    def _best_of_grid(self, fixed):
        steps = _GRID_STEPS[len(self.reals)]
        axes = np.meshgrid(*(np.linspace(*ends, steps) for ends in self.reals.values()))
        grid = {name: axis.ravel() for name, axis in zip(self.reals, axes, strict=True)}
        violation = self.violation(grid | fixed) + np.zeros(axes[0].size)
        # No point of a grid meets an equation, so the nearest ones stand in.
        equation = any(row.sense == "==" for row in self.rows)
        allowed = np.quantile(violation, 0.02 if equation else 0)
        cost = np.where(violation <= allowed, self.cost(grid | fixed), np.inf)
        best = np.argsort(cost)[:_STARTS]
        return [{name: axis[k] for name, axis in grid.items()} | fixed for k in best]

    def _polished(self, start):
        def plan(point):
            inside = np.clip(point, *np.transpose(list(self.reals.values())))
            return start | dict(zip(self.reals, inside, strict=True))

        found = minimize(
            lambda point: self.cost(plan(point)),
            [start[name] for name in self.reals],
            method="SLSQP",
            bounds=list(self.reals.values()),
            constraints=[
                {
                    "type": "eq" if row.sense == "==" else "ineq",
                    "fun": lambda point, row=row: row.slack(plan(point)),
                }
                for row in self.rows
            ],
            options={"ftol": 1e-12, "maxiter": 30},
        )
        return plan(found.x)


class _Writer:
    """Writes formulas that have a value throughout the bounds."""

    def __init__(self, rng, bounds):
        self.rng, self.bounds = rng, bounds

    def weight(self):
        return self.rng.choice([-1, 1]) * self.rng.choice([0.25, 0.5, 0.75, 1, 1.5])

    def affine(self, least=None):
        names = self.rng.sample(list(self.bounds), self.rng.randint(1, min(2, len(self.bounds))))
        weights = {name: self.weight() for name in names}
        lowest = sum(min(w * end for end in self.bounds[name]) for name, w in weights.items())
        shift = self.weight() if least is None else least - lowest
        return (
            "(" + " + ".join([*(f"{w} * {name}" for name, w in weights.items()), f"{shift}"]) + ")"
        )

    def positive(self):
        return self.affine(least=self.rng.choice([0.25, 0.5, 1]))

    def curve(self):
        pick = self.rng.choice
        return pick(
            [
                lambda: f"logistic(2 * {self.affine()})",
                lambda: f"exp(0.5 * {self.affine()})",
                lambda: f"log{self.positive()}",
                lambda: f"sqrt{self.affine(least=pick([0, 0.5]))}",
                lambda: f"{self.affine()} ^ {pick([2, 2, 3, 3, 4])}",
                lambda: f"{self.positive()} ^ ({pick([-2, -1, -0.5])})",
                lambda: f"(-{self.positive()}) ^ ({pick([-2, -1])})",
                lambda: f"{self.affine(least=pick([0, 0.5]))} ^ {pick([0.3, 1.5])}",
                lambda: f"{pick([0.5, 2])} ^ {self.affine()}",
                lambda: f"{self.positive()} ^ (0.5 * {pick(list(self.bounds))})",
                lambda: f"{self.affine()} * {self.affine()}",
                lambda: f"{self.affine()} / {self.positive()}",
                lambda: f"{self.affine()} / (-{self.positive()})",
                lambda: f"sin(2 * {self.affine()})",
            ]
        )()

    def term(self):
        pick = self.rng.choice
        return pick(
            [
                *[self.curve] * 5,
                lambda: f"({self.curve()}) * ({self.curve()})",
                lambda: f"logistic{self.affine()} * exp(0.5 * {self.affine()}) * {self.positive()}",
                lambda: f"{pick(list(self.bounds))} * ({self.curve()})",
                lambda: f"({self.curve()}) / (1 + {self.affine()} ^ 2)",
                lambda: f"{pick(['min', 'max'])}({self.curve()}, {self.affine()})",
                lambda: f"abs({self.curve()} - 1)",
                lambda: f"logistic({self.curve()})",
                lambda: f"log(1 + ({self.curve()}) ^ 2)",
            ]
        )()

    def formula(self, terms):
        return " + ".join(
            [*(f"{self.weight()} * ({self.term()})" for _ in range(terms)), self.affine()]
        )


def curved_case(seed):
    rng = random.Random(seed)
    lows = {name: rng.choice([-2, -1, 0, 0, 0.5]) for name in "xyz"[: rng.randint(1, 3)]}
    reals = {name: (low, low + rng.choice([1, 2, 3])) for name, low in lows.items()}
    integers = rng.choice([{}, {}, {"n": (-1, 2)}, {"gate": (0, 1)}])
    witness = {name: rng.uniform(*ends) for name, ends in reals.items()}
    witness |= {name: float(rng.randint(*ends)) for name, ends in integers.items()}
    writer = _Writer(rng, reals | integers)

    rows = []
    for sense in rng.sample(["<=", ">=", "=="], rng.randint(0, 2)):
        formula = writer.formula(1)
        room = {"<=": 1, ">=": -1, "==": 0}[sense] * rng.uniform(0.01, 0.5)
        rows.append(Row(formula, sense, float(value_of(formula, witness)) + room))
    objective = writer.formula(rng.randint(1, 3))
    if "gate" in integers:
        objective += f" + gate * ({writer.curve()})"
    return Case(reals, integers, tuple(rows), objective, rng.choice([-1, 1]), witness)
