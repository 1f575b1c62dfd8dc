"""Doubts of plain figures: those that are asked for, as `detects=±20%`, and the usual ones."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....compiler.amounts import is_money, percent
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.functions.distributions import Distributions, Family
from ....compiler.ground.data.estimates import structural
from ....compiler.ground.data.fitting import allowed
from ....compiler.ground.evaluation.guard import evaluating
from ....compiler.ground.evaluation.multiples import factors_of
from ....compiler.ground.evaluation.values import Entries, Estimated, flat_keys
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare, Read
from ....compiler.ir.spec import Events, Param
from ....compiler.limits import require
from ....compiler.resolve import read_override
from ....compiler.tables.numbers import read_number
from ....grammar.diagnostics import Faults, did_you_mean, error
from .guesses import Doubted
from .rules import read_by

USUAL = 0.1
MOST_GUESSES = 2_000_000
_FORM = "write a param and how far it may be off, as `'detects=±20%'` or `'cost[radar]=+-50k'`"
_DOUBT = re.compile(r"(?P<target>.*[^\s=<>!])\s*=\s*(?:±|\+-|\+/-)(?P<size>.*)", re.DOTALL)


@dataclass(frozen=True)
class Doubt:
    text: str
    param: Param
    rows: Ints
    """Among those of the param's table."""
    size: float
    relative: bool


@evaluating
def read_doubts(model: Model, texts: Sequence[str]) -> Doubted:
    """A later doubt of an entry overrides an earlier one."""
    faults, doubts = Faults(), []
    for text in texts:
        with faults.gather():
            doubts.append(_read(model, text))
    faults.raise_any()
    params = dict.fromkeys(doubt.param for doubt in doubts)
    doubted = {p: _spread(model, p, [each for each in doubts if each.param is p]) for p in params}
    for param, _, what, formula in structural(model.data, model.data.cases, doubted.get):
        raise error(
            f"`{param.name}` cannot be doubted, because it decides {what}",
            formula.span.label("this depends on it"),
            hint="`vallum sweep` solves for several values of it",
        )
    count = sum(map(len, doubted.values()))
    require(count, MOST_GUESSES, "doubted figures", None, "doubt fewer entries, as `cost[radar]`")
    return doubted


@evaluating
def usual_doubts(model: Model) -> Iterator[Doubted]:
    """For a spec with nothing to vary: its chances, rates and money, or else its other figures.

    Limits and defaults are choices, and not guesses. A chance near 100% could only be lowered.
    """
    data, read = model.data, read_by(model)
    limits = {
        side.quantity
        for each in model.constraints
        if isinstance(each.body, Compare)
        for side in each.body.parts
        if isinstance(side, Read)
    }
    rates = [each.rate for each in model.spec.randoms if isinstance(each, Events)]
    frequencies = {param for rate in rates for param in factors_of(rate)}
    likely: Doubted = {}
    others: Doubted = {}
    for param in data.given_params:
        if param.type in ("number", "probability") and param in read:
            table, stated = data.table(param), data.stated(param).entries
            rows = np.ravel(table.entries.find(stated.positions))[: len(stated)]
            rows = rows[_is_plain(model, param)[rows]]
            if param.type == "probability":
                rows = rows[np.asarray(table.values)[rows] * (1 + USUAL) <= 1]
            if not 0 < len(rows) <= MOST_GUESSES // len(data.given_params):
                continue
            doubt = Doubt("", param, rows, USUAL, relative=True)
            spread = _spread(model, param, [doubt])
            if spread and not any(structural(data, data.cases, {param: spread}.get)):
                is_likely = (
                    param.type == "probability" or is_money(param.unit) or param in frequencies
                )
                (likely if is_likely and param not in limits else others)[param] = spread
    return iter([likely, {p: e for p, e in others.items() if p not in limits}, others])


def usual_text(param: Param) -> str:
    return f"{param.name}=±{percent(USUAL)}"


