"""Reads a spec file, however its editor saved it."""

import codecs
import re
from pathlib import Path

from .code_page import DOUBTFUL, WESTERN, code_page_warning
from .diagnostics import Diagnostic, SpecError, did_you_mean, error
from .source import Source, Span
from .tokens import tokenize


def read_source(path: Path, name: str, named_at: Span | None = None, *, in_library: bool) -> Source:
    """`name` is what messages call the file, and `named_at` is the `use` that asks for it."""
    try:
        if not path.is_file():
            raise _not_a_file(path, name, named_at)
        content = path.read_bytes()
    except OSError as fault:
        raise error(f"cannot read {name}: {fault.strerror or fault}", named_at) from None
    text, assumed = _decode(content, name, named_at)
    # Files that were joined end to end have a mark in the middle.
    text = re.sub(r"\r*\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a")
    return Source(name, text, path, in_library, assumed)


def code_page_doubts(source: Source) -> list[Diagnostic]:
    """A warning at the first name or text that another code page would spell otherwise."""
    for token in tokenize(source) if source.code_page_assumed else ():
        if DOUBTFUL.search(token.text):
            return [code_page_warning(token.text, token.span, "UTF-8")]
    return []


def _not_a_file(path: Path, name: str, named_at: Span | None) -> SpecError:
    if path.is_dir():
        hint = f"did you mean `{Path(name, 'plan.vlm')}`?" if (path / "plan.vlm").exists() else None
        return error(f"{name} is a folder, not a spec", named_at, hint=hint)
    if path.exists():
        return error(f"{name} is not an ordinary file", named_at)
    neighbours = [neighbour.name for neighbour in path.parent.glob("*.vlm")]
    return error(f"there is no file {name}", named_at, hint=did_you_mean(path.name, neighbours))


def _decode(content: bytes, name: str, named_at: Span | None) -> tuple[str, bool]:
    """The text, and whether a code page had to be assumed."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        # With no mark, UTF-16 shows as a zero byte beside the first, plain, letter.
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2), "utf-8-sig")
    if b"\0" in content and encoding == "utf-8-sig":
        hint = "a spec is a `.vlm` text file, which takes in tables with `load`"
        raise error(f"{name} is not a text file", named_at, hint=hint)
    try:
        return content.decode(encoding), False
    except UnicodeDecodeError as fault:
        if encoding == "utf-8-sig" and (text := _as_western(content)):
            return text, True
        line = content.count(b"\n", 0, fault.start) + 1
        message = f"line {line} of {name} is not valid UTF-8 or UTF-16"
        raise error(message, named_at, hint="save the file as UTF-8") from None


def _as_western(content: bytes) -> str | None:
    """Nothing if it is partly UTF-8, or has whole words outside ASCII, as other alphabets do."""
    if re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80|\xef\xbb\xbf|[\xa1-\xff]{4}", content):
        return None
    try:
        return content.decode(WESTERN)
    except UnicodeDecodeError:
        return None
