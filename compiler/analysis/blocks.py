"""Where the blocks are: as the spec's `decompose` says, or as the constraints suggest."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from ...grammar.diagnostics import Label, SpecError, error, listing
from ...grammar.records import record
from ..arrays import Bools, Ints, any_in_runs, reduce_runs
from ..functions import ABS, ALL, CEIL, CHOICE, DIFFERS, EXCEEDS, MAX, PRODUCT
from ..ground.model import Model
from ..ir.affine import Affine
from ..ir.circuit import Layer
from ..ir.rows import Rows
from ..ir.spec import Constraint, Set
from .components import components
from .problem import Simplified

OUTSIDE = -1
"""The label of a decision that is in no block."""

_WIDEST = 6
"""How many of the widest constraints are tried as the ones that link."""
LINKING = (MAX, ABS, ALL, CHOICE, EXCEEDS, DIFFERS, CEIL)
"""Functions whose rewriting is a few rows in their arguments, which may then be linking rows."""


@record
class Blocks:
    labels: Ints
    """The block of each entry of a plan."""
    count: int
    linking: Rows
    """The rows that no one block holds."""
    how: str
    """In the spec's words, such as "by Site"."""
    by: Set | None = None
    spanning: tuple[Layer, ...] = ()
    """The nodes that read several blocks. What they are rewritten to belongs to the master."""

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels[self.labels != OUTSIDE], minlength=self.count)


def blocks_of(model: Model, simplified: Simplified) -> Blocks:
    """Raises a `SpecError` that names what couples the blocks, if they cannot be parted."""
    splitter, hint = _Splitter(model, simplified), model.spec.split
    if hint is None:
        return splitter.search()
    return splitter.across(hint.across) if hint.by is None else splitter.by(hint.by)


