"""The value of an inner problem: its optimum at a plan, or else a node that stands for it.

Either way the block is grounded with its own variables left open. What it reads from outside is
valued by the evaluator around it, as numbers or as nodes, and those nodes become its parameters.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ... import limits
from ...arrays import Floats, Ints, starts_of
from ...ir import expressions as ex
from ...ir.affine import Affine
from ...ir.circuit import Circuit
from ...ir.outcomes import Outcomes
from ...ir.rows import Rows
from ...ir.spec import Constraint, InnerProblem, Quantity, Response
from ...ir.subproblem import Optimum, Subproblem, add_variables, optima_in
from .blocks import Block
from .faults import require_value
from .frame import Frame
from .rows import opened_rows, stated_rows
from .values import spread_forms, spread_numbers, whole_read

if TYPE_CHECKING:
    from .evaluator import Evaluator

_MOST_SUBPROBLEMS = 20_000


@dataclass(frozen=True)
class Answered:
    """An inner problem in one outcome."""

    minima: Affine
    """One for each entry."""
    moves: Floats | None = None
    """Best values for the block's variables, unless the decisions are left open."""


def inner_values(evaluator: Evaluator, quantity: InnerProblem | Response) -> Floats | Affine:
    """For each entry, its value in each outcome at hand."""
    outcomes, states = _at_hand(evaluator, quantity)
    if evaluator.dry:
        return np.zeros(len(evaluator.data.entries(quantity)) * len(states))
    if isinstance(quantity, Response):
        distinct, back = _distinct(states)
        each = [_response(evaluator.given(outcomes, state[None]), quantity) for state in distinct]
        return np.column_stack(each)[:, back].ravel()
    problem, least = quantity, minima(evaluator, quantity)
    if not problem.is_adversary:
        # Only a plan can be blamed for a recourse that has no solution.
        void = np.isinf(least.constant) & ((least.constant < 0) | (not problem.decisions))
        least = least + np.where(void, np.nan, 0.0)
    signed = -least if problem.objective.maximize else least
    return signed if len(signed.columns) else signed.constant


def minima(evaluator: Evaluator, problem: InnerProblem) -> Affine:
    """As `inner_values`, but of the problem as one that minimises."""
    outcomes, states = _at_hand(evaluator, problem)
    if (batch := evaluator.data.minima(evaluator, problem, outcomes, states)) is not None:
        return Affine.constants(batch)
    distinct, back = _distinct(states)
    answers = _answers(evaluator, problem, outcomes, distinct)
    count = len(evaluator.data.entries(problem))
    places = back * count + np.arange(count)[:, None]
    return Affine.stack([answer.minima for answer in answers]).take(places.ravel())


def _at_hand(evaluator: Evaluator, quantity: Quantity) -> tuple[Outcomes, Ints]:
    """The evaluator's outcomes, as states of just the draws that the quantity depends on."""
    own = evaluator.data.uncertainty.outcomes(quantity.randoms)
    if not quantity.randoms or evaluator.drawn is None:
        return own, np.zeros((1, 0), dtype=np.int64)
    outcomes, states = evaluator.drawn
    return own, outcomes.restrict(states, own)


def _distinct(states: Ints) -> tuple[Ints, Ints]:
    if len(states) == 1:
        return states, np.zeros(1, dtype=np.int64)
    distinct, back = np.unique(states, axis=0, return_inverse=True)
    return distinct, back.ravel()


def _answers(
    evaluator: Evaluator, problem: InnerProblem, outcomes: Outcomes, states: Ints
) -> list[Answered]:
    known, block = evaluator.answered, evaluator.data.block(problem)
    count = len(evaluator.data.entries(problem))
    hint = "use fewer outcomes, or let the plan act only through the chances of a `draw`"
    limits.require(count * len(states), _MOST_SUBPROBLEMS, "inner problems", problem.span, hint)
    keys = [(problem, state.tobytes()) for state in states]
    new = {
        key: evaluator.given(outcomes, state[None])
        for key, state in zip(keys, states, strict=True)
        if key not in known
    }
    if evaluator.leaves_open(whole_read(problem)):
        nodes = _nodes(evaluator, block, list(new.values()))
        for at, key in enumerate(new):
            known[key] = Answered(nodes.take(at * count + np.arange(count)))
    else:
        known |= {key: _solved(given, block) for key, given in new.items()}
    return [known[key] for key in keys]


