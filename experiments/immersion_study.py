"""The immersion study: the ENERpower preset is fitted to its open-air runs, and then predicts all the others.

    python experiments/immersion_study.py                  Markdown for the validation page, and its figure
    python experiments/immersion_study.py --fit [--write]  fit afresh (about a minute), and update the preset

Every measured figure is one that is stated in the text of F. Montanari, "Electrical and thermal characterization of
lithium-ion batteries for electric traction", MSc thesis, Università Politecnica delle Marche, 2021.
"""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

import ebullio
from common import table
from ebullio._base.files import replacing, write_text
from ebullio._base.schema import dump
from ebullio._report import style

ROOT = Path(__file__).resolve().parents[1]
PRESET = ROOT / "thermo" / "ebullio" / "_cell" / "presets" / "enerpower-htcfr18650.toml"
FIGURE = ROOT / "docs" / "figures" / "immersion-study.png"

AIR_SPEEDS_M_S = (0.0, 0.05, 0.1, 0.2, 0.4)
"""The draught was not controlled; up to 0.4 m/s was measured afterwards. Still air fits best."""
PRIORS = {
    "electrical.resistance_mohm": (50.0, 1.0),
    "electrical.exchange_current_ratio": (2.0, 1.0),
    "electrical.diffusion_time_s": (1000.0, 1.0),
    "electrical.activation_energy_kj_mol": (25.0, 0.5),
    "jellyroll.specific_heat_j_kgk": (1100.0, 0.15),
}
"""What is fitted: a plausible value, and the standard deviation of its logarithm."""

OPEN_AIR = {0.5: (4, 3.25, 0.025), 1: (7, 3.2, 0.04), 2: (15, 3.1, 0.07), 3: (23, 2.98, 0.04)}
"""By C-rate, at 23 °C: the surface's rise, the plateau's voltage and the state of charge at 2.5 V."""
NOVEC = {"kind": "bath", "fluid": "Novec 7000", "liquid_l": 0.3}
PULSES = {"steps": ["Discharge at 5.4 A for 25 seconds", "Discharge at 18 A for 5 seconds"], "repeat": "until 2 V"}
PULSES_END_SOC = {"novec pulses": 0.3, "empty pulses": 0.2}


def air(speed_m_s: float = 0.0, emissivity: float = 0.94) -> dict[str, Any]:
    return {"kind": "air", "speed_m_s": speed_m_s, "emissivity": emissivity}


def discharge(c_rate: float) -> dict[str, Any]:
    return {"steps": [f"Discharge at {c_rate:g}C until 2.5 V"]}


class Run:
    """One simulated test, read as the study reads its own: against the state of charge."""

    def __init__(
        self, load: dict[str, Any], cooling: dict[str, Any], start_c: float, cell: Mapping[str, Any] | None = None
    ) -> None:
        case = ebullio.Case(cell={"preset": PRESET.stem}, load=load, cooling=cooling, conditions={"ambient_c": start_c})
        result = ebullio.simulate(case.replace({f"cell.{path}": value for path, value in (cell or {}).items()}))
        self.summary, self.series, self.start_c = result.summary, result.timeseries, start_c
        self.rise_k: float = self.summary["peak_surface_c"] - start_c
        self.end_soc: float = self.summary["final_soc"]

    def at(self, column: str, soc: float) -> float:
        """A column's value at a state of charge; at the run's end, if it stops short of that."""
        return float(np.interp(-soc, -self.series["soc"], self.series[column]))

    def rise_by(self, soc: float) -> float:
        return float(self.series["surface_c"][self.series["soc"] >= soc].max() - self.start_c)

    def soc_on_reaching(self, surface_c: float) -> float:
        return float(self.series["soc"][self.series["surface_c"] >= surface_c].max())


class Target(NamedTuple):
    what: str
    stated: float
    model: float
    sigma: float
    """How far the model may fairly lie from a figure that is rounded, or read from a plot."""


