"""A fit as plain numbers and words."""

from typing import Any

from ebullio._base.schema import FORMAT
from ebullio._studies.fit.diagnostics import diagnostics
from ebullio._studies.fit.study import Calibration, Prediction
from ebullio._studies.notes import gathered


def summarise(found: Calibration) -> dict[str, Any]:
    estimate, names = found.estimate, list(found.estimate.parameters)
    parameters = {
        one.parameter.name: {
            **estimate.parameters[one.parameter.name]._asdict(),
            "start": one.parameter.start,
            "between": [one.parameter.low, one.parameter.high],
            "is_factor": one.is_factor,
        }
        for one in found.problem.unknowns
    }
    rows = zip(names, estimate.correlation.tolist(), strict=True)
    runs = {one.test.name: _of_run(one) for one in found.predictions}
    return {
        "format": FORMAT,
        "passed": all(run["passed"] for run in runs.values()),
        "converged": estimate.converged,
        "simulations": found.simulations,
        "parameters": parameters,
        "correlations": {name: dict(zip(names, row, strict=True)) for name, row in rows},
        "runs": runs,
        "cautions": gathered(runs, "cautions"),
        "warnings": [*diagnostics(found), *gathered(runs, "warnings")],
        "assumptions": [*_assumptions(found), *gathered(runs, "assumptions")],
    }


def _of_run(prediction: Prediction) -> dict[str, Any]:
    summary = {"role": prediction.test.entry.role, **prediction.run.summary}
    for spot in prediction.spots:
        differences = {"camera_bias_k": spot.camera.bias, "camera_rms_k": spot.camera.rmse}
        name = spot.camera.name
        summary["sensors"] = summary["sensors"] | {name: summary["sensors"][name] | differences}
    return summary


def _assumptions(found: Calibration) -> list[str]:
    notes = ["The intervals take every value that was not fitted as exact.", *found.problem.notes]
    if all(one.test.is_fitted for one in found.predictions):
        notes.append('No run has role = "check", so the errors are those of a fit, and a prediction\'s will be larger.')
    if any(one.sigma is None for run in found.predictions if run.test.is_fitted for one in run.matches):
        notes.append("Where no electrical value is fitted, the voltage has no say. fit.voltage_sigma_mv gives it one.")
    return notes
