"""One simulation, from its scenario to everything that it found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ebullio._base.blas import one_blas_thread
from ebullio._base.units import Array
from ebullio._cooling.wall import Arrangement
from ebullio._simulation.comparison import Comparison, compare
from ebullio._simulation.loop import Loop
from ebullio._simulation.rig import Rig
from ebullio._simulation.scenario import Scenario
from ebullio._simulation.snapshots import CellHistory, Fields
from ebullio._simulation.summary import summarise

if TYPE_CHECKING:
    from ebullio._lab.camera.profile import Profile


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    """With the start that was settled on written in."""
    summary: dict[str, Any]
    series: dict[str, Array]
    fields: Fields
    cells: CellHistory | None
    comparisons: list[Comparison]
    arrangement: Arrangement | None = None
    profile: "Profile | None" = None
    """The camera's, with its outline and its patches."""


def run(scenario: Scenario) -> Run:
    rig = Rig(scenario)
    loop = Loop(rig)
    with one_blas_thread():
        ending = loop.run()
        recorder = loop.recorder
        series = recorder.series()
        comparisons = compare(rig, recorder, series)
        fields, cells = recorder.fields(), recorder.cell_history()
        summary = summarise(rig, loop, ending, comparisons, fields)
    return Run(rig.filled(), summary, series, fields, cells, comparisons, rig.wall.arrangement, recorder.profile)
