"""Columns that grow a piece at a time."""

from collections.abc import Mapping

import numpy as np

from ebullio._base.units import Array


class Buffer:
    """Every piece has the same columns, and its first axis is time."""

    def __init__(self, columns: Mapping[str, Array] | None = None) -> None:
        self._pieces = [columns] if columns else []
        self.rows = len(columns["time_s"]) if columns else 0

    def add(self, columns: Mapping[str, Array]) -> None:
        self._pieces.append(columns)
        self.rows += len(columns["time_s"])

    def joined(self) -> dict[str, Array]:
        """All the rows so far. Later pieces do not alter these arrays."""
        if len(self._pieces) > 1:
            self._pieces = [{name: np.concatenate([piece[name] for piece in self._pieces]) for name in self._pieces[0]}]
        return dict(self._pieces[0]) if self._pieces else {}
