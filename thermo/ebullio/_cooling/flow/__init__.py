"""A pumped dielectric or ducted air, along or across the cells. It warms on its way, and may boil."""

from ebullio._cooling.flow.settings import Flow

__all__ = ["Flow"]
