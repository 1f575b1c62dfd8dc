"""The vectorised evaluator gives what plain loops give, and fails where they fail."""

import pytest
from hypothesis import note

from support.binding import bind, columns, to_plan, values
from support.formulas import Formulas
from support.naive import NaiveReading, UndefinedError
from support.seeds import for_seeds
from vallum.compiler.ground.evaluation import evaluator, selection, shortcuts
from vallum.grammar.diagnostics import SpecError


@for_seeds(150)
def test_generated_formulas(seed):
    assert_reads_as_loops_do(seed)


@for_seeds(40)
def test_the_shortcuts_that_large_frames_take(seed):
    with pytest.MonkeyPatch.context() as patch:
        for name in ("WORTH_A_SHORTCUT", "AT_ONCE"):
            patch.setattr(evaluator, name, 0)
        patch.setattr(evaluator, "_PIECE", 3)
        patch.setattr(shortcuts, "_FEW", 1)
        patch.setattr(selection, "WORTH_JOINING", 0)
        assert_reads_as_loops_do(seed)


def assert_reads_as_loops_do(seed):
    formulas = Formulas(seed)
    note(formulas.text)
    model = bind(formulas.text)
    entries = {entry: formulas.plan_value(entry[0]) for entry in columns(model)}
    note(f"# At {entries}")
    naive, plan = NaiveReading(model.spec, entries), to_plan(model, entries)

    existing = {(d.name, *key) for d in model.spec.decisions for key in naive.entries(d)}
    assert existing == entries.keys()

    undefined = set()
    for let in (report.quantity for report in model.spec.reports):
        note(f"# Reading {let.name}")
        if let.body.reads & undefined:
            # A reader may need only the entries that do have a value, so either verdict is fair.
            undefined.add(let)
            continue
        try:
            expected = naive.entries(let)
        except UndefinedError as fault:
            note(f"# It has no value, because of {fault}")
            undefined.add(let)
            with pytest.raises(SpecError):
                values(model, let.name, plan)
        else:
            if let.member_of:
                members = naive.members(let.member_of)
                expected = {key: members.index(member) for key, member in expected.items()}
            assert values(model, let.name, plan) == pytest.approx(expected, rel=1e-9, abs=1e-9)
