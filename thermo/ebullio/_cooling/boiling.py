"""The choice of a nucleate-boiling correlation, and of the surface that it describes."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ebullio._base.schema import Model
from ebullio._base.units import Array
from ebullio._cooling.convection import outside
from ebullio._cooling.strategy import Findings, is_default
from ebullio._cooling.wall import Wall
from ebullio._correlations import boiling
from ebullio._correlations.boiling import PowerLaw
from ebullio._correlations.properties import Saturation

CRITICAL_FLUX = "critical heat flux"
DRY = "boiled dry"
AT_BOILING_K = 0.05
"""A start that is this near the boiling point is meant to be on it: the point was rounded."""

_SPREADING_S = 0.5  # how long boiling takes to spread over a cell, or to die
_OVERSHOOT_K = 2.0  # past a switch, by which it is felt in full within the same step
_SAFE_CHF_MARGIN = 2.0
_QUENCH_S = 10 * _SPREADING_S  # a peak of flux within this time of a hot start is the start's doing
_NARROW_GAP = 2.0  # capillary lengths; the usual threshold of confinement
_CORRELATION_OF_KEY = {"roughness_um": "cooper", "csf": "rohsenow", "n": "rohsenow", "variant": "stephan-abdelsalam"}


class Onset(NamedTuple):
    """Which cells boil. Arrays are [cells, 1]."""

    lit: Array
    """1 from the moment that a cell passes the onset superheat until it falls to the stop."""
    active: Array
    """The fraction of the boiling flux that it has reached."""


class Boiling(Model):
    """Nucleate boiling on the cell's wall."""

    correlation: Literal["cooper", "rohsenow", "stephan-abdelsalam", "none"] = "cooper"
    """`none` leaves free convection alone: the bound for a surface that never starts to boil."""
    roughness_um: float = Field(1.0, ge=0.001, le=100)
    """Cooper's surface roughness."""
    csf: float = Field(0.0055, ge=1e-4, le=0.1)
    """Rohsenow's surface constant. The default matches Cooper at 1 µm in Novec 7000 at 10 kW/m²."""
    n: float = Field(1.7, ge=0.5, le=3)
    """Rohsenow's exponent on the Prandtl number: 1 for water."""
    variant: Literal["general", "refrigerant"] = "general"
    """Which of Stephan and Abdelsalam's regressions."""
    onset_superheat_k: float = Field(0.0, ge=0, le=100)
    """A cell starts to boil once its wall is this far above saturation."""
    stop_superheat_k: float = Field(0.0, ge=0, le=100)
    """It then goes on boiling until its wall falls to this."""

    @model_validator(mode="after")
    def _stops_below_its_onset(self) -> Self:
        if self.stop_superheat_k > self.onset_superheat_k:
            raise ValueError(f"stop_superheat_k = {self.stop_superheat_k:g} must not be above onset_superheat_k")
        return self

    def law(self, saturation: Saturation) -> PowerLaw:
        match self.correlation:
            case "cooper":
                return boiling.cooper(saturation, self.roughness_um)
            case "rohsenow":
                return boiling.rohsenow(saturation, self.csf, self.n)
            case "stephan-abdelsalam":
                return boiling.stephan_abdelsalam(saturation, self.variant)
        return PowerLaw(0.0, 1.0)

    def first_onset(self, cells: int, superheat_k: float) -> Onset:
        """Even on a cell that starts hot, boiling takes a moment to spread, so a quench has no infinite first flux."""
        lit = np.full((cells, 1), float(superheat_k > self.onset_superheat_k or not self.onset_superheat_k))
        return Onset(lit, lit * (superheat_k < 1e-6))

    def can_change(self, onset: Onset) -> bool:
        return self.onset_superheat_k > 0 or onset.active[0, 0] < 1

    def next_onset(self, before: Onset, superheat_k: Array, duration_s: float) -> Onset:
        """After a step that ends with each cell's wetted wall at up to this superheat."""
        lit = target = before.lit
        if self.onset_superheat_k:
            # A switch holds from the next step on. A step that overshoots it feels it too, but continuously, so that
            # the iteration converges, and the error control sees the change and shortens the step.
            past_k = superheat_k - np.clip(superheat_k, self.stop_superheat_k, self.onset_superheat_k)
            lit, target = np.clip(lit + np.sign(past_k), 0.0, 1.0), np.clip(lit + past_k / _OVERSHOOT_K, 0.0, 1.0)
        return Onset(lit, target + (before.active - target) * math.exp(-duration_s / _SPREADING_S))

    def findings(self, saturation: Saturation, wall: Wall, history: Mapping[str, Array]) -> Findings:
        """From the readings `superheat_k` and `_critical_fraction`."""
        critical, onset_s = float(history["_critical_fraction"].max()), self._onset_s(history)
        summary = {"boiling_onset_s": onset_s, "chf_margin": 1 / critical if critical > 1e-12 else None}
        found = Findings(summary, assumptions=[self._assumption()])
        for key, correlation in _CORRELATION_OF_KEY.items():
            if self.correlation not in (correlation, "none") and not is_default(self, key):
                found.warnings.append(f'cooling.boiling.{key} does nothing unless correlation = "{correlation}".')
        if onset_s is not None:
            found.warnings += self._range_warnings(saturation)
            if critical > 1 / _SAFE_CHF_MARGIN:
                found.cautions.append(_critical_warning(history))
        if wall.arrangement and wall.arrangement.gap_m < _NARROW_GAP * boiling.capillary_length(saturation):
            found.warnings.append(
                f"The {1e3 * wall.arrangement.gap_m:g} mm gap between cells is near the size of a bubble "
                f"({1e3 * boiling.bubble_diameter(saturation):.1f} mm). Vapour may choke it well before the critical "
                "heat flux."
            )
        return found

    def _onset_s(self, history: Mapping[str, Array]) -> float | None:
        """When a wetted wall first passes the onset superheat."""
        excess, time = history["superheat_k"] - self.onset_superheat_k, history["time_s"]
        passed = np.flatnonzero(excess > 1e-6)
        if not passed.size or self.correlation == "none":
            return None
        around = slice(max(passed[0] - 1, 0), passed[0] + 1)
        return float(np.interp(0.0, excess[around], time[around]))

    def _range_warnings(self, saturation: Saturation) -> list[str]:
        pressure = "a reduced pressure", saturation.reduced_pressure
        if self.correlation == "cooper":
            name, grams = "Cooper's correlation", tuple(1e3 * end for end in boiling.COOPER_MOLAR_MASS)
            heavy = outside(name, "a molar mass in g/mol", 1e3 * saturation.molar_mass, (grams[0], grams[1]))
            return outside(name, *pressure, boiling.COOPER_REDUCED_PRESSURE) + heavy
        if self.correlation == "stephan-abdelsalam":
            valid = boiling.STEPHAN_ABDELSALAM_REDUCED_PRESSURE[self.variant]
            return outside("Stephan and Abdelsalam's correlation", *pressure, valid)
        return []

    def _assumption(self) -> str:
        surface = {
            "cooper": f"Cooper's correlation for a roughness of {self.roughness_um:g} µm",
            "rohsenow": f"Rohsenow's correlation with Csf = {self.csf:g} and n = {self.n:g}",
            "stephan-abdelsalam": f"Stephan and Abdelsalam's {self.variant} correlation",
        }
        if self.correlation not in surface:
            return "The wall never boils; the liquid still evaporates at its boiling point."
        return (
            f"Boiling follows {surface[self.correlation]}, from a superheat of {self.onset_superheat_k:g} K. "
            "The real surface's finish can double the superheat, or keep it from boiling at all. The critical heat "
            "flux is Zuber's, for an open pool at its boiling point."
        )


