"""Real exports and data sets, against readings that were made without this reader."""

import json

import numpy as np
import pytest

import ebullio
from ebullio._base.errors import InputError
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.schema import Columns
from ebullio._lab.logs.table import read_table
from ebullio._loads.route import RouteColumns, read_route

EXPORTS = {
    "arbin/mits_aux_temp.csv": "Arbin",
    "arbin/navani_coin_cell.xlsx": "Arbin",
    "basytec/pyprobe_temp.txt": "Basytec",
    "bdf/sintef_neware_time_bug.bdf.csv": "Battery Data Format",
    "biologic/bt_lab_temp.txt": "BioLogic",
    "biologic/decimal_comma_mb.mpt": "BioLogic",
    "digatron/lg_hg2_1C.csv": "Digatron",
    "lvm/samsung_30q_charge.lvm": "LabVIEW",
    "maccor/decimal_comma_minutes.txt": "Maccor",
    "maccor/m50_open_aux.txt": "Maccor",
    "maccor/pyprobe_temp.csv": "Maccor",
    "neware/flat.csv": "Neware",
    "neware/ndc17_aux_temp.ndax": "Neware",
    "neware/nested_aux_temp.csv": "Neware",
    "neware/pair_uA_mV.csv": "Neware",
    "neware/pair_uA_mV.ndax": "Neware",
    "novonix/uhpc_2025.csv": "Novonix",
    "picolog/tc08.csv": "PicoLog",
    "tdms/daqmx_thermocouples.tdms": "TDMS",
    "tdms/kelvin_open_tc.tdms": "TDMS",
}


def expected(shared, name):
    return json.loads((shared / "lab-files/expected.json").read_text(encoding="utf-8"))[name]


@pytest.mark.parametrize(("name", "vendor"), EXPORTS.items())
def test_an_export_gives_its_right_reading(shared, name, vendor):
    if library := {"ndax": "NewareNDA", "tdms": "nptdms"}.get(name[-4:]):
        pytest.importorskip(library)
    right = expected(shared, name)
    found = read_log(shared / "lab-files" / name).describe()

    assert found["format"] == vendor
    assert found["rows"] == right["rows"]
    assert found["duration_s"] == pytest.approx(right["duration_s"], rel=1e-7)
    charge_positive = right["current_A"]
    assert found["current_a"] == (charge_positive and pytest.approx([-charge_positive[1], -charge_positive[0]]))
    assert found["voltage_v"] == (right["voltage_V"] and pytest.approx(right["voltage_V"], abs=5e-5))
    if not right.get("usable_temperature", True):
        assert (found["temperatures_c"], len(found["dead_probes"])) == ({}, 16)
        return
    for column, extremes in right["temperature_degC"].items():
        # The vendor's name is T1. The reference reading was made with a library that calls it aux1.
        assert found["temperatures_c"][column.replace("aux1", "T1")] == pytest.approx(extremes)
    if "kelvin" in name:
        assert list(found["dead_probes"]) == ["TC0", "TC1", "TC2", "TC3"]
    else:
        assert len(found["temperatures_c"]) == len(right["temperature_degC"])


def test_a_vibration_record_is_a_table_but_no_log(shared):
    name = "lvm/decimal_comma_no_x.lvm"
    path, right = shared / "lab-files" / name, expected(shared, name)
    with pytest.raises(InputError, match=r"columns\.current"):
        read_log(path)
    found = read_log(path, strict=False).describe()
    assert (found["rows"], found["duration_s"]) == (right["rows"], pytest.approx(right["duration_s"]))
    assert [read_table(path).numbers(position)[0] for position in (2, 3)] == right["first_row"]


def test_the_voltage_shows_the_documented_sign_of_every_data_set(shared):
    patterns = (
        "a123*/hev?_electrical.csv",
        "a123*/A002_*",
        "a123*/ocv_*",
        "about*/LFP_*",
        "lgm50*/*degC_*",
        "sams*/Q30*",
    )
    paths = [path for pattern in patterns for path in (shared / "data").glob(pattern)]
    assert len(paths) == 38
    for path in paths:
        account = read_log(path).describe()["files"][0]
        assert (account["discharge_sign"], account["sign_settled_by"]) == ("negative", "the voltage"), path.name


