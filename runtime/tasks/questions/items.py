"""What each funded item is worth: how much worse the best plan without it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Decision
from ...results import Origin, Result
from ...results.changes import changes_between
from ...results.why import Item
from ..recording import result_of
from ..recording.limits import index_of
from .formulas import ASKED, holding
from .inquiry import Inquiry
from .trials import Trial, ranked

SECONDS = 120.0
"""How long all items together may take when there is no time limit."""
_MOST_APART = 60
"""A decision with more funded entries than this is taken by members, and not by entries."""
_DIAGNOSIS_SECONDS = 2.0


def items_of(inquiry: Inquiry, plan: Result) -> list[Item]:
    """Those that cannot be left out, then by falling worth, and last those that are unsettled."""
    model, limited = inquiry.model, inquiry.options.time_limit is not None
    clock = inquiry.clock if limited else inquiry.clock.share(most=SECONDS)
    funded = list(_funded(model, inquiry.plan))
    tried: dict[Trial, Item] = {}
    for at, (item, entries) in enumerate(funded):
        if clock.over:
            break
        trial = inquiry.under(
            holding(model, entries, "<=" if None in item.index else "==", model.baseline),
            inquiry.lap(len(funded) - at, clock),
            start=np.where(entries, model.baseline, inquiry.plan),
            diagnosis_seconds=_DIAGNOSIS_SECONDS,
            nearest=True,
        )
        whole = result_of(model, replace(trial.outcome, prices=(), history=()), Origin())
        item.changes, item.instead = changes_between(plan, whole), _summary(whole)
        tried[trial] = item
    needed = [trial for trial in tried if trial.outcome.status == "infeasible"]
    order = dict.fromkeys([*needed, *ranked(list(tried)[::-1])[::-1], *tried])
    return [*(tried[trial] for trial in order), *(item for item, _ in funded[len(tried) :])]


def _funded(model: Model, plan: Floats) -> Iterator[tuple[Item, Bools]]:
    """What the plan has more of than there was before it, and the entries of each."""
    more, columns = np.abs(plan) > np.abs(model.baseline), np.arange(model.size)
    for decision, laid_out in model.decisions.items():
        rows = np.flatnonzero(more[laid_out.columns])
        if len(rows) > _MOST_APART and len(laid_out.positions) > 1 and laid_out.lower.min() >= 0:
            yield from _by_member(model, decision, rows)
            continue
        for row in rows.tolist():
            item = Item(decision=decision.name, index=[*index_of(model, decision, row)])
            yield item, columns == laid_out.first + row


def _by_member(model: Model, decision: Decision, funded: Ints) -> Iterator[tuple[Item, Bools]]:
    """By the last index that has few enough members, each with all its entries, funded or not."""
    laid_out = model.decisions[decision]
    counts = [len(np.unique(at[funded])) for at in laid_out.positions]
    by = max(range(len(counts)), key=lambda at: (counts[at] <= _MOST_APART, at))
    members, keys = laid_out.positions[by], model.members(decision.domain.sets[by]).keys
    for member, count in zip(*np.unique(members[funded], return_counts=True), strict=True):
        index = [keys[member] if at == by else None for at in range(len(counts))]
        entries = np.isin(np.arange(model.size), laid_out.columns[members == member])
        yield Item(decision=decision.name, index=index, entries=int(count)), entries


def _summary(result: Result) -> Result:
    """Without what grows with the plan, and without the constraint that left the item out."""
    scalars = {name: figure for name, figure in result.figures.items() if not figure.sets}
    update = {
        "figures": scalars,
        "values": {name: result.values[name] for name in scalars},
        "limits": {},
        "sets": {} if result.has_plan else result.sets,
        "diagnostics": [],
    }
    if causes := result.causes:
        update["conflict"] = [each for each in result.conflict or () if each.constraint != ASKED]
        own = {
            "statements": {name: each for name, each in causes.statements.items() if name != ASKED},
            "remedies": [mend for mend in causes.remedies if mend.constraint != ASKED],
        }
        update["causes"] = causes.model_copy(update=own)
    return result.model_copy(update=update)
