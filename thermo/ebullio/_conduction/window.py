"""What the time loop asks of a method of conduction: the linear problem over one window of time.

Within a window the wall's flux is q = h T_wall + offset. Every cell shares h, face by face. The offset takes up all
that is not linear, and is a straight line in time whose rise the time loop finds by iteration.

A cell's field is held as *field_state*: the method's own unknowns, followed by the wall's fluxes.
"""

from typing import Any, NamedTuple, Protocol

from ebullio._base.units import Array
from ebullio._conduction.mesh import Mesh

ALL = slice(None)


class Window(NamedTuple):
    start: Array
    """Coordinates, [cells, size]."""
    time: Array
    """The knots, from 0."""
    heat: Array
    """Watts at the start of each interval between knots, [intervals, cells]."""
    heat_rise: Array
    """Their change over it."""
    offset: Array
    """W/m² at time 0, [cells, faces]."""
    ambient_correction: Array | None = None
    """A known addition to the offset, [knots, faces], which carries a logged ambient's departures from a line."""


class WallSample(NamedTuple):
    """The wall at one knot, and its means from the start of the window until then. Each is [cells, faces]."""

    temperature: Array
    flux: Array
    mean_temperature: Array
    mean_flux: Array


class Solution(Protocol):
    def wall(self, knot: int, offset_rise: Array) -> WallSample: ...

    def field_state(self, offset_rise: Array, knots: slice = ALL, reader: Array | None = None) -> Array:
        """[knots, cells, size]; or that times `reader`, which can be far cheaper than the two apart."""


class Linearised(Protocol):
    @property
    def h(self) -> Array: ...

    def solve(self, window: Window) -> Solution: ...

    def sensitivity(self, duration: float) -> Array:
        """The wall's change in K for each W/m² of offset that lasts this long, [faces, faces]."""


class Conduction(Protocol):
    mesh: Mesh
    to_grid: Any
    """A matrix, dense or sparse, from field_state to the mesh's grid."""
    to_wall: Any
    """The same, to the wall's temperatures."""
    most_intervals: int
    """The longest window worth solving at once."""

    def uniform(self, temperature_c: float) -> Array: ...

    def linearise(self, h: Array) -> Linearised: ...
