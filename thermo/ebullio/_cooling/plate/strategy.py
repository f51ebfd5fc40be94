"""The `plate` strategy, which joins its keys to its cooler."""

from ebullio._cooling.plate.settings import PlateSettings
from ebullio._cooling.plate.sinks import cooler_for
from ebullio._cooling.strategy import Cooler
from ebullio._cooling.wall import Wall


class Plate(PlateSettings):
    """A plate against one face of each cell. The other faces are insulated unless they have their own strategy.

    Examples
    --------
    >>> ribbon = ebullio.cooling.Plate(on="side", coverage=0.2, sink=ebullio.cooling.Liquid(inlet_c=20))
    """

    kind: str = "plate"

    def start(self, wall: Wall) -> Cooler:
        return cooler_for(self.sink)(wall, self, self.sink)
