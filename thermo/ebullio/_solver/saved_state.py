"""The solver's state as plain data, and back. Every stored name is written out here."""

from collections.abc import Mapping
from typing import Any

from ebullio._cell.electrical import ElectricalState
from ebullio._cooling import saved_state as of_cooler
from ebullio._solver.state import State, WallState


def save_state(state: State, initial: State) -> dict[str, Any]:
    wall, electrical = state.wall, state.electrical
    return {
        "time_s": state.time_s,
        "field_state": state.field_state,
        "wall_c": wall.temperature,
        "flux_w_m2": wall.flux,
        "cooler": of_cooler.save_state(wall.cooler, initial.wall.cooler),
        "ambient_c": wall.ambient_c,
        "cooler_flux_w_m2": wall.cooler_flux,
        "wall_trend": wall.trend,
        "soc": electrical.soc,
        "hysteresis": electrical.hysteresis,
        "memory": electrical.memory,
        "current_a": state.current_a,
        "jellyroll_c": state.jellyroll_c,
        "warming_k_s": state.warming_k_s,
        "readings": dict(state.readings),
        "load_began_s": state.load_began_s,
        "bleed_switched_s": state.bleed_switched_s,
        "bleed_siemens": state.bleed_siemens,
        "window_s": state.window_s,
        "linearised_h_w_m2k": state.linearised_h,
        "cooling_changed_s": state.cooling_changed_s,
    }


def open_state(saved: Mapping[str, Any], initial: State) -> State:
    wall = WallState(
        temperature=saved["wall_c"],
        flux=saved["flux_w_m2"],
        cooler=of_cooler.open_state(saved["cooler"], initial.wall.cooler),
        ambient_c=saved["ambient_c"],
        cooler_flux=saved["cooler_flux_w_m2"],
        trend=saved["wall_trend"] and tuple(saved["wall_trend"]),
    )
    return State(
        time_s=saved["time_s"],
        field_state=saved["field_state"],
        wall=wall,
        electrical=ElectricalState(soc=saved["soc"], hysteresis=saved["hysteresis"], memory=saved["memory"]),
        current_a=saved["current_a"],
        jellyroll_c=saved["jellyroll_c"],
        warming_k_s=saved["warming_k_s"],
        readings=saved["readings"],
        load_began_s=saved["load_began_s"],
        bleed_switched_s=saved["bleed_switched_s"],
        bleed_siemens=saved["bleed_siemens"],
        window_s=saved["window_s"],
        linearised_h=saved["linearised_h_w_m2k"],
        cooling_changed_s=saved["cooling_changed_s"],
    )
