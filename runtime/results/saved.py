"""Result files."""

import json
from os import PathLike
from pathlib import Path
from typing import Self

from pydantic import (
    BaseModel,
)

from ..files import write_atomically


class Saved(BaseModel):
    """A result or a study: what can be written to a file and read back."""

    def to_json(self) -> str:
        return _laid_out(self.model_dump(mode="json")) + "\n"

    def write(self, path: str | PathLike[str]) -> None:
        """Write a result file."""
        write_atomically(Path(path), self.to_json().encode())

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        """Read a result file back."""
        return cls.model_validate_json(Path(path).read_bytes())


def _laid_out(value: object, indent: str = "") -> str:
    """JSON with one row to a line, so that it can be read and compared by eye."""
    deeper = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{_on_one_line(key)}: {_laid_out(item, deeper)}" for key, item in value.items()]
        opening, closing = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], list | dict):
        lines = [_on_one_line(item) for item in value]
        opening, closing = "[]"
    else:
        return _on_one_line(value)
    return f"{opening}\n{deeper}" + f",\n{deeper}".join(lines) + f"\n{indent}{closing}"


_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
