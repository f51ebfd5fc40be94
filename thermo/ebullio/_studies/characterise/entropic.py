"""dU/dT, from the voltage at the end of each plateau of a temperature staircase."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter
from scipy.special import stdtrit

from ebullio._base.errors import InputError, plural
from ebullio._base.units import Array
from ebullio._lab.logs.log import Log
from ebullio._simulation.scenario import Sensor
from ebullio._studies.characterise.draft import Band, Draft, at_reference, tabulate
from ebullio._studies.characterise.records import probes_of

_SAMPLE_S = 10.0
_MOST_SAMPLES = 500_000
_END_S = 600.0
_STEADY_K, _STEP_K = 0.5, 2.0
_MOST_CORRELATION = 0.8  # of temperature with time; beyond it a drift term would take the signal with it
_RESTING_C_RATE = 0.01


class Slope(NamedTuple):
    """One staircase, and the line through its plateaus."""

    name: str
    soc: float
    mv_k: float
    half_width_mv_k: float
    drift_removed: bool
    trace: Array
    """Rows of time, temperature and voltage."""
    ends: Array
    """The same for each plateau's end, less the drift if that was removed."""


def plateau_ends(time_s: Array, temperature_c: Array) -> list[slice]:
    """The last ten minutes of each hold, for evenly spaced rows. A shorter hold than 15 minutes gives its last half."""
    step_s = time_s[1] - time_s[0]
    smooth = median_filter(temperature_c, 5, mode="nearest")
    shortest, margin = max(round(_END_S / step_s), 4), round(60 / step_s)
    ends: list[slice] = []
    stop = time_s.size
    while stop >= shortest:
        last = smooth[stop - shortest : stop]
        level = float(np.median(last))
        if np.abs(last - level).max() > _STEADY_K:
            stop -= 1
            continue
        away = np.flatnonzero(np.abs(smooth[:stop] - level) > _STEP_K)
        start = away[-1] + 1 if away.size else 0
        end = stop - (margin if stop < time_s.size else 0)  # the next ramp has begun by the time it shows
        ends.append(slice(max(end - shortest, (start + end) // 2), end))
        stop = start
    return ends[::-1]


def fit_slope(name: str, soc: float, trace: Array) -> Slope | None:
    """None if there are fewer than two plateaus."""
    windows = [trace[rows] for rows in plateau_ends(trace[:, 0], trace[:, 1])]
    if len(windows) < 2 or np.ptp([window[:, 1].mean() for window in windows]) < _STEP_K:
        return None
    ends = np.array([window.mean(axis=0) for window in windows])
    time_s, temperature, voltage = (ends - ends.mean(axis=0)).T
    separable = len(ends) > 2 and abs(np.corrcoef(time_s, temperature)[0, 1]) < _MOST_CORRELATION
    design = np.column_stack((temperature, time_s / 3600) if separable else (temperature,))
    solver = np.linalg.pinv(design)
    slopes = solver @ voltage

    drift, drift_noise = _creep(windows, solver[0])
    if separable:  # the scatter about the line then shows what drift is left, so creep counts only if it is clear
        drift = np.sqrt(max(drift**2 - (4 * drift_noise) ** 2, 0))
    noise = max(np.mean([window[:, 2].std() for window in windows]), 1e-6)
    scatter = 2 * noise
    if (freedom := len(ends) - 1 - design.shape[1]) > 0:
        scatter = stdtrit(freedom, 0.975) * np.sqrt(np.sum((voltage - design @ slopes) ** 2) / freedom)
    half_width = np.hypot(scatter * np.linalg.norm(solver[0]), drift)
    if separable:
        ends[:, 2] -= slopes[1] * design[:, 1]
    return Slope(name, soc, 1e3 * float(slopes[0]), 1e3 * float(half_width), separable, trace, ends)


def _creep(windows: Sequence[Array], weights: Array) -> tuple[float, float]:
    """What the creep at the plateaus' ends would add to the slope if it went on between them, and its noise."""
    rates, errors = np.array(
        [_rate(window[:, 0] - window[:, 0].mean(), window[:, 2] - window[:, 2].mean()) for window in windows]
    ).T
    # Creep on the way to one plateau shifts it and all that follow.
    effects = np.diff([window[:, 0].mean() for window in windows]) * np.cumsum(weights[::-1])[::-1][1:]
    return float(effects @ rates[1:]), float(np.linalg.norm(effects * errors[1:]))


def _rate(time_s: Array, voltage_v: Array) -> tuple[float, float]:
    """The slope of centred values, and its standard error."""
    rate = time_s @ voltage_v / (time_s @ time_s)
    return float(rate), float(np.std(voltage_v - rate * time_s) / np.linalg.norm(time_s))


def slopes_of(draft: Draft, name: str, log: Log, soc: float | None, sensors: Mapping[str, Sensor]) -> list[Slope]:
    """One for each rest, since a log may step through several states of charge."""
    on_cell, outside = probes_of(log, sensors)
    if not on_cell and outside:
        on_cell = [outside]
        draft.notes.assumptions.append(f"In {name}, the cell is taken to be at the temperature of {outside.name}.")
    if log.voltage is None or not on_cell:
        missing = "temperature" if log.voltage else "voltage"
        raise InputError(f"it has no {missing}. If it does, name it in columns.{missing}.")
    channels = (log.voltage, *on_cell)
    first, last = max(channel.time_s[0] for channel in channels), min(channel.time_s[-1] for channel in channels)
    edges = np.arange(first, max(last, first) + _SAMPLE_S / 2, max(_SAMPLE_S, (last - first) / _MOST_SAMPLES))

    def means(time_s: Array, values: Array) -> Array:
        """Over each interval, so that a fast logger's noise averages out."""
        clock = np.union1d(time_s, edges)
        total = cumulative_trapezoid(np.interp(clock, time_s, values), clock, initial=0)
        return np.diff(np.interp(edges, clock, total)) / np.diff(edges)

    temperature = np.median([means(probe.time_s, probe.values) for probe in on_cell], axis=0)
    trace = np.column_stack((edges[1:] - first, temperature, means(log.voltage.time_s, log.voltage.values)))
    model = draft.electrical
    c_rate = (means(log.current.time_s, log.current.values) if log.current else 0 * temperature) / model.capacity_ah
    loaded = np.abs(c_rate) > _RESTING_C_RATE
    used = np.cumsum(c_rate * loaded * np.diff(edges)) / 3600
    bounds = np.flatnonzero(np.diff(~loaded, prepend=False, append=False)).reshape(-1, 2)

    slopes = []
    for start, stop in bounds[np.diff(bounds).ravel() > 8]:
        if soc is None:
            grid = np.linspace(0, 1, 1001)
            rest_v = np.median(trace[start:stop, 2])
            here = np.interp(rest_v, np.maximum.accumulate(at_reference(model, "ocv_v", grid)), grid)
        else:
            here = np.clip(soc - used[start], 0, 1)
        if slope := fit_slope(name, round(float(here), 3), trace[start:stop]):
            slopes.append(slope)
    if not slopes:
        raise InputError(
            f"no staircase was found in {on_cell[0].name!r}. The resting cell must be held within {_STEADY_K} K for "
            f"10 minutes, at two or more temperatures. If that is the wrong probe, set columns.temperature."
        )
    if soc is None:
        draft.notes.assumptions.append(f"The state of charge of {name} is estimated from its voltage: set its soc.")
    return slopes


def measure_entropic(draft: Draft, slopes: Sequence[Slope]) -> None:
    """The table holds the measured points alone. Repeats at one state of charge are averaged."""
    soc = np.unique([slope.soc for slope in slopes])
    value, half_width = np.empty((2, soc.size))
    for index, here in enumerate(soc):
        values, widths = np.array([(slope.mv_k, slope.half_width_mv_k) for slope in slopes if slope.soc == here]).T
        value[index], half_width[index] = values.mean(), max(widths.mean(), np.ptp(values) / 2)
    if np.abs(value).max() > 3:
        worst = max(slopes, key=lambda slope: abs(slope.mv_k))
        raise InputError(
            f"{worst.name} gives {worst.mv_k:.3g} mV/K, far beyond any cell's dU/dT. Check its columns and their "
            "units, and that the cell was at rest."
        )
    draft.set("measured", entropic_mv_k=tabulate(soc, value))

    if uncorrected := list(dict.fromkeys(slope.name for slope in slopes if not slope.drift_removed)):
        draft.notes.warnings.append(
            f"In {', '.join(uncorrected)}, drift cannot be told from temperature, so it widens the interval and is not "
            "removed. A staircase that ends at its first temperature would settle it."
        )
    if soc[0] > 0.15 or soc[-1] < 0.85 or np.diff(soc).max() > 0.26:
        draft.notes.warnings.append(
            f"dU/dT is measured only at a state of charge of {', '.join(f'{point:g}' for point in soc)}. It is taken "
            "as linear between and level beyond, but a real cell's changes sign and is largest near empty."
        )
    keys = ("name", "soc", "mv_k", "half_width_mv_k", "drift_removed")
    draft.report(
        "entropic",
        "measured",
        f"From {plural(len(slopes), 'staircase')}.",
        entropic_mv_k=Band.around(soc, value, half_width).summary(),
        staircases=[{key: getattr(slope, key) for key in keys} | {"plateaus": len(slope.ends)} for slope in slopes],
    )