def test_the_a123_heat_integral_is_the_documented_one(shared):
    folder = shared / "data/a123-26650-core"
    log = read_log([folder / "hev2_electrical.csv", folder / "hev2_temperature.csv"], discharge_sign="negative")
    heat_j = np.trapezoid(log.current.values * (3.3 - log.voltage.values), log.current.time_s)
    assert heat_j == pytest.approx(6596, abs=1)
    rise_k = log.temperature("T_core_degC").values - log.temperature("T_surface_degC").values
    assert rise_k.max() == pytest.approx(6.55, abs=0.005)


def test_a_matlab_matrix_reads_as_its_csv_does(shared):
    folder = shared / "data/a123-26650-core"
    matlab = read_log(folder / "Voltage_current_data.mat", Columns(sheet="VC_data_2"))
    assert matlab.current.values == pytest.approx(read_log(folder / "hev2_electrical.csv").current.values)


def test_a_log_without_a_header_is_known_by_its_values(shared):
    log = read_log(shared / "data/samsung-30q/Q30_S002_1C.csv")
    assert [log.current.name, log.voltage.name, *log.temperatures] == [f"column {at}" for at in (2, 3, 5, 7)]
    assert log.current.range == pytest.approx([3, 3], abs=0.1)  # without its first value, 3.4e38


def test_the_lower_of_two_header_rows_names_the_columns(shared):
    columns = Columns(time="time", voltage="U", temperature="SurfaceTopCenter")
    log = read_log(shared / "data/pouch-entropy/soc20.txt", columns)
    assert log.current is None
    assert log.temperatures["SurfaceTopCenter"].range == pytest.approx([10, 50], abs=1)


@pytest.mark.parametrize(
    ("name", "column", "unit", "top"),
    [
        ("epa-cycles/us06.csv", "speed_mph", "mph", 80.3),
        ("epa-cycles/us06.csv", "speed_m_per_s", "m/s", 80.3 * 0.44704),
        ("epa-cycles/us06_fastsim.csv", "cycMps", "Mps", 80.3 * 0.44704),
        ("lgm50-rate/ocv_25degC.csv", "soc_percent", "%", 100),
        ("lgm50-rate/LGM50_5Ah_OCV.mat", "refSoC", "", 100),
    ],
)
def test_a_plain_table(shared, name, column, unit, top):
    table = read_table(shared / "data" / name)
    assert (table.unit(column), table.numbers(column).max()) == (unit, pytest.approx(top))


FAULTS = """bdf_with_source_columns.csv channel_per_row.csv clocks_go_forward.csv dew_point.csv excess_temperature.csv
hole_under_load.csv millisecond_column.csv one_bad_row.csv phase_angle.mpt potentiostat_discharge.dta
potentiostat_rest.dta serial_monitor.txt shift_jis.csv short_test_hidden.mat total_row.csv two_current_columns.csv
warm_start.toml"""


@pytest.mark.parametrize("name", FAULTS.split())
def test_an_awkward_file_gives_its_right_reading(shared, name):
    folder = shared / "faults/files"
    right = json.loads((folder / "expected.json").read_text(encoding="utf-8"))[name]
    found = read_log(folder / right.get("log", name), Columns(sheet="fast" if name[-3:] == "mat" else None)).describe()
    assert found["rows"] == right["rows"] - (name == "one_bad_row.csv")
    for key in ("duration_s", "current_a", "voltage_v"):
        assert found[key] == (right[key] and pytest.approx(right[key]))
    assert found["temperatures_c"] == {key: pytest.approx(ends) for key, ends in right["temperatures_c"].items()}


def test_the_awkward_cases_run_as_they_should(shared):
    folder = shared / "faults/files"
    result = ebullio.simulate(folder / "warm_start.toml")
    assert (result.timeseries["ambient_c"].iloc[0], result.summary["peak_cell_c"]) == pytest.approx((20, 40), abs=0.01)
    assert read_route(folder / "gps_trip.csv", RouteColumns()).distance_m(60) == pytest.approx(245.87, abs=0.01)
    for name in ("bpx_placeholder_ocp.json", "bpx_1_1_hysteresis.json"):
        model = ebullio.characterise(ebullio.Case(characterise={"bpx": folder / name})).cell.electrical
        assert (model.ocv_v.value[0], model.ocv_v.value[-1], model.hysteresis_mv) == pytest.approx((2.915, 4.1875, 20))
