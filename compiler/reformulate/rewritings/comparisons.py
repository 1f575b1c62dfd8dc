"""Comparisons used as truths, and `ceil`. Both come down to "d is positive".

A binary z stands for d > 0. Then d ≤ (most d)·z holds z up. Holding it down needs a least positive
value of d, which a whole-number form has: in its own steps, d ≥ 1 − (1 − least d)(1 − z).
y = ceil(x) is a whole y with y ≥ x, and x − y + 1 > 0.
"""

from dataclasses import replace

import numpy as np

from ...analysis.bounds import Bounds
from ...arrays import Bools, Floats
from ...ir.affine import Affine
from ...ir.circuit import Layer
from ...ir.lattice import in_steps, steps
from ..nodes import Nodes, Rewriting

_USE_CLOSED = (
    "compare with `<=` or `>=` and a margin of your choice, or make the decision an integer"
)


def _require_discrete(nodes: Nodes, strict: Bools, what: str, hint: str) -> None:
    """A strict inequality without steps is loose over discrete decisions, and open over reals."""
    real = strict & nodes.lowering.bounds.real[nodes.layer.ids]
    if real.any():
        raise nodes.take(np.flatnonzero(real)[:1]).unattained(what, hint)
    nodes.admit_loose(strict)


def _positive(nodes: Nodes, forms: Affine, size: Floats) -> Affine:
    bounds = nodes.lowering.bounds
    counted, stepped = in_steps(bounds.folded(forms), size, bounds.integer)
    form = nodes.lowering.lowered(counted)
    possible = form.upper > 0
    up, down = nodes.up & possible, nodes.down & possible
    _require_discrete(nodes, up & ~stepped, "the strict side of this comparison", _USE_CLOSED)
    truth = nodes.builder.columns(np.zeros(len(nodes)), possible.astype(float), integer=True)
    nodes.require_finite(form.upper[down], np.flatnonzero(down))
    nodes.builder.at_most_zero(form.forms.take(down) - truth.take(down) * form.upper[down])
    reach = (stepped - form.lower)[up]
    nodes.require_finite(reach, np.flatnonzero(up))
    nodes.builder.at_most_zero(
        (-form.forms + stepped.astype(float)).take(up) + (truth.take(up) - 1.0) * reach
    )
    return truth


def _exceeds(nodes: Nodes) -> Affine:
    return _positive(nodes, nodes.layer.argument(0), nodes.layer.argument(1).constant)


def _differs(nodes: Nodes) -> Affine:
    forms, size = nodes.layer.argument(0), nodes.layer.argument(1).constant
    either = _positive(nodes, forms, size) + _positive(nodes, -forms, size)
    nodes.builder.at_most_zero(either - 1.0)
    return either


def _ceiling(nodes: Nodes) -> Affine:
    lowering, layer = nodes.lowering, nodes.layer
    value = nodes.columns()
    lowering.images = lowering.images.put(layer.ids, value)
    shortfall = lowering.bounds.folded(layer.arguments) - Affine.of(layer.ids)
    hint = "use the decision without rounding, or make it an integer"
    ones = np.ones(len(nodes))
    counted, _ = in_steps(shortfall, ones, lowering.bounds.integer)
    nodes.builder.at_most_zero(counted.substituted(lowering.images).take(nodes.down))
    counted, stepped = in_steps(shortfall + 1.0, ones, lowering.bounds.integer)
    _require_discrete(nodes, nodes.up & ~stepped, "rounding that is pushed this way", hint)
    margin = -counted.substituted(lowering.images) + stepped.astype(float)
    nodes.builder.at_most_zero(margin.take(nodes.up))
    return value


def _has_steps(layer: Layer, bounds: Bounds) -> Bools:
    return steps(bounds.folded(layer.argument(0)), bounds.integer) > 0


def _rounds_in_steps(layer: Layer, bounds: Bounds) -> Bools:
    return _has_steps(replace(layer, arguments=layer.arguments + Affine.of(layer.ids)), bounds)


EXCEEDING = Rewriting("comparison", _exceeds, _has_steps, exact_when_pushed_down=True)
DIFFERING = Rewriting("comparison", _differs, _has_steps)
CEILING = Rewriting("rounding", _ceiling, _rounds_in_steps, exact_when_pushed_down=True)
