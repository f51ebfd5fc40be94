"""A pumped dielectric or ducted air, along or across the cells. It warms on its way, and may boil."""
