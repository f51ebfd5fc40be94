"""The work of `characterise`, and all that it found."""

from dataclasses import dataclass, field
from typing import Any

from ebullio._simulation.run import Run
from ebullio._studies.case import Case
from ebullio._studies.characterise.draft import Draft
from ebullio._studies.characterise.entropic import Slope
from ebullio._studies.characterise.heat import Heating
from ebullio._studies.characterise.losses import Voltages
from ebullio._studies.characterise.ocv import Branch
from ebullio._studies.characterise.records import Record, log_of
from ebullio._studies.characterise.schema import Characterise, Logged

STAGES = {
    "capacity": "Capacity",
    "ocv": "Open-circuit voltage",
    "entropic": "Entropic coefficient",
    "losses": "Losses",
    "heat": "Heat capacity",
}


@dataclass
class Study:
    case: Case
    tests: Characterise
    draft: Draft
    records: list[Record] = field(default_factory=list)
    """Those that are fitted. Checks are not among them."""
    branches: list[Branch] = field(default_factory=list)
    slopes: list[Slope] = field(default_factory=list)
    voltages: Voltages | None = None
    heating: Heating | None = None
    replays: dict[str, Run] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    _files_by_warning: dict[str, list[str]] = field(default_factory=dict)
    _names: set[str] = field(default_factory=set)

    def of_kind(self, *kinds: str) -> list[Record]:
        return [record for record in self.records if record.kind in kinds]

    def label(self, wanted: str) -> str:
        name = next(label for n in range(1, 10_000) if (label := wanted + f" ({n})" * (n > 1)) not in self._names)
        self._names.add(name)
        return name

    def opened(self, test: Logged) -> str:
        """Read a log, keep its warnings, and give it a name of its own."""
        for warning in log_of(test).warnings:
            file, _, text = warning.partition(": ")
            self._files_by_warning.setdefault(text, []).append(file)
        return self.label(test.name or test.log[0].path.stem)

    def log_warnings(self) -> list[str]:
        """Each once, after the files that it is true of."""
        return [
            f"{', '.join(dict.fromkeys(files))}: {text}".rstrip(": ") for text, files in self._files_by_warning.items()
        ]
