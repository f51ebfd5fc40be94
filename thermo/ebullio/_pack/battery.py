"""The electrical side of a simulation. A single cell is a pack of one."""

from dataclasses import dataclass

from ebullio._base.units import Array
from ebullio._cell.electrical import Electrical
from ebullio._loads.segment import Nominal
from ebullio._pack.bms import Bms
from ebullio._pack.network import Network


@dataclass(frozen=True, eq=False)
class Battery:
    network: Network
    bms: Bms
    nominal: Nominal
    logged_v: tuple[Array, Array] | None = None
    """The times and the pack's voltages that the `measured` model follows."""

    @property
    def model(self) -> Electrical | None:
        return self.network.model

    @property
    def cells(self) -> int:
        return self.network.pack.count
