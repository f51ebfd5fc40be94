"""A table of capacity checks, as cycles, capacities and the temperatures of the tests."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ebullio._base.errors import InputError, plural, quoted
from ebullio._base.units import Array
from ebullio._lab.logs.names import label_of
from ebullio._lab.logs.schema import ColumnKey, Columns
from ebullio._lab.logs.table import RawTable, read_table
from ebullio._lab.logs.units import unit_named
from ebullio._studies.life.schema import Checks, Life

FEWEST_CHECKS, MOST_CHECKS = 4, 20_000
_MOST_TESTS = 20
_SAME_TEST_K = 3.0
_ABORTED = 0.2  # of the median capacity: such a row is a cycle that was cut short, and no check

_RELATIVE = r"\bso ?h\b|health|retention|retained|\brel|\bnorm"
_TOTAL = r"throughput|durchsatz|cumul|\btotal\b"
_CAPACITY = r"\bcap\b|capac|kapaz|容量|^q ?d?$|^q ?d(is|ch)"
# For each role: the patterns that name it, the surest first, and the one that rules a column out.
_NAMES = {
    "cycles": (
        (r"\bcyc|cicl|zykl|循环", r"\b(efc|fec)s?\b|^n$"),
        rf"{_CAPACITY}|{_TOTAL} (dis)?charge|time|temp|per day",
    ),
    "throughput": ((r"throughput|durchsatz", rf"({_TOTAL}).*(charge|cap|\bah\b)"), r"energy|\bk?wh\b|cycles"),
    "capacity": (
        (rf"(?=.*(\bdis|\bd ?chg|entlade|放电))(?=.*({_CAPACITY}))", _CAPACITY, _RELATIVE, r"^(discharge)? ?(m ?)?ah$"),
        rf"{_TOTAL}|loss|fade|nominal|rated|energy",
    ),
}
_TO_AH = {"ah": 1.0, "mah": 1e-3, "kah": 1e3}


@dataclass(frozen=True, eq=False)
class Measurements:
    """Sorted by test, then by cycles. A test is all the checks at one temperature."""

    cycles: Array
    capacity: Array
    """Over the rating where there is one, and otherwise over the first check."""
    test: NDArray[np.intp]
    tests_c: Array
    """The temperature of each test."""
    is_rated: bool
    unit_ah: float | None
    """What a capacity of 1 is, where the table says."""
    ah_per_cycle: float | None
    warnings: list[str]
    assumptions: list[str]


def read_checks(life: Life) -> Measurements:
    checks = life.checks
    assert checks
    try:
        table = read_table(checks.file, Columns(sheet=checks.sheet, decimal=checks.decimal))
    except InputError as error:
        raise InputError(re.sub(r"\bcolumns\.(decimal|sheet)", r"life.checks.\1", str(error))) from None
    keys = _columns(table, checks)
    columns = {role: table.numbers(key) for role, key in keys.items()}
    kept, warnings = _usable_rows(table, columns)
    if checks.decimal is None:
        _refuse_points_for_thousands(table, columns["cycles" if "cycles" in columns else "throughput"][kept])
    columns = {role: values[kept] for role, values in columns.items()}
    assumptions = [f"Read from {table.path.name}: {', '.join(f'{role} from {quoted(keys[role])}' for role in keys)}."]

    age = columns["cycles" if "cycles" in columns else "throughput"]
    first = float(columns["capacity"][age == age.min()].mean())
    reference, is_rated, unit_ah = _reference(table, keys["capacity"], first, checks.rated_ah)
    cycles, ah_per_cycle = columns.get("cycles"), life.ah_per_cycle
    if "throughput" in columns:
        throughput_ah = columns["throughput"] * (_to_ah(table, keys["throughput"]) or 1.0)
        if cycles is not None:
            known = np.isfinite(throughput_ah) & (cycles > 0)
            ah_per_cycle = ah_per_cycle or (
                float(throughput_ah[known].sum() / cycles[known].sum()) if known.any() else None
            )
        elif ah_per_cycle := ah_per_cycle or (unit_ah and unit_ah * life.depth_of_discharge):
            cycles = throughput_ah / ah_per_cycle
            assumptions.append(f"A cycle is {ah_per_cycle:.4g} Ah of the table's throughput (life.ah_per_cycle).")
    if cycles is None:
        raise InputError(f"{table.path}: to turn its throughput into cycles, set life.ah_per_cycle.")

    test, tests_c = np.zeros(cycles.size, dtype=np.intp), np.array([life.steady_c])
    if "temperature" in columns:
        test, tests_c = _tests(table, keys["temperature"], columns["temperature"])
        assumptions.append(
            f"{quoted(keys['temperature'])} is the cell's temperature in cycling, not just in the check."
        )
    capacity = columns["capacity"] / reference
    if not 0.5 <= first / reference <= 1.5 or capacity.max() > 2:
        raise InputError(
            f"{table.path}: {quoted(keys['capacity'])} starts at {first:g} and reaches {columns['capacity'].max():g}, "
            f"where a new cell has {reference:g}. Check its unit, life.checks.capacity and life.checks.rated_ah."
        )
    order = np.lexsort((cycles, test))
    return Measurements(
        cycles[order], capacity[order], test[order], tests_c, is_rated, unit_ah, ah_per_cycle, warnings, assumptions
    )


def _columns(table: RawTable, checks: Checks) -> dict[str, ColumnKey]:
    keys = {role: key for role in (*_NAMES, "temperature") if (key := getattr(checks, role)) is not None}
    labels = {name: label_of(name) for name in table.names}
    for role, (patterns, never) in _NAMES.items():
        free = {name: f"{label.words} {label.unit_text.casefold()}".strip() for name, label in labels.items()}
        free = {
            name: words for name, words in free.items() if name not in keys.values() and not re.search(never, words)
        }
        named = (
            name
            for pattern in patterns
            for name in free
            if re.search(pattern, free[name]) or re.search(pattern, labels[name].words)
        )
        if role not in keys and not (role == "cycles" and checks.throughput) and (name := next(named, None)):
            keys[role] = name
    if "temperature" not in keys and (warm := [name for name in labels if labels[name].kind == "temperature"]):
        keys["temperature"] = warm[0]
    if table.names == ("column 1", "column 2") and not keys:
        return {"cycles": 1, "capacity": 2}
    for role, there in (("capacity", "capacity" in keys), ("cycles", "cycles" in keys or "throughput" in keys)):
        if not there:
            raise InputError(
                f"{table.path}: no column is known to hold the {role}. Name it in life.checks.{role}. "
                f"The columns are {quoted(list(table.names), 300)}."
            )
    return keys


def _usable_rows(table: RawTable, columns: dict[str, Array]) -> tuple[NDArray[np.bool_], list[str]]:
    age, capacity = columns["cycles" if "cycles" in columns else "throughput"], columns["capacity"]
    kept, warnings = np.isfinite(age) & np.isfinite(capacity), list(table.warnings)
    if not kept.all():
        warnings.append(f"{table.path.name}: left out {plural((~kept).sum(), 'row')} without an age or a capacity.")
    if kept.any() and np.median(capacity[kept]) < 0:  # some cyclers give a discharge its sign
        capacity *= -1
    if kept.any() and (aborted := kept & (capacity <= _ABORTED * np.median(capacity[kept]))).any():
        warnings.append(f"{table.path.name}: left out {plural(aborted.sum(), 'check')} with next to no capacity.")
        kept &= ~aborted
    if (ages := np.unique(age[kept]).size) < FEWEST_CHECKS or kept.sum() > MOST_CHECKS:
        raise InputError(
            f"{table.path}: it has {plural(kept.sum(), 'check')} at {plural(ages, 'age')}. A fit takes "
            f"{FEWEST_CHECKS} ages or more, and {MOST_CHECKS:,} checks or fewer."
        )
    if age[kept].min() < 0 or not 1 <= age[kept].max() <= 1e9:
        raise InputError(f"{table.path}: its ages run from {age[kept].min():g} to {age[kept].max():g}. Count from 0.")
    return kept, warnings


def _refuse_points_for_thousands(table: RawTable, age: Array) -> None:
    """Whole counts that climb to 800 and go on as 1.200 and 1.600 have not gone back to the start."""
    for row in np.flatnonzero((age[:-1] >= 100) & (age[1:] >= 1) & (age[1:] < 10))[:1] + 1:
        if not (age[:row] % 1).any() and age[:row].max() < 1000 and (age[row:] % 1).any():
            raise InputError(
                f"{table.path}: its ages go from {age[row - 1]:g} to {age[row]:.3f}. If that point marks thousands, "
                'set life.checks.decimal to ",", and otherwise to ".".'
            )


def _reference(
    table: RawTable, key: ColumnKey, first: float, rated_ah: float | None
) -> tuple[float, bool, float | None]:
    """The reading that stands for a capacity of 1, whether that is a rating, and what it is in Ah."""
    to_ah, name = _to_ah(table, key), key if isinstance(key, str) else table.names[key - 1]
    says_relative = table.unit(key) == "%" or "%" in name or re.search(_RELATIVE, label_of(name).words)
    if to_ah is None and (says_relative or (first in (1, 100) and rated_ah is None)):
        return (100.0 if first > 10 else 1.0), True, rated_ah
    if rated_ah is not None:
        return rated_ah / (to_ah or (1e-3 if first > 100 * rated_ah else 1.0)), True, rated_ah
    return first, False, to_ah and first * to_ah


def _to_ah(table: RawTable, key: ColumnKey) -> float | None:
    return _TO_AH.get(re.sub(r"[\W_]|r$", "", table.unit(key).casefold()))


def _tests(table: RawTable, key: ColumnKey, readings: Array) -> tuple[NDArray[np.intp], Array]:
    """Each row's test, and each test's temperature. A temperature that is left blank is that of the row above."""
    unit = unit_named(table.unit(key))
    latest = np.maximum.accumulate(np.where(np.isfinite(readings), np.arange(readings.size), 0))
    celsius = (unit.converted(readings) if unit and unit.quantity == "temperature" else readings)[latest]
    if not np.all((celsius >= -80) & (celsius <= 200)):
        raise InputError(f"{table.path}: {quoted(key)} must give every check a temperature from -80 to 200 °C.")
    levels = np.unique(celsius)
    test = np.searchsorted(levels[1:][np.diff(levels) > _SAME_TEST_K], celsius, side="right")
    counts = np.bincount(test)
    if counts.size > _MOST_TESTS or counts.min() < 3:
        raise InputError(
            f"{table.path}: {quoted(key)} must hold up to {_MOST_TESTS} test temperatures with 3 checks or more at "
            "each. If it is something else, remove the column, and set life.temperature_c."
        )
    return test, np.bincount(test, celsius) / counts
