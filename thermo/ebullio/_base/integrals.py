"""Integrals of sampled values. Importing `scipy.integrate` would add a quarter of a second to every command."""

import numpy as np

from ebullio._base.units import Array


def cumulative_trapezoid(values: Array, x: Array) -> Array:
    """From 0 at the first point."""
    return np.append(0.0, (np.diff(x) * (values[1:] + values[:-1]) / 2).cumsum())
