"""A fit as plain numbers and words."""

from typing import Any

from ebullio._base.schema import FORMAT
from ebullio._studies.fit.diagnostics import diagnostics
from ebullio._studies.fit.study import Calibration, Prediction
from ebullio._studies.notes import gathered


def summarise(calibration: Calibration) -> dict[str, Any]:
    estimate, names = calibration.estimate, list(calibration.estimate.parameters)
    parameters = {
        unknown.parameter.name: {
            **estimate.parameters[unknown.parameter.name]._asdict(),
            "start": unknown.parameter.start,
            "between": [unknown.parameter.low, unknown.parameter.high],
            "is_factor": unknown.is_factor,
        }
        for unknown in calibration.problem.unknowns
    }
    rows = zip(names, estimate.correlation.tolist(), strict=True)
    runs = {prediction.test.name: _of_run(prediction) for prediction in calibration.predictions}
    return {
        "format": FORMAT,
        "passed": all(run["passed"] for run in runs.values()),
        "converged": estimate.converged,
        "simulations": calibration.simulations,
        "parameters": parameters,
        "correlations": {name: dict(zip(names, row, strict=True)) for name, row in rows},
        "runs": runs,
        "cautions": gathered(runs, "cautions"),
        "warnings": [*diagnostics(calibration), *gathered(runs, "warnings")],
        "assumptions": [*_assumptions(calibration), *gathered(runs, "assumptions")],
    }


def _of_run(prediction: Prediction) -> dict[str, Any]:
    summary = {"role": prediction.test.entry.role, **prediction.run.summary}
    for spot in prediction.spots:
        differences = {"camera_bias_k": spot.camera.bias, "camera_rms_k": spot.camera.rmse}
        name = spot.camera.name
        summary["sensors"] = summary["sensors"] | {name: summary["sensors"][name] | differences}
    return summary


def _assumptions(calibration: Calibration) -> list[str]:
    notes = ["The intervals take every value that was not fitted as exact.", *calibration.problem.notes]
    if all(prediction.test.is_fitted for prediction in calibration.predictions):
        notes.append('No run has role = "check", so the errors are those of a fit, and a prediction\'s will be larger.')
    if any(match.sigma is None for run in calibration.predictions if run.test.is_fitted for match in run.matches):
        notes.append("Where no electrical value is fitted, the voltage has no say. fit.voltage_sigma_mv gives it one.")
    return notes
