"""An ambient that follows a table in time, or a file."""

from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from ebullio._base.errors import InputError
from ebullio._base.schema import Celsius, FilePath, Model
from ebullio._cooling.system import Ambient
from ebullio._lab.logs.notes import listed
from ebullio._lab.logs.schema import Columns
from ebullio._loads.segment import MOST_ROWS, check_times, rising

if TYPE_CHECKING:
    from ebullio._lab.logs.log import Log

_LOWEST_C, _HIGHEST_C = -80, 200


class AmbientTable(Model):
    """The ambient in time: linear between its points, and constant outside them. In short it is just its file."""

    drops: ClassVar = {"file": ("time_s", "value")} | dict.fromkeys(("time_s", "value"), ("file", "columns"))

    time_s: tuple[Annotated[float, Field(ge=-1e10, le=1e10)], ...] | None = Field(
        None, min_length=1, max_length=MOST_ROWS
    )
    """Times on the clock of the time series. One that appears twice is a jump."""
    value: tuple[Celsius, ...] | None = None
    """The temperature at each."""
    file: FilePath | None = None
    """Or a file of times and temperatures, in any form that a log can have."""
    columns: Columns | None = None
    """Overrides what the reader guesses about the file. `ambient` chooses one of several temperatures."""
    offset_s: float = Field(0.0, ge=-1e10, le=1e10)
    """It is added to the times."""

    @classmethod
    def expand(cls, given: Any) -> Any:
        return given if isinstance(given, Mapping) else {"file": given}

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if bool(self.file) == bool(self.time_s or self.value) or len(self.time_s or ()) != len(self.value or ()):
            raise ValueError("give either time_s with as many items in value, or a file")
        check_times(self.time_s or ())
        return self

    def read(self) -> tuple[Ambient, list[str]]:
        """With the reader's warnings."""
        time_s, value_c, warnings = np.array(self.time_s), np.array(self.value), list[str]()
        if self.file:
            log = _read_log(self.file, self.columns)
            probes = [log.ambient] if log.ambient else log.named_ambient() or list(log.probes.values())
            if len(probes) != 1:
                found = listed(probe.name for probe in probes) if probes else "no temperature that it can use"
                raise InputError(f"{self.file} has {found}. Name one in conditions.ambient_c.columns.ambient.")
            time_s, value_c, warnings = probes[0].time_s, probes[0].values, list(log.warnings)
            if value_c.min() < _LOWEST_C or value_c.max() > _HIGHEST_C:
                raise InputError(
                    f"{self.file}: the ambient spans {value_c.min():g} to {value_c.max():g} °C, outside {_LOWEST_C} to "
                    f"{_HIGHEST_C}. Check conditions.ambient_c.columns.temperature_unit."
                )
        return Ambient(rising(time_s + self.offset_s), value_c, is_exact=True), warnings


def _read_log(path: Path, columns: Columns | None) -> "Log":
    """A file of two columns is a time and a temperature, whatever their names."""
    from ebullio._lab.logs.log import read_log
    from ebullio._lab.logs.table import read_table

    try:
        return read_log(path, columns)
    except InputError:
        if columns is not None or len(read_table(path).names) != 2:
            raise
    return read_log(path, Columns(time=1, ambient=2))


def _branch(given: Any) -> str:
    """The names are those that `explain` leaves out of a key's path."""
    is_path = isinstance(given, PurePath) or (isinstance(given, str) and PurePath(given).suffix[1:2].isalpha())
    return "dict[]" if is_path or isinstance(given, Mapping | AmbientTable) else "float"


AmbientChoice = Annotated[
    Annotated[Celsius, Tag("float")] | Annotated[AmbientTable, Tag("dict[]")], Discriminator(_branch)
]
