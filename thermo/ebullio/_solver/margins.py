"""A margin is the distance to a stop through one window. It falls through zero when the stop is reached.

It is counted in the precision to which that moment is located, so a value from −1 to 1 means that it has been reached.
"""

from typing import Literal, NamedTuple

import numpy as np

from ebullio._base.errors import InputError
from ebullio._base.units import Array, Mask
from ebullio._loads.segment import Place, Stop
from ebullio._pack.network import Network
from ebullio._solver.step_result import StepResult

Source = Literal["cooler", "trip", "power", "run", "step", "charge", "switch"]
"""What a stop belongs to, in the order in which they count when several are reached at once.

A switch ends a window and nothing else: the hardware changes there, and the load goes on.
"""

PRECISION = {"voltage": 1e-5, "soc": 1e-7, "temperature": 2e-4}
NOT_REACHED = 2.0

_COOLER_PRECISION = 1e-5
_BMS_GRACE = 20.0  # a BMS acts on passing its threshold, so that a load may run exactly on it


class Margin(NamedTuple):
    source: Source
    text: str
    time_s: Array
    value: Array
    stop: Stop | None = None

    @property
    def ends_run(self) -> bool:
        """Whether the cooler, the BMS or the cells cannot go on, whatever the load says."""
        return self.source in ("cooler", "trip", "power")

    @property
    def reason(self) -> str:
        return f"BMS trip: {self.text}" if self.source == "trip" else self.text

    def disabled_where(self, mask: Mask | bool) -> "Margin":
        """The same margin, but one that cannot be reached at these times."""
        return self._replace(value=np.where(mask, np.abs(self.value) + NOT_REACHED, self.value))


def crossing_s(time_s: Array, value: Array, level: float = 0.0) -> float | None:
    """The time at which `value` falls through zero, or None if it never gets below `level`."""
    below = np.flatnonzero(value < level)
    if not below.size:
        return None
    after = int(np.argmax(value[: below[0] + 1] < 0))
    around = [after, max(after - 1, 0)]
    return float(np.interp(0.0, value[around], time_s[around]))


def first_reached(margins: list[Margin], index: int) -> Margin | None:
    return next((margin for margin in margins if margin.value[index] <= 1), None)


def cooler_margins(step: StepResult) -> list[Margin]:
    by_time, time_s = step.cooler_margins, np.array(step.reading_times_s)
    return [
        Margin("cooler", reason, time_s, np.array([margins[reason] for margins in by_time]) / _COOLER_PRECISION)
        for reason in by_time[0]
    ]


def margin_to(source: Source, stop: Stop, step: StepResult, network: Network) -> Margin:
    time_s, values = measure(stop, step, network)
    precision = PRECISION.get(stop.quantity, 1e-4 * stop.value + 1e-7)
    if stop.quantity == "voltage" and not stop.per_cell:
        precision *= network.pack.series
    grace = _BMS_GRACE if source == "trip" else 0.0
    return Margin(source, stop.text, time_s, stop.sense * (stop.value - values) / precision + grace, stop)


def measure(stop: Stop, step: StepResult, network: Network) -> tuple[Array, Array]:
    """The times, and the values of the quantity that a stop watches."""
    pack = step.pack
    if stop.quantity == "temperature":
        return temperature_at(stop.place, step)
    if stop.per_cell:
        cells = _by_cell(stop, step)
        highest = stop.sense > 0 or stop.quantity == "current"
        return step.fine_time_s, cells.max(axis=1) if highest else cells.min(axis=1)
    if stop.quantity == "soc":
        return step.fine_time_s, network.pack_soc(pack.cells.soc)
    signed = {"voltage": pack.pack_v, "discharge": pack.pack_a, "charge": -pack.pack_a}
    return step.fine_time_s, signed[stop.quantity] if stop.quantity in signed else np.abs(pack.pack_a)


def temperature_at(place: Place, step: StepResult) -> tuple[Array, Array]:
    """The times, and the temperature at a place. That of a flow's liquid is its outlet's."""
    found = step.temperatures
    if place in ("hottest", "coldest"):
        return step.time_s, found.max_c if place == "hottest" else found.min_c
    if place == "liquid":
        if (name := next((name for name in ("liquid_c", "outlet_c") if name in step.readings[-1]), None)) is None:
            raise InputError("a condition names the liquid, but this cooling has none.")
        return np.array(step.reading_times_s), np.array([readings[name] for readings in step.readings])
    by_cell = {"mean": found.cell_mean_c, "core": found.cell_core_c, "surface": found.cell_surface_c}[place]
    return step.time_s, by_cell[np.arange(step.time_s.size), found.hottest]


def cell_reaching(stop: Stop, step: StepResult, time_s: float) -> int | None:
    """The cell that reaches a stop at this time, or None if the stop is on the whole pack."""
    if stop.quantity == "temperature" and stop.place != "liquid":
        knot = min(int(np.searchsorted(step.time_s, time_s)), step.time_s.size - 1)
        return int((step.temperatures.coldest if stop.place == "coldest" else step.temperatures.hottest)[knot])
    if not stop.per_cell or stop.quantity == "temperature":
        return None
    point = min(int(np.searchsorted(step.fine_time_s, time_s)), step.fine_time_s.size - 1)
    return int(np.argmax(stop.sense * _by_cell(stop, step)[point]))


def _by_cell(stop: Stop, step: StepResult) -> Array:
    if stop.quantity == "current":
        return np.abs(step.pack.current_a)
    return step.pack.cells.soc if stop.quantity == "soc" else step.pack.cells.voltage_v
