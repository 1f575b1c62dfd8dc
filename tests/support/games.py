"""Small made-up games, each solved by trying every plan against every move.

A game's formulas are both Vallum and Python. Real moves are tried at every vertex.
"""

import itertools
import math
import random
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

PLAN = ["x0", "x1", "x2"]


def value(formula, names):
    return eval(formula.replace("^", "**"), {"min": min, "max": max}, names)


@dataclass
class Inner:
    """Each variable runs from 0 to its top. Each row is `formula RELATION 0`."""

    keyword: str
    name: str
    maximize: bool
    objective: str
    integers: dict[str, int] = field(default_factory=dict)
    reals: dict[str, int] = field(default_factory=dict)
    rows: list[tuple[str, str]] = field(default_factory=list)
    held: "Inner | None" = None
    spelling: str = "plain"
    """How the variables are declared, which must not change the answer."""

    @property
    def text(self):
        lines = []
        for y, top in (self.integers | self.reals).items():
            kind = ": integer" * (y in self.integers)
            lines += {
                "plain": [f"var {y}{kind} >= 0, <= {top}"],
                "shifted": [f"var {y}_{kind} >= 2, <= {top + 2}", f"let {y} = {y}_ - 2"],
                "negated": [
                    f"var {y}_{kind} <= 1",
                    f"let {y} = 1 - {y}_",
                    f"constraint {y}_top: {y} <= {top}",
                ],
                "free": [f"var {y}{kind}", f"constraint {y}_range: 0 <= {y} <= {top}"],
            }[self.spelling]
        lines += [f"constraint r{at}: {row} {how} 0" for at, (row, how) in enumerate(self.rows)]
        lines += self.held.text.splitlines() if self.held else []
        lines.append(f"{'maximize' if self.maximize else 'minimize'} aim: {self.objective}")
        return "\n  ".join([f"{self.keyword} {self.name} {{", *lines]) + "\n}"

    def moves(self, known):
        for whole in itertools.product(*(range(top + 1) for top in self.integers.values())):
            move = known | dict(zip(self.integers, whole, strict=True))
            for point in self._vertices(move):
                full = move | dict(zip(self.reals, point, strict=True))
                misses = ((value(row, full), how) for row, how in self.rows)
                if all((abs(miss) if how == "==" else miss) <= 1e-9 for miss, how in misses):
                    yield full

    def _vertices(self, move):
        count, tops = len(self.reals), np.array(list(self.reals.values()))
        if not count:
            return [()]
        probes = move | dict(zip(self.reals, np.eye(count + 1)[:count], strict=True))
        heights = [value(row, probes) * np.ones(count + 1) for row, _ in self.rows]
        normals = np.vstack([np.eye(count), np.eye(count), *(h[:-1] - h[-1] for h in heights)])
        ends = np.concatenate([np.zeros(count), tops, [-h[-1] for h in heights]])
        bases = np.array(list(itertools.combinations(range(len(ends)), count)))
        bases = bases[np.abs(np.linalg.det(normals[bases])) > 1e-9]
        corners = np.linalg.solve(normals[bases], ends[bases][..., None])[..., 0]
        inside = ((corners >= -1e-9) & (corners <= tops + 1e-9)).all(axis=1)
        return np.unique(corners[inside].round(11), axis=0).tolist()

    def worth(self, move):
        held = {self.held.name: self.held.optimum(move)} if self.held else {}
        return value(self.objective, move | held)

    def optimum(self, known):
        worths = [self.worth(move) for move in self.moves(known)]
        return max(worths, default=-math.inf) if self.maximize else min(worths, default=math.inf)


