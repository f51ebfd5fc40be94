"""A host program, which runs "my pack.fmu" in several ways and writes down what it gets."""

import json
from pathlib import Path

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Slave


def run(rows, stop_s):
    signals = np.array(rows, dtype=[(name, float) for name in ("time", "current_a", "ambient_c")[: len(rows[0])]])
    table = fmpy.simulate_fmu(
        "my pack.fmu",
        stop_time=stop_s,
        output_interval=5,
        input=signals,
        logger=lambda *parts: log.append(parts[-1].decode()),
        debug_logging=True,
    )
    return {name: table[name].tolist() for name in table.dtype.names}


log, found = [], {}
found["own ambient"] = run([(0, 10), (300, 10), (300, -5), (600, -5)], 600)
found["driven"] = run([(0, 10, 25), (300, 10, 25), (300, 10, 40), (600, 10, 40)], 600)
found["emptied"] = run([(0, 20), (3000, 20)], 3000)

model = fmpy.read_model_description("my pack.fmu")
unit = FMU2Slave(
    guid=model.guid,
    unzipDirectory=fmpy.extract("my pack.fmu", Path("unit").resolve()),
    modelIdentifier=model.coSimulation.modelIdentifier,
)
named = {variable.name: [variable.valueReference] for variable in model.modelVariables}
unit.instantiate()
unit.setupExperiment(startTime=0)
unit.enterInitializationMode()
unit.exitInitializationMode()
unit.setReal(named["current_a"], [10])
unit.doStep(0, 60)
saved, found["cores"] = unit.serializeFMUstate(unit.getFMUstate()), []
for current_a in (10, 20, 10):
    unit.setFMUstate(unit.deSerializeFMUstate(saved))
    unit.setReal(named["current_a"], [current_a])
    unit.doStep(60, 60)
    found["cores"] += unit.getReal(named["core_c"])
Path("found.json").write_text(json.dumps(found | {"log": log}), encoding="utf-8")
