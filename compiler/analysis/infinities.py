"""Finite stand-ins for the infinities that a decision can bring about.

`if open then distance else inf` is infinite at some plans. Replacing that `inf` by a number that
outweighs everything it is ever added to or compared with changes no feasible plan's value.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, any_in_runs, reduce_runs
from ..functions import ABS, CEIL, CHOICE, MAX, REACH, Comparison
from ..ir.affine import Affine
from ..ir.circuit import Circuit
from ..ir.reaches import Reaches
from ..ir.rows import Rows
from ..numbers import finite_size
from .bounds import Bounds

_PASS_IT_ON = (MAX, CHOICE, ABS, CEIL)


def made_finite(
    circuit: Circuit, rows: Rows, objective: Affine, bounds: Bounds
) -> tuple[Circuit, Rows]:
    """An equivalent circuit without infinite constants, where there is one.

    The rows gain one that keeps the objective from being infinitely bad.
    """
    if not any(np.isinf(layer.arguments.constant).any() for layer in circuit.layers):
        return circuit, rows
    endless, size = _finite_sizes(circuit, bounds)
    if objective.has(endless)[0]:
        rows = Rows.stack([rows, Rows.added(objective - _size(objective, size))])
    needed = np.where(endless, 2 * size, 0.0)
    _outweigh(rows.forms, np.zeros(len(rows)), size, endless, needed)
    layers = []
    for layer in reversed(circuit.layers):
        arguments, beyond = layer.arguments, needed[layer.ids][layer.owners]
        if layer.function not in _PASS_IT_ON and not isinstance(layer.function, Comparison):
            beyond = np.full(len(arguments), np.inf)
        _outweigh(arguments, beyond, size, endless, needed)
        constant = np.where(
            np.isinf(arguments.constant),
            np.sign(arguments.constant) * (beyond + _size(arguments, size) + 1),
            arguments.constant,
        )
        layers.append(replace(layer, arguments=arguments.with_constant(constant)))
    return replace(circuit, layers=layers[::-1]), rows


def finite_limit(circuit: Circuit, form: Affine, bounds: Bounds) -> float:
    """A number that `form` passes only where it is infinite, or inf if it never is."""
    endless, size = _finite_sizes(circuit, bounds)
    return float(_size(form, size)[0]) if form.has(endless)[0] else np.inf


def _finite_sizes(circuit: Circuit, bounds: Bounds) -> tuple[Bools, Floats]:
    """The nodes that can be infinite, and the most that each node can be in size while finite."""
    endless = np.zeros(circuit.size, dtype=bool)
    size = np.maximum(np.abs(bounds.lower), np.abs(bounds.upper))
    for layer in circuit.layers:
        if layer.function is REACH:
            reaches, tainted = Reaches.of(layer), np.isinf(bounds.upper[layer.ids])
            ends = reaches.distances[[reaches.starts[:-1], reaches.starts[1:] - 1]]
            largest = finite_size(ends).max(axis=0)
        elif layer.function in _PASS_IT_ON:
            arguments = layer.arguments
            tainted = any_in_runs(
                arguments.has(endless) | np.isinf(arguments.constant), layer.starts
            )
            largest = reduce_runs(np.maximum, _size(arguments, size), layer.starts, 0)
        else:
            continue
        endless[layer.ids] = tainted
        size[layer.ids[tainted]] = largest[tainted] + 1
    return endless, size


def _size(forms: Affine, size: Floats) -> Floats:
    """The most that each form can be in size, while it is finite."""
    return forms.total(np.abs(forms.weights) * size[forms.columns]) + finite_size(forms.constant)


def _outweigh(forms: Affine, beyond: Floats, size: Floats, endless: Bools, needed: Floats) -> None:
    """Ask of each endless node a stand-in that carries its form past `beyond` by itself."""
    terms = endless[forms.columns]
    enough = (beyond + _size(forms, size) + 1)[forms.owners] / np.abs(forms.weights)
    np.maximum.at(needed, forms.columns[terms], enough[terms])
