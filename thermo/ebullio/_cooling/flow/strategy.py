"""The `flow` strategy, which joins its keys to its cooler."""

from ebullio._cooling.flow.pumped import Pumped
from ebullio._cooling.flow.settings import FlowSettings
from ebullio._cooling.flow.stopped import Stopped
from ebullio._cooling.strategy import Cooler
from ebullio._cooling.wall import Wall


class Flow(FlowSettings):
    """A coolant that is pumped or blown over the cells themselves.

    Examples
    --------
    >>> oil = ebullio.cooling.Flow(fluid="mineral oil", flow_l_min=2, inlet_c=20)
    """

    kind: str = "flow"

    def start(self, wall: Wall) -> Cooler:
        return (Pumped if self.speed_m_s or self.flow_l_min else Stopped)(wall, self)
