"""Speed and grade against time, and how they are found in a table."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, quoted
from ebullio._base.schema import Model
from ebullio._base.units import Array
from ebullio._lab.logs.schema import Columns, DateOrder, TimeUnit

if TYPE_CHECKING:
    from ebullio._lab.logs.table import RawTable

FASTEST_KM_H = 600.0
STEEPEST_PERCENT = 100.0

_NAMES = {
    "time": re.compile(
        r"\b(times?|t|s|secs?|seconds|elapsed|timestamp|datetime|utc|zeit|tempo|temps|tiempo)\b|時[間刻]|时间"
    ),
    "speed": re.compile(
        r"\b(speed|velocity|vel|v|geschwindigkeit|velocit[aà]|vitesse|velocidad|mph|kph|kmh|mps)\b|速度|[車车]速"
    ),
    "grade": re.compile(r"\b(grade|gradient|slope|incline|steigung|pendenza|pente)\b"),
}
_AS_IN_A_LOG = {"time_unit", "date_order", "decimal", "sheet"}
_OF_SOMETHING_ELSE = re.compile(r"\b(motor|engine|rpm|wind|fan|limit|max|min(?!$))\b")
_SPEEDS = {
    "km/h": (re.compile(r"\b(km ?(per )?(h|hr|hour)|kph|kmph|kilomet(er|re)s per hour)\b"), 1 / 3.6),
    "mph": (re.compile(r"\b(mph|mi(les?)? (per )?(h|hr|hour))\b"), 0.44704),
    "m/s": (re.compile(r"\b(mps|m(et(er|re)s)? (per )?(s|sec|second))\b(?! 2)"), 1.0),
}
_GRADES = {
    "%": re.compile(r"%|\b(percent|pct)\b"),
    "degrees": re.compile(r"°|\bdeg(rees?)?\b"),
    "fraction": re.compile(r"\b(fraction|ratio|m m|cyc grade)\b"),  # cycGrade is FASTSim's, a rise over a run
}


class Route(NamedTuple):
    """All is linear between the rows."""

    time_s: Array
    speed_m_s: Array
    grade: Array
    """Rise over run."""
    warnings: tuple[str, ...] = ()

    def distance_m(self, elapsed_s: float) -> float:
        """How far the vehicle has gone, over as many laps as fit into the time."""
        laps, within_s = divmod(elapsed_s, float(self.time_s[-1]))
        so_far_s = np.append(self.time_s[self.time_s < within_s], within_s)
        part_m = np.trapezoid(np.interp(so_far_s, self.time_s, self.speed_m_s), so_far_s)
        return float(laps * np.trapezoid(self.speed_m_s, self.time_s) + part_m)


class RouteColumns(Model):
    """Which columns of a drive cycle's table to read, each by its name or its position from 1."""

    time: str | int | None = None
    """The time, in seconds unless its header says otherwise."""
    speed: str | int | None = None
    """The speed."""
    speed_unit: Literal["km/h", "mph", "m/s"] | None = None
    """Its unit, where the header does not give one."""
    grade: str | int | None = None
    """The grade."""
    grade_unit: Literal["%", "fraction", "degrees"] | None = None
    """Its unit, where the header does not give one."""
    time_unit: TimeUnit | None = None
    """The unit of the time, where the header does not give one. For times like 12:30, that of the first field."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates can be read in two ways."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 can be read in two ways."""
    sheet: str | int | None = None
    """The sheet of a workbook, or the variable of a MATLAB file."""