def _nodes(evaluator: Evaluator, block: Block, in_outcomes: list[Evaluator]) -> Affine:
    circuit = evaluator.decisions
    assert isinstance(circuit, Circuit)
    grounded = [each for given in in_outcomes for each in _grounded(given, block, circuit)]
    subproblems = tuple(subproblem for subproblem, _ in grounded)
    function = Optimum(
        "optimum", None, public=False, subproblems=subproblems, solve=evaluator.data.best
    )
    runs = [
        Affine.stack([Affine.constants(np.array([float(at)])), Affine.of(parameters)])
        for at, (_, parameters) in enumerate(grounded)
    ]
    starts = starts_of(np.array([len(run) for run in runs], dtype=np.int64))
    return circuit.add(function, Affine.stack(runs), starts, block.problem.span)


def _solved(evaluator: Evaluator, block: Block) -> Answered:
    costs, moves = [], np.zeros(block.width)
    for entry, (subproblem, _) in enumerate(_grounded(evaluator, block, Circuit(0))):
        move = evaluator.data.best(subproblem)
        costs.append(move.cost)
        if move.values is not None:
            moves[block.variable_owners == entry] = move.values
    return Answered(Affine.constants(np.array(costs, dtype=np.float64)), moves)


def _response(evaluator: Evaluator, response: Response) -> Floats:
    """In the evaluator's one outcome. Where there is no best response, nothing is done."""
    shown = response.of
    for problem in dict.fromkeys([response.problem, shown.within or response.problem]):
        (answer,) = _answers(evaluator, problem, *_at_hand(evaluator, problem))
        assert answer.moves is not None
        evaluator = evaluator.entering(evaluator.data.block(problem), answer.moves)
    frame = _frame(evaluator, shown)
    return spread_numbers(evaluator.numbers(whole_read(shown), frame), frame.shape)


def _frame(evaluator: Evaluator, declaration: Quantity | Constraint) -> Frame:
    return evaluator.data.frame(declaration).extended([ex.OUTCOME], [1])


def stated(evaluator: Evaluator, block: Block) -> tuple[Rows, Affine]:
    """The rows and each entry's cost, for an evaluator that has entered the block."""
    rows = [
        stated_rows(evaluator, constraint.body, _frame(evaluator, constraint), at)
        for at, constraint in enumerate(block.constraints)
    ]
    objective = block.problem.objective
    frame = _frame(evaluator, objective.quantity)
    value = require_value(evaluator, whole_read(objective.quantity), frame)
    cost = spread_forms(value, frame.shape).merged()
    return Rows.stack(rows), -cost if objective.maximize else cost


def _grounded(
    evaluator: Evaluator, block: Block, circuit: Circuit
) -> list[tuple[Subproblem, Ints]]:
    """Each entry's subproblem in the evaluator's one outcome, and the nodes that it reads.

    The block is written into `circuit`, and what depends on its variables is then taken out again.
    """
    depth, first = len(circuit.layers), circuit.size
    for variable, at in block.layout.items():
        add_variables(circuit, variable, at.lower, at.upper)
    variables = first + np.arange(block.width)
    rows, costs = stated(evaluator.entering(block, Affine.of(variables), circuit), block)
    written = Circuit(0, circuit.layers[depth:], circuit.size)
    own, integer = np.zeros((2, circuit.size), dtype=bool)
    own[variables], integer[variables] = True, block.integer
    for node, held in optima_in(written):
        # It is the block's own even if the data have cancelled all that it reads of the block.
        own[node] = not held.declared.decisions.isdisjoint(block.layout)
    own = written.above(own)
    rows = opened_rows(rows, Circuit(0, list(written.within(own)), circuit.size), integer)
    circuit.layers[depth:] = written.within(~own)
    circuit.size = max([first, *(int(layer.ids[-1]) + 1 for layer in circuit.layers[depth:])])

    offsets = starts_of(np.array([len(owners) for owners in block.row_owners], dtype=np.int64))
    row_owners = np.concatenate([offsets[:0], *block.row_owners])[
        offsets[rows.statement] + rows.entry
    ]
    return [
        Subproblem.within(
            written,
            own,
            variables[block.variable_owners == entry],
            costs.take(np.array([entry])),
            rows.take(row_owners == entry),
            block.problem,
            _entry_name(evaluator, block.problem, entry),
        )
        for entry in range(len(costs))
    ]


def _entry_name(evaluator: Evaluator, problem: InnerProblem, entry: int) -> str:
    positions = evaluator.data.entries(problem).positions_of(np.array([entry]))
    return evaluator.data.entry_name(problem, [at[0] for at in positions])
