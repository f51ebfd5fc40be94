"""Several files as one log: one clock, one sign, and each channel joined from its parts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ebullio._base.errors import plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.channel import Channel
from ebullio._lab.logs.dates import Wall
from ebullio._lab.logs.reading import Reading
from ebullio._lab.logs.schema import DischargeSign
from ebullio._lab.logs.sign import loaded, lost_its_sign, one_signed, sign_by_voltage
from ebullio._lab.logs.spikes import peak, steady
from ebullio._lab.logs.stamps import DAY_S

_NEGLIGIBLE = 0.002  # A or W: no cylindrical cell is warmed by it, whichever way it flows
_SAME_START_S = 5.0
_UNSETTLED = "unsettled"  # and the user has been told why


def shifts_s(readings: Sequence[Reading], offsets_s: Sequence[float]) -> list[float]:
    """What to add to each file's own times."""
    if len(readings) == 1:
        return list(offsets_s)
    clocks = [reading.clock for reading in readings]
    walls = {at: wall for at, clock in enumerate(clocks) if (wall := clock.start())}
    starts_s = _starts_s(walls, readings) if len(walls) > 1 else {}
    spans = [(clock.time_s[0] + by, clock.time_s[-1] + by) for clock, by in zip(clocks, offsets_s, strict=True)]
    flowing = sorted(span for span, reading in zip(spans, readings, strict=True) if "current" in reading.electrical)
    # Parts of one test that each count from 0 can only be placed by their dates.
    clash = any(later[0] < earlier[1] for earlier, later in pairwise(flowing))
    absolute = any(clock.absolute for clock in clocks)

    shifts = list(offsets_s)
    if starts_s and (absolute or clash):
        zero_s = min(start + clocks[at].time_s[0] + offsets_s[at] for at, start in starts_s.items())
        for at, start in starts_s.items():
            shifts[at] += start - zero_s
        if len({wall.utc for wall in walls.values()}) > 1 and not any(offsets_s):
            readings[0].notes.warn("some files keep UTC and others local time. Correct any difference with offset_s.")
    elif starts_s and not any(offsets_s):
        first = min(starts_s)
        for at, start in starts_s.items():
            if abs(lag_s := start - starts_s[first]) > _SAME_START_S:
                readings[at].notes.warn(
                    f"its elapsed time was kept, but its dates suggest offset_s = {lag_s:.0f} against "
                    f"{readings[first].notes.path.name}."
                )
    if absolute and len(starts_s) < len(readings) and not any(offsets_s):
        next(reading for reading in readings if reading.clock.absolute).notes.warn(
            "it keeps the time of day and another file does not, so they were taken to start together. "
            "If they did not, set offset_s."
        )
    return shifts


def _starts_s(walls: dict[int, Wall], readings: Sequence[Reading]) -> dict[int, float]:
    """When each file's clock read 0, with days and months in the order that brings the files together."""
    dated = {at: wall for at, wall in walls.items() if wall.dated}
    starts_s: dict[int, float] = {}
    if dated:
        orders = sorted({order for wall in dated.values() for order in wall.shifts_s}) or [""]
        trials = [
            {at: float(wall.time_s[0]) + wall.shifts_s.get(order, 0.0) for at, wall in dated.items()}
            for order in orders
        ]
        spreads_s = [max(trial.values()) - min(trial.values()) for trial in trials]
        starts_s = trials[int(np.argmin(spreads_s))]
        if np.ptp(spreads_s) > 1 and min(spreads_s) > 2 * DAY_S + sum(reading.clock.time_s[-1] for reading in readings):
            unsure = next(at for at, wall in dated.items() if wall.shifts_s)
            readings[unsure].notes.doubt("its dates can be read in more than one order. Set columns.date_order.")
    reference_s = min(starts_s.values(), default=float(next(iter(walls.values())).time_s[0]))
    for at, wall in walls.items():
        if not wall.dated:
            starts_s[at] = float(wall.time_s[0] + DAY_S * np.round((reference_s - wall.time_s[0]) / DAY_S))
    return starts_s


def settle_signs(
    readings: Sequence[Reading], times_s: Sequence[Array], voltage: Channel | None, stated: DischargeSign | None
) -> None:
    """Turn each file's current and power so that discharge is positive, and record how that was settled."""
    flowing = [(reading, time_s) for reading, time_s in zip(readings, times_s, strict=True) if _flow(reading)]
    verdicts = [_verdict(reading, time_s, voltage, stated) for reading, time_s in flowing]
    for (reading, _), (sign, how) in zip(flowing, verdicts, strict=True):
        kind = _flow(reading)
        name, flow = reading.electrical[kind]
        if not how:
            twins = (
                v
                for (reading, _), v in zip(flowing, verdicts, strict=True)
                if reading.electrical.get(kind, "-")[0] == name
            )
            shared = {sign for sign, _ in twins if sign in ("positive", "negative")}
            sign, how = (shared.pop(), "the other files") if len(shared) == 1 else (None, "")
        if not how and peak(flow) < _NEGLIGIBLE:
            how = "no current flows"
        if not how:
            reading.notes.doubt(
                f"nothing in the file shows which sign of {quoted(name)} is discharge. "
                'Set discharge_sign to "positive" or "negative".'
            )
        if sign == "unsigned" and reading.direction:
            flow = np.abs(flow) * _filled(reading.direction[1])
        elif sign == "negative":
            flow = -flow
        reading.electrical[kind] = (name, flow + 0.0)  # no negative zeros
        if kind == "current" and "power" in reading.electrical:  # its sign is often missing, or the opposite
            power_name, power = reading.electrical["power"]
            reading.electrical["power"] = (power_name, np.where(np.isnan(flow), np.nan, np.copysign(power, flow + 0.0)))
        reading.account |= {"discharge_sign": sign, "sign_settled_by": None if how in ("", _UNSETTLED) else how}


