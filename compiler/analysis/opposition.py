"""A plan must want the opposite of what an adversary wants, and the same as its own recourse.

Only then is every best response as good to the plan as any other, so that ties do not matter.
"""

import numpy as np

from ...grammar.diagnostics import Label, SpecError, error
from ..arrays import Floats
from ..ground.grounding import Ground
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.rows import Rows
from ..ir.spec import InnerProblem
from ..ir.subproblem import Optimum, Subproblem, has_optima, optima_in
from .bounds import Bounds, spread_bounds
from .polarity import polarity

_NO_ROWS, _NO_COST = Rows.stack([]), Affine.constants(np.zeros(1))


def require_opposition(ground: Ground) -> None:
    model, circuit = ground.model, ground.circuit
    bounds = spread_bounds(circuit, model.lower, model.upper, model.integer)
    _require_apart(circuit)
    for place, constraint in enumerate(model.constraints):
        if not constraint.implied:
            rows = ground.rows.take(ground.rows.statement == place)
            _require(circuit, bounds, rows, _NO_COST, constraint.name, constraint.span.label(""))
    for goal in model.objectives:
        cost = ground.objectives[goal.quantity] * (-1.0 if goal.maximize else 1.0)
        _require(circuit, bounds, _NO_ROWS, cost, goal.name, goal.span.label(""))
    for layer in circuit.layers:
        if isinstance(layer.function, Optimum):
            for subproblem, parameters in layer.function.calls(layer.arguments, layer.starts):
                if has_optima(subproblem.circuit):
                    _require_within(subproblem, *bounds.of(parameters))


def _require_within(attacker: Subproblem, lower: Floats, upper: Floats) -> None:
    circuit, goal = attacker.circuit, attacker.declared.objective
    bounds = spread_bounds(circuit, lower, upper, np.zeros(len(lower), dtype=bool))
    _require_apart(circuit)
    read = circuit.beneath(attacker.rows.forms.columns)
    for held in (held for node, held in optima_in(circuit) if read[node]):
        raise error(
            f"a constraint of `{attacker.name}` cannot read the recourse `{held.declared.name}`",
            held.span,
            hint="the recourse answers the adversary's move, so only its objective can read it",
        )
    _require(circuit, bounds, _NO_ROWS, attacker.cost, goal.name, goal.span.label(""), held=True)


def _require_apart(circuit: Circuit) -> None:
    optima = dict(optima_in(circuit))
    marked = np.zeros(circuit.size, dtype=bool)
    marked[list(optima)] = True
    reading = circuit.above(marked)
    for layer in circuit.within(marked):
        for node in layer.ids[layer.inputs.has(reading)][:1]:
            reader = optima[int(node)].declared
            raise error(
                f"the {reader.kind} `{reader.name}` reads another problem that answers the plan",
                reader.span,
                hint="for one who answers an attacker, put a `recourse` inside the `adversary`",
            )


def _require(
    circuit: Circuit,
    bounds: Bounds,
    rows: Rows,
    cost: Affine,
    name: str,
    place: Label,
    *,
    held: bool = False,
) -> None:
    """If `held`, the formula is an adversary's, which opposes the recourse that it holds."""
    pushed = polarity(circuit, rows, cost, bounds, closed=np.zeros(circuit.size, dtype=bool))
    for node, subproblem in optima_in(circuit):
        problem = subproblem.declared
        opposed = held or problem.is_adversary
        wrong, right = (pushed.down, pushed.up) if opposed else (pushed.up, pushed.down)
        if wrong[node]:
            raise _wrong_way(problem, name, place, opposed=opposed, both=bool(right[node]))


def _wrong_way(
    problem: InnerProblem, name: str, place: Label, *, opposed: bool, both: bool
) -> SpecError:
    own, other = ("high", "low") if problem.objective.maximize else ("low", "high")
    wanted, right = (own, other) if opposed else (other, own)
    message = f"`{name}` wants `{problem.name}` {wanted}, "
    message += (
        f"as the {problem.kind} itself does" if opposed else f"but the recourse wants it {own}"
    )
    if both:
        message = f"`{name}` can push `{problem.name}` both up and down"
    rule = "a plan must want the same as its own recourse"
    if opposed:
        rule = "a plan must oppose an adversary"
        rule = (
            rule if problem.is_adversary else "an adversary must oppose the recourse that it holds"
        )
    bound = "an upper" if right == "low" else "a lower"
    return error(
        message,
        place,
        problem.objective.span.label(f"the {problem.kind} makes this {own}"),
        hint=f"{rule}: `{'minimize' if right == 'low' else 'maximize'}` it, or give it {bound} "
        "limit, and weight it only by what cannot be negative. A `report` may read it in any way",
    )
