import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ebullio
from ebullio import InputError
from ebullio._loads.load import Load
from ebullio._loads.segment import Nominal
from loads.linear_cell import case, summary

LOSSLESS = {"drag_coefficient": 0, "frontal_area_m2": 0, "rolling_coefficient": 0, "drive_efficiency": 1}
BY_POSITION = {"time": 1, "speed": 2, "grade": 3, "speed_unit": "m/s", "grade_unit": "%"}
CAR_PACK = {"series": 100, "parallel": 1}


def drive(**vehicle):
    """Times and the battery's power."""
    segment = Load(vehicle=vehicle).programme(Nominal(1, 1, 2.0, 3.6)).segments[0]
    return segment.time_s, segment.value


def steady_w(preset, km_h, **keys):
    _, power = drive(preset=preset, time_s=[0, 10], speed_km_h=[km_h, km_h], **keys)
    assert np.ptp(power) < 1e-6
    return power[0]


def joules(**vehicle):
    time_s, power = drive(**vehicle)
    return np.trapezoid(power, time_s)


def test_the_cars_road_load_matches_a_hand_calculation():
    # At 30 m/s: drag 360.17 N, rolling 131.33 N, and 59.22 N that grows with speed.
    assert steady_w("car", 108) == pytest.approx(550.72 * 30 / 0.804, rel=1e-4)
    # On 5 %, the weight of 14,592.3 N has 728.70 N along the road, and the rolling falls by 0.16 N.
    assert steady_w("car", 108, grade_percent=5) == pytest.approx((550.56 + 728.70) * 30 / 0.804, rel=1e-4)
    assert steady_w("car", 108, grade_percent=-5) == pytest.approx((550.56 - 728.70) * 30 * 0.431, rel=2e-4)


def test_slowing_gently_still_takes_traction():
    time_s, power = drive(preset="car", time_s=[0, 21], speed_km_h=[108 + 3.78, 108 - 3.78])
    assert np.interp(10.5, time_s, power) == pytest.approx((550.72 - 148.8) * 30 / 0.804, rel=1e-4)


def test_regeneration_is_capped_and_the_auxiliaries_always_draw():
    assert steady_w("car", 108, grade_percent=-20, max_regeneration_w=5000, auxiliary_w=300) == pytest.approx(-4700)
    assert steady_w("car", 0, grade_percent=10, auxiliary_w=300) == pytest.approx(300)


def test_a_pedelec_shares_the_work_and_stops_assisting_past_25_km_h():
    speed = 25 / 3.6
    wheels_w = (0.5 * 1.184 * 0.55 * speed**2 + 105 * 9.80665 * 0.008) * speed
    assert steady_w("pedelec", 25) == pytest.approx(0.7 * wheels_w / 0.78 + 5)
    assert steady_w("pedelec", 25.1) == pytest.approx(5)
    assert steady_w("pedelec", 20, grade_percent=-10) == pytest.approx(5)


@given(st.lists(st.tuples(st.floats(0.7, 30), st.floats(0, 120)), min_size=2, max_size=12))
def test_without_losses_the_battery_pays_just_the_kinetic_energy(rows):
    gaps_s, km_h = np.transpose(rows)
    vehicle = LOSSLESS | {"mass_kg": 900, "rotating_mass_kg": 100, "regeneration_efficiency": 1}
    kinetic_j = 500 * (km_h / 3.6) ** 2
    found_j = joules(**vehicle, time_s=gaps_s.cumsum(), speed_km_h=km_h)
    assert found_j == pytest.approx(kinetic_j[-1] - kinetic_j[0], abs=1e-3)


def test_a_climb_costs_its_potential_energy():
    # With the grade rising from 0 to g over a road of length L, the height is L (√(1 + g²) − 1) / g.
    height_m = 1000 * (math.hypot(1, 0.3) - 1) / 0.3
    found_j = joules(**LOSSLESS, mass_kg=100, time_s=[0, 200], speed_km_h=[18, 18], grade_percent=[0, 30])
    assert found_j == pytest.approx(100 * 9.80665 * height_m, rel=1e-6)


def test_distance_counts_laps_and_ends_with_the_run():
    vehicle = {"preset": "pedelec", "time_s": [0, 20, 100, 120], "speed_km_h": [0, 18, 18, 0]}
    found = summary({"vehicle": vehicle, "repeat": "for 250 s"}, pack={"series": 13})
    assert found["distance_km"] == pytest.approx(2 * 0.5 + 0.0125)
    assert found["consumption_wh_km"] == pytest.approx(found["energy_wh"] / 1.0125)


def test_a_parked_vehicle_has_no_consumption():
    found = summary({"vehicle": {"preset": "pedelec", "time_s": [0, 20], "speed_km_h": [0, 0]}})
    assert (found["distance_km"], found["consumption_wh_km"]) == (0, None)


