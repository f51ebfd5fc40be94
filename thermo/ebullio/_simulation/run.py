"""One simulation, from its scenario to everything that it found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ebullio._base.blas import one_blas_thread
from ebullio._base.units import Array
from ebullio._cooling.strategy import Findings
from ebullio._geometry.arrangement import Arrangement
from ebullio._loads.route import Route
from ebullio._simulation.build import Setup, build, nominal_of
from ebullio._simulation.comparison import Compared, Comparison
from ebullio._simulation.events import CHANGE
from ebullio._simulation.fields import CellHistory, Fields
from ebullio._simulation.programme import Ending, ProgrammeRunner
from ebullio._simulation.recorder import Recorder
from ebullio._simulation.scenario import Scenario
from ebullio._simulation.summary import summarise
from ebullio._simulation.validate import check_load, check_tables
from ebullio._solver.integrator import Integrator
from ebullio._solver.state import State

if TYPE_CHECKING:
    from ebullio._lab.camera.profile import Profile


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    """With the start and the layout's rows written in."""
    summary: dict[str, Any]
    series: dict[str, Array]
    fields: Fields
    cells: CellHistory | None
    comparisons: list[Comparison]
    arrangement: Arrangement | None = None
    profile: "Profile | None" = None
    """The camera's, with its outline and its patches."""

    @property
    def has_changes(self) -> bool:
        """Whether the hardware or the ambient was changed, so that the case describes only the start."""
        return any(event["kind"] == CHANGE for event in self.summary["events"])


def run_scenario(scenario: Scenario) -> Run:
    """Check it, build it, run its load and summarise it."""
    check_tables(scenario, "cell", "load", "cooling")
    assert scenario.load is not None
    nominal = nominal_of(scenario)
    programme = scenario.load.programme(nominal)
    load_notes = Findings(warnings=check_load(scenario, programme, nominal), assumptions=programme.assumptions)
    setup = build(scenario, programme.start_s, load_notes)

    system, recorder = setup.system, setup.new_recorder()
    runner = ProgrammeRunner(programme, system.battery, Integrator(system, programme.start_s), recorder, setup.initial)
    with one_blas_thread():
        ending = runner.run()
        cooled = system.cooling.cooler.findings(recorder.history(), runner.state.wall.cooler)
        return conclude(setup, recorder, runner.state, ending, cooled, programme.route)


def conclude(
    setup: Setup, recorder: Recorder, state: State, ending: Ending, cooled: Findings, route: Route | None = None
) -> Run:
    """The result of a run that has reached `state`. `cooled` is what its cooling has to report."""
    cooling, series = setup.system.cooling, recorder.series()
    compared = Compared(setup.scenario, setup.measurements, recorder, series["time_s"])
    series |= compared.columns
    if cooling.ambient.varies:
        series["ambient_c"] = cooling.ambient.at(series["time_s"])
    fields = recorder.snapshots.fields(1e3 * setup.mesh.r, 1e3 * setup.mesh.z)
    return Run(
        setup.scenario,
        summarise(setup, recorder, state, ending, cooled, compared, fields, route),
        series,
        fields,
        recorder.snapshots.cell_history(),
        compared.comparisons,
        cooling.cooler.wall.arrangement,
        setup.measurements.profile,
    )
