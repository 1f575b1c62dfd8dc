"""Resolving text that is in no file, and that may be half written."""

from vallum.compiler.resolve import resolve
from vallum.grammar.source import Source


def test_what_makes_sense_comes_back_beside_the_faults():
    text = "use portfolio\nset Port\nlet a = nowhere\nlet b = (\n"
    spec, diagnostics = resolve(Source("draft.vlm", text))
    assert [found.labels[0].line for found in diagnostics] == [3, 4]
    assert "Port" in {each.name for each in spec.sets}


def test_the_text_counts_and_not_the_saved_file(write):
    saved = write("not a spec")
    write("set Port", "ports.vlm")
    spec, diagnostics = resolve(Source(saved.name, 'use "ports.vlm"\nuse "plan.vlm"', saved))
    assert diagnostics == []
    assert "Port" in {each.name for each in spec.sets}