class _Splitter:
    def __init__(self, model: Model, simplified: Simplified) -> None:
        self._model = model
        self._circuit, self._rows, self._bounds = (
            simplified.circuit,
            simplified.rows,
            simplified.bounds,
        )
        self._live = simplified.polarity.live & ~self._bounds.fixed
        self._may_span = np.zeros(self._circuit.size, dtype=bool)
        for layer in self._circuit.layers:
            self._may_span[layer.ids] = layer.function in LINKING
            if layer.function is PRODUCT:  # Of two integers, it is logic by another name.
                general = any_in_runs(layer.arguments.has(~self._bounds.integer), layer.starts)
                self._may_span[layer.ids] = ~general & (np.diff(layer.starts) == 2)

    def _inputs(self, layer: Layer) -> Affine:
        inputs = layer.inputs
        return inputs.keep_terms(self._live[inputs.columns])

    def by(self, set_: Set) -> Blocks:
        labels = np.full(self._model.size, OUTSIDE)
        members, is_index = self._model.members, False
        for decision, at in self._model.decisions.items():
            pairs = zip(decision.domain.sets, at.positions, strict=True)
            for over, positions in [pair for pair in pairs if set_ in pair[0].lineage][:1]:
                labels[at.columns] = members(over).positions_in(members(set_), positions)
                is_index = True
        if not is_index:
            raise self._refusal(f"no decision is indexed by {set_.name}, so it has no blocks")
        return self._blocks(labels, len(self._model.members(set_)), f"by {set_.name}", set_)

    def across(self, constraints: Sequence[Constraint]) -> Blocks:
        places = [at for at, known in enumerate(self._model.constraints) if known in constraints]
        kept = self._rows.take(~np.isin(self._rows.statement, places) & (self._rows.statement >= 0))
        names = listing([f"`{constraint.name}`" for constraint in constraints])
        how = f"across {names}" if names else "into parts that nothing links"
        needed = self._circuit.beneath(kept.forms.columns)
        # What only the links and the objective read need not hold a block together.
        inner = self._circuit.beneath(np.flatnonzero(self._live & ~self._may_span))
        labels = self._parts(kept.forms, self._live & (needed | inner))
        if labels.max(initial=OUTSIDE) == 0:
            # One part is no split. Blame a formula if the constraints alone would fall apart.
            loose = self._parts(kept.forms, self._live & needed)
            self._spread(np.where(loose == OUTSIDE, len(loose) + np.arange(len(loose)), loose))
            if len(kept):
                raise self._one_block(kept)
        return self._blocks(labels, int(labels.max(initial=OUTSIDE)) + 1, how)

    def _one_block(self, rows: Rows) -> SpecError:
        """Blame the widest constraint only if the model would fall apart without it."""
        place = rows.statement[rows.forms.counts.argmax()]
        rest = rows.take(rows.statement != place).forms
        nodes = self._live & self._circuit.beneath(rest.columns)
        if self._parts(rest, nodes).max(initial=OUTSIDE) < 1:
            return self._refusal("this model is all one block, so there is nothing to decompose")
        widest = self._model.constraints[place]
        return self._refusal(
            f"`{widest.name}` still couples the blocks", widest.span.label("links them")
        )

    def search(self) -> Blocks:
        found, refusal = [], None
        for attempt in self._candidates():
            try:
                found.append(attempt())
            except SpecError as fault:
                refusal = refusal or fault
        found = [blocks for blocks in found if (blocks.sizes > 0).sum() > 1]
        if not found:
            raise refusal or self._refusal("this model does not fall into blocks")
        # Few linking rows make a small master, and small blocks make quick pricing.
        outside = [(blocks.labels == OUTSIDE).sum() for blocks in found]
        costs = [
            len(b.linking)
            + sum(len(each.arguments) for each in b.spanning)
            + b.sizes.max() / 2
            + left
            for b, left in zip(found, outside, strict=True)
        ]
        return found[int(np.argmin(costs))]

    def _candidates(self) -> Iterator[Callable[[], Blocks]]:
        decisions = self._model.decisions
        for set_ in dict.fromkeys(set_ for decision in decisions for set_ in decision.domain.sets):
            yield partial(self.by, set_)
        stated = self._rows.take(self._rows.statement >= 0)
        widths = np.zeros(len(self._model.constraints), dtype=np.int64)
        np.maximum.at(widths, stated.statement, stated.forms.counts)
        order = [at for at in np.argsort(-widths, kind="stable")[:_WIDEST] if widths[at] > 1]
        widest = [self._model.constraints[at] for at in order]
        subsets = [tuple(widest[:count]) for count in range(len(widest) + 1)] + list(
            combinations(widest, 1)
        )
        for subset in dict.fromkeys(subsets):
            yield partial(self.across, subset)

    def _parts(self, forms: Affine, nodes: Bools) -> Ints:
        """Label the decisions that these rows and nodes hold together."""
        tied = [self._inputs(layer) + Affine.of(layer.ids) for layer in self._circuit.within(nodes)]
        links = Affine.stack([forms, *tied])
        labels = components(links, self._circuit.size)[: self._model.size]
        held = np.zeros(self._circuit.size, dtype=bool)
        held[links.columns] = True
        held = held[: self._model.size]
        parts = np.full(len(labels), OUTSIDE)
        parts[held] = np.unique(labels[held], return_inverse=True)[1]
        return parts

    def _spread(self, labels: Ints) -> Ints:
        """Label each node as the decisions beneath it are, or name one that has two blocks'."""
        nodes = np.append(labels, np.full(self._circuit.size - len(labels), OUTSIDE))
        for layer in self._circuit.within(self._live):
            first, last = _extremes(self._inputs(layer), nodes)
            for node in np.flatnonzero((first < last) & ~self._may_span[layer.ids])[:1]:
                raise self._coupling(layer.take(np.array([node])), labels)
            nodes[layer.ids] = np.where(first < last, OUTSIDE, first)
        return nodes

    def _blocks(self, labels: Ints, count: int, how: str, by: Set | None = None) -> Blocks:
        nodes = self._spread(labels)
        first, last = _extremes(self._rows.forms, nodes)
        linking = self._rows.take((first < last) | (first == OUTSIDE))
        spanning = self._circuit.within(self._live & self._may_span & (nodes == OUTSIDE))
        return Blocks(labels, count, linking, how, by, tuple(spanning))

    def _coupling(self, node: Layer, labels: Ints) -> SpecError:
        columns = self._circuit.decisions_beneath(node.ids)
        columns = columns[self._live[columns]]
        one, other = columns[0], columns[np.argmax(labels[columns] != labels[columns[0]])]
        names = (self._model.column_name(int(column)) for column in (one, other))
        return self._refusal(
            "this couples the blocks: it is not linear, and it has both `{}` and `{}`".format(
                *names
            ),
            node.span.label(),
        )

    def _refusal(self, message: str, *places: Label) -> SpecError:
        hint = self._model.spec.split
        asked = None if hint is None else hint.span.label("the blocks are asked for here")
        return error(
            message, *places, asked, hint="leave the method to `auto`, which needs no blocks"
        )


def _extremes(forms: Affine, labels: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest label among each form's columns."""
    first, last = (
        reduce_runs(pick, labels[forms.columns], forms.starts, OUTSIDE)
        for pick in (np.minimum, np.maximum)
    )
    return first.astype(np.int64), last.astype(np.int64)