@dataclass
class Game:
    """`harm` is the inner problem's value, signed so that the plan wants it low."""

    inner: Inner
    tops: list[int]
    budget: str
    spend: str
    use: str
    limit: float
    chances: tuple[float, ...] = ()
    """Of each state of `luck`, if the inner problem reads it."""
    avertible: bool = False
    """Whether `x1` makes the first state certain."""

    @property
    def sign(self):
        return 1 if self.inner.maximize == (self.inner.keyword == "adversary") else -1

    @property
    def text(self):
        lines = [f"var {x}: integer >= 0, <= {top}" for x, top in zip(PLAN, self.tops, strict=True)]
        name = self.inner.name
        if self.chances:
            first, name = self.chances[0], f"expected({name})"
            first = f"({first} + {1 - first} * x1)" if self.avertible else first
            lines += ["set Luck = 0..1"]
            lines += [f"random luck = draw(s in Luck: if s == 0 then {first} else 1 - {first})"]
        lines += [self.inner.text, f"let harm = {self.sign} * {name}"]
        lines.append(f"constraint budget: {self.budget} <= 0")
        lines += {
            "alone": ["minimize goal: harm"],
            "turned": ["maximize goal: 7 - 2 * harm"],
            "added": [f"minimize goal: harm + {self.spend}"],
            "capped": [f"constraint cap: harm <= {self.limit}", f"minimize goal: {self.spend}"],
        }[self.use]
        return "\n".join(lines) + "\n"

    def harm(self, plan):
        known = dict(zip(PLAN, plan, strict=True))
        chances = [1] if not self.chances or (self.avertible and known["x1"]) else self.chances
        each = [
            self.sign * self.inner.optimum(known | {"luck": luck}) for luck in range(len(chances))
        ]
        return math.inf if math.inf in each else float(np.dot(each, chances))

    @cached_property
    def goals(self):
        """The goal of each feasible plan."""
        found = {}
        for plan in itertools.product(*(range(top + 1) for top in self.tops)):
            known = dict(zip(PLAN, plan, strict=True))
            if value(self.budget, known) > 0 or (harm := self.harm(plan)) == math.inf:
                continue
            spend = value(self.spend, known)
            if self.use != "capped" or harm <= self.limit:
                goals = {"alone": harm, "turned": 7 - 2 * harm, "added": harm + spend}
                found[plan] = goals.get(self.use, spend)
        return found


def _sum(rng, names, low=1, high=9):
    return " + ".join(f"{rng.randint(low, high)} * {name}" for name in names)


def _swayed(rng, names, low=-4, high=9):
    """A sum whose weights the plan moves."""
    weights = (
        f"({rng.randint(low, high)} - {_sum(rng, [rng.choice(PLAN)], -2, 4)})" for _ in names
    )
    return " + ".join(f"{weight} * {name}" for weight, name in zip(weights, names, strict=True))


def _mover(rng, keyword, objective, names, rows, top=2):
    reals = rng.choice([0, 0, 1, len(names)])
    tops = [(name, rng.randint(1, top)) for name in names]
    maximize = rng.random() < 0.5
    objective = objective if maximize == (keyword == "adversary") else f"-({objective})"
    return Inner(keyword, "foe", maximize, objective, dict(tops[reals:]), dict(tops[:reals]), rows)


_MOVES = ["y0", "y1", "y2"]


def payoffs(rng):
    """The plan moves only the objective."""
    rows = [(f"{_sum(rng, _MOVES, 1, rng.choice([1, 4]))} - {rng.randint(1, 5)}", "<=")]
    rows += [(f"y0 - y1 + {rng.randint(-1, 2)}", rng.choice(["<=", "=="]))] * rng.randint(0, 1)
    return _mover(rng, "adversary", _swayed(rng, _MOVES), _MOVES, rows)


def locks(rng):
    """The plan shuts off moves, or narrows them."""
    rows = [(f"{_sum(rng, _MOVES)} - {rng.randint(4, 14)}", "<=")]
    rows += [(f"y0 - {rng.randint(1, 3)} * (1 - x0 / 2)", "<=")]
    rows += [
        (f"{y} - {rng.randint(1, 3)} * (1 - {x})", "<=") for x, y in (("x1", "y1"), ("x2", "y2"))
    ]
    return _mover(rng, "adversary", _sum(rng, _MOVES, -1), _MOVES, rows)


def _tangled(rng, keyword, luck=""):
    def row():
        weighted = _swayed(rng, _MOVES, -3, 3) if rng.random() < 0.2 else _sum(rng, _MOVES, -3, 3)
        return f"{weighted} + {_sum(rng, PLAN, -2, 2)} + {rng.randint(-4, 2)}{luck}"

    rows = [(row(), rng.choice(["<=", "<=", "<=", "=="])) for _ in range(2)]
    objective = rng.choice([_swayed, _sum])(rng, _MOVES, -4, 9)
    return _mover(rng, keyword, objective, _MOVES, rows)


def tangles(rng):
    """The plan moves everything, and may leave the adversary no move."""
    return _tangled(rng, "adversary")


