"""What tables write for a total, and for nothing."""

import re

import numpy as np

from ..arrays import Bools

NO_MEMBER = frozenset({"-", "--", "–", "—", "?", "n/a", "n.a.", "n.a", "(blank)", "(none)", "<na>"})
"""No member is likely to be called so."""
EMPTY_LIST = NO_MEMBER - {"?"} | {"none", "nil", "null", "nan", "not applicable"}
PERHAPS_NO_MEMBER = frozenset({"?", "na", "nan", "null", "tbd", "tbc"})
"""`NA` is what R writes for no value, but is also North America."""
NO_VALUE = EMPTY_LIST | PERHAPS_NO_MEMBER | {"unknown", "..", "...", "…"}

_TOTALS = (
    *("total", "totaal", "totale", "totalt", "summe", "summa", "gesamt", "insgesamt", "razem"),
    *("ogółem", "celkem", "toplam", "yhteensä", "összesen", "итого", "всего", "σύνολο"),
    *("gesamtergebnis", "suma", "somme", "somma", "jumlah", "ukupno", "spolu", "المجموع"),
)
AVERAGES = frozenset(
    {"average", "avg", "mean", "durchschnitt", "mittelwert", "moyenne", "promedio"}
)
_UNSPACED = ("合计", "合計", "小计", "小計", "总计", "總計", "総計", "합계", "소계")
_STEMS = (*_TOTALS, *_UNSPACED, "sum", "all")
_WORD = f"(?:{'|'.join(_TOTALS)})s?"
_TOTAL = re.compile("|".join([_WORD, *_UNSPACED]), re.IGNORECASE)
_ALWAYS_TOTAL = re.compile(r"(grand|sub)[ -]?totals?:?|totals?:", re.IGNORECASE)
_MAYBE_TOTAL = re.compile(
    rf"\b(?:grand|sub|zwischen|gesamt)?(?:{_WORD}|sum)\b|^(?:all|overall)\b|{'|'.join(_UNSPACED)}",
    re.IGNORECASE,
)


def is_always_total(text: str) -> bool:
    return bool(_ALWAYS_TOTAL.fullmatch(text))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text)) or is_always_total(text)


def sound_like_totals(texts: list[str]) -> Bools:
    together = "\n".join(texts).lower()
    letters = {letter for letter in set("".join(_STEMS)) if letter in together}
    if not any(word in together for word in _STEMS if letters.issuperset(word)):
        return np.zeros(len(texts), dtype=bool)
    return np.fromiter(map(bool, map(_MAYBE_TOTAL.search, texts)), bool, len(texts))
