"""Small made-up specs in any units, with answers found without Vallum.

A puzzle's formulas are both Vallum and Python. They are written out with each real decision,
constraint and objective multiplied by a power of ten, and a constant added to each objective. The
answer is then read back into plain units, and held against a search of every plan.

`python -m support.units 10000`, in `tests/`, tries that many and prints the count of each outcome.
"""

import itertools
import math
import random
import re
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, reduce
from pathlib import Path

import numpy as np

import vallum

from .methods import HEURISTICS

_FUNCTIONS = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "logistic": lambda u: 1 / (1 + np.exp(-u)),
    "min": lambda *parts: reduce(np.minimum, parts),
    "max": lambda *parts: reduce(np.maximum, parts),
}
_GRID = 121
_TOP = 10.0
"""No real decision of a feasible plan is above this, in plain units."""


@dataclass
class Puzzle:
    """Every objective is minimised, and every row is `formula <= limit`, or `==` if so marked."""

    integers: dict[str, int]
    """The upper bound of each. All decisions are at least 0."""
    objectives: list[str]
    rows: list[tuple[str, str, float]] = field(default_factory=list)
    reals: dict[str, float] = field(default_factory=dict)
    linear: bool = True
    """In the reals, once the integers are fixed."""
    preamble: str = ""
    spelt: dict[str, str] = field(default_factory=dict)
    """Vallum for each part of a formula that is only Python."""
    methods: tuple[str, ...] = ("auto",)

    def value(self, formula, plan):
        return eval(formula.replace("^", "**"), _FUNCTIONS | plan)

    def holds(self, plan, slack):
        held = True
        for formula, relation, limit in self.rows:
            miss = self.value(formula, plan) - limit
            held = held & ((np.abs(miss) if relation == "==" else miss) <= slack)
        return held

    @cached_property
    @np.errstate(all="ignore")
    def worths(self):
        """The objectives of feasible plans. Among them is the best, unless the puzzle is curved."""
        found = [np.zeros((0, len(self.objectives)))]
        for values in itertools.product(*(range(top + 1) for top in self.integers.values())):
            plan = dict(zip(self.integers, map(float, values), strict=True))
            points = self._vertices(plan) if self.linear else self._grid()
            plan |= dict(zip(self.reals, points.T, strict=True))
            ones = np.ones(len(points))
            table = np.column_stack([self.value(each, plan) * ones for each in self.objectives])
            found.append(table[self.holds(plan, 1e-9) & (ones > 0)])
        return np.vstack(found)

    def _grid(self):
        axes = [np.linspace(0, top, _GRID) for top in self.reals.values()]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))

    def _vertices(self, plan):
        count = len(self.reals)
        if not count:
            return np.zeros((1, 0))
        probes = plan | dict(zip(self.reals, np.eye(count + 1)[:count], strict=True))
        tops = np.minimum(list(self.reals.values()), 2 * _TOP)
        planes = [
            (axis, end) for axis, top in zip(np.eye(count), tops, strict=True) for end in (0, top)
        ]
        for formula, _, limit in self.rows:
            heights = self.value(formula, probes) * np.ones(count + 1)
            planes.append((np.round(heights[:-1] - heights[-1], 4), limit - heights[-1]))
        corners = [
            np.linalg.solve(normals, ends)
            for normals, ends in (
                zip(*chosen, strict=True) for chosen in itertools.combinations(planes, count)
            )
            if abs(np.linalg.det(normals)) > 1e-9
        ]
        corners = np.array(corners)
        return corners[((corners >= -1e-9) & (corners <= tops + 1e-9)).all(axis=1)]


def _sum(rng, names, low=-9, high=9):
    return " + ".join(f"{rng.randint(low, high) or 1} * {name}" for name in names)


def _binaries(count):
    return {f"b{at}": 1 for at in range(count)}


