"""A log: current, voltage, power and temperatures on one clock, from one file or several."""

import copy
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ebullio._base.errors import InputError, quoted, suggestion
from ebullio._base.units import Array
from ebullio._lab.logs.channel import Channel, channel_of
from ebullio._lab.logs.formats import read_sheet
from ebullio._lab.logs.holes import holes
from ebullio._lab.logs.merge import joined, settle_signs, shifts_s
from ebullio._lab.logs.names import Place, place_of
from ebullio._lab.logs.notes import Notes
from ebullio._lab.logs.probes import screen
from ebullio._lab.logs.reading import Reading, interpret
from ebullio._lab.logs.roles import Given
from ebullio._lab.logs.schema import Columns, DischargeSign, LogFile
from ebullio._lab.logs.sheet import Sheet, position_of

__all__ = ["Channel", "DeadProbe", "Log", "read_log"]

_COLUMN_KEYS = ("time", "current", "voltage", "power", "temperature", "ambient", "state")
_CACHED_LOGS = 64

Source = str | Path | LogFile | dict[str, Any]


class DeadProbe(InputError):
    """The temperature channel that was asked for has been set aside."""


@dataclass(frozen=True, eq=False)
class Log:
    """In A, V, W and °C. Positive current and power are discharge."""

    current: Channel | None
    voltage: Channel | None
    power: Channel | None
    temperatures: dict[str, Channel]
    """The working probes by their columns' names, or just those of `columns.temperature`. `ambient` is kept apart."""
    ambient: Channel | None = None
    warnings: tuple[str, ...] = ()
    dead_probes: dict[str, str] = field(default_factory=dict)
    """Why each was set aside."""
    cautions: tuple[str, ...] = ()
    """Those of the warnings that put a run's verdict in doubt."""
    _spare: dict[str, list[tuple[Array, Array]]] = field(default_factory=dict, repr=False)
    _files: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    _duration_s: float | None = None

    @property
    def probes(self) -> dict[str, Channel]:
        """Every temperature, the ambient included."""
        return self.temperatures | ({self.ambient.name: self.ambient} if self.ambient else {})

    def named_ambient(self, placed: Container[str] = ()) -> list[Channel]:
        """The probes whose names say that they are in the air round the cell, except those that are `placed`.

        A chamber comes before the room that it stands in. A constant 0 °C is what an unplugged probe reads.
        """
        cold = all(abs(probe.values[0]) < 5 for probe in self.likeliest_on_cell())
        groups = (self._at("chamber", placed), self._at("room", placed))
        return next(
            filter(None, ([channel for channel in some if cold or channel.values.any()] for some in groups)), []
        )

    def likeliest_on_cell(self, named_so: bool = False, placed: Container[str] = ()) -> list[Channel]:
        """The probes whose names put them nearest to the cell, except those that are `placed`."""
        places = get_args(Place)[: 1 if named_so else None]
        return next(filter(None, (self._at(place, placed) for place in places)), [])

    def _at(self, place: Place, placed: Container[str]) -> list[Channel]:
        return [
            temperature
            for name, temperature in self.temperatures.items()
            if name not in placed and place_of(name) == place
        ]

    def temperature(self, name: str) -> Channel:
        """A temperature by its column's name, even one that the reader did not take for a probe."""
        names = list(dict.fromkeys([*self.probes, *self.dead_probes, *self._spare]))
        source = ", ".join(file["path"] for file in self._files) or "the log"
        if (at := position_of(name, names)) is None or (name.isdecimal() and names[at] != name):
            hint = suggestion(name, [*self.probes, *self.dead_probes] or names) or "It has no temperatures."
            raise InputError(f"{source}: there is no temperature {quoted(name)}. {hint}")
        name = names[at]
        if name in self.probes:
            return self.probes[name]
        reason = self.dead_probes.get(name)
        if reason is None:
            parts = []
            for time_s, values_c in self._spare[name]:
                good, _, reason = screen(values_c, time_s, may_be_constant=True)
                parts += [] if reason else [Channel(name, time_s[good], values_c[good])]
            if parts:
                return joined(parts)[0]
        hint = " If it is right, name it in columns.temperature." if "never moves" in str(reason) else ""
        raise DeadProbe(f"{source}: the probe {quoted(name)} was set aside: {reason}.{hint}")

    def describe(self) -> dict[str, Any]:
        """What was read, and how, ready for JSON."""
        return {
            "format": " + ".join(dict.fromkeys(file["format"] for file in self._files)),
            "rows": sum(file["rows"] for file in self._files),
            "dropped_rows": sum(file["dropped_rows"] for file in self._files),
            "duration_s": self._duration_s,
            "current_a": self.current.range if self.current else None,
            "voltage_v": self.voltage.range if self.voltage else None,
            "power_w": self.power.range if self.power else None,
            "temperatures_c": {name: channel.range for name, channel in self.probes.items()},
            "ambient": [channel.name for channel in ([self.ambient] if self.ambient else self.named_ambient())],
            "dead_probes": dict(self.dead_probes),
            "files": copy.deepcopy(list(self._files)),
            "warnings": list(self.warnings),
        }


