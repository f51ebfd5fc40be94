"""One trial of a user's own electrical model, so that a mistake in it is named before the solver trips over it."""

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.units import Array
from ebullio._cell.electrical import Drive, Electrical

_TIMES, _CELLS = 3, 2


def check_protocol(model: Electrical) -> None:
    """Raise an InputError if the model breaks the protocol."""
    name = type(model).__name__
    if type(model).losses is Electrical.losses:
        raise InputError(f"{name} must define losses(self, drive, memory).")
    if not isinstance(model.states, int) or model.states < 0:
        raise InputError(f"{name}.states must be a property that gives a count, not {quoted(model.states)}.")
    charging, _, discharging = (_loss_at(name, model, c_rate) for c_rate in (-1.0, 0.0, 1.0))
    if discharging[-1, 0] < charging[-1, 0]:
        raise InputError(f"{name}.losses falls as the current rises. A discharge's current and loss are both positive.")


def _loss_at(name: str, model: Electrical, c_rate: float) -> Array:
    ones, rested = np.ones((_TIMES, _CELLS)), np.zeros((_CELLS, model.states))
    soc, at_c = 0.5 * ones, model.reference_c * ones
    ocv_v = model.at("ocv_v", soc, at_c) * ones
    drive = Drive(np.ones((_TIMES - 1, 1)), c_rate * model.capacity_ah * ones, c_rate * ones, soc, at_c, ocv_v, None)
    try:
        given = model.losses(drive, rested)
    except ValueError as error:  # it would otherwise be shown as a fault in the cell's keys
        raise InputError(f"{name}.losses failed on arrays of {_TIMES} times and {_CELLS} cells: {error}") from error
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{name}.losses must return the pair (loss, memory), not {quoted(given)}.")
    wanted = {"loss as [times, cells]": ones, "memory as [cells, states]": rested}
    for array, (what, like) in zip(given, wanted.items(), strict=True):
        if not isinstance(array, np.ndarray) or array.shape != like.shape:
            shown = f"one of shape {array.shape}" if isinstance(array, np.ndarray) else quoted(array)
            raise InputError(f"{name}.losses must return the {what}, an array of shape {like.shape} here, not {shown}.")
        if not np.isfinite(array).all():
            raise InputError(f"{name}.losses is not finite at {c_rate:g}C. It must hold at rest and in a charge too.")
    if rested.any():
        raise InputError(f"{name}.losses must not alter memory, since the solver tries a step more than once.")
    return given[0]