def _budget(rng, names, share=0.5):
    costs = [rng.randint(2, 20) for _ in names]
    formula = " + ".join(f"{cost} * {name}" for cost, name in zip(costs, names, strict=True))
    return formula, "<=", int(share * sum(costs))


def mixed(rng):
    """Linear, with bounds and gates that may be far wider than any plan needs."""
    integers, top = {"a": 1, "b": 1, "n": 4}, rng.choice([_TOP, _TOP, 1e4, 1e9, math.inf])
    names = [*integers, "x", "y"]
    rows = [("x + y", "<=", _TOP)]
    for _ in range(rng.randint(1, 3)):
        relation = "==" if rng.random() < 0.15 else "<="
        rows.append((_sum(rng, rng.sample(names, 3)), relation, rng.randint(-6, 14)))
    for real, gate in (("x", "a"), ("y", "b")):
        if rng.random() < 0.5:
            width, is_open = rng.choice([20, 10**6, 10**10]), rng.choice([gate, f"(1 - {gate})"])
            rows.append((f"{real} - {width} * {is_open}", "<=", 0))
    return Puzzle(integers, [_sum(rng, names)], rows, {"x": top, "y": top})


def leak(rng):
    """A real that the rows hold far below its declared bound."""
    integers = _binaries(4)
    rows = [
        (f"{_sum(rng, rng.sample(list(integers), 2), -4, -1)} - x", "<=", -rng.randint(7, 10))
        for _ in range(3)
    ]
    rows.append(_budget(rng, list(integers)))
    return Puzzle(
        integers,
        [f"x + 0.01 * ({_sum(rng, integers, 0)})"],
        rows,
        {"x": rng.choice([1e3, 1e7, math.inf])},
    )


def switched(rng):
    """Reals under products with integers, which the rewriting gives big-Ms."""
    puzzle, top = mixed(rng), rng.choice([_TOP, 1e3, 1e8])
    puzzle.reals = {"x": top, "y": top}
    puzzle.objectives[0] += f" + {_sum(rng, ['a * y', 'n * x'], -3, 3)}"
    return puzzle


def _risks(rng, sites, measures):
    names = [[f"b{site * measures + at}" for at in range(measures)] for site in range(sites)]
    stops = [rng.choice([0.3, 0.5, 0.8, 0.95, 0.999]) for _ in range(measures)]
    return [
        f"{rng.randint(1, 30)} * "
        + " * ".join(f"(1 - {p} * {b})" for p, b in zip(stops, own, strict=True))
        for own in names
    ]


def sites(rng):
    integers = _binaries(9)
    rows = [_budget(rng, list(integers), rng.uniform(0.2, 0.8))]
    methods = ("compact", "decompose", "buckets", "swarm")
    return Puzzle(integers, [" + ".join(_risks(rng, 3, 3))], rows, methods=methods)


def penalised(rng):
    """A vast penalty for a site with nothing. It multiplies out to a constant less a term."""
    puzzle, penalty = sites(rng), 10.0 ** rng.randint(6, 12)
    for site in range(3):
        own = [f"b{3 * site + at}" for at in range(3)]
        bare = rng.choice(
            [f"({' + '.join(own)} == 0)", f"(1 - max({', '.join(own)}))", f"(1 - {own[0]})"]
        )
        puzzle.objectives[0] += f" + {penalty} * {bare}"
    puzzle.methods = ("compact", "decompose")
    return puzzle


def kinked(rng):
    integers = {"m": 4, "n": 3} | _binaries(4)
    parts = [_sum(rng, rng.sample(list(integers), 3)) for _ in range(4)]
    objective = f"max({parts[0]}, {parts[1]}) + {rng.randint(-3, 3)} * abs({parts[2]}) + m * b0"
    rows = [(f"min({parts[3]}, n * m)", "<=", rng.randint(-4, 6)), _budget(rng, list(integers), 1)]
    return Puzzle(integers, [objective], rows)


