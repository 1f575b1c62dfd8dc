"""Loads tables as an analyst would: through a spec and its model."""

from dataclasses import dataclass
from textwrap import dedent

import pytest

from vallum.compiler.ground.model import Model
from vallum.compiler.resolve import read_spec
from vallum.grammar.diagnostics import SpecError


@dataclass
class Loaded:
    model: Model

    def members(self, name):
        return self.model.members(next(s for s in self.model.spec.sets if s.name == name))

    def names(self, name):
        return list(self.members(name).names)

    def __getitem__(self, name):
        """A param's entries that are not 0, by member."""
        param = next(p for p in self.model.spec.params if p.name == name)
        listed = self.model.at(self.model.baseline).entries(param)
        sets = [self.model.members(s).names for s in param.domain.sets]
        found = {}
        for entry, value in enumerate(listed.values.tolist()):
            key = tuple(names[at[entry]] for names, at in zip(sets, listed.positions, strict=True))
            shown = self.names(param.member_of.name)[int(value)] if param.member_of else value
            if shown:
                found[key[0] if len(key) == 1 else key] = shown
        return found

    @property
    def warnings(self):
        """Those about tables only."""
        model = self.model
        return [
            found.message
            for load in model.data.loads
            for found in model.tables.loader.warnings(load)
        ]


@pytest.fixture
def load(tmp_path):
    """`load(spec, table)` saves the table, given as text or bytes, under `name`."""

    def load_table(spec, table=None, name="t.csv", **options):
        if table is not None:
            (tmp_path / name).write_bytes(table.encode() if isinstance(table, str) else table)
        path = tmp_path / "plan.vlm"
        path.write_text(dedent(spec).replace("TABLE", f'"{name}"'), encoding="utf-8")
        return Loaded(Model(read_spec(path), **options))

    return load_table


@pytest.fixture
def faults(load):
    """The errors of a load that must fail."""

    def faults_of(*arguments, **options):
        with pytest.raises(SpecError) as caught:
            load(*arguments, **options)
        return caught.value.diagnostics

    return faults_of
