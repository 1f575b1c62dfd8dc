"""Members and values from the tables that `load` statements name."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .loader import Loader


class Tables:
    """What models share. The readers are imported at the first `load`, which many specs lack."""

    @cached_property
    def loader(self) -> Loader:
        from .loader import Loader

        return Loader()

    @property
    def files(self) -> dict[Path, str]:
        """Every file that was read, with its SHA-256."""
        return self.loader.files if "loader" in vars(self) else {}