def curved(rng):
    shapes = [
        "X / (2 + X)",
        "sqrt(X)",
        "log(1 + X)",
        "exp(-0.4 * X)",
        "logistic(X - 5)",
        "0.1 * (X - 4)^2",
        "1 / (1 + X)",
    ]
    terms = [rng.choice(shapes).replace("X", name) for name in "xy"]
    terms += rng.sample(["0.05 * x * y", "0.2 * x", "0.1 * b * y", "b"], 2)
    rows = [("x + y + 2 * b", "<=", rng.randint(4, 14))]
    if rng.random() < 0.4:
        rows.append(
            (
                f"-({rng.choice(shapes).replace('X', 'x')}) - 0.1 * y",
                "<=",
                -rng.choice([0.35, 0.75, 2.25]),
            )
        )
    return Puzzle(
        {"b": 1},
        [_sum(rng, [f"({term})" for term in terms], -5, 5)],
        rows,
        {"x": _TOP, "y": _TOP},
        linear=False,
    )


def chances(rng):
    integers, lines, mean = _binaries(4), ["set S = 0..1"], []
    fails = [
        f"{rng.choice([0.2, 0.5, 0.01])} * (1 - {rng.choice([0.5, 0.9, 0.999])} * {b})"
        for b in integers
    ]
    for at, chance in enumerate(fails):
        lines.append(f"random f{at} = draw(s in S: if s == 1 then {chance} else 1 - {chance})")
    pairs = [(*rng.sample(range(4), 2), rng.randint(10, 900)) for _ in range(3)]
    mean = " + ".join(f"{loss} * ({fails[i]}) * ({fails[j]})" for i, j, loss in pairs)
    drawn = " + ".join(f"{loss} * f{i} * f{j}" for i, j, loss in pairs)
    return Puzzle(
        integers,
        [f"({mean}) + 0.01 * ({_sum(rng, integers, 1)})"],
        [_budget(rng, list(integers))],
        preamble="\n".join(lines),
        spelt={mean: f"expected({drawn})"},
        methods=("expect", "compact", "lshaped", "greedy"),
    )


def depots(rng):
    """A recourse that opens the cheaper of two depots, in units of its own."""
    fixed, each = ([rng.randint(1, 40) for _ in range(2)] for _ in range(2))
    need, gate = rng.randint(1, 9), rng.choice([10, 10**6, 10**10])
    flow, row, cost = (10.0 ** rng.randint(-9, 9) for _ in range(3))
    kind = rng.choice([": binary", " >= 1, <= 1"])
    best = min(f + e * need for f, e in zip(fixed, each, strict=True))
    stormy, calm = (best, 0) if kind == ": binary" else (sum(fixed) + need * min(each), sum(fixed))
    mean = f"{calm} + {stormy - calm} * (0.5 - 0.4 * h)"
    preamble = f"""set S = 0..1
random k = draw(s in S: if s == 1 then 0.5 - 0.4 * h else 0.5 + 0.4 * h)
recourse r {{
  var o1{kind}
  var o2{kind}
  var f1 >= 0
  var f2 >= 0
  constraint g1: f1 <= {gate * flow} * o1
  constraint g2: {row} * f2 <= {row * gate * flow} * o2
  constraint met: {row} * (f1 + f2) >= {row * need * flow} * k
  let shipping = ({each[0]} * f1 + {each[1]} * f2) / {flow}
  minimize bill: {cost} * ({fixed[0]} * o1 + {fixed[1]} * o2 + shipping)
}}"""
    objective = f"({mean}) + {rng.randint(1, 30)} * h"
    return Puzzle({"h": 1}, [objective], preamble=preamble, spelt={mean: f"expected(r) / {cost}"})