def open_air_targets(speed_m_s: float, cell: Mapping[str, float] | None = None) -> list[Target]:
    """All that the fit sees."""
    targets = []
    for rate, (rise_k, plateau_v, end_soc) in OPEN_AIR.items():
        run = Run(discharge(rate), air(speed_m_s), 23, cell)
        targets += [
            Target(f"{rate:g}C: rise, K", rise_k, run.rise_k, 0.5),
            Target(f"{rate:g}C: voltage at SoC 0.5, V", plateau_v, run.at("voltage_v", 0.5), 0.025),
            Target(f"{rate:g}C: SoC at 2.5 V", end_soc, run.end_soc, 0.015),
        ]
    drift_w = run.at("heat_irreversible_w", 0.3) - run.at("heat_irreversible_w", 0.8)
    return [
        *targets,
        Target("3C: rise at SoC 0.5, K", 15, run.at("surface_c", 0.5) - 23, 1.0),
        Target("3C: heat at SoC 0.9, W", 2.0, run.at("heat_w", 0.9), 0.2),
        Target("3C: heat at SoC 0.1, W", 2.5, run.at("heat_w", 0.1), 0.3),
        Target("3C: heat at the end, W", 2.8, run.at("heat_w", 0.0), 0.3),
        Target("3C: change in irreversible heat from SoC 0.8 to 0.3, W", 0.0, drift_w, 0.2),
    ]


def misfits(speed_m_s: float, cell: Mapping[str, float]) -> list[float]:
    """Each target's error, then each value's distance from its prior, in standard deviations."""
    errors = [(one.model - one.stated) / one.sigma for one in open_air_targets(speed_m_s, cell)]
    return errors + [np.log(cell[path] / typical) / spread for path, (typical, spread) in PRIORS.items()]


def fit(speed_m_s: float) -> tuple[float, dict[str, float]]:
    """The sum of squares and the cell's values, to three figures, at one air speed."""

    def cell(x: np.ndarray) -> dict[str, float]:
        return {path: PRIORS[path][0] * factor for path, factor in zip(PRIORS, np.exp(x - 1), strict=True)}

    # x is 1 plus a logarithm, so each step is about 1 %: well above the noise of the adaptive time steps.
    start = np.ones(len(PRIORS))
    found = least_squares(lambda x: misfits(speed_m_s, cell(x)), start, diff_step=0.01, ftol=1e-3, max_nfev=12)
    return 2 * found.cost, {path: float(f"{value:.3g}") for path, value in cell(found.x).items()}


def write_preset(values: Mapping[str, float], path: Path = PRESET) -> None:
    """Change the fitted numbers in place, which keeps the file's comments."""
    text = path.read_text(encoding="utf-8")
    for key, value in values.items():
        text = re.sub(rf"(?m)^({key.rpartition('.')[2]} = )[\d.]+", rf"\g<1>{value:g}", text)
    write_text(path, text)


class Trial(NamedTuple):
    """A measured rise of the surface, and the run that stands for it."""

    name: str
    fitted: bool
    measured_k: float
    aim_k: float
    """The largest error that was aimed for."""
    run: Run

    @property
    def error_k(self) -> float:
        return self.run.rise_k - self.measured_k


def trials() -> dict[str, Trial]:
    """Every test of the study, simulated with the preset as it ships."""
    fitted = {
        f"air {rate:g}C": Trial(f"Open air, 23 °C, {rate:g}C", True, stated[0], 1.5, Run(discharge(rate), air(), 23))
        for rate, stated in OPEN_AIR.items()
    }
    return fitted | {
        "novec 25": Trial("Novec 7000 from 25 °C, 3C", False, 7, 2, Run(discharge(3), NOVEC, 25)),
        "novec 32": Trial("Novec 7000 from 32 °C, 3C", False, 4, 2, Run(discharge(3), NOVEC, 32)),
        "novec pulses": Trial("Novec 7000 from 25.5 °C, pulses", False, 7.5, 3.5, Run(PULSES, NOVEC, 25.5)),
        "empty 32": Trial("Empty vessel from 32 °C, 3C", False, 4 + 21.5, 7, Run(discharge(3), air(), 32)),
        "empty pulses": Trial("Empty vessel from 25.5 °C, pulses", False, 42.5, 7, Run(PULSES, air(), 25.5)),
    }


def own_model() -> list[tuple[str, float, float]]:
    """The study's own model at 3C: each cooling, the rise that it reported, and the rise that we find."""
    ohmic_only = {"electrical": {"model": "circuit", "resistance_mohm": 1e3 * 2.0 / 5.4**2}}  # its 2 W at 5.4 A
    reported = {
        "Still air, no radiation": (air(emissivity=0), 35),
        "Still air": (air(), 26.5),
        "0.4 m/s, mixed convection": (air(0.4), 18),
        "1 m/s, forced convection alone": (air(1) | {"natural_weight": 0}, 15),
    }
    load = {"steps": ["Discharge at 3C until 4% SoC"]}
    return [(name, k, Run(load, cooling, 23, ohmic_only).rise_k) for name, (cooling, k) in reported.items()]


