"""What a case can say about a log: which files, which columns, and whatever the files leave unsaid."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictInt, field_validator, model_validator

from ebullio._base.schema import FilePath, Model
from ebullio._lab.logs.units import unit_named

MAX_FILES = 1000
MAX_COLUMNS = 5000

TimeUnit = Literal["ms", "s", "min", "h", "d"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DischargeSign = Literal["positive", "negative"]
ColumnKey = Annotated[StrictInt, Field(ge=1, le=MAX_COLUMNS)] | str


def _several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


class Columns(Model):
    """Overrides for the reader's guesses. A column is given by its name, or by its position counted from 1."""

    time: ColumnKey | None = None
    """Elapsed time, clock time or dates."""
    current: ColumnKey | None = None
    """Current."""
    voltage: ColumnKey | None = None
    """Terminal voltage."""
    power: ColumnKey | None = None
    """Electrical power."""
    temperature: Annotated[tuple[ColumnKey, ...], BeforeValidator(_several)] = ()
    """One or several temperatures. They come first, and are trusted even if they never change."""
    ambient: ColumnKey | None = None
    """The temperature of the surroundings."""
    state: ColumnKey | None = None
    """Text that marks each row as charge or discharge, for a current that has no sign."""
    time_unit: TimeUnit | None = None
    """The unit of a numeric time column."""
    current_unit: Literal["A", "mA", "uA"] | None = None
    """The unit of the current column."""
    voltage_unit: Literal["V", "mV"] | None = None
    """The unit of the voltage column."""
    power_unit: Literal["W", "mW", "kW"] | None = None
    """The unit of the power column."""
    temperature_unit: Literal["C", "K", "F"] | None = None
    """The unit of every temperature column."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where the dates can be read in two ways."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 can be read in two ways."""
    sheet: ColumnKey | None = None
    """The sheet of a workbook, the group of a TDMS file or the variable of a MATLAB file."""
    interval_s: float | None = Field(default=None, gt=0, le=1e6)
    """The time between rows, for a file with no time column."""

    @field_validator("temperature", mode="before")
    @classmethod
    def _none_is_empty(cls, value: Any) -> Any:
        return () if value is None else value

    @field_validator("time_unit", "current_unit", "voltage_unit", "power_unit", "temperature_unit", mode="before")
    @classmethod
    def _any_spelling(cls, value: Any) -> Any:
        return unit.symbol if isinstance(value, str) and (unit := unit_named(value[:30])) else value

    @model_validator(mode="after")
    def _one_clock(self) -> "Columns":
        if self.time is not None and self.interval_s is not None:
            raise ValueError("give `time` or `interval_s`, not both")
        return self


class LogFile(Model):
    """One file of a log. A plain path stands for `{ path = ... }`."""

    path: FilePath
    """The file, as the instrument wrote it."""
    offset_s: float = Field(default=0.0, ge=-1e10, le=1e10)
    """Added to this file's times, to bring it onto the clock of the others."""
    columns: Columns | None = None
    """Overrides for this file alone."""


def _as_tables(value: Any) -> Any:
    return tuple(item if isinstance(item, dict | LogFile) else {"path": item} for item in _several(value))


LogFiles = Annotated[tuple[LogFile, ...], Field(min_length=1, max_length=MAX_FILES), BeforeValidator(_as_tables)]
