"""Every built-in strategy, in the order in which the case reference lists them."""

from ebullio._cooling.air import Air
from ebullio._cooling.bath.strategy import Bath
from ebullio._cooling.flow.strategy import Flow
from ebullio._cooling.pcm import Pcm
from ebullio._cooling.plate.strategy import Plate
from ebullio._cooling.simple import Fixed, Insulated

__all__ = ["Air", "Bath", "Fixed", "Flow", "Insulated", "Pcm", "Plate"]