def lost_voltage(warm: Run, cool: Run) -> tuple[float, float, float]:
    """How much cooler one run is at half charge, its voltage lower there, and its end sooner: K, V and s."""
    cooler_k, lower_v = (warm.at(column, 0.5) - cool.at(column, 0.5) for column in ("mean_c", "voltage_v"))
    return cooler_k, lower_v, warm.summary["duration_s"] - cool.summary["duration_s"]


def draw(found: Mapping[str, Trial], path: Path) -> None:
    figure, panels = style.new_figure(1, 3, height=4.3)
    groups = {
        "Open air: fitted": [key for key in found if key.startswith("air")],
        "3C in the vessel: predicted": ["empty 32", "novec 25", "novec 32"],
        "Pulses in the vessel: predicted": ["empty pulses", "novec pulses"],
    }
    ends = {f"air {rate:g}C": stated[2] for rate, stated in OPEN_AIR.items()} | PULSES_END_SOC
    for axes, (heading, keys) in zip(panels, groups.items(), strict=True):
        for key, colour in zip(keys, style.PALETTE, strict=False):
            test, series = found[key], found[key].run.series
            label = test.name.removeprefix("Open air, 23 °C, ") if test.fitted else test.name.rpartition(",")[0]
            axes.plot(series["soc"], series["surface_c"] - test.run.start_c, "-", color=colour, label=label)
            axes.plot(ends.get(key, test.run.end_soc), test.measured_k, "o", color=colour, mec="white", ms=8)
        axes.plot([], [], "o", color=style.MUTED, label="Measured")
        axes.set(xlim=(1, -0.02), ylim=(0, 1.3 * axes.get_ylim()[1]), xlabel="State of charge")
        style.title(axes, heading)
        style.legend(axes, loc="upper left")
    panels[0].set_ylabel("Rise of the surface (K)")
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=100)


def _rises(found: Mapping[str, Trial]) -> str:
    rows = [
        (
            *(test.name, "fitted" if test.fitted else "**predicted**", f"{test.measured_k:g}"),
            *(f"{test.run.rise_k:.1f}", f"{test.error_k:+z.1f}"),
            f"{test.aim_k:g}: {'met' if abs(test.error_k) <= test.aim_k else '**missed**'}",
        )
        for test in found.values()
    ]
    return table(["Test", "", "Measured rise, K", "Ebullio, K", "Error, K", "Aim, K"], rows)


def _fitted() -> str:
    cell = ebullio.Cell(preset=PRESET.stem)
    values = dump(cell)
    listed = [f"`{key}` = {values[part][key]:g}" for part, key in (path.split(".") for path in PRIORS)]
    rows = [
        (
            one.what,
            f"{one.stated:g}",
            f"{one.model:.3f}" if "2.5 V" in one.what else f"{one.model:.2f}",
            f"{one.sigma:g}",
            f"{(one.model - one.stated) / one.sigma:+z.1f}",
        )
        for one in open_air_targets(0.0)
        if not one.what.endswith("rise, K")
    ]
    return f"""### What was fitted

Five values: {", ".join(listed)}.
The cell's heat capacity is then {cell.totals()["heat_capacity_j_k"]:.0f} J/K. Of the air speeds from 0 to 0.4 m/s, \
still air fits best. The fit is weighted least
squares, with weak priors, on the four rises (each taken as ± 0.5 K) and on these figures:

{table(["Open air", "Stated", "Ebullio", "Taken as ±", "Error over that"], rows)}

The measured cut-offs do not rise steadily with the current, so no smooth model meets all four. Rounded figures do not
separate the three losses well: trust their sum more than any one of them."""


def _other_predictions(found: Mapping[str, Trial]) -> str:
    cool, warm, wet, dry = (found[key].run for key in ("novec 25", "novec 32", "novec pulses", "empty pulses"))
    first = wet.series[wet.series["time_s"].between(20, 29.5)].groupby("current_a")["voltage_v"].last()
    rows = [
        ("Novec from 25 °C: boils", "no", "no" if cool.summary["boiling_onset_s"] is None else "yes"),
        ("Novec from 32 °C: boils", "yes", "no" if warm.summary["boiling_onset_s"] is None else "yes"),
        ("Novec from 32 °C: SoC when the surface reaches 34 °C", "0.8", f"{warm.soc_on_reaching(34):.2f}"),
        ("Novec from 32 °C: the liquid's rise by SoC 0.5, K", "1.5", f"{warm.at('liquid_c', 0.5) - 32:.1f}"),
        ("Novec from 32 °C: the liquid's whole rise, K", "1.8", f"{warm.at('liquid_c', 0) - 32:.1f}"),
        ("Pulses: the fall in voltage from 5.4 to 18 A, V", "0.75", f"{first.max() - first.min():.2f}"),
        ("Pulses in Novec: SoC at 2 V", "0.3", f"{wet.end_soc:.2f}"),
        ("Pulses in the empty vessel: SoC at 2 V", "0.2", f"{dry.end_soc:.2f}"),
    ]
    wet_k, dry_k = (found[key].run.rise_by(soc) - found[key].measured_k for key, soc in PULSES_END_SOC.items())
    return f"""### Other predictions

{table(["", "Measured", "Ebullio"], rows)}

Three of these miss. The model's surface reaches the boiling point too soon, and under pulses its cell lasts too long
in both tests: 10C is far outside the fit. That flatters the empty vessel's result above. Stopped at the measured states
of charge, the pulses' errors would be {wet_k:+.1f} K in Novec and {dry_k:+.1f} K in the empty vessel."""


