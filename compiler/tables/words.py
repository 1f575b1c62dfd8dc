"""What tables write for a total, for a note, and for nothing."""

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
NOTE_LEADS = (
    r"(?:foot)?notes?|sources?|quellen?|hinweise?|anmerkung(?:en)?|fuentes?|notas?|fontes?|bron"
    r"|källa|kilde|źródło|источник|примечани[ея]|注|出典|(?:资料|数据)?来源"
)
_INTRODUCED = re.compile(rf"(?:{NOTE_LEADS}) ?[:：]", re.IGNORECASE)
_MARKED = re.compile(r"[*†‡#]+ |[*†‡]+\w+ \w+ |[¹²³⁴⁵⁶⁷⁸⁹]|[-=_*`~]{3,}$")
_MARK = re.compile(r"(?<=[\w%])(?: ?(?:[*†‡¹²³⁴⁵⁶⁷⁸⁹]+|[(\[]\w\w?[)\]])|(?<=\d) [beprs])$")


def without_mark(text: str) -> str:
    """Without the mark of a footnote or of a provisional figure: `2026*`, `733 (e)`, `15 p`."""
    return _MARK.sub("", text)


def is_introduced(text: str) -> bool:
    return bool(_INTRODUCED.match(text))


def is_note(text: str) -> bool:
    """Whether it starts as only a note does: `Source: …`, `* Provisional`, or a rule."""
    return bool(_INTRODUCED.match(text) or _MARKED.match(text))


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
