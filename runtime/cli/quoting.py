"""Commands that the user can paste into their own shell."""

import os
import re
import shlex
import sys
from collections.abc import Iterable


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_for_windows if sys.platform == "win32" else shlex.quote, words))


def _for_windows(word: str) -> str:
    """Double quotes serve both cmd and PowerShell, but for what PowerShell expands within them."""
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    in_cmd = "PROMPT" in os.environ  # Only cmd sets it.
    if not in_cmd and re.search("[$`]", word):
        return "'" + word.replace("'", "''") + "'"
    # Backslashes are literal unless a quote follows them.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