def _own_model() -> str:
    rows = [(name, f"{theirs:g}", f"{ours:.1f}", f"{ours - theirs:+.1f}") for name, theirs, ours in own_model()]
    return f"""### The study's own model

It kept one constant ohmic loss, which gave about 2 W at 3C. Here the preset takes that loss in place of its own three,
and runs to SoC 0.04. The study does not give its thermal properties, so the preset's stand in. The measured rise was
23 K.

{table(["Cooling at 3C", "Its model's rise, K", "Ebullio, K", "Difference, K"], rows)}"""


def _lost_voltage(found: Mapping[str, Trial]) -> str:
    empty, warm, cool = (found[key].run for key in ("empty 32", "novec 32", "novec 25"))
    cooler_k, lower_v, sooner_s = lost_voltage(empty, warm)
    return f"""### The lost voltage

Immersed from 32 °C, the real cell gave 0.1 V less at 3C than in the empty vessel, and stopped a minute sooner. The
study suspects leakage through the fluid, but at the data sheet's 10⁸ Ω cm that is microamperes.

The model has no leakage. Its immersed cell is {cooler_k:.0f} K cooler at half charge, so its losses are higher: \
it gives {lower_v:.3f} V less
and stops {sooner_s:.0f} s sooner. **Temperature alone explains {lower_v / 0.1:.0%} of the lost voltage and \
{sooner_s / 60:.0%} of the lost time.** Both shares are
likely to be low, since the model's empty vessel is too cool. From 25 °C the model gives another \
{lost_voltage(warm, cool)[1]:.3f} V less; the real
cell gave less too. The shares rest on the fitted activation energy, which no test at a second ambient has checked."""


def report(figure: Path = FIGURE) -> str:
    """Markdown for the validation page, from the preset as it ships. Draws the figure too."""
    found = trials()
    draw(found, figure)
    liquid_k = found["novec 25"].run.at("liquid_c", 0) - 25
    return f"""\
F. Montanari discharged an LFP 18650 in air and in Novec 7000 (*Electrical and thermal characterization of lithium-ion
batteries for electric traction*, MSc thesis, Università Politecnica delle Marche, 2021). Only the figures stated in its
text were available. The preset `{PRESET.stem}` is fitted to the open-air tests alone, and predicts the rest.

![The surface's rise against the state of charge, simulated and measured](figures/immersion-study.png)

{_rises(found)}

- The pulses are 25 s at 5.4 A and 5 s at 18 A, down to 2 V.
- The fill is not stated. The bath's **0.3 L was inferred from the liquid's rise** of 3.5 K in the test from 25 °C, so
  that part of the surface's rise ({liquid_k:.1f} K in the model) is no prediction. So little would not cover the cell
  in the real vessel: the warm liquid probably collects at the top. Boiling has its default settings.
- The empty vessel is taken as still, open air. The real one is a closed acrylic box whose air warms, which is the
  likely reason that both of its tests come out too cool.
- Where the study gives no final state of charge (3C in the vessel), the figure's point is drawn at the model's.

{_fitted()}

{_other_predictions(found)}

{_own_model()}

{_lost_voltage(found)}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fit", action="store_true", help="fit the cell to the open-air runs")
    parser.add_argument("--write", action="store_true", help="fit, and write the values into the preset")
    arguments = parser.parse_args()
    if not (arguments.fit or arguments.write):
        print(report())
        return
    fits = {}
    for speed in AIR_SPEEDS_M_S:
        fits[speed] = fit(speed)
        print(f"{speed:4g} m/s: sum of squares {fits[speed][0]:5.1f}, {fits[speed][1]}", flush=True)
    best = min(fits, key=lambda speed: fits[speed][0])
    print(f"The best air speed is {best:g} m/s.")
    if arguments.write:
        write_preset(fits[best][1])


if __name__ == "__main__":
    main()