def raids(rng):
    """An adversary whose sites the plan guards or shuts, in units of its own."""
    worths, most = [rng.randint(1, 40) for _ in range(4)], rng.randint(1, 3)
    load, row, gain = (10.0 ** rng.randint(-9, 9) for _ in range(3))
    whole, shuts = rng.random() < 0.5, rng.random() < 0.5
    efforts = [rng.randint(1, 2) if whole else 1 for _ in worths]
    load, left = 1.0 if whole else load, 0.0 if shuts else 0.25
    lines = [f"var y{at}{': binary' if whole else f' >= 0, <= {load}'}" for at in range(4)]
    effort = " + ".join(f"{row * each} * y{at}" for at, each in enumerate(efforts))
    lines.append(f"constraint means: {effort} <= {row * most * load}")
    if shuts:
        lines += [f"constraint open{at}: y{at} <= {load} * (1 - b{at})" for at in range(4)]
    guarded = "1" if shuts else "(1 - 0.75 * b{})"
    haul = " + ".join(f"{w} * {guarded.format(at)} * y{at}" for at, w in enumerate(worths))
    lines.append(f"maximize haul: {gain / load} * ({haul})")
    hauls = (
        " + ".join(["0", *(f"{worths[at]} * (1 - {1 - left} * b{at})" for at in np.flatnonzero(y))])
        for y in itertools.product((0, 1), repeat=4)
        if np.dot(y, efforts) <= most
    )
    worst, integers = f"max(0, {', '.join(hauls)})", _binaries(4)
    return Puzzle(
        integers,
        [f"{worst} + {_sum(rng, integers, 1, 6)}"],
        [_budget(rng, list(integers))],
        preamble="\n  ".join(["adversary raider {", *lines]) + "\n}",
        spelt={worst: f"raider / {gain}"},
    )


def stores(rng):
    """A recourse that buys what the plan's stock leaves short, in units of its own."""
    price, (low, high) = rng.randint(2, 30), sorted(rng.sample(range(1, 10), 2))
    load, row, cost = (10.0 ** rng.randint(-9, 9) for _ in range(3))
    mean = f"{price} * (0.7 * max({low} - 2 * n, 0) + 0.3 * max({high} - 2 * n, 0))"
    preamble = f"""set S = 0..1
random k = draw(s in S: if s == 1 then 0.3 else 0.7)
recourse r {{
  var bought >= 0
  constraint met: {row} * (bought + {2 * load} * n) >= {row * load} * ({low} + {high - low} * k)
  minimize bill: {cost * price / load} * bought
}}"""
    return Puzzle(
        {"n": 5},
        [f"{mean} + {rng.randint(1, 30)} * n"],
        preamble=preamble,
        spelt={mean: f"expected(r) / {cost}"},
        methods=("auto", "lshaped"),
    )


def posts(rng):
    miles, integers, unit = (
        [rng.randint(0, 60) for _ in range(6)],
        _binaries(6),
        10.0 ** rng.randint(-9, 9),
    )
    radius = "max({})".format(
        ", ".join(
            "min({})".format(
                ", ".join(
                    f"{abs(here - there)} + 999 * (1 - b{at})" for at, there in enumerate(miles)
                )
            )
            for here in miles
        )
    )
    lines = [
        "set P = 0..5",
        "param mile[P]",
        *(f"mile[{at}] = {m * unit}" for at, m in enumerate(miles)),
    ]
    lines.append("let open[i in P] = " + " + ".join(f"(i == {at}) * b{at}" for at in range(6)))
    return Puzzle(
        integers,
        [radius],
        [_budget(rng, list(integers)), (_sum(rng, integers, -1, -1), "<=", -1)],
        preamble="\n".join(lines),
        spelt={radius: f"max(j in P: reach(i in P: abs(mile[i] - mile[j]), open[i], 1)) / {unit}"},
        methods=("auto", "compact"),
    )


