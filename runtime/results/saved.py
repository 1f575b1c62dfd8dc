"""The ways in which an answer leaves the program."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self, cast

from pydantic import (
    BaseModel,
)

from ..files import write_atomically

if TYPE_CHECKING:
    from .answer import Result
    from .study import Study


class Saved(BaseModel):
    """A result or a study: what can be written to a file, reported and shown in a notebook."""

    def to_json(self) -> str:
        return _laid_out(self.model_dump(mode="json")) + "\n"

    def write(self, path: str | PathLike[str]) -> None:
        """Write a result file."""
        write_atomically(Path(path), self.to_json().encode())

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        """Read a result file back."""
        return cls.model_validate_json(Path(path).read_bytes())

    def report(self, path: str | PathLike[str]) -> None:
        """Write a report, as `.html`, `.xlsx`, `.md` or `.tex`."""
        from ..reports.documents import write_answer

        write_answer(Path(path), cast("Result | Study", self))

    def _repr_html_(self) -> str:
        from ..reports.documents import notebook_frame

        return notebook_frame(cast("Result | Study", self))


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