def _read(model: Model, text: str) -> Doubt:
    if not (parts := _DOUBT.fullmatch(text.strip())):
        estimate = re.search(r"=\s*(between|pert|uniform)\s*\(", text)
        raise error(
            f"`{text}` is not a doubt", hint="give an estimate with `--set`" if estimate else _FORM
        )
    target, written = parts["target"], parts["size"].strip()
    size = math.nan if "," in written else read_number(written)
    if not 0 < size < math.inf:
        raise error(f"in `{text}`, what follows the `±` must be a number above 0", hint=_FORM)
    param, positions = _target(model, target)
    if param.member_of or param.type == "flag":
        what = f"a member of `{param.member_of.name}`" if param.member_of else "yes or no"
        hint = "give each case a scenario, and use `vallum compare`"
        raise error(f"`{param.name}` is {what}, so it cannot be a little off", hint=hint)
    table, relative = model.data.table(param), written.endswith("%")
    rows = np.arange(len(table.entries))
    if positions is not None and len(rows):
        rows = np.unique(table.entries.find(positions))
        rows = rows[rows >= 0]
    values, plain = np.asarray(table.values)[rows], _is_plain(model, param)[rows]
    if len(rows) and not plain.any() and np.isfinite(values).any():
        hint = "it is varied without being named; `--set` gives it another estimate"
        raise error(f"`{target}` already has an estimate", hint=hint)
    doubt = Doubt(text, param, rows[plain], size, relative)
    if not _spread(model, param, [doubt]):
        finite = values[plain]
        why = (
            "it has no finite value"
            if not len(finite)
            else "it is 0, so give an amount and not a percentage"
            if relative and not finite.any()
            else "its type and bounds leave it no room"
        )
        raise error(f"`{text}` varies nothing: {why}")
    return doubt


def _target(model: Model, target: str) -> tuple[Param, tuple[Ints, ...] | None]:
    """A param, with the entries that are named unless they are all."""
    params = {param.name: param for param in model.spec.params}
    if target in params:
        return params[target], None
    if (name := target.partition("[")[0].strip()).isidentifier() and name not in params:
        raise error(f"there is no param `{name}` to doubt", hint=did_you_mean(name, params))
    [assignment] = read_override(model.spec, f"{target}=0", "stress")
    return assignment.param, model.data.targets(assignment)[1]


def _is_plain(model: Model, param: Param) -> Bools:
    """The rows of its table that hold a finite figure, and no estimate."""
    table = model.data.table(param)
    plain: Bools = np.isfinite(np.asarray(table.values))
    if estimated := model.data.estimated(param):
        plain[table.entries.find(estimated.entries.positions)] = False
    return plain


def _spread(model: Model, param: Param, doubts: Sequence[Doubt]) -> Estimated:
    """Uniform, over as much of each range as the param's declaration allows."""
    table = model.data.table(param)
    values: Floats = np.asarray(table.values)
    reach = np.zeros(len(values))
    for doubt in doubts:
        reach[doubt.rows] = doubt.size * (np.abs(values[doubt.rows]) if doubt.relative else 1)
    rows, shape = np.flatnonzero(reach), table.entries.shape
    keys = np.broadcast_to(flat_keys(table.entries.positions_of(rows), shape), rows.shape)
    lower, upper = allowed(model.data, param, Entries(shape, keys))
    low, high = (
        np.fmax(values[rows] - reach[rows], lower),
        np.fmin(values[rows] + reach[rows], upper),
    )
    room = low < high
    if whole := param.type == "integer":
        # Rounding then gives each whole number within the range the same chance.
        lower, upper = np.ceil(np.round(low, 9)), np.floor(np.round(high, 9))
        low, high, room = lower - 0.5, upper + 0.5, lower < upper
    uniform = Distributions(np.full(len(rows), Family.UNIFORM), low, (low + high) / 2, high)
    return Estimated(
        Entries(shape, keys[room]), uniform.take(room), lower[room], upper[room], whole
    )