def _flow(reading: Reading) -> str:
    return next((kind for kind in ("current", "power") if kind in reading.electrical), "")


def _verdict(
    reading: Reading, time_s: Array, other_voltage: Channel | None, stated: DischargeSign | None
) -> tuple[str | None, str]:
    """The sign that discharge has in the file, and how that is known. The latter is empty if it is not."""
    if reading.signed_by:
        return "positive", reading.signed_by
    name, flow = reading.electrical[_flow(reading)]
    notes, vendor = reading.notes, reading.vendor
    state, direction = reading.direction or ("", np.zeros(len(flow)))
    voltage = reading.electrical["voltage"][1] if "voltage" in reading.electrical else None
    if voltage is None and other_voltage:
        voltage = np.interp(time_s, other_voltage.time_s, other_voltage.values, left=np.nan, right=np.nan)
    if not (known := np.isfinite(flow)).all():
        flow, direction, voltage = flow[known], direction[known], None if voltage is None else voltage[known]
    all_flow, all_voltage = flow, voltage
    rows = steady(flow, voltage) if len(flow) else slice(None)
    flow, direction, voltage = flow[rows], direction[rows], None if voltage is None else voltage[rows]

    on = loaded(flow)
    unmarked = int(np.count_nonzero(on & (direction == 0)))
    by_state = _by_state(direction, flow, on, vendor.may_be_unsigned) if reading.direction else None
    if by_state == "unsigned":
        if unmarked:
            notes.warn(
                f"{quoted(state)} gives no direction for {plural(unmarked, 'row')} under load. "
                "Each was given the direction of the row before."
            )
        return by_state, f"the column {quoted(state)}"

    by_voltage = None
    if voltage is not None and (both := np.isfinite(voltage)).sum() > 1:
        pair = (flow, voltage) if both.all() else (flow[both], voltage[both])
        if unmarked and lost_its_sign(*pair):
            (notes.warn if stated else notes.doubt)(
                f"{quoted(name)} never changes sign, yet the voltage shows both charge and discharge. Name the column "
                "that tells them apart with columns.state, or set discharge_sign if the current does flow one way."
            )
            return stated, "discharge_sign" if stated else _UNSETTLED
        by_voltage = sign_by_voltage(*pair)
        unsettled = not (by_voltage or stated or by_state or vendor.discharge_sign)
        if unsettled and all_voltage is not None and len(flow) < len(all_flow):
            both = np.isfinite(all_voltage)
            by_voltage = sign_by_voltage(all_flow[both], all_voltage[both])
            if by_voltage:
                notes.warn(f"only a few rows show that discharge is {by_voltage}. Set discharge_sign to be sure.")

    if stated:
        if by_state not in (None, stated):
            notes.warn(f'discharge_sign is "{stated}", but {quoted(state)} shows it as "{by_state}".')
        elif by_voltage not in (None, stated):
            notes.warn(
                f'discharge_sign is "{stated}", but the voltage answers {quoted(name)} as if it were "{by_voltage}".'
            )
        return stated, "discharge_sign"
    if by_state:
        return by_state, f"the column {quoted(state)}"
    if vendor.discharge_sign and by_voltage not in (None, vendor.discharge_sign):
        notes.doubt(
            f"{vendor.name} writes discharge as {vendor.discharge_sign}, but the voltage answers {quoted(name)} the "
            "other way. Set discharge_sign."
        )
        return by_voltage, "the voltage"
    if vendor.discharge_sign:
        return vendor.discharge_sign, f"{vendor.name}'s rule"
    return by_voltage, "the voltage" if by_voltage else ""


def _by_state(direction: Array, flow: Array, on: np.ndarray, may_be_unsigned: bool) -> str | None:
    marked = on & (direction != 0)
    if not marked.any():
        return None
    # Sums over all rows, since a slow discharge beside a fast charge is too small to count as load.
    charge, discharge = flow.sum(where=direction < 0), flow.sum(where=direction > 0)
    if one_signed(flow) and (charge * discharge > 0 or (may_be_unsigned and min(charge, discharge) >= 0)):
        return "unsigned"
    agreement = np.mean(np.sign(flow[marked]) * direction[marked])
    return None if abs(agreement) < 0.8 else "positive" if agreement > 0 else "negative"


def _filled(direction: Array) -> Array:
    """Each row's direction, or the last one given, or else the first."""
    given = np.flatnonzero(direction)
    return np.repeat(direction[given], np.diff(given[1:], prepend=0, append=len(direction)))


def joined(parts: Sequence[Channel]) -> tuple[Channel, list[int]]:
    """The parts that follow one another in time as one channel, and the places of those that overlap an earlier one."""
    kept: list[Channel] = []
    overlapping = []
    for at, part in enumerate(parts):
        if any(part.time_s[0] < other.time_s[-1] and other.time_s[0] < part.time_s[-1] for other in kept):
            overlapping.append(at)
        else:
            kept.append(part)
    if len(kept) == 1:
        return kept[0], overlapping
    kept.sort(key=lambda part: (part.time_s[0], part.time_s[-1]))
    time_s, values = np.concatenate([part.time_s for part in kept]), np.concatenate([part.values for part in kept])
    return Channel(parts[0].name, time_s, values), overlapping
