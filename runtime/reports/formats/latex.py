"""Blocks as a whole LaTeX document."""

from collections.abc import Iterable

from ....compiler.amounts import Amount
from ..blocks import Block, Cell, Code, Formula, Heading, Sentence, Table
from ..text import harmless

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,iftex,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\ifPDFTeX
\usepackage[T1]{fontenc}
"""
_IN_MATHEMATICS = {
    "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "−": "-", "∞": r"\infty", "π": r"\pi", "·": r"\cdot",
}  # fmt: skip
_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "#$%&_{}"}
    | {sign: "{" + sign + "}" for sign in "[]*`-"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {sign: f"${spelt}$" for sign, spelt in _IN_MATHEMATICS.items()}
)
_HEADINGS = {1: "section", 2: "subsection", 3: "subsubsection"}
_PAGE = 90
"""About how many characters fit on a line."""


def latex(blocks: Iterable[Block]) -> str:
    body = "\n\n".join(map(_block, blocks))
    # pdfLaTeX stops at a letter that its fonts lack, so there such a letter shows as its number.
    lacking = sorted(ord(sign) for sign in set(body) if sign > "ÿ" and sign not in "‘’“”–—…€")
    stand_ins = "".join(
        f"\\ifcsname u8:\\detokenize{{{chr(code)}}}\\endcsname\\else"
        f"\\DeclareUnicodeCharacter{{{code:04X}}}{{[U+{code:04X}]}}\\fi\n"
        for code in lacking
    )
    return f"{_PREAMBLE}{stand_ins}\\fi\n\\begin{{document}}\n\n{body}\n\n\\end{{document}}\n"


def _escaped(text: str) -> str:
    return harmless(text).translate(_ESCAPES)


def _block(block: Block) -> str:
    match block:
        case Heading():
            text = ": ".join(filter(None, [block.text, block.detail]))
            return rf"\{_HEADINGS[block.level]}*{{{_escaped(text)}}}"
        case Sentence():
            lead = rf"\textbf{{{_escaped(block.lead)}}} " if block.lead else ""
            return lead + _escaped(block.text)
        case Code():
            lines = filter(str.strip, [block.place, *block.text.splitlines()])
            text = "\\\\\n".join(map(_escaped, lines))
            return f"\\begin{{quote}}\\raggedright\\small\\ttfamily\n{text}\n\\end{{quote}}"
        case Formula():
            # Unlike a display, this breaks where the page ends.
            return f"\\begin{{quote}}\\raggedright\n$\\displaystyle {block.latex}$\n\\end{{quote}}"
        case Table():
            return _table(block)


def _table(table: Table) -> str:
    columns = list(zip(table.headers, *table.rows, strict=True))
    widths = [min(max(len(str(cell)) for cell in column), 45) + 2 for column in columns]
    whole = max(sum(widths), _PAGE)
    kinds = "".join(
        rf">{{\ragged{'left' if any(isinstance(c, Amount) for c in column) else 'right'}"
        rf"\arraybackslash}}p{{\dimexpr {width / whole:.3f}\linewidth-\tabcolsep\relax}}"
        r"@{\hspace{\tabcolsep}}"
        for column, width in zip(columns, widths, strict=True)
    )
    head, *body = (" & ".join(map(_cell, row)) + r" \\" for row in (table.headers, *table.rows))
    opening = [rf"\begin{{longtable}}[l]{{@{{}}{kinds}}}", r"\toprule", head, r"\midrule\endhead"]
    return "\n".join([*opening, *body, r"\bottomrule", r"\end{longtable}"])


def _cell(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else _escaped(str(cell))