class BoilingWall:
    """The boiling of a strategy's faces, whose tables may give them different surfaces."""

    def __init__(self, wall: Wall, boiling: Boiling) -> None:
        self._wall = wall
        surfaces = {face: wall.tables[face].boiling if wall.tables else boiling for face in wall.spans}
        self._surfaces = list(dict.fromkeys(surfaces.values()))
        self._index = np.array([self._surfaces.index(surfaces[face]) for face in wall.face])

    def first_onsets(self, superheat_k: float) -> tuple[Onset, ...]:
        return tuple(one.first_onset(self._wall.cells, superheat_k) for one in self._surfaces)

    def can_change(self, onsets: tuple[Onset, ...]) -> bool:
        return any(map(Boiling.can_change, self._surfaces, onsets))

    def next_onsets(self, before: tuple[Onset, ...], superheat_k: Array, duration_s: float) -> tuple[Onset, ...]:
        pairs = zip(self._surfaces, before, strict=True)
        return tuple(one.next_onset(onset, superheat_k, duration_s) for one, onset in pairs)

    def flux(self, saturation: Saturation, superheat_k: Array, onsets: tuple[Onset, ...]) -> Array:
        """W/m² by boiling alone, [cells, faces]."""
        pairs = zip(self._surfaces, onsets, strict=True)
        fluxes = [onset.active * one.law(saturation).flux(superheat_k) for one, onset in pairs]
        return fluxes[0] if len(fluxes) == 1 else np.choose(self._index, fluxes)

    def findings(self, saturation: Saturation, history: Mapping[str, Array]) -> Findings:
        found, onsets_s = Findings(), []
        for one in self._surfaces:
            found.add(one.findings(saturation, self._wall, history))
            onsets_s.append(found.summary["boiling_onset_s"])
        found.summary["boiling_onset_s"] = min((time_s for time_s in onsets_s if time_s is not None), default=None)
        return found


def _critical_warning(history: Mapping[str, Array]) -> str:
    """It blames the start, and not the load, if the wall has only cooled on its way to the peak of flux."""
    fraction, time_s, superheat_k = history["_critical_fraction"], history["time_s"], history["superheat_k"]
    peak = fraction.argmax()
    warning = f"The wall reaches {fraction[peak]:.0%} of the critical heat flux, itself an estimate."
    if time_s[peak] - time_s[0] < _QUENCH_S and superheat_k[peak] <= superheat_k[0]:
        warning += (
            f" The cause is the start, not the load: the cells begin {superheat_k[0]:.3g} K above the boiling point. "
            "Lower conditions.initial_c, or raise the boiling point with cooling.pressure_kpa or a sealed vessel."
        )
    return warning
