"""Temperature channels: their unit, and the readings that no working probe gives."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ebullio._base.units import Array
from ebullio._lab.logs.spikes import LONGEST_SPIKE, few, peak, typical

COLDEST_C, HOTTEST_C = -90.0, 1250.0
"""Wide enough for any climate chamber and for thermal runaway. Open thermocouples read beyond it."""

_SPIKE_K = (4.0, 40.0)  # the least, in a smooth record and in a rough one
_DROPOUT_K = 10.0
_NEAR_ZERO_K = 5.0
_PLACEHOLDERS_C = {0.0: 3, 20.0: 10}  # what cyclers write for a channel with no probe, and the rows that prove it
STUCK_ROWS = 30


class Screened(NamedTuple):
    good: np.ndarray
    """The rows to keep."""
    rejected: int
    dead: str | None
    """Why the whole channel is set aside."""


def looks_like_kelvin(values: Array) -> bool:
    sane = (values > COLDEST_C) & (values < HOTTEST_C)
    first = int(sane.argmax()) if len(sane) else 0
    opening = values[first : first + 200][sane[first : first + 200]]
    opening = opening[opening != 0]
    return len(opening) > 0 and bool(220 < np.median(opening) < 420 and np.median(opening[:9]) > 200)


def looks_like_temperature(values: Array) -> bool:
    """Whether a column with no telling name moves as a temperature in °C or kelvin near a cell would."""
    values = values[np.abs(values) < 1e9][:100_000]
    if np.count_nonzero(glitches := _glitches(values, np.arange(float(len(values))))) <= few(len(values)):
        values = values[~glitches]
    if len(values) < 3 or (values == np.round(values)).all():
        return False
    level = np.median(values) - (273.15 if looks_like_kelvin(values) else 0)
    steps = np.abs(np.diff(values))
    smooth = np.quantile(steps, 0.95) < 2 and steps.max() < 8
    return bool(6 < level < 90 and smooth and 0 < np.ptp(values) < 120 and abs(values[0]) > 1)


def screen(values_c: Array, time_s: Array, *, may_be_constant: bool) -> Screened:
    written = ~np.isnan(values_c)
    good = (values_c > COLDEST_C) & (values_c < HOTTEST_C)
    if not written.any():
        return Screened(good, 0, "it is empty")
    kept_c, time_s = (values_c, time_s) if good.all() else (values_c[good], time_s[good])
    if (glitches := _glitches(kept_c, time_s)).any():
        good[good], kept_c = ~glitches, kept_c[~glitches]
    rejected = int(np.count_nonzero(written)) - len(kept_c)
    if len(kept_c) < 0.1 * rejected or not len(kept_c) or (len(kept_c) < rejected and np.ptp(kept_c) > 200):
        reading = np.quantile(values_c[written & ~good], 0.5, method="lower")
        return Screened(good, rejected, f"it reads {reading:.5g} °C, as an open or unplugged probe does")
    placeholder = len(kept_c) >= _PLACEHOLDERS_C.get(kept_c[0], np.inf) or kept_c[0] > 200
    if placeholder and not may_be_constant and np.ptp(kept_c) == 0:
        return Screened(good, rejected, stuck(kept_c[0]))
    return Screened(good, rejected, None)


def stuck(reading_c: float) -> str:
    return f"it never moves from {reading_c:g} °C"


def _glitches(values_c: Array, time_s: Array) -> np.ndarray:
    """Short spikes, and stretches where the reading has fallen to exactly zero or stuck at a level it leapt to."""
    glitches = np.zeros(len(values_c), bool)
    steps_k = np.diff(values_c)
    if len(values_c) < 3 or peak(steps_k) < _SPIKE_K[0]:
        return glitches
    sizes_k = np.abs(steps_k)
    usual_k = np.quantile(sizes_k, 1 - 2.5 * few(len(values_c)) / len(values_c), method="lower")
    spike_k = np.clip(10 * usual_k, *_SPIKE_K) if len(values_c) >= 12 else _SPIKE_K[1]
    leaps = np.flatnonzero(sizes_k >= min(spike_k, _DROPOUT_K)) + 1
    if not len(leaps) or (len(leaps) > 0.3 * len(values_c) and len(values_c) < 20):  # any row of so few may leap
        return glitches
    for begin, end in zip([0, *leaps], [*leaps, len(values_c)], strict=True):
        run_c = values_c[begin:end]
        into_k = steps_k[begin - 1] if begin else -steps_k[end - 1]
        out_k = steps_k[end - 1] if end < len(values_c) else -into_k
        returns = abs(into_k + out_k) < 0.1 * min(abs(into_k), abs(out_k))  # a runaway does not come back at once
        railed = returns and abs(into_k) > _SPIKE_K[1] and run_c[0] > 200 and np.ptp(run_c) == 0
        glitches[begin:end] = railed or not run_c.any() or _is_spike(values_c, time_s, begin, end, spike_k)
    return glitches


def _is_spike(values_c: Array, time_s: Array, begin: int, end: int, spike_k: float) -> bool:
    """Far from level rows on both sides, which agree. At an end of the log, a long step may explain it."""
    if end - begin > LONGEST_SPIKE:
        return False
    sides_c = [side for side in (values_c[max(begin - 5, 0) : begin], values_c[end : end + 5]) if len(side)]
    levels_c = np.array([np.median(side) for side in sides_c])
    away_k = np.abs(values_c[begin] - levels_c).min()
    spread_k = min(np.median(np.abs(side - level)) for side, level in zip(sides_c, levels_c, strict=True))
    if len(sides_c) == 1:
        steps_s = np.diff(time_s[max(begin - 5, 0) : end + 5])
        spike_k = spike_k if steps_s.max() <= 3 * np.median(steps_s) else _SPIKE_K[1]
    return bool(away_k > max(spike_k, 10 * spread_k, 2 * np.ptp(levels_c)))


def differences(probes_c: Mapping[str, Array], suspects: Sequence[str]) -> dict[str, str]:
    """The channels that are a probe minus its start or minus another probe, each with that probe's name.

    Such a one starts near 0 °C while the probe does not, and then moves just as the probe does.
    """
    samples = {name: values[:: len(values) // 200 + 1] for name, values in list(probes_c.items())[:100]}
    starts_c = {name: typical(values[np.isfinite(values)][:5]) for name, values in samples.items()}
    warm = [name for name in samples if abs(starts_c[name]) > _DROPOUT_K]
    reasons: dict[str, str] = {}
    for name in (name for name in suspects if warm and abs(starts_c.get(name, np.inf)) < _NEAR_ZERO_K):
        references = np.array([0 * samples[name], *(samples[other] for other in warm)])
        for other in warm:
            left_k = samples[other] - samples[name] - references
            left_k = left_k[:, np.isfinite(left_k).all(axis=0)]
            if left_k.shape[1] > 5 and left_k.std(axis=1).min() < 0.1 * np.nanstd(samples[name]):
                reasons.setdefault(name, other)
    return reasons
