"""Blocks as a whole LaTeX document."""

import re
from collections.abc import Iterable, Sequence

from ....compiler.amounts import Amount
from ..blocks import Block, Cell, Code, Formula, Heading, Sentence, Table
from ..text import harmless

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,iftex,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\emergencystretch}{3em}
\newcommand{\fitted}[1]{\sbox0{#1}%
  \ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi}
\makeatletter
\newcommand{\anywhere}[1]{\@tfor\sign:=#1\do{\sign\allowbreak}}
\makeatother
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
_LONGEST_WORD = 22
_LONG_WORD = re.compile(rf"([!-~]{{{_LONGEST_WORD + 1},}})")
_UNBREAKABLE = re.compile(r"\\begin\{cases\}|\\frac|\\sqrt|_\{(?:[^{}]|\{[^{}]*\})*\\text\{ ?where")
"""Cases, fractions, roots, and a sum with a condition under it."""
_FENCE = re.compile(r"\\(left|right)(?![a-z])")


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
    """A word too long for a column, such as a hash, may break anywhere."""
    parts = (part.translate(_ESCAPES) for part in _LONG_WORD.split(harmless(text)))
    return "".join(rf"\anywhere{{{part}}}" if at % 2 else part for at, part in enumerate(parts))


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
            return f"\\begin{{quote}}\\raggedright\n{_formula(block.latex)}\n\\end{{quote}}"
        case Table():
            return _table(block)


def _formula(text: str) -> str:
    """It breaks where the page ends, which a display would not. What cannot break is shrunk."""
    if _UNBREAKABLE.search(text):
        return f"\\fitted{{$\\displaystyle {text}$}}"
    # Nothing breaks between \left and \right, nor by itself after a comma.
    loose = _FENCE.sub(lambda side: rf"\big{side[1][0]}", text)
    loose = loose.replace(r",\, ", r",\,\allowbreak ")
    return f"$\\displaystyle {loose}$"


def _table(table: Table) -> str:
    """In as many bands of columns as it takes, each with the columns that name the rows."""
    columns = list(zip(table.headers, *table.rows, strict=True))
    keys = columns[: table.keys]
    bands = [list(keys)]
    for column in columns[table.keys :]:
        if len(bands[-1]) > len(keys) and sum(map(_least, [*bands[-1], column])) > _PAGE:
            bands.append(list(keys))
        bands[-1].append(column)
    return "\n".join(map(_band, bands))


def _least(column: Sequence[Cell]) -> int:
    """The width of what cannot be broken: a number, or a word."""
    words = (
        [str(cell)] if isinstance(cell, Amount) else str(cell or "").split() for cell in column
    )
    return min(max([3, *(len(word) for each in words for word in each)]), _LONGEST_WORD) + 3


def _band(columns: Sequence[Sequence[Cell]]) -> str:
    least = [_least(column) for column in columns]
    wanted = [
        max(0, min(max(len(str(cell)) for cell in column), _PAGE) + 2 - own)
        for column, own in zip(columns, least, strict=True)
    ]
    share = min(1, max(0, _PAGE - sum(least)) / (sum(wanted) or 1))
    widths = [own + share * more for own, more in zip(least, wanted, strict=True)]
    whole = max(sum(widths), _PAGE) * 1.005
    kinds = "".join(
        rf">{{\ragged{'left' if any(isinstance(c, Amount) for c in column) else 'right'}"
        rf"\arraybackslash}}p{{\dimexpr {width / whole:.3f}\linewidth-\tabcolsep\relax}}"
        r"@{\hspace{\tabcolsep}}"
        for column, width in zip(columns, widths, strict=True)
    )
    head, *body = (" & ".join(map(_cell, row)) + r" \\" for row in zip(*columns, strict=True))
    opening = [rf"\begin{{longtable}}[l]{{@{{}}{kinds}}}", r"\toprule", head, r"\midrule\endhead"]
    return "\n".join([*opening, *body, r"\bottomrule", r"\end{longtable}"])


def _cell(cell: Cell) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else _escaped(str(cell))