def read_log(
    files: Source | Sequence[Source],
    columns: Columns | None = None,
    discharge_sign: DischargeSign | None = None,
    *,
    strict: bool = True,
) -> Log:
    """Read one file, or several on one clock. The result is cached until a file changes, so leave it unchanged.

    Elapsed times are kept as written. Dates and times of day count from the earliest row. Without `strict`, whatever
    the files leave open is a warning and not an error.
    """
    sources = [files] if isinstance(files, str | Path | LogFile | dict) else files
    entries = tuple(
        source if isinstance(source, LogFile) else LogFile(**(source if isinstance(source, dict) else {"path": source}))
        for source in sources
    )
    if not entries:
        raise InputError("A log needs at least one file.")
    versions = tuple(_version(Path(entry.path)) for entry in entries)
    return _read(entries, versions, columns or Columns(), discharge_sign, strict)


def _version(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ()  # reading it will say why
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=_CACHED_LOGS)
def _read(
    files: tuple[LogFile, ...], versions: tuple, shared: Columns, discharge_sign: DischargeSign | None, strict: bool
) -> Log:
    notes = [Notes(Path(file.path), strict) for file in files]
    options = [shared.model_copy(update=_own(file)) for file in files]
    sheets = [read_sheet(*pair) for pair in zip(options, notes, strict=True)]
    given = _given(files, sheets, options, notes)
    with np.errstate(all="ignore"):  # overflow values pass through the arithmetic before they are set aside
        readings = [interpret(*parts) for parts in zip(sheets, given, options, notes, strict=True)]
        return _merged(readings, [file.offset_s for file in files], discharge_sign)


def _own(file: LogFile) -> dict[str, Any]:
    return {key: value for key, value in file.columns or () if value not in (None, ())}


def _given(files: Sequence[LogFile], sheets: list[Sheet], options: list[Columns], notes: list[Notes]) -> list[Given]:
    """The columns that the case names. One that it names for all the files need only be in one of them."""
    given: list[Given] = [{} for _ in files]
    for role in _COLUMN_KEYS:
        missing, present = {}, set()
        for at, (file, sheet) in enumerate(zip(files, sheets, strict=True)):
            keys = getattr(options[at], role)
            for_all = len(files) > 1 and role not in _own(file)
            for key in keys if isinstance(keys, tuple) else () if keys is None else (keys,):
                column = sheet.find(key)
                fits = (
                    (None, "time", "date") if role == "time" else (None, "temperature" if role == "ambient" else role)
                )
                if column is None and not for_all:
                    raise notes[at].error(f"columns.{role}: {sheet.lacks(key)}")
                if column is None:
                    missing[key] = at
                elif not (for_all and isinstance(key, int) and column.label.kind not in fits):
                    given[at].setdefault(role, []).append(column)
                    present.add(key)
        for key in missing.keys() - present:
            hint = suggestion(key, (name for sheet in sheets for name in sheet.names)) if isinstance(key, str) else ""
            raise notes[missing[key]].error(f"columns.{role}: no file of the log has a column {quoted(key)}. {hint}")
    for source, note in zip(given, notes, strict=True):
        roles: dict[str, str] = {}
        for role, columns in source.items():
            for column in columns:
                if {role, other := roles.setdefault(column.name, role)} not in ({role}, {"temperature", "ambient"}):
                    raise note.error(f"columns.{other} and columns.{role} both name {quoted(column.name)}.")
    return given


