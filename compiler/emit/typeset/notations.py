"""How each notation spells each piece of a formula. `@` in a form stands for its next part."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Notation:
    name: Callable[[str], str]
    """Any text of the analyst's, escaped."""
    forms: dict[str, str]
    signs: dict[str, str]
    stacked: bool
    """Whether fractions and exponents leave the line, and so need no brackets."""

    def form(self, kind: str, *parts: str) -> str:
        pieces = self.forms[kind].split("@")
        return "".join(piece + part for piece, part in zip(pieces, (*parts, ""), strict=True))


def _visible(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _text_name(text: str) -> str:
    return text if re.fullmatch(r"[\w.′]+", text) else f'"{_visible(text)}"'


# These are set outside \text, where TeX and the browsers' renderers read them alike.
_LATEX_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: "{" + sign + "}" for sign in "<>|"},
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"{\sim}",
    "`": r"\grave{}",
    "′": r"{}^{\prime}",
}
_LATEX_SIGN = re.compile(f"([{re.escape(''.join(_LATEX_SIGNS))}])")


def _latex_name(text: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_.]+", text):
        return text if len(text) == 1 and text != "_" else r"\mathrm{%s}" % text.replace("_", r"\_")  # noqa: UP031
    runs = filter(None, _LATEX_SIGN.split(_visible(text)))
    return "{" + "".join(_LATEX_SIGNS.get(run, rf"\text{{{run}}}") for run in runs) + "}"


def _mathml_name(text: str) -> str:
    return f"<mi>{html.escape(_visible(text))}</mi>"


_SIGNS = {
    "+": (" + ", " + "),
    "-": (" − ", " - "),
    "negative": ("−", "-"),
    "*": (" · ", r" \cdot "),
    "<": (" < ", " < "),
    ">": (" > ", " > "),
    "<=": (" ≤ ", r" \le "),
    ">=": (" ≥ ", r" \ge "),
    "==": (" = ", " = "),
    "!=": (" ≠ ", r" \ne "),
    "implies": (" ⇒ ", r" \Rightarrow "),
    "in": (" ∈ ", r" \in "),
    "over": ("∈", r" \in "),
    ",": (", ", r",\, "),
    "next": (",", ","),
    "sum": ("∑", r"\sum"),
    "prod": ("∏", r"\prod"),
    "min": ("min", r"\min"),
    "max": ("max", r"\max"),
    "reach": ("reach", r"\mathop{\mathrm{reach}}"),
    "any": ("∃", r"\exists\,"),
    "all": ("∀", r"\forall\,"),
}
_SYMBOLS = {
    "inf": ("∞", r"\infty"),
    "pi": ("π", r"\pi"),
    "expected": ("E", r"\mathbb{E}"),
    "chance": ("Pr", r"\Pr"),
    "real": ("ℝ", r"\mathbb{R}"),
    "integer": ("ℤ", r"\mathbb{Z}"),
}
_WORDS = ("and", "or", "not", "where", "for", "maximize", "minimize")
_FENCES = {
    "brackets": ("(", ")", "(", ")"),
    "braces": ("{", "}", r"\{", r"\}"),
    "truth": ("⟦", "⟧", "[", "]"),
    "square": ("[", "]", "[", "]"),
    "abs": ("|", "|", "|", "|"),
    "ceil": ("⌈", "⌉", r"\lceil", r"\rceil"),
    "floor": ("⌊", "⌋", r"\lfloor", r"\rfloor"),
}
_FORMS = {
    "whole": (
        "@",
        "@",
        '<math xmlns="http://www.w3.org/1998/Math/MathML" display="block">@</math>',
    ),
    "number": ("@", "@", "<mn>@</mn>"),
    "entry": ("@[@]", "@_{@}", "<msub>@<mrow>@</mrow></msub>"),
    "call": ("@(@)", r"@\left(@\right)", "<mrow>@<mrow><mo>(</mo>@<mo>)</mo></mrow></mrow>"),
    "fraction": ("@ / @", r"\frac{@}{@}", "<mfrac><mrow>@</mrow><mrow>@</mrow></mfrac>"),
    "power": ("@^@", "{@}^{@}", "<msup><mrow>@</mrow><mrow>@</mrow></msup>"),
    "sqrt": ("√(@)", r"\sqrt{@}", "<msqrt>@</msqrt>"),
    "aggregate": ("@{@} @", "@_{@} @", "<mrow><munder>@<mrow>@</mrow></munder>@</mrow>"),
    "operator": ("@{@}@", "@_{@}@", "<mrow><munder>@<mrow>@</mrow></munder>@</mrow>"),
    "quantifier": ("@@: @", "@ @ : @", "<mrow>@@<mo>:</mo>@</mrow>"),
    "cases": (
        "@else @",
        r"\begin{cases} @ {@} & \text{otherwise} \end{cases}",
        (
            '<mrow><mo>{</mo><mtable columnalign="left">@<mtr><mtd>@</mtd>'
            "<mtd><mtext>otherwise</mtext></mtd></mtr></mtable></mrow>"
        ),
    ),
    "case": (
        "@ if @, ",
        r"{@} & \text{if } @ \\ ",
        "<mtr><mtd>@</mtd><mtd><mtext>if&#160;</mtext>@</mtd></mtr>",
    ),
}


def _spaced(word: str, space: str) -> str:
    opens = word in ("not", "maximize", "minimize")
    return f"{'' if opens else space * 2 if word == 'for' else space}{word}{space}"


TEXT = Notation(
    _text_name,
    {kind: forms[0] for kind, forms in _FORMS.items()}
    | {kind: f"{left}@{right}" for kind, (left, right, _, _) in _FENCES.items()},
    {sign: spelt for sign, (spelt, _) in (_SIGNS | _SYMBOLS).items()}
    | {word: _spaced(word, " ") for word in _WORDS},
    stacked=False,
)
LATEX = Notation(
    _latex_name,
    {kind: forms[1] for kind, forms in _FORMS.items()}
    | {kind: rf"\left{left} @ \right{right}" for kind, (_, _, left, right) in _FENCES.items()},
    {sign: spelt for sign, (_, spelt) in (_SIGNS | _SYMBOLS).items()}
    | {word: rf"\text{{{_spaced(word, ' ')}}}" for word in _WORDS}
    | {"for": r" \quad \text{for } "},
    stacked=True,
)
MATHML = Notation(
    _mathml_name,
    {kind: forms[2] for kind, forms in _FORMS.items()}
    | {
        kind: f"<mrow><mo>{left}</mo>@<mo>{right}</mo></mrow>"
        for kind, (left, right, _, _) in _FENCES.items()
    },
    {sign: f"<mo>{html.escape(spelt.strip())}</mo>" for sign, (spelt, _) in _SIGNS.items()}
    | {sign: f"<mi>{spelt}</mi>" for sign, (spelt, _) in _SYMBOLS.items()}
    | {word: f"<mtext>{_spaced(word, '&#160;')}</mtext>" for word in _WORDS},
    stacked=True,
)