def table(folder, text):
    (folder / "cycle.csv").write_text(text, encoding="utf-8")
    return folder / "cycle.csv"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("time_s,speed_km_h,grade_percent\n0,0,0\n30,36,10\n60,18,0\n", None),
        ("Time [s];v [km/h];Slope [%]\n100;0;0\n130;36,0;10\n160;18,0;0\n", None),
        ("t,speed,grade\nmin,m/s,deg\n0,0,0\n0.5,10,5.7105931\n1,5,0\n", None),
        ("cycSecs,cycMps,cycGrade,cycRoadType\n0,0,0,0\n30,10,0.1,0\n60,5,0,0\n", None),
        ("Test Time (sec)\tTarget Speed (mph)\tgrade_pct\n0\t0\t0\n30\t22.369363\t10\n60\t11.184681\t0\n", None),
        ("time_seconds,speed_meters_per_second,grade\n0,0,0\n30,10,0.1\n60,5,0\n", {"grade_unit": "fraction"}),
        ("Motor speed (rpm),Speed (km/h),Time (s),Grade (%)\n0,0,0,0\n900,36,30,10\n1,,40,0\n450,18,60,0\n", None),
        ("time,speed_kph,speed_m_per_s,grade %\n09:00:00,0,0,0\n09:00:30,36,10,10\n09:01:00,18,5,0\n", None),
        ("0,0,0\n30,10,10\n30,10,10\n60,5,0\n", BY_POSITION),
    ],
)
def test_a_table_is_read_in_the_units_that_it_states(text, columns, tmp_path):
    _, inline = drive(preset="car", time_s=[0, 30, 60], speed_km_h=[0, 36, 18], grade_percent=[0, 10, 0])
    assert drive(preset="car", cycle=table(tmp_path, text), columns=columns)[1] == pytest.approx(inline, abs=0.01)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("time_s,speed\n0,0\n9,20\n", "columns.speed_unit"),
        ("time_s,speed_mph,grade\n0,0,0\n9,20,0.05\n", "columns.grade_unit"),
        ("time_s,a,b\n0,0,0\n9,20,1\n", "columns.speed"),
        ("time_s,front_speed_mph,rear_speed_mph\n0,0,0\n9,20,25\n", "different speeds"),
        ("distance (km),speed (km/h)\n0,0\n9,20\n", "not a time"),
        ("time_s,speed_mph\n0,0\n9,20\n5,20\n", "5 s follows 9 s"),
        ("time_s,speed_mph\n0,0\n9,-20\n", "at 9 s the speed"),
        ("time_s,speed_mph\n0,0\n0.1,80\n", "no road vehicle"),
        ("time_s,speed_mph\n0,0\n1e12,1\n", "the cycle lasts"),
        ("time_s,speed_mph\n0,0\n1,1\n2,fast\n3,1\n4,1\n", "line 4"),
    ],
)
def test_a_doubtful_table_is_refused(text, mend, tmp_path):
    with pytest.raises(InputError, match=mend) as refused:
        drive(preset="car", cycle=table(tmp_path, text))
    assert "cycle.csv" in str(refused.value)


@pytest.mark.parametrize(
    ("vehicle", "mend"),
    [
        ({"preset": "pedelek", "cycle": "a.csv"}, "Did you mean 'pedelec'"),
        ({"preset": "car"}, "give either cycle"),
        ({"preset": "car", "time_s": [0, 1, 2], "speed_km_h": [0, 1]}, "has 2 values"),
        ({"preset": "car", "cycle": "a.csv", "drive_efficiency": 80}, "at most 1"),
        ({"cycle": "a.csv"}, "mass_kg is missing"),
    ],
)
def test_a_bad_vehicle_is_refused(vehicle, mend):
    with pytest.raises(InputError, match=mend):
        Load(vehicle=vehicle)


def test_a_row_that_is_left_out_is_a_warning(tmp_path):
    cycle = table(tmp_path, "time_s,speed_km_h\n0,7.2\n20,\n50,7.2\n")
    assert "left out 1 of its rows" in summary({"vehicle": {"preset": "pedelec", "cycle": cycle}})["warnings"][0]


def test_a_file_replaces_speeds_given_inline_and_the_case_reruns(tmp_path):
    inline = case({"vehicle": {"preset": "pedelec", "time_s": [0, 9], "speed_km_h": [9, 9], "grade_percent": [0, 1]}})
    changed = inline.replace({"load.vehicle.cycle": table(tmp_path, "time_s,speed_km_h\n0,7.2\n50,7.2\n")})
    changed.save(tmp_path / "saved.toml")
    assert ebullio.simulate(tmp_path / "saved.toml").summary["distance_km"] == pytest.approx(0.1)


@pytest.mark.parametrize(("name", "miles"), [("us06", 8.008), ("us06_fastsim", 8.008), ("sc03", 3.580)])
def test_the_epa_tables_run_as_they_are(shared, name, miles):
    vehicle = {"preset": "car", "cycle": shared / "data" / "epa-cycles" / f"{name}.csv"}
    found = summary({"vehicle": vehicle, "scale": 0.02}, 0.9, pack=CAR_PACK)
    assert (found["duration_s"], found["completed"]) == (600, True)
    assert found["distance_km"] == pytest.approx(1.609344 * miles, abs=1e-3)
    assert found["energy_wh"] == pytest.approx(0.02 * joules(**vehicle) / 3600, rel=1e-4)