def aims(rng):
    """Two objectives, of which one may be a product, or a real."""
    integers, reals = _binaries(6), {}
    rows = [_budget(rng, list(integers), rng.uniform(0.4, 0.8))]
    first = rng.choice([_sum(rng, integers, -30, -1), " + ".join(_risks(rng, 2, 3)), "-x"])
    if first == "-x":
        reals = {"x": rng.choice([_TOP, 1e6])}
        rows.append((f"x + 0.25 * ({_sum(rng, integers, -6, -1)})", "<=", 0))
    return Puzzle(integers, [first, _sum(rng, integers, -4, 20)], rows, reals)


class Posed:
    """A puzzle in units drawn at random."""

    def __init__(self, puzzle, rng):
        def power():
            return 10.0 ** rng.choice([0, rng.randint(-9, 9), rng.randint(-9, 9)])

        self.puzzle = puzzle
        self.units = {name: power() for name in puzzle.reals}
        self.row_factors = [power() for _ in puzzle.rows]
        self.factors = [rng.choice([-1, 1]) * power() for _ in puzzle.objectives]
        self.constants = [
            rng.choice([0, rng.choice([-1, 1]) * 10.0 ** rng.randint(3, 8)])
            for _ in puzzle.objectives
        ]

    def _written(self, formula):
        for python, spelt in self.puzzle.spelt.items():
            formula = formula.replace(python, spelt)
        for name, unit in self.units.items():
            formula = re.sub(rf"\b{name}\b", f"({name} / {unit})", formula)
        return formula

    def text(self, ranked=False):
        puzzle = self.puzzle
        lines = [f"var {name}: integer >= 0, <= {top}" for name, top in puzzle.integers.items()]
        for name, top in puzzle.reals.items():
            lines.append(f"var {name} >= 0, <= {top * self.units[name]}")
        lines += [puzzle.preamble, "param extra default 0"]
        for at, ((formula, relation, limit), factor) in enumerate(
            zip(puzzle.rows, self.row_factors, strict=True)
        ):
            left, right = self._written(formula), f"({limit} + {int(at == 0)} * extra)"
            lines.append(f"constraint r{at}: {factor} * ({left}) {relation} {factor} * {right}")
        for at, (formula, factor, constant) in enumerate(
            zip(puzzle.objectives, self.factors, self.constants, strict=True)
        ):
            aim = f"{'minimize' if factor > 0 else 'maximize'} o{at}"
            rank = f" priority {at + 1}" if ranked else ""
            lines.append(
                f"{aim}: {factor * constant} + {factor} * ({self._written(formula)}){rank}"
            )
        return "\n".join(lines) + "\n"

    def worth(self, result):
        """The objectives of a result's plan in plain units, once it is seen to be feasible."""
        puzzle = self.puzzle
        plan = {
            name: result.values[name] / self.units.get(name, 1)
            for name in [*puzzle.integers, *puzzle.reals]
        }
        assert puzzle.holds(plan, 1e-5), f"the plan {plan} is infeasible"
        return np.array([puzzle.value(formula, plan) for formula in puzzle.objectives], dtype=float)


def _judge_one(posed, result):
    """Whether the verdict is proven. Raises if it is wrong."""
    worths = posed.puzzle.worths[:, 0]
    if not result.has_plan:
        assert result.status in ("infeasible", "unknown"), result.status
        assert not (len(worths) and result.status == "infeasible"), "it has a plan"
        assert not (len(worths) and result.method in HEURISTICS), "the heuristic found no plan"
        return result.status == "infeasible"
    [worth], best = posed.worth(result), worths.min(initial=math.inf)
    if result.bound is not None:
        bound = result.bound / posed.factors[0] - posed.constants[0]
        rounding = 1e-5 * (1 + abs(worth)) + 2e-9 * abs(posed.constants[0])
        assert bound <= best + rounding, f"the bound {bound} passes {best}"
    if result.status == "optimal":
        # A product such as 1 - p hides a constant of the puzzle's own size.
        room = 1.01 * result.gap_target * max(abs(worth), 30 * (not posed.puzzle.linear)) + 1e-5
        assert worth <= best + room, f"{worth} is called optimal, but {best} is possible"
    return result.status == "optimal" or result.method in HEURISTICS


