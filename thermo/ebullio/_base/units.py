"""Constants of nature, and the array type that the physics passes around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
"""Indices into an array."""

ZERO_CELSIUS_K = 273.15
ATMOSPHERE_KPA = 101.325
GRAVITY_M_S2 = 9.80665
GAS_CONSTANT_J_MOLK = 8.314462618
FARADAY_C_MOL = 96485.33212
STEFAN_BOLTZMANN_W_M2K4 = 5.670374419e-8