def read_route(path: Path, columns: RouteColumns) -> Route:
    """A unit of speed or grade is never guessed: mph read as km/h would look right."""
    from ebullio._lab.logs.holes import holes
    from ebullio._lab.logs.table import read_table

    table = read_table(path, Columns.parse(columns.model_dump(include=_AS_IN_A_LOG), "load.vehicle.columns"))
    speed = columns.speed or _speed_column(table)
    time = columns.time or _time_column(table, speed)
    grade = columns.grade or next(iter(_named(table, "grade")), None)

    unit = columns.speed_unit or _speed_unit(table, speed)
    if unit is None:
        raise InputError(
            f"{path}: the column {quoted(speed)} does not state its unit. Set load.vehicle.columns.speed_unit to "
            '"km/h", "mph" or "m/s".'
        )
    if not columns.time_unit:
        _check_is_a_time(table, time)
    (time_s, warnings), speed_m_s = table.seconds(time), table.numbers(speed) * _SPEEDS[unit][1]
    rise = _rise_over_run(table, grade, columns.grade_unit) if grade else np.zeros(time_s.size)

    rows = np.column_stack((time_s, speed_m_s, rise))
    kept = ~np.isnan(rows).any(axis=1)
    if not kept.all():
        warnings.append(f"{path.name}: left out {(~kept).sum()} of its rows, for empty cells.")
    rows = rows[kept]
    if len(rows) < 2:
        raise InputError(f"{path}: a drive cycle needs at least two rows with a time and a speed.")
    rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]  # a row that is written twice
    time_s = rows[:, 0] - rows[0, 0]
    if gaps := holes(time_s, rows[:, 1]):
        warnings.append(
            f"{path.name}: {gaps.describe(f'at {3.6 * gaps.load:.3g} km/h')} The vehicle is taken to go on."
        )
    route = Route(time_s, rows[:, 1], rows[:, 2], (*table.warnings, *warnings))
    for what, values, low, high in (
        ("speed in km/h", 3.6 * route.speed_m_s, 0.0, FASTEST_KM_H),
        ("grade in %", 100 * route.grade, -STEEPEST_PERCENT, STEEPEST_PERCENT),
    ):
        if (wrong := np.flatnonzero((values < low) | (values > high))).size:
            raise InputError(
                f"{path}: at {route.time_s[wrong[0]]:g} s the {what} is {values[wrong[0]]:.4g}, outside {low:g} to "
                f"{high:g}. Check the column and its unit, which load.vehicle.columns can set."
            )
    return route


def _words(table: "RawTable", column: str | int) -> str:
    """A column's name and unit as plain words: `cycMps` as "cyc mps", and `v [km/h]` as "v km h"."""
    name = table.names[column - 1] if isinstance(column, int) and 0 < column <= len(table.names) else str(column)
    unit = table.unit(column)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z])(?=\d)", " ", name if unit in name else f"{name} {unit}")
    return " ".join(re.sub(r"[^\w%°]|_", " ", spaced.casefold().replace("²", " 2")).split())


def _named(table: "RawTable", role: str) -> list[str]:
    words = {name: _words(table, name) for name in table.names}
    return [name for name, text in words.items() if _NAMES[role].search(text) and not _OF_SOMETHING_ELSE.search(text)]


def _speed_unit(table: "RawTable", column: str | int) -> str | None:
    """The cells' unit comes before the name's."""
    texts = table.unit(column).casefold().replace("/", " "), _words(table, column)
    return next((unit for text in texts for unit, (spelled, _) in _SPEEDS.items() if spelled.search(text)), None)


def _speed_column(table: "RawTable") -> str:
    named = _named(table, "speed") or [name for name in table.names if _speed_unit(table, name)]
    if not named and len(table.names) != 2:
        raise _not_found(table, "speed")
    stated = {name: _SPEEDS[unit][1] for name in named if (unit := _speed_unit(table, name))}
    first, *others = stated or named or table.names[1:]
    for other in others if stated else ():  # the same speed in a second unit does no harm
        apart_m_s = table.numbers(first) * stated[first] - table.numbers(other) * stated[other]
        if (np.abs(apart_m_s) > 0.1).any():
            raise InputError(
                f"{table.path}: {quoted(first)} and {quoted(other)} are different speeds. Name the vehicle's in "
                "load.vehicle.columns.speed."
            )
    return first


def _time_column(table: "RawTable", speed: str | int) -> str:
    named = [name for name in _named(table, "time") if name != speed and "m s" not in _words(table, name)]
    named = [name for name in named if not _speed_unit(table, name)] or table.clock_names()
    if not named and (len(table.names) != 2 or table.names[0] == speed):
        raise _not_found(table, "time")
    return (named or table.names)[0]


def _not_found(table: "RawTable", role: str) -> InputError:
    return InputError(
        f"{table.path}: no column is clearly the {role}, among {quoted(list(table.names), 200)}. Name it in "
        f"load.vehicle.columns.{role}."
    )


def _check_is_a_time(table: "RawTable", column: str | int) -> None:
    from ebullio._lab.logs.units import unit_named

    unit = unit_named(table.unit(column) or "s")
    if unit is None or unit.quantity != "time":
        raise InputError(f"{table.path}: the column {quoted(column)} is not a time. Set load.vehicle.columns.time.")


def _rise_over_run(table: "RawTable", column: str | int, unit: str | None) -> Array:
    values = table.numbers(column)
    unit = unit or next((unit for unit, spelled in _GRADES.items() if spelled.search(_words(table, column))), None)
    if unit is None and np.nan_to_num(values).any():
        raise InputError(
            f"{table.path}: the column {quoted(column)} does not state its unit. Set load.vehicle.columns.grade_unit "
            'to "%", "fraction" or "degrees".'
        )
    if unit == "degrees":
        return np.tan(np.radians(np.clip(values, -89, 89)))
    return values / 100 if unit == "%" else values
