"""What a method is handed: one thing to minimise, under the spec's constraints and perhaps more."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from ...grammar.records import record
from ..arrays import Floats
from ..functions import REACH
from ..ground.grounding import Ground
from ..ground.model import Model
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from ..ir.spec import Decision, Objective, Quantity
from ..numbers import ROUNDING, finite_size
from .bounds import Bounds, imply, spread_bounds
from .infinities import finite_limit
from .penalties import HEAVY, Settled
from .polarity import Polarity

_Settings = ParamSpec("_Settings")
_Derived = TypeVar("_Derived")
_DOMINANT = 1e3
_NEARLY_ALL = 300


@dataclass(frozen=True)
class Goal:
    """A weighted sum of objectives, to be made small."""

    weights: dict[Quantity, float] = field(default_factory=dict)
    constant: float = 0.0

    @staticmethod
    def of(objective: Objective) -> Goal:
        return Goal({objective.quantity: -1.0 if objective.maximize else 1.0})

    def form(self, ground: Ground) -> Affine:
        total = Affine.constants(np.array([self.constant]))
        for quantity, weight in self.weights.items():
            total += ground.objectives[quantity] * weight
        return total.merged()

    @property
    def is_real(self) -> bool:
        """Whether it depends on a real decision."""
        read = (each for quantity in self.weights for each in quantity.decisions)
        return any(isinstance(each, Decision) and each.type == "real" for each in read)

    def constant_size(self, ground: Ground) -> float:
        """The size of the constants in it, which cost its value digits but tell no plans apart."""
        terms = (
            weight * ground.objectives[each].constant[0] for each, weight in self.weights.items()
        )
        return float(finite_size(np.array([self.constant, *terms])).sum())


@dataclass(frozen=True)
class Cap:
    """A goal that may not come out above `limit`."""

    goal: Goal
    limit: float


@record
class Problem:
    ground: Ground
    goal: Goal
    lower: Floats
    upper: Floats
    stated: Rows
    """The spec's own rows."""
    caps: tuple[Cap, ...] = ()
    cuts: tuple[Rows, ...] = ()
    """Rows that a method adds to steer its search. The check of a plan ignores them."""
    ceiling: float = np.inf
    """The value of a known plan. Worse ones may be left out."""
    floor: float | None = None
    """A value that no plan is below, and that the gap leaves out as if it were a constant."""
    derived: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)
    """What `once_per_problem` has worked out."""

    @staticmethod
    def of(ground: Ground, goal: Goal, caps: tuple[Cap, ...] = ()) -> Problem:
        return Problem(ground, goal, ground.model.lower, ground.model.upper, ground.rows, caps)

    @property
    def model(self) -> Model:
        return self.ground.model

    @property
    def circuit(self) -> Circuit:
        return self.ground.circuit

    @cached_property
    def objective(self) -> Affine:
        return self.settled.folded(self.goal.form(self.ground))

    @cached_property
    def constant(self) -> float:
        """The part of the goal that no plan changes, if it is finite."""
        own = self.objective.constant[0] if self.floor is None else self.floor
        return float(np.nan_to_num(own, posinf=0, neginf=0))

    @cached_property
    def settled(self) -> Settled:
        """The penalties that the caps and the ceiling rule out."""
        settled = Settled.none()
        for cap in (*self.caps, Cap(self.goal, self.ceiling)):
            sizes = np.abs((form := cap.goal.form(self.ground)).weights)
            if cap.limit < np.inf and sizes.max(initial=0) > HEAVY * sizes.min(initial=np.inf):
                settled = settled.under(form, cap.limit, self.loose_bounds)
        return settled

    @cached_property
    @np.errstate(all="ignore")
    def loose_bounds(self) -> Bounds:
        """Bounds on every node that are quick to find."""
        bounds = spread_bounds(self.circuit, self.lower, self.upper, self.model.integer)
        rows = self.stated.one_sided()
        imply(rows.forms, rows.size, bounds.least, bounds.most, bounds.integer)
        return bounds

    @cached_property
    def rows(self) -> Rows:
        return Rows.stack([self.stated, *map(self._row, self.caps), self.settled.rows, *self.cuts])

    def _row(self, cap: Cap) -> Rows:
        form = self.settled.folded(cap.goal.form(self.ground))
        limit, size = form.constant - cap.limit, cap.goal.constant_size(self.ground)
        # Beside a large constant, the limit has lost its last digits.
        lost = ROUNDING / 10 * size * (size > _DOMINANT * np.abs(limit))
        exact = form.constant == 0 and len(self.settled.nodes) > 0
        return Rows.added(form.with_constant(limit if exact else limit - lost))

    @np.errstate(all="ignore")
    def sharpened(self, value: float) -> Problem:
        """The problem in which to look for plans better than `value`, if that is another one.

        Such plans pay none of the heaviest penalties. And if they are all close to the least that
        the goal can be, that is a constant, however it was written.
        """
        bounds = self.loose_bounds
        if self.settled.under(self.objective, value, bounds) is not self.settled:
            return replace(self, ceiling=value)
        floor = float(self.objective.interval(bounds.least, bounds.most)[0][0])
        if not 0 < (value - floor) * _NEARLY_ALL < min(abs(value), abs(value - self.constant)):
            return self
        sharper = replace(self, floor=floor)
        sharper.derived.update(self.derived)
        return sharper

    def within(self, lower: Floats, upper: Floats) -> Problem:
        return replace(self, lower=lower, upper=upper)

    def cut(self, rows: Rows) -> Problem:
        return replace(self, cuts=(*self.cuts, rows))

    def capped(self, cap: Cap) -> Problem:
        return replace(self, caps=(*self.caps, cap))


def once_per_problem(
    derive: Callable[Concatenate[Problem, _Settings], _Derived],
) -> Callable[Concatenate[Problem, _Settings], _Derived]:
    """A method works on a problem to see if it fits, and should not pay again to solve it."""

    @wraps(derive)
    def memoised(problem: Problem, /, *args: _Settings.args, **named: _Settings.kwargs) -> _Derived:
        key = derive, args, frozenset(named.items())
        if key not in problem.derived:
            problem.derived[key] = derive(problem, *args, **named)
        return cast(_Derived, problem.derived[key])

    return memoised


@np.errstate(all="ignore")
def finite_caps(ground: Ground) -> tuple[Cap, ...]:
    """Caps that keep each of several objectives from being infinitely bad while another leads."""
    model, circuit = ground.model, ground.circuit
    endless = (
        layer.function is REACH or np.isinf(layer.arguments.constant).any()
        for layer in circuit.layers
    )
    if len(model.objectives) < 2 or not any(endless):
        return ()
    bounds = spread_bounds(circuit, model.lower, model.upper, model.integer)
    goals = map(Goal.of, model.objectives)
    caps = (Cap(goal, finite_limit(circuit, goal.form(ground), bounds)) for goal in goals)
    return tuple(cap for cap in caps if cap.limit < np.inf)


@record
class Simplified:
    """A problem with all that its bounds decide taken out."""

    circuit: Circuit
    rows: Rows
    objective: Affine
    bounds: Bounds
    polarity: Polarity