def ambushes(rng):
    """An adversary who has seen the draw."""
    return _tangled(rng, "adversary", " - luck")


def repairs(rng):
    """A recourse, which the plan may leave with no solution."""
    return _tangled(rng, "recourse", " - 2 * luck")


_ARCS = ["sa", "sb", "ab", "at", "bt"]
_BALANCES = [("sa - ab - at", "=="), ("sb + ab - bt", "==")]


def paths(rng):
    """The likeliest path, which may have steps that a control stops for certain."""

    def passes():
        blocks = (f"(1 - {rng.choice([0.2, 0.5, 0.9, 1])} * {x})" for x in rng.sample(PLAN[1:], 2))
        return " * ".join(
            [str(rng.choice([0.3, 0.8, 1])), *itertools.islice(blocks, rng.randint(0, 2))]
        )

    spelt = rng.choice(["({p})^{y}", "(1 - {y} + {y} * {p})"])
    product = " * ".join(spelt.format(p=passes(), y=arc) for arc in _ARCS)
    rows = [*_BALANCES, ("sa + sb - 1", "==")]
    rows += [("2 * sa + 3 * ab + bt - 5", "<=")] * (rng.random() < 0.3)
    return Inner("adversary", "foe", True, f"9 * {product}", dict.fromkeys(_ARCS, 1), rows=rows)


def flows(rng):
    """A flow whose arcs the plan narrows or closes, and which may have to get through."""
    rows = [
        (
            f"{arc} - {2 * rng.randint(1, 2)} * (1 - {rng.choice(PLAN[1:])} / {rng.randint(1, 2)})",
            "<=",
        )
        for arc in rng.sample(_ARCS, 3)
    ]
    rows += [*_BALANCES, *[("sa + sb - 2", "==")] * (rng.random() < 0.3)]
    gain = rng.choice(["at + bt", _sum(rng, _ARCS, -3, 5)])
    kind = rng.choice(["integers", "reals"])
    return Inner("adversary", "foe", True, gain, rows=rows, **{kind: dict.fromkeys(_ARCS, 3)})


def sieges(rng, luck=""):
    """Defender, attacker, operator."""
    hits, serves = ["y0", "y1", "y2"], ["z0", "z1", "z2"]
    demand, plan = rng.randint(1, 2), ["min(x0, 1)", "x1", "x2"]
    rows = [(f"{' + '.join(serves)} - {demand}{luck}", "==")]
    rows += [
        (f"{z} - {rng.choice([1, 2, 2, 2])} * (1 - {y} * (1 - {x}))", "<=")
        for x, y, z in zip(plan, hits, serves, strict=True)
    ]
    kind = rng.choice(["integers", "reals"])
    operator = Inner(
        "recourse", "run", False, _sum(rng, serves), rows=rows, **{kind: dict.fromkeys(serves, 2)}
    )
    # A chance that the plan moves cannot weight what may be infinite.
    fewer, capped = ([], []) if luck else ([" + x1"], ["min(run, 12)"])
    means = [(f"y0 + y1 + y2 - {rng.randint(1, 3)}" + rng.choice(["", "", *fewer]), "<=")]
    gain = rng.choice(["run", f"2 * run - ({_sum(rng, hits, 0, 3)})", *capped])
    return Inner("adversary", "foe", True, gain, dict.fromkeys(hits, 1), rows=means, held=operator)


def storms(rng):
    """A siege after a storm, which raises the demand and which the plan can avert."""
    return sieges(rng, " - luck")


KINDS = {
    make.__name__: make
    for make in (payoffs, locks, tangles, ambushes, repairs, paths, flows, sieges, storms)
}


def game(kind, seed):
    rng = random.Random(seed)
    inner = KINDS[kind](rng)
    inner.spelling = rng.choice(["plain", "plain", "plain", "shifted", "negated", "free"])
    return Game(
        inner,
        tops=[rng.randint(1, 2), 1, 1],
        budget=f"{_sum(rng, PLAN, 1, 3)} - {rng.randint(1, 6)}",
        spend=f"({_sum(rng, PLAN, 1, 4)}) / 2",
        use=rng.choice(["alone", "turned", "added", "capped"]),
        limit=rng.randint(0, 9) + 0.01,
        chances=(0.25, 0.75) if kind in ("ambushes", "repairs", "storms") else (),
        avertible=kind == "storms",
    )
