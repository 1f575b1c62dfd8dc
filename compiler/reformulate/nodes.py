"""What a rewriting works with: some nodes of one layer, and the program so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...grammar.diagnostics import SpecError, error, listing
from ...grammar.records import record
from ..analysis.bounds import Bounds
from ..analysis.polarity import Polarity
from ..arrays import Bools, Floats, Ints
from ..ground.model import Model
from ..ir.affine import Affine
from ..ir.circuit import Circuit, Layer
from ..ir.subproblem import DualVariable
from .builder import Builder, Ranged


@dataclass(eq=False)
class Lowering:
    """The state of one lowering."""

    model: Model
    circuit: Circuit
    bounds: Bounds
    polarity: Polarity
    builder: Builder
    images: Affine
    """Each node that is lowered so far, as a form over the program's columns."""
    trials: Sequence[Floats] | None
    """Plans at which a relaxation must be exact. None rules out relaxing for the solver's sake."""
    curved: bool = False
    """Whether smooth functions may be left to the method."""
    loose: list[Ints] = field(default_factory=list)
    """Nodes whose rewriting may admit a wrong value."""
    ranges: list[tuple[Ints, Floats, Floats]] = field(default_factory=list)
    """Nodes with the least and most of their tables, which the bounds have yet to take in."""

    def __post_init__(self) -> None:
        self.priced = np.zeros(self.circuit.size, dtype=bool)
        """The products that a method will price by their logarithms, where they have no table."""
        self.logged = np.zeros(self.circuit.size, dtype=bool)
        """The maxima that are taken over their products' logarithms, in place of the products."""
        self.spanning = np.zeros(self.circuit.size, dtype=bool)
        """The nodes whose rows will link the blocks of a decomposition."""

    def lowered(self, forms: Affine) -> Ranged:
        """Forms over nodes, as forms over columns."""
        forms = self.bounds.folded(forms)
        return Ranged(forms.substituted(self.images), *self.bounds.of(forms))

    @cached_property
    def trial_values(self) -> list[Floats]:
        return [self.circuit.at(plan) for plan in self.trials or ()]


@record
class Nodes:
    layer: Layer
    lowering: Lowering

    def __len__(self) -> int:
        return len(self.layer)

    def take(self, chosen: Ints | Bools) -> Nodes:
        return replace(self, layer=self.layer.take(chosen))

    @property
    def builder(self) -> Builder:
        return self.lowering.builder

    @cached_property
    def arguments(self) -> Ranged:
        return self.lowering.lowered(self.layer.arguments)

    @property
    def lower(self) -> Floats:
        return self.lowering.bounds.lower[self.layer.ids]

    @property
    def upper(self) -> Floats:
        return self.lowering.bounds.upper[self.layer.ids]

    @property
    def integer(self) -> Bools:
        return self.lowering.bounds.integer[self.layer.ids]

    @property
    def down(self) -> Bools:
        """Where the column must be at least the formula."""
        return self.lowering.polarity.down[self.layer.ids]

    @property
    def up(self) -> Bools:
        """Where the column must be at most the formula."""
        return self.lowering.polarity.up[self.layer.ids]

    def columns(self) -> Affine:
        """A column for each node's value."""
        return self.builder.columns(self.lower, self.upper, integer=self.integer)

    def admit_loose(self, chosen: Bools) -> None:
        if chosen.any():
            self.builder.mark_inexact()
            self.lowering.loose.append(self.layer.ids[chosen])

    def require_finite(self, constants: Floats, owners: Ints) -> None:
        """Refuse if a constant of the rewriting, made for node `owners[i]`, is not finite."""
        endless = owners[~np.isfinite(constants)]
        if len(endless):
            raise self.take(endless[:1]).needs_bound()

    def decisions(self) -> Ints:
        """The decisions that are not fixed and that these nodes depend on."""
        lowering = self.lowering
        reached = (
            lowering.circuit.beneath(self.layer.ids, closed=lowering.bounds.fixed)
            & ~lowering.bounds.fixed
        )
        return np.flatnonzero(reached[: lowering.circuit.decisions])

    def needs_bound(self) -> SpecError:
        model, bounds, columns = self.lowering.model, self.lowering.bounds, self.decisions()
        above, below = np.isinf(bounds.upper[columns]), np.isinf(bounds.lower[columns])
        if not (above | below).any():
            return self.refusal(
                "this can be infinite, or too large to work with",
                "guard it with `if`, or narrow the bounds of its decisions",
            )
        first = int(np.argmax(above | below))
        column = int(columns[first])
        side, sign = ("an upper", "<=") if above[first] else ("a lower", ">=")
        decision = model.decision_at(column)
        if isinstance(decision, DualVariable):
            return error(
                "there is no exact way to write this as one model: it needs a bound on the prices "
                "of an opponent's limits, and none is proven",
                self.layer.span,
                decision.span.label("the opponent"),
                hint="move the formula into the opponent's own objective",
            )
        own = "" if decision.span.source.in_library else f"`{sign} …` to its declaration, or "
        return error(
            f"to rewrite this, `{model.column_name(column)}` needs {side} bound",
            self.layer.span,
            decision.span.label(f"`{decision.name}` is declared here"),
            hint=f"add {own}a linear constraint that limits it, such as a budget",
        )

    def refusal(self, message: str, hint: str) -> SpecError:
        model = self.lowering.model
        involved = dict.fromkeys(
            model.decision_at(int(column)) for column in self.decisions()[:200]
        )
        outside = [
            d.span.label("depends on this decision")
            for d in involved
            if self.layer.span.source.in_library
        ]
        return error(message, self.layer.span, *outside[:1], hint=hint)

    def real_names(self) -> str:
        model, columns = self.lowering.model, self.decisions()
        real = columns[~model.integer[columns]]
        return listing(
            [f"`{model.column_name(int(column))}`" for column in real[:3]], total=len(real)
        )

    def unattained(self, what: str, hint: str) -> SpecError:
        """The refusal of a strict inequality over real decisions."""
        names = self.real_names()
        return self.refusal(
            f"{what} leaves no best value for the real {names}: there is always a closer one", hint
        )


@dataclass(frozen=True)
class Rewriting:
    """A linear encoding of a function."""

    name: str
    lower: Callable[[Nodes], Affine]
    """Adds rows and columns, and returns each node's value as a form over the columns."""
    suits: Callable[[Layer, Bounds], Bools] | None = None
    """The nodes for which it is exact and compact, if not all. A table is tried for the others."""
    exact_when_pushed_down: bool = False
    """Whether it also suits every node that nothing pushes up."""
