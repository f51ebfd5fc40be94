"""A run as `ebullio run` would simulate it with the new cell: heat and temperature coupled, from its current alone."""

from typing import Any

import numpy as np

from ebullio._base.schema import dump
from ebullio._studies.case import Case
from ebullio._studies.characterise.draft import rounded
from ebullio._studies.characterise.heat import RigParameters
from ebullio._studies.characterise.records import log_of, probes_of
from ebullio._studies.characterise.schema import Trial
from ebullio._studies.characterise.study import Study

_OUTPUT_ROWS = 2000


def replay(study: Study, cell: dict[str, Any], name: str, trial: Trial) -> Case:
    """A check takes nothing from its log but the current, the ambient, and the first voltage and temperature."""
    case, log = study.case, log_of(trial)
    rig = _rig(study, name, trial.rig)

    on_cell, outside = probes_of(log, case.sensors)
    sensors = {key: dump(sensor, given_only=True) for key, sensor in case.sensors.items() if key in log.probes}
    if on_cell:
        sensors[on_cell[0].name] = {"lag_s": rounded(rig.lag_s, 3)} | sensors.get(on_cell[0].name, {})
    if outside and trial.ambient_c is None:
        sensors.setdefault(outside.name, "ambient")
    ambient_c = trial.ambient_c if trial.ambient_c is not None or on_cell or outside else case.conditions.ambient_c
    starts = study.voltages.initial_socs if study.voltages else {}
    span_s = float(np.ptp(log.current.time_s)) if log.current else 0.0
    return Case.parse(
        {
            "cell": cell,
            "load": {key: dump(getattr(trial, key)) for key in ("log", "columns", "discharge_sign")},
            "cooling": case.cooling or {"kind": "fixed", "h_w_m2k": rounded(rig.h_w_m2k, 4)},
            "conditions": {"ambient_c": ambient_c, "initial_soc": starts.get(name, trial.initial_soc)},
            "sensors": sensors,
            "solver": dump(case.solver) | {"output_interval_s": max(1.0, span_s / _OUTPUT_ROWS)},
            "limits": dump(case.limits),
        }
    )


def _rig(study: Study, name: str, label: str) -> RigParameters:
    fitted = study.heating.rigs if study.heating else {}
    if label in fitted:
        return fitted[label]
    rig = (
        RigParameters(float(np.exp(np.mean([np.log(rig.h_w_m2k) for rig in fitted.values()]))))
        if fitted
        else RigParameters()
    )
    if study.case.cooling is None:
        source = "the geometric mean of the other rigs" if fitted else "as in still air"
        study.draft.notes.assumptions.append(
            f"The rig of {name} is not fitted, so it is simulated at {rig.h_w_m2k:.3g} W/m²K, {source}."
        )
    return rig
