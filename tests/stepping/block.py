"""A metal dummy at one temperature, whose history is an exponential."""

import math

import ebullio

METAL = {"k_radial_w_mk": 1e4, "k_axial_w_mk": 1e4, "density_kg_m3": 2000, "specific_heat_j_kgk": 1000}
CELL = {"diameter_mm": 20, "height_mm": 60, "jellyroll": METAL}
BATTERY = {"model": "circuit", "capacity_ah": 2, "ocv_v": 3.5, "entropic_mv_k": 0, "resistance_mohm": 20}
AREA_M2, CAPACITY_J_K = math.pi * 0.02 * 0.07, math.pi * 1e-4 * 0.06 * 2e6


def case(**tables):
    given = {"cell": CELL | {"electrical": BATTERY}, "cooling": {"kind": "fixed", "h_w_m2k": 50}}
    return ebullio.Case(**given | {"conditions": {"ambient_c": 20}} | tables)


def after(start_c, seconds, heat_w, h, ambient_c):
    settled_c = ambient_c + heat_w / (h * AREA_M2)
    return settled_c + (start_c - settled_c) * math.exp(-seconds * h * AREA_M2 / CAPACITY_J_K)
