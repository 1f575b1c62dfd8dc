import pytest
from markdown_it import MarkdownIt

from vallum.runtime.reports.blocks import Code, Heading, Sentence, Table
from vallum.runtime.reports.formats.latex import latex
from vallum.runtime.reports.formats.markdown import markdown

TEXTS = ["<script>", "a|b", "*x*", "`x`", "$1 or $2", "1. a", "- a", "# a", "[a](b)", "_a_", "&lt;"]
READER = MarkdownIt("commonmark").enable("table")


@pytest.mark.parametrize("text", TEXTS)
def test_a_markdown_reader_finds_the_text_as_it_was(text):
    blocks = [Heading(text), Sentence(text), Table([text], [[text]])]
    inline = [token for token in READER.parse(markdown(blocks)) if token.type == "inline"]
    assert [[(c.type, c.content) for c in t.children] for t in inline] == [[("text", text)]] * 4


def test_code_cannot_close_its_fence():
    (fence,) = READER.parse(markdown([Code("```\n<b>")]))
    assert fence.content == "```\n<b>\n"


def test_latex_takes_no_command_from_text():
    assert r"\textbackslash{}input\{x\} 5\% \$" in latex([Sentence(r"\input{x} 5% $")])
