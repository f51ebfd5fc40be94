"""The instruments that the reader knows by their marks, and what their files leave unsaid."""

import re
from typing import NamedTuple

import numpy as np

from ebullio._lab.logs.names import key_of
from ebullio._lab.logs.schema import DischargeSign
from ebullio._lab.logs.sheet import Column, Sheet


class Vendor(NamedTuple):
    name: str
    title: str = ""
    """A pattern that is found above the table."""
    columns: tuple[str, ...] = ()
    """Sets of column names without units, spaces or punctuation. One whole set must be present."""
    discharge_sign: DischargeSign | None = None
    may_be_unsigned: bool = False
    """Whether it signs its current depends on the export."""
    time_unit_varies: bool = False
    """It writes seconds or minutes under the same name."""
    own: tuple[tuple[str, str], ...] = ()
    """Roles, and patterns for the names that it gives them. These columns win over any others."""

    def own_columns(self, sheet: Sheet) -> dict[str, list[Column]]:
        own = {role: [column for column in sheet.columns if re.fullmatch(name, column.name)] for role, name in self.own}
        return {role: columns[:1] for role, columns in own.items() if columns and np.isfinite(columns[0].numbers).any()}

    @property
    def is_cycler(self) -> bool:
        return self.discharge_sign is not None or self.may_be_unsigned


VENDORS = (
    Vendor("BioLogic", r"^(EC|BT)-Lab ASCII", ("ewe time", "ecell time ns"), "negative"),
    Vendor("Basytec", r"^~.*Basytec", ("dataset line command",), "negative"),
    Vendor("Novonix", r"^Novonix", ("runtime steptime potential cyclenumber",), "negative"),
    Vendor(
        "Maccor",
        "",
        ("rec step dpttime", "rec step testtime", "cyc step amps state", "rec cyc step"),
        may_be_unsigned=True,
        time_unit_varies=True,
    ),
    Vendor("Arbin", "", ("testtime steptime stepindex cycleindex chargecapacity",), "negative"),
    Vendor(
        "Neware",
        r"\ANeware\Z",
        (
            "datapoint time totaltime",
            "datapoint time cumulativetime",
            "recordid realtime",
            "recordindex absolutetime",
            "数据序号 总时间",
        ),
        "negative",
    ),
    Vendor("Digatron", "", ("progtime steptime status", "progrzeit schritt", "programduration status"), "negative"),
    Vendor("Gamry", r"\AEXPLAIN\s", ("pt t vf",), own=(("current", "Im"), ("voltage", "Vf"))),
    Vendor("LabVIEW", r"^LabVIEW Measurement"),
    Vendor("Keysight", r"\b(3497[02]A|DAQ97[03]A)\b", ("scansweeptime", "scan time alarm101")),
    Vendor("Optris", r"^\[Connect DataFile\]"),
)
# Battery Data Format names are plain enough for any table, so its whole spelling or its file name must be there.
_BDF = Vendor(
    "Battery Data Format",
    discharge_sign="negative",
    own=(
        ("time", "Test Time / s|test_time_second"),
        ("current", "Current / A|current_ampere"),
        ("voltage", "Voltage / V|voltage_volt"),
    ),
)
_BDF_HEADERS = ({"test_time_second", "current_ampere"}, {"Test Time / s", "Current / A"})
PICOLOG_STATISTIC = re.compile(r"(.+) (last|ave|min|max)\.? *(\(.*\))", re.IGNORECASE)
_PICOLOG = Vendor("PicoLog")
PLAIN = Vendor("plain table")


def vendor_of(sheet: Sheet, file_name: str) -> Vendor:
    names = {column.name for column in sheet.columns}
    keys = {key_of(name) for name in names}
    if ".bdf" in file_name.casefold() or any(header <= names for header in _BDF_HEADERS):
        return _BDF
    for vendor in VENDORS:
        if vendor.title and re.search(vendor.title, sheet.title, re.IGNORECASE | re.MULTILINE):
            return vendor
        if any(keys.issuperset(wanted.split()) for wanted in vendor.columns):
            return vendor
    return _PICOLOG if not sheet.columns[0].named and any(map(PICOLOG_STATISTIC.fullmatch, names)) else PLAIN
