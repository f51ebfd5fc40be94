"""What went into a stepped run and what came out of it: its loads, and the row of each step."""

from array import array
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from ebullio._base.numerics import apart_from
from ebullio._base.units import Array
from ebullio._loads.segment import LONGEST_S, Control, Segment

LOAD_KEYS: dict[Control, str] = {"current": "current_a", "power": "power_w", "heat": "heat_w"}

_CONTROLS: tuple[Control, ...] = get_args(Control)


class ConstantLoad(NamedTuple):
    control: Control = "current"
    value: float = 0.0

    @property
    def text(self) -> str:
        """As a step string, without its duration."""
        if not self.value:
            return "Rest"
        if self.control == "heat":
            return f"Heat at {self.value:.12g} W"
        unit = "A" if self.control == "current" else "W"
        return f"{'Discharge' if self.value > 0 else 'Charge'} at {abs(self.value):.12g} {unit}"

    def segment(self) -> Segment:
        return Segment(self.text, self.control, self.value, LONGEST_S)


class StepLog:
    """Flat arrays of numbers, since there can be millions of steps."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._rows = array("d")
        self._loads = array("d")
        """For each load: its start, the index of its control, and its value."""

    @property
    def row_count(self) -> int:
        return len(self._rows) // max(len(self._names), 1)

    @property
    def load(self) -> ConstantLoad | None:
        """The present one."""
        return ConstantLoad(_CONTROLS[int(self._loads[-2])], self._loads[-1]) if self._loads else None

    def add_row(self, row: Mapping[str, float]) -> None:
        self._names = self._names or list(row)
        self._rows.extend(row[name] for name in self._names)

    def add_load(self, time_s: float, load: ConstantLoad) -> None:
        if load != self.load:
            self._loads.extend((time_s, _CONTROLS.index(load.control), load.value))

    def last_row(self) -> dict[str, float]:
        return dict(zip(self._names, self._rows[-len(self._names) :], strict=True))

    def rows(self) -> dict[str, Array]:
        return dict(zip(self._names, np.array(self._rows).reshape(-1, len(self._names)).T, strict=True))

    def merged_into(self, series: Mapping[str, Array], more: Callable[[Array], dict[str, Array]]) -> dict[str, Array]:
        """A time series with each step's row added, in place of any that it has at that time.

        `more` gives the columns that the rows do not hold, at their times.
        """
        rows = self.rows()
        rows |= more(rows["time_s"])
        kept = apart_from(series["time_s"], rows["time_s"])
        order = np.argsort(np.append(series["time_s"][kept], rows["time_s"]))
        return {name: np.append(values[kept], rows[name])[order] for name, values in series.items()}

    def load_table(self, end_s: float) -> dict[str, Any]:
        """The loads as a case's `[load]`: a trace if they are all of one kind, and otherwise steps."""
        starts_s, controls, values = np.array(self._loads).reshape(-1, 3).T
        ends_s = np.append(starts_s[1:], end_s)
        starts_s, ends_s, controls, values = (
            column[ends_s > starts_s] for column in (starts_s, ends_s, controls, values)
        )
        kinds = [_CONTROLS[int(index)] for index in np.unique(controls[values != 0])] or [_CONTROLS[0]]
        if len(kinds) == 1:
            time_s = np.column_stack((starts_s, ends_s)).ravel()
            return {"trace": {"time_s": time_s.tolist(), LOAD_KEYS[kinds[0]]: values.repeat(2).tolist()}}
        loads = (ConstantLoad(_CONTROLS[int(index)], value) for index, value in zip(controls, values, strict=True))
        return {"steps": [f"{load.text} for {s:.12g} s" for load, s in zip(loads, ends_s - starts_s, strict=True)]}

    def saved(self) -> dict[str, Any]:
        arrays = {"rows": self._rows, "loads": self._loads}
        return {"columns": self._names} | {name: np.array(values) for name, values in arrays.items()}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._names = list(saved["columns"])
        self._rows, self._loads = (
            array("d", np.asarray(saved[name], dtype=float).tobytes()) for name in ("rows", "loads")
        )