def _merged(readings: list[Reading], offsets_s: list[float], discharge_sign: DischargeSign | None) -> Log:
    shifts = shifts_s(readings, offsets_s)
    times_s = [reading.clock.time_s + shift for reading, shift in zip(readings, shifts, strict=True)]
    timed = list(zip(readings, times_s, strict=True))

    def electrical(kind: str) -> Channel | None:
        # The cycler's own voltage comes before a logger's.
        channels = [
            (reading, channel)
            for reading, time_s in sorted(timed, key=lambda pair: "current" not in pair[0].electrical)
            if kind in reading.electrical
            if (channel := channel_of(reading.electrical[kind][0], time_s, reading.electrical[kind][1]))
        ]
        if not channels:
            return None
        channel, overlapping = joined([channel for _, channel in channels])
        for at in overlapping:
            notes, both = channels[at][0].notes, f"it and another file both hold the {kind} at the same times"
            if kind == "current":
                notes.doubt(f"{both}. If it follows the other, give it an offset_s.")
            else:
                notes.warn(f"{both}. The other's was used.")
        return channel

    voltage = electrical("voltage")
    settle_signs(readings, times_s, voltage, discharge_sign)
    current, power = electrical("current"), electrical("power")
    if flow := current or power:
        _report_holes(flow, "current" if current else "power", timed)
    temperatures = _temperatures(timed)
    ambient = next((reading.ambient for reading in readings if reading.ambient), None)
    dead = {name: why for reading in readings for name, why in reading.dead.items() if name not in temperatures}
    spare = defaultdict(list)
    for (reading, time_s), shift in zip(timed, shifts, strict=True):
        reading.account["shift_s"] = float(shift)
        if ambient in dead and ambient == reading.ambient:
            reading.notes.doubt(f"columns.ambient: the probe {quoted(ambient)} is dead: {dead[ambient]}.")
        if flow and not reading.electrical and (time_s[0] > flow.time_s[-1] or time_s[-1] < flow.time_s[0]):
            reading.notes.warn(
                f"it runs from {time_s[0]:.0f} to {time_s[-1]:.0f} s and the load from {flow.time_s[0]:.0f} to "
                f"{flow.time_s[-1]:.0f} s. If they were logged together, correct its clock with offset_s."
            )
        for name, values_c in reading.spare.items():
            spare[name].append((time_s, values_c))

    clocked = all(reading.clock.unit != "rows" for reading in readings)
    duration_s = float(max(time_s[-1] for time_s in times_s) - min(time_s[0] for time_s in times_s))
    ambient_channel = temperatures.pop(ambient, None) if ambient else None
    return Log(
        current,
        voltage,
        power,
        temperatures,
        ambient_channel,
        tuple(dict.fromkeys(warning for reading in readings for warning in reading.notes.warnings)),
        dead,
        tuple(caution for reading in readings for caution in reading.notes.cautions),
        dict(spare),
        tuple(reading.account for reading in readings),
        duration_s if clocked else None,
    )


def _report_holes(flow: Channel, kind: str, timed: list[tuple[Reading, Array]]) -> None:
    unit, files = "A" if kind == "current" else "W", [pair for pair in timed if kind in pair[0].electrical]
    for load_after in (True, False):
        if not (gaps := holes(flow.time_s, flow.values, load_after)):
            continue
        notes = next(reading.notes for reading, time_s in files if time_s[0] <= gaps.start_s <= time_s[-1])
        hole = gaps.describe(f"{'under' if load_after else 'after'} {abs(gaps.load):.3g} {unit}")
        if load_after:
            (notes.caution if gaps.matters else notes.warn)(
                f"{hole} The {kind} is taken to flow throughout. If the test was paused, or the clock was changed, "
                "mend the times, or add a row of 0 at each end of the pause."
            )
        else:
            notes.warn(f"{hole} The next row is at rest, so check when the load ended.")


def _temperatures(timed: list[tuple[Reading, Array]]) -> dict[str, Channel]:
    parts = defaultdict(list)
    for reading, time_s in timed:
        for name, values_c in reading.temperatures.items():
            if channel := channel_of(name, time_s, values_c):
                parts[name].append((reading.notes, channel))
    temperatures = {}
    for name, part in parts.items():
        temperatures[name], overlapping = joined([channel for _, channel in part])
        for number, at in enumerate(overlapping, 2):
            notes, channel = part[at]
            other = f"{name} #{number}"
            temperatures[other] = Channel(other, channel.time_s, channel.values)
            notes.warn(f"another file also has {quoted(name)}, so this one's is called {quoted(other)}.")
    return temperatures
