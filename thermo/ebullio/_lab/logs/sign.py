"""Which way the current flows: by a state column, by the vendor's rule, or by how the voltage answers it."""

import re

import numpy as np
import pandas as pd

from ebullio._base.units import Array
from ebullio._lab.logs.schema import DischargeSign
from ebullio._lab.logs.spikes import peak

_DISCHARGE = re.compile(r"^d$|dis|dch|dsg|entl|^ela$|d[ée]charg|scarica|放[电電]")
_CHARGE = re.compile(r"^c$|chg|chr|cha(?!n)|lad|carica|充[电電]")
LEAST_ANSWER = 0.0005  # of the voltage: 2 mV on one cell


def directions(states: np.ndarray) -> Array:
    """+1 where a state says discharge, -1 where it says charge, and 0 elsewhere."""
    codes, distinct = pd.factorize(states)
    return np.array([*(direction_of(str(state).strip().casefold()) for state in distinct), 0.0])[codes]


def direction_of(words: str) -> float:
    return 1.0 if _DISCHARGE.search(words) else -1.0 if _CHARGE.search(words) else 0.0


def loaded(flow: Array, share: float = 0.02) -> np.ndarray:
    """The rows whose current or power is more than an offset or noise, as a share of the largest."""
    least = share * peak(flow)
    return (flow > least) | (flow < -least)


def one_signed(flow: Array) -> bool:
    on = loaded(flow)
    return not ((on & (flow > 0)).any() and (on & (flow < 0)).any())


def sign_by_voltage(flow: Array, voltage: Array) -> DischargeSign | None:
    """A cell's voltage drops as soon as it is discharged harder, and sinks as the discharge goes on."""
    least_v = LEAST_ANSWER * abs(float(voltage.mean()))
    agreement = _answer_to_steps(flow, voltage, least_v) or _drift(flow, voltage, least_v)
    return None if not agreement else "negative" if agreement > 0 else "positive"


def _answer_to_steps(flow: Array, voltage: Array, least_v: float) -> float:
    """Positive if the voltage steps with the current, negative if against it, and 0 if that is unclear."""
    best, least_step = 0.0, 0.2 * peak(flow)
    for span in (1, 2, 3):  # some loggers read the voltage a row or two late
        steps = flow[span:] - flow[:-span]
        is_large = (steps > least_step) | (steps < -least_step)
        large, quiet = np.flatnonzero(is_large), np.flatnonzero(~is_large[:100_000])
        if not len(large):
            continue
        products = steps[large] * (voltage[large + span] - voltage[large])
        quiet_v = np.abs(voltage[quiet + span] - voltage[quiet])
        noise_v = float(np.median(quiet_v)) * 4 / np.sqrt(len(large)) if len(quiet) > 5 else 0.0
        if abs(products.sum()) / np.abs(steps[large]).sum() > max(least_v, noise_v):
            best = max(best, products.sum() / np.abs(products).sum(), key=abs)
        if abs(best) > 0.9:
            break
    return best if abs(best) > 0.6 else 0.0


def _drift(flow: Array, voltage: Array, least_v: float) -> float:
    """The same, for a current of one sign without steps: by whether the voltage follows the charge passed."""
    on = loaded(flow)
    if on.sum() < 2 or not one_signed(flow):
        return 0.0
    under_load_v, size = voltage[on], np.abs(flow[on])
    change_v = under_load_v[-1] - under_load_v[0]
    steady = np.ptp(size) < 0.3 * size.max() or np.ptp(under_load_v) > 100 * least_v
    if not steady or abs(change_v) < 10 * least_v or np.ptp(under_load_v) > 2 * abs(change_v):
        return 0.0
    correlation = np.corrcoef(np.cumsum(flow[on]), under_load_v)[0, 1]
    return float(correlation) if abs(correlation) > 0.7 else 0.0


def lost_its_sign(flow: Array, voltage: Array) -> bool:
    """Whether a current of one sign both charges and discharges the cell, so that it is only a magnitude."""
    on = loaded(flow)
    if not on.any() or not one_signed(flow):
        return False
    level_v = abs(float(voltage.mean()))
    starts = np.flatnonzero(on[1:-1] & ~on[:-2] & on[2:]) + 1
    jumps_v = voltage[starts + 1] - voltage[starts - 1]
    rises, falls = (jumps_v > 0.004 * level_v).sum(), (jumps_v < -0.004 * level_v).sum()
    if min(rises, falls) > 0.1 * (rises + falls):
        return True
    # With no rest between them, a charge and a discharge show as a long rise and a long fall under one current.
    size = np.abs(flow)
    held_v = voltage[np.abs(size / np.quantile(size[on], 0.5, method="lower") - 1) < 0.05]
    rise_v, fall_v = (held_v - np.minimum.accumulate(held_v)).max(), (np.maximum.accumulate(held_v) - held_v).max()
    return bool(len(starts) < 2 and min(rise_v, fall_v) > 0.12 * level_v)