def _nondominated(worths):
    worths = np.unique(worths.round(9), axis=0)
    return np.array([w for w in worths if (worths <= w).all(axis=1).sum() == 1])


def _solve(posed, path, rng):
    return _judge_one(
        posed, vallum.solve(path, method=rng.choice(posed.puzzle.methods), time_limit=20, workers=1)
    )


def _sweep(posed, path, rng):
    study, (formula, relation, limit) = (
        vallum.sweep(path, {"extra": [0, 3]}, workers=1),
        posed.puzzle.rows[0],
    )
    proven = _judge_one(posed, study.points[0])
    posed.puzzle.rows[0] = formula, relation, limit + 3
    del posed.puzzle.worths
    return _judge_one(posed, study.points[1]) and proven


def _rank(posed, path, rng):
    path.write_text(posed.text(ranked=True))
    result, front = vallum.solve(path, gap=0, workers=1), _nondominated(posed.puzzle.worths)
    if result.status == "optimal":
        assert np.allclose(posed.worth(result), front[0], atol=1e-5), f"{front[0]} is the best"
    assert result.has_plan, result.status
    return result.status == "optimal"


def _weigh(posed, path, rng):
    result, front = vallum.solve(path, workers=1), _nondominated(posed.puzzle.worths)
    assert result.has_plan, result.status
    ranges = np.ptp(front, axis=0) + (len(front) == 1)
    lost, least = (posed.worth(result) / ranges).sum(), (front / ranges).sum(axis=1).min()
    assert result.status != "optimal" or lost <= least + 1e-3, f"the score is {lost - least} short"
    return result.status == "optimal"


def _front(posed, path, rng):
    study, front = vallum.frontier(path, exact=True, workers=1), _nondominated(posed.puzzle.worths)
    found = np.array(sorted(posed.worth(point).round(6).tolist() for point in study.points))
    if study.complete:
        # Beside a constant, a float has only so many digits left.
        blur = 1e-6 + 1e-13 * np.abs(posed.constants)
        for some, others in ((front, found), (found, front)):
            near = (others <= some[:, None] + blur).all(axis=2)
            assert near.any(axis=1).all(), f"{found.tolist()} is not {front.tolist()}"
        assert len(found) <= len(front), f"{found.tolist()} has a dominated point"
    return study.complete


TRIALS = {
    **{
        make.__name__: (make, _solve)
        for make in (
            mixed,
            leak,
            switched,
            sites,
            penalised,
            kinked,
            curved,
            chances,
            depots,
            raids,
            stores,
            posts,
        )
    },
    "sweep": (mixed, _sweep),
    "priorities": (aims, _rank),
    "weights": (aims, _weigh),
    "front": (aims, _front),
}


def proven(kind, seed):
    """Whether Vallum proves its answer to this spec. Raises `AssertionError` if it is wrong."""
    rng, (make, attempt) = random.Random(seed), TRIALS[kind]
    posed = Posed(make(rng), rng)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.vlm"
        path.write_text(posed.text())
        try:
            return attempt(posed, path, rng)
        except Exception as fault:
            fault.add_note(path.read_text())
            raise


def main(count, first=0, *kinds):
    tally, kinds = Counter(), kinds or list(TRIALS)
    for seed in range(int(first), int(first) + int(count)):
        kind = kinds[seed % len(kinds)]
        try:
            outcome = "right" if proven(kind, seed) else "unproven"
        except Exception as fault:
            outcome = f"WRONG: {fault!r}"
        tally[outcome.partition(":")[0]] += 1
        if outcome != "right":
            sys.stdout.write(f"{kind} {seed} {outcome}\n")
    sys.stdout.write(f"{dict(tally)}\n")
    return bool(tally["WRONG"] or tally["unproven"] >= 0.02 * int(count))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
