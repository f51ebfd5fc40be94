"""Which column is which: as the case says, else by the names, else by the values."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from ebullio._base.errors import quoted
from ebullio._base.units import Array
from ebullio._lab.logs.corrupt import OVERFLOW
from ebullio._lab.logs.names import BY_UNIT, BY_WORD, could_name_a_probe, names_something_else, not_a_probe
from ebullio._lab.logs.notes import Notes, listed
from ebullio._lab.logs.probes import COLDEST_C, HOTTEST_C, looks_like_kelvin, looks_like_temperature
from ebullio._lab.logs.sheet import Column, Sheet
from ebullio._lab.logs.sign import direction_of, directions, loaded, sign_by_voltage
from ebullio._lab.logs.spikes import few, load_spikes, typical
from ebullio._lab.logs.units import split_unit
from ebullio._lab.logs.vendors import PICOLOG_STATISTIC, Vendor

ELECTRICAL = ("current", "voltage", "power")

Given = dict[str, list[Column]]
"""The columns that the case names, by their key in `Columns`."""

_MOST_UNNAMED = 16
_FRAME_WIDTH = 32  # so many unnamed columns may be pixels


@dataclass
class Roles:
    electrical: dict[str, Column] = field(default_factory=dict)
    charge: Column | None = None
    """The current of a charge, where the column in `electrical` has only that of a discharge."""
    state: tuple[Column, Array] | None = None
    """With the direction that it gives each row."""
    temperatures: list[Column] = field(default_factory=list)
    passed_over: dict[str, str] = field(default_factory=dict)
    """Temperatures that are not taken as probes, and why."""


def assign(sheet: Sheet, given: Given, time: Column | None, vendor: Vendor, notes: Notes) -> Roles:
    taken = [time, *(column for columns in given.values() for column in columns)]
    free = [column for column in sheet.columns if column not in taken]
    roles = Roles({kind: given[kind][0] for kind in ELECTRICAL if kind in given})
    _assign_electrical(roles, free, sheet, given, notes)
    _assign_temperatures(roles, free, sheet, given, notes)
    unexplained = _assign_by_values(roles, free, given, vendor, notes)
    _report_missing(roles, sheet, given, time, bool(unexplained), vendor, notes)
    return roles


def _assign_electrical(roles: Roles, free: list[Column], sheet: Sheet, given: Given, notes: Notes) -> None:
    for kind in ELECTRICAL:
        named = [column for column in free if column.label.kind == kind and not _repeats_a_channel(column, sheet)]
        if kind == "current" and (pair := _one_for_each_direction([*named, *given.get(kind, ())])):
            if kind not in given:
                roles.electrical[kind], roles.charge = pair
                continue
            if given[kind][0] in pair:
                notes.warn(
                    f"columns.current reads only one of {listed(column.name for column in pair)}. Remove it for both."
                )
        if kind not in given and (column := _by_name(kind, named, notes)):
            roles.electrical[kind] = column
    states = (column for column in free if column.label.kind == "state" and column.cells.dtype == object)
    marked = ((column, directions(column.cells)) for column in given.get("state", states))
    roles.state = next((state for state in marked if state[1].any() or "state" in given), None)


def _assign_temperatures(roles: Roles, free: list[Column], sheet: Sheet, given: Given, notes: Notes) -> None:
    for column in free:
        if column.label.kind == "temperature" or _kelvin_by_suffix(column):
            reason = not_a_probe(column.label) or _repeats_a_channel(column, sheet)
            if not (reason or "temperature" in given) and _only_its_unit_may_be_a_temperature(column):
                reason = "neither its name nor its values show a temperature"
                notes.warn(
                    f"{quoted(column.name)} was not taken as a probe: {reason}. If it is one, name it in [sensors]."
                )
            if reason or "temperature" in given:
                roles.passed_over[column.name] = reason or "not in columns.temperature"
            else:
                roles.temperatures.append(column)
    roles.temperatures += given.get("temperature", ())


def _assign_by_values(roles: Roles, free: list[Column], given: Given, vendor: Vendor, notes: Notes) -> list[Column]:
    """For the columns whose names say nothing. Returns those that have no name, and are still not explained."""
    unknown = [
        column
        for column in free
        if column.label.kind is None or column.label.words == "t"  # a second t is hardly a second clock
        if not (column in roles.temperatures or column.name in roles.passed_over)
        if not (column.holds_stamps or _has_a_unit(column))
    ]
    unnamed = [column for column in unknown if not column.named and np.isfinite(column.numbers).any()]
    guessed = _by_values(unnamed, roles.electrical) if len(unnamed) <= _MOST_UNNAMED else {}
    roles.electrical |= guessed
    if "temperature" not in given:
        # A cycler names its temperatures, and has many other columns that drift.
        left = [
            column
            for column in unknown
            if column not in guessed.values() and (not vendor.is_cycler or "aux" in column.label.words)
        ]
        warm = _adopt([column for column in left if looks_like_temperature(column.numbers)], roles, notes)
    else:
        warm = []
    unexplained = [column for column in unnamed if column not in (*guessed.values(), *roles.temperatures)]
    if guessed or warm:
        guesses = [f"{kind} = {quoted(column.name)}" for kind, column in guessed.items()]
        guesses += [f"temperature = {listed(column.name for column in warm)}"] * bool(warm)
        guesses += [f"not used: {listed(column.name for column in unexplained)}"] * bool(unexplained)
        notes.warn(f"with no telling names, went by the values: {'; '.join(guesses)}. Set columns to be sure.")
    return unexplained


def _report_missing(
    roles: Roles, sheet: Sheet, given: Given, time: Column | None, has_unexplained: bool, vendor: Vendor, notes: Notes
) -> None:
    nameless = not any(column.named for column in sheet.columns if column is not time and column.name != "Comment")
    if nameless and has_unexplained and "current" not in roles.electrical and not set(given) - {"time"}:
        notes.doubt(
            "its columns have no names, and their values do not settle which is which. Give their positions, as in "
            "columns = { time = 1, current = 2, voltage = 3, temperature = 4 }."
            + " A camera's frame must be a text file that holds only numbers."
            * (len(sheet.columns) >= _FRAME_WIDTH)
        )
    elif not (roles.electrical or roles.temperatures or "ambient" in given):
        notes.doubt(
            f"none of {listed(sheet.names, 12)} is known as a current, voltage, power or temperature. "
            "Name them with columns.current, columns.voltage or columns.temperature."
        )
    elif vendor.is_cycler and "current" not in roles.electrical:
        notes.warn("it has no column of measured current. If another will do, name it with columns.current.")


def _adopt(warm: list[Column], roles: Roles, notes: Notes) -> list[Column]:
    """Columns that move like temperatures become probes, unless the file names its real ones more clearly."""
    warm = [column for column in warm if not names_something_else(column.label)]
    probes = [
        column for column in warm if not column.named or (not roles.temperatures and could_name_a_probe(column.label))
    ]
    if unsure := [column.name for column in warm if column not in probes]:
        notes.warn(f"{listed(unsure)} may hold temperatures. To read one, name it in [sensors] or columns.temperature.")
    roles.temperatures += probes
    return probes


def _one_for_each_direction(columns: list[Column]) -> tuple[Column, Column] | None:
    """The discharge and the charge, if the best of these are such a pair and never flow at once."""
    best = min((column.label.rank for column in columns), default=0)
    pair = sorted(
        (column for column in columns if column.label.rank == best),
        key=lambda column: -direction_of(column.label.words),
    )
    if [direction_of(column.label.words) for column in pair] != [1, -1]:
        return None
    both = loaded(pair[0].numbers, 0.05) & loaded(pair[1].numbers, 0.05)
    idle = not all(np.nan_to_num(column.numbers).any() for column in pair)
    return (pair[0], pair[1]) if idle or np.count_nonzero(both) <= few(len(both)) else None


def _only_its_unit_may_be_a_temperature(column: Column) -> bool:
    """C also stands for coulombs and a C-rate, and F for farads. Those are 0 at rest, or far from any temperature."""
    unit = column.label.unit
    if column.label.rank < BY_UNIT or not unit or unit.symbol == "K":
        return False
    opening = column.numbers[np.abs(column.numbers) < OVERFLOW][:5]
    first = typical(opening - np.arange(len(opening)) * np.nan_to_num(typical(np.diff(opening))))
    return abs(first) < 1 or not COLDEST_C < (typical(opening) - unit.zero) * unit.scale < HOTTEST_C


def _by_name(kind: str, columns: list[Column], notes: Notes) -> Column | None:
    candidates = [column for column in columns if not column.holds_stamps]
    candidates = [
        candidate for candidate in candidates if np.isfinite(candidate.numbers).any() or len(candidate.unreadable)
    ]
    if not candidates:
        return None
    best, unitless = min((column.label.rank, not column.label.unit) for column in candidates)
    first, *candidates = (
        candidate
        for candidate in candidates
        if (candidate.label.rank == best and (unitless or candidate.label.unit or best >= BY_WORD))
        or candidate.name.endswith(" #2")
    )
    if not all(_same_readings(first, candidate) for candidate in candidates):
        names = listed(column.name for column in (first, *candidates))
        message = f"{names} could each be the {kind}. Choose with columns.{kind}."
        (notes.doubt if kind == "current" and best < BY_UNIT else notes.warn)(message)
        if best >= BY_WORD and not first.label.words.startswith(kind):
            return None
    elif best >= BY_UNIT:
        if kind == "power":  # a heater's or a pump's, as likely as the cell's
            return None
        notes.warn(
            f"{quoted(first.name)} was taken as the {kind}, by its unit alone. If it is not, set columns.{kind}."
        )
    return first


def _same_readings(first: Column, other: Column) -> bool:
    return np.allclose(first.scaled(), other.scaled(), rtol=1e-3, atol=0, equal_nan=True)


def _has_a_unit(column: Column) -> bool:
    """Other than a lone letter at the end of its name, which may be a label: Cell A."""
    return bool(column.label.unit or column.unit or len(column.label.unit_text) > 1 or split_unit(column.name)[2])


def _kelvin_by_suffix(column: Column) -> bool:
    label = column.label
    return label.kind is None and label.unit_text.casefold() == "k" and looks_like_kelvin(column.numbers)


def _repeats_a_channel(column: Column, sheet: Sheet) -> str | None:
    """PicoLog writes up to four statistics of each channel. The mean stands for them, or else the last reading."""
    if not (own := PICOLOG_STATISTIC.fullmatch(column.name)):
        return None
    matches = filter(None, map(PICOLOG_STATISTIC.fullmatch, sheet.names))
    statistics = {match[2].casefold(): match[0] for match in matches if match[1] == own[1]}
    chosen = statistics.get("ave") or statistics.get("last") or column.name
    return None if chosen == column.name else f"another statistic of {quoted(chosen)}"


def _by_values(unnamed: list[Column], known: dict[str, Column]) -> dict[str, Column]:
    """Guess only on physical evidence: a power that is current times voltage, or a voltage that answers a current."""
    if not unnamed or {"current", "voltage"} <= set(known):
        return {}
    pool = [*unnamed, *known.values()]
    stride = len(pool[0].cells) // 20_000 + 1
    rows = np.all([np.abs(column.numbers[::stride]) < OVERFLOW for column in pool], axis=0)
    if rows.sum() < 5:
        return {}
    table = np.array([column.numbers[::stride][rows] for column in pool])
    faults = [spiked for column in table if (spiked := load_spikes(column).outlying(column)).sum() <= few(len(column))]
    values = dict(zip(pool, table[:, ~np.any([np.zeros(rows.sum(), bool), *faults], axis=0)], strict=True))
    if len(values[pool[0]]) < 5:
        return {}
    cell_like = [column for column in unnamed if 1.5 < values[column].min() < values[column].max() < 5]
    voltages = [known["voltage"]] if "voltage" in known else cell_like
    currents = [known["current"]] if "current" in known else unnamed

    products = [
        {"current": current, "voltage": voltage, "power": power}
        for current, power in permutations(pool, 2)
        for voltage in voltages
        if current in currents and voltage not in (current, power)
        if np.median(np.abs(np.abs(values[current] * values[voltage]) - np.abs(values[power])))
        < 0.01 * np.median(np.abs(values[power]))
    ]
    if len(products) > 1:  # a steady 3 A passes for a voltage too, but it is the voltage that moves smoothly

        def roughness(guess: dict[str, Column]) -> float:
            voltage = values[guess["voltage"]]
            return float(np.abs(np.diff(voltage)).sum() / np.ptp(voltage))

        products = [min(products, key=roughness)]
    answers = [
        {"current": current, "voltage": voltage}
        for current in currents
        for voltage in voltages
        if voltage is not current and _switches(values[current]) and sign_by_voltage(values[current], values[voltage])
    ]
    guesses = products or answers
    return {kind: column for kind, column in guesses[0].items() if kind not in known} if len(guesses) == 1 else {}


def _switches(values: np.ndarray) -> bool:
    """A current steps to or from rest, or through zero. A temperature does not, and a step number only climbs."""
    size = np.abs(values).max()
    steps = np.diff(values)
    counts = (values == np.round(values)).all() and set(np.unique(steps)) <= {0.0, 1.0}
    rests = np.abs(values).min() < 0.05 * size or values.min() < 0 < values.max()
    return bool(size > 0.01 and rests and np.abs(steps).max() > 0.3 * size and not counts)
