"""Whatever a spec holds and however it was saved, reading it gives statements or placed errors."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.grammar.diagnostics import Faults, SpecError
from vallum.grammar.files import read_source
from vallum.grammar.layout import KEYWORDS
from vallum.grammar.parser import parse
from vallum.grammar.source import Source
from vallum.grammar.tokens import RESERVED, tokenize

SPECS = [
    path.read_text(encoding="utf-8")
    for path in sorted(Path(__file__).parents[2].glob("specs/**/*.vlm"))
]
PIECES = st.sampled_from(
    [
        *KEYWORDS,
        *sorted(RESERVED),
        *"()[]{},:;=<>+-*/^.#\"'\\\n\t“”≤−×é\xa0",
        *("\n  ", "..", "<=", "a", "a.b", "Site", "from", "default", "1", "1e999", "5%", '"t"'),
    ]
)


@st.composite
def damaged_specs(draw):
    text = draw(st.sampled_from(SPECS))
    start = draw(st.integers(0, len(text)))
    end = start + draw(st.integers(0, 20))
    return text[max(0, start - 300) : start] + draw(PIECES) + text[end : end + 300]


@settings(max_examples=300)
@given(st.lists(PIECES, max_size=14).map(" ".join) | damaged_specs() | st.text(max_size=30))
def test_any_text_gives_statements_or_placed_errors(text):
    faults = Faults()
    parse(Source("plan.vlm", text), faults)
    for fault in faults.diagnostics:
        assert fault.labels
        assert all(1 <= label.column <= len(label.text) + 1 for label in fault.labels)


def spelling(source):
    return [(token.kind, token.text, token.starts_line) for token in tokenize(source)]


@pytest.mark.parametrize(
    ("typed", "encoding", "plain"),
    [
        ("a≤b ≥ c ≠ 2×d − e – 1÷f", "utf-8", "a<=b >= c != 2*d - e - 1/f"),
        ('“a” „b“ ”c” “d" "e “f”"', "utf-16", '"a" "b" "c" "d" "e “f”"'),
        ("set\xa0É = {“Zürich”}\r\n\t– 2×3\x1a", "cp1252", 'set É = {"Zürich"}\n  - 2*3'),
        ('\ufeffa\r\r\n\ufeff"u\u0308"\u200b b', "utf-8", 'a\n"ü" b'),
    ],
)
def test_a_word_processors_spec_reads_as_the_plain_one(tmp_path, typed, encoding, plain):
    path = tmp_path / "plan.vlm"
    path.write_bytes(typed.encode(encoding))
    assert spelling(read_source(path, "a", in_library=False)) == spelling(Source("b", plain))


@pytest.mark.parametrize("content", ['"Москва"'.encode("cp1251"), "é ".encode() + b"\xe9"])
def test_a_spec_that_is_plainly_not_western_is_refused(tmp_path, content):
    path = tmp_path / "plan.vlm"
    path.write_bytes(content)
    with pytest.raises(SpecError) as caught:
        read_source(path, "plan.vlm", in_library=False)
    assert "UTF-8" in caught.value.diagnostics[0].message
