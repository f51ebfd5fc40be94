"""Which temperatures are probes, and which of them set a run's start and its ambient. All logs are made up."""

import numpy as np
import pytest

import ebullio
from ebullio._lab.logs.log import read_log
from ebullio._lab.logs.names import place_of

ROW = np.arange(40)
CELL_C = np.round(40 - 0.08 * ROW, 2)
ROOM_C = np.round(20 + 0.02 * (ROW % 3), 2)


@pytest.fixture
def start(columns):
    """The ambient and the cell's temperature when a replay of these columns starts, and its summary."""

    def start(table, **tables):
        path = columns({"Voltage (V)": np.full(40, 3.8)} | table)
        cooling = {"kind": "fixed", "h_w_m2k": 15}
        result = ebullio.simulate(
            ebullio.Case(cell={"preset": "lg-m50"}, load={"log": path}, cooling=cooling, **tables)
        )
        series, summary = result.timeseries, result.summary
        ambient_c = series["ambient_c"].iloc[0] if "ambient_c" in series else result.case.conditions.ambient_c
        return pytest.approx((ambient_c, series["mean_c"].iloc[0])), summary

    return start


@pytest.mark.parametrize(
    ("place", "names"),
    [
        ("cell", "Cell (°C); T_surface_degC; Tcore; Battery temp; Can 1; Cell in chamber; Tcell; 電池温度"),
        ("unknown", "T1; Temperature (°C); Aux_Temperature_1 (C); CH1; 101 (C); LogTemp001; column 4; 温度[℃]"),
        ("elsewhere", "Heater (°C); Condenser; Exhaust air; Chamber wall"),
        ("coolant", "Coolant in; T_liquid; Bath (°C); Oil temperature"),
        ("chamber", "Chamber Temperature; Oven (C); T_chamber"),
        (
            "room",
            "Ambient (°C); T_amb; Tamb; AmbientTemp; Room; Tair; Air inlet; Environment_Temperature; Cell ambient",
        ),
    ],
)
def test_where_a_name_puts_a_probe(place, names):
    assert {name: place_of(name) for name in names.split("; ")} == dict.fromkeys(names.split("; "), place)


@pytest.mark.parametrize("sensors", [{}, {"Cell (°C)": "surface"}])
def test_a_column_named_ambient_is_the_ambient_and_does_not_set_the_start(start, sensors):
    found, summary = start({"Cell (°C)": CELL_C, "Ambient (°C)": ROOM_C}, sensors=sensors)
    assert found == (20, 40)
    assert any("'Ambient (°C)', going by the name" in text for text in summary["assumptions"])
    assert not any("Ambient" in text for text in summary["warnings"])


def test_the_case_comes_before_a_name(start):
    table = {"Cell (°C)": CELL_C, "Ambient (°C)": ROOM_C, "T3 (°C)": ROOM_C + 2}
    found, summary = start(table, conditions={"ambient_c": 30})
    assert found == (30, 40)
    assert any("'Ambient (°C)' starts at 20.0" in text for text in summary["warnings"])
    assert start(table, sensors={"T3": "ambient"})[0] == (22, 40)
    assert start(table, sensors={"Ambient": "surface"})[0] == (20, 20)


def test_a_chamber_comes_before_the_room_and_an_unplugged_probe_is_no_ambient(start):
    assert start({"T1 (C)": CELL_C, "Room (C)": ROOM_C, "Chamber (C)": ROOM_C - 10})[0] == (10, 40)
    assert start({"T1 (C)": CELL_C, "Ambient (C)": 0})[0] == (40, 40)
    assert start({"T1 (C)": CELL_C - 40.5, "Ambient (C)": 0})[0] == (0, -0.5)


def test_ambients_that_agree_are_averaged_and_one_that_does_not_is_named(start):
    found, summary = start({"T1 (C)": CELL_C, "Air 1 (C)": ROOM_C, "Air 2 (C)": ROOM_C + 1, "Room (C)": ROOM_C - 5})
    assert found == (20.5, 40)
    assert any("'Room (C)' is named as an ambient too" in text for text in summary["warnings"])


def test_only_the_probes_nearest_to_the_cell_set_the_start(start):
    others = {"Heater (°C)": CELL_C + 50, "Coolant (°C)": ROOM_C}
    assert start({"Cell (°C)": CELL_C, "T7 (°C)": ROOM_C + 0.1 * ROW} | others)[0] == (40, 40)
    assert start({"T1 (°C)": CELL_C} | others)[0] == (40, 40)


def test_a_file_with_no_thermometer_runs_at_room_temperature(start):
    assert start({"Phase(Z)/deg": ROW - 30.5, "Cs/µF": 17.5 + ROW, "Dew point (°C)": ROOM_C - 50})[0] == (25, 25)


def test_a_fit_finds_h_from_a_cell_that_starts_warm(columns):
    body = {"diameter_mm": 21, "height_mm": 70, "mass_g": 69, "heat_capacity_j_k": 75}
    cooling = {"kind": "fixed", "h_w_m2k": 20}
    conditions = {"ambient_c": 20, "initial_c": 40}
    rest = ebullio.Case(cell=body, load={"steps": "Rest for 20 minutes"}, cooling=cooling, conditions=conditions)
    series = ebullio.simulate(rest).timeseries
    log = columns({"Time (s)": series["time_s"], "Can (°C)": series["surface_c"], "Ambient (°C)": 20})
    case = ebullio.Case(
        cell=body,
        load={"log": log},
        cooling=cooling | {"h_w_m2k": 40},
        sensors={"Can (°C)": "surface"},
        fit={"parameters": ["cooling.h_w_m2k"]},
    )
    assert ebullio.fit(case).summary["parameters"]["cooling.h_w_m2k"]["value"] == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize("reference_c", [CELL_C[0], ROOM_C + 19 - 0.03 * ROW])
def test_a_difference_is_known_by_its_values_under_any_name(columns, reference_c):
    log = read_log(columns({"T1 (°C)": CELL_C, "T2 (°C)": ROOM_C + 19 - 0.03 * ROW, "T3 (°C)": CELL_C - reference_c}))
    assert list(log.temperatures) == ["T1 (°C)", "T2 (°C)"]
    assert log.temperature("T3").values == pytest.approx(CELL_C - reference_c)


@pytest.mark.parametrize("name", ["T2 (°C)", "Temp - T2 (C)", "Ice bath (C)"])
def test_a_probe_in_ice_is_no_difference(columns, name):
    assert len(read_log(columns({"T1 (°C)": CELL_C, name: ROOM_C - 19.8})).temperatures) == 2


def test_a_bare_c_under_an_unknown_name_needs_the_values_of_a_temperature(columns):
    log = read_log(columns({"Mitte (C)": CELL_C - 60, "Durchsatz (C)": 30 * ROW}))
    assert list(log.temperatures) == ["Mitte (C)"]
    assert "'Durchsatz (C)' was not taken as a probe" in log.warnings[0]
