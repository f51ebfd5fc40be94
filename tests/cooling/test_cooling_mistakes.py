"""Bad input is refused with the key and the mend."""

import pytest

import ebullio
from cooling.dummy import run

BATH = {"kind": "bath", "fluid": "R245fa", "liquid_l": 0.1}
BOX = {"width_mm": 40, "depth_mm": 40, "height_mm": 90}
FLOW = {"kind": "flow", "fluid": "air", "speed_m_s": 2}
PELTIER = {"kind": "peltier", "max_current_a": 3, "max_voltage_v": 3.8, "max_difference_k": 67}


@pytest.mark.parametrize(
    ("cooling", "words"),
    [
        ({"kind": "baht"}, "Did you mean 'bath'"),
        ({"kind": "air", "emissivity": 90}, "emissivity = 90"),
        ({"kind": "air", "top": {"side": {"kind": "air"}}}, "cannot have faces of its own"),
        (BATH | {"fluid": "Novek 7000"}, "Novec 7000"),
        (BATH | {"fluid": "air"}, "is a gas"),
        (BATH | {"pressure_kpa": 101325}, "pressure_kpa = 101325"),
        (BATH | {"pressure_kpa": 1.013}, "pressure_kpa = 1.013"),
        (BATH | {"pressure_kpa": 4500}, "cooling.pressure_kpa: R245fa has no boiling point at 4500 kPa"),
        (BATH | {"liquid_l": None}, "liquid_l is missing"),
        (BATH | {"liquid_l": 100, "vessel": BOX}, "holds only 0.1275 L"),
        (BATH | {"boiling": {"roughness_um": 1e-6}}, "roughness_um = 1e-06"),
        (BATH | {"boiling": {"stop_superheat_k": 3}}, "must not be above onset_superheat_k"),
        (BATH | {"vessel": BOX | {"width_mm": 0.04}}, "width_mm = 0.04"),
        (BATH | {"vessel": BOX | {"height_mm": 9}}, "cannot hold 1 cell"),
        (BATH | {"vessel": {"width_mm": 40}}, "all three"),
        (BATH | {"vessel": {"wall_mm": 2}}, "wall_mm needs"),
        (BATH | {"vessel": BOX | {"level_mm": 70}}, "either liquid_l or"),
        (BATH | {"liquid_l": None, "vessel": BOX | {"level_mm": 100}}, "level_mm = 100: the vessel is 90 mm high"),
        (BATH | {"liquid_l": None, "vessel": BOX | {"level_mm": 90, "sealed": True}}, "needs room above"),
        (BATH | {"vessel": {"sealed": True}}, "Give gas_l"),
        (BATH | {"vessel": {"sealed": True, "gas_l": 0.1, "relief_kpa": 50}}, "Pressures are absolute"),
        (BATH | {"condenser": {"coolant_c": 20}}, "either ua_w_k or area_cm2"),
        (BATH | {"condenser": {"ua_w_k": 1, "coolant_c": 293}}, "coolant_c = 293"),
        (BATH | {"top": {"liquid_l": 1}}, "two baths"),
        (FLOW | {"flow_l_min": 1}, "either speed_m_s or flow_l_min"),
        (FLOW | {"speed_m_s": 1e-9}, "or 0 for a pump that is stopped"),
        (FLOW | {"gap_mm": 0.002}, "gap_mm = 0.002"),
        ({"kind": "plate", "contact_k_cm2_w": 5e-4}, "contact_k_cm2_w = 0.0005"),
        ({"kind": "plate", "on": "top", "top": {"kind": "air"}}, "that face has another strategy"),
        ({"kind": "plate", "sink": {"kind": "heatpipe"}}, "Did you mean 'heat-pipe'"),
        ({"kind": "plate", "sink": {"kind": "refrigerant", "fluid": "mineral oil"}}, "cooling.sink.fluid"),
        ({"kind": "plate", "sink": {"kind": "refrigerant", "evaporating_c": 150}}, "evaporating_c = 150"),
        ({"kind": "plate", "sink": PELTIER | {"current_a": 20, "hot_side_k_w": 100}}, "without limit"),
        ({"kind": "pcm", "thickness_mm": 0.003}, "thickness_mm = 0.003"),
        ({"kind": "pcm", "latent_heat_kj_kg": 2e5}, "latent_heat_kj_kg = 200000"),
        ({"kind": "pcm", "side": {"kind": "air"}}, "a jacket round the side"),
    ],
)
def test_a_cell(cooling, words):
    with pytest.raises(ebullio.InputError, match=words):
        run(cooling, "Rest for 1 s")


@pytest.mark.parametrize(
    ("cooling", "gap_mm", "words"),
    [
        (BATH | {"vessel": BOX}, 10, "cannot hold the cells, which take 46 × 46 × 65 mm"),
        (FLOW | {"gap_mm": 3}, 2, "already sets the gap"),
        (FLOW, 0, "lets no coolant across"),
        ({"kind": "pcm", "thickness_mm": 5}, 2, "room for a jacket of only"),
    ],
)
def test_a_layout(cooling, gap_mm, words):
    with pytest.raises(ebullio.InputError, match=words):
        run(cooling, "Rest for 1 s", pack={"series": 4, "layout": {"gap_mm": gap_mm}})
