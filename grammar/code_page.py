"""Text that is not Unicode. No file says which code page it is in, so the Western one is tried."""

import re

from .diagnostics import Diagnostic, Place, warning

WESTERN = "cp1252"
DOUBTFUL = re.compile("[^\x00-\x7f\xa0€–—‘’“”„…]")
"""What would be another character in another of the European code pages."""


def code_page_warning(text: str, place: Place, save_as: str) -> Diagnostic:
    message = f"this file is not UTF-8, so the Western code page was assumed, which gives `{text}`"
    return warning(message, place, hint=f"save it as {save_as}, so that no name can be misread")
