"""From the text of a spec to a `Model`, and between its arrays and plain dictionaries.

An entry is a tuple of a name and its members: `("deploy", "north", "canine")`.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

import numpy as np

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_override, read_spec


def read(text):
    with TemporaryDirectory() as folder:
        path = Path(folder, "plan.vlm")
        path.write_text(dedent(text).strip() + "\n", encoding="utf-8")
        return read_spec(path)


def bind(text, *settings, scenario=None, inputs=None):
    """The model of `text`. Each of `settings` is the argument of one `--set`."""
    spec = read(text)
    overrides = [each for setting in settings for each in read_override(spec, setting)]
    return Model(spec, scenario, overrides, inputs or {})


def members_at(model, quantity, positions, row):
    sets = quantity.domain.sets
    return tuple(model.members(s).keys[at[row]] for s, at in zip(sets, positions, strict=True))


def columns(model):
    """Where each entry of each decision stands in a plan."""
    return {
        (decision.name, *members_at(model, decision, found.positions, row)): found.first + row
        for decision, found in model.decisions.items()
        for row in range(found.count)
    }


def to_plan(model, entries):
    plan = np.zeros(model.size)
    column = columns(model)
    for entry, value in entries.items():
        plan[column[entry]] = value
    return plan


def from_plan(model, plan):
    return {entry: float(plan[column]) for entry, column in columns(model).items()}


def values(model, name, plan=None):
    """A quantity's entries by their members, at a plan or else at the baseline."""
    spec = model.spec
    [quantity] = [q for q in (*spec.params, *spec.decisions, *spec.lets) if q.name == name]
    listed = model.at(model.baseline if plan is None else plan).entries(quantity)
    return {
        members_at(model, quantity, listed.positions, row): float(value)
        for row, value in enumerate(np.ravel(listed.values))
    }


def shown(text, *settings, **choices):
    """What a spec reports at its baseline: for each name, its values in the order of members."""
    model = bind(text, *settings, **choices)
    names = [report.quantity.name for report in model.spec.reports]
    return {name: list(values(model, name).values()) for name in names}
