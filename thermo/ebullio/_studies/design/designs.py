"""What a sweep's points say of each design: its percentiles, its verdict, and the front of the best."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ebullio._base.units import Array
from ebullio._studies.case import Case
from ebullio._studies.design.schema import Sweep
from ebullio._studies.design.store import Point
from ebullio._studies.design.trial import Trial, number

PERCENTILES = {"min": 0, "p5": 5, "p50": 50, "p95": 95, "max": 100}


@dataclass(frozen=True, eq=False)
class Design:
    """One choice of the swept values. It has one trial, or in a Monte Carlo many."""

    parameters: dict[str, Any]
    trials: list[Trial]

    @property
    def acceptable(self) -> bool:
        return all(trial.acceptable for trial in self.trials)

    def values(self, key: str) -> Array:
        """From the trials that have this number."""
        values = np.array([number(self.parameters | trial.summary, key) for trial in self.trials])
        return values[np.isfinite(values)]

    def typical(self, key: str) -> float:
        """The median, or NaN."""
        values = self.values(key)
        return math.nan if not values.size else float(values[0] if values.size == 1 else np.median(values))

    def share_within(self, key: str) -> float | None:
        """The fraction of the trials that meet the limit on this number, if it has one."""
        met = [trial.summary.get("limits", {}).get(key, {}).get("met") for trial in self.trials]
        return None if set(met) == {None} else met.count(True) / len(met)

    def percentiles(self, keys: Sequence[str]) -> dict[str, Any]:
        row = self.parameters | {
            "samples": len(self.trials),
            "failed": sum(trial.error is not None for trial in self.trials),
            "acceptable_fraction": sum(trial.acceptable for trial in self.trials) / len(self.trials),
        }
        for key in keys:
            if (values := self.values(key)).size:
                row[key] = {name: float(np.percentile(values, share)) for name, share in PERCENTILES.items()}
        return row


def designs_of(points: Sequence[Point], plan: Sweep) -> list[Design]:
    groups = (points[start : start + plan.draws] for start in range(0, len(points), plan.draws))
    return [
        Design({path: group[0].parameters[path] for path in plan.design_paths}, [point.trial for point in group])
        for group in groups
    ]


def outputs_of(case: Case, plan: Sweep, designs: Sequence[Design]) -> list[str]:
    """The summary keys to show, of those that some run has."""
    usual = ["peak_cell_c", *case.limits, "peak_spread_k", *(["duration_s"] if plan.chance_paths else [])]
    return [key for key in dict.fromkeys(plan.outputs or usual) if any(design.values(key).size for design in designs)]


def front_of(designs: Sequence[Design], senses: Mapping[str, str]) -> list[Design]:
    """The acceptable designs that no other matches in one output and beats in the other, best first in the first."""

    def costs(design: Design) -> tuple[float, ...]:
        return tuple(design.typical(key) * (1 if sense == "min" else -1) for key, sense in senses.items())

    ranked = sorted((design for design in designs if design.acceptable and np.isfinite(costs(design)).all()), key=costs)
    front: list[Design] = []
    best = math.inf
    for (_, second), equals in itertools.groupby(ranked, key=costs):
        if second < best:
            front += equals
            best = second
    return front
