"""What the cooling reports, over a run in which its settings change.

A cooler reports as if its settings had always held. So each one is also asked about its own period when it is replaced.
"""

from collections.abc import Mapping
from typing import Any

from ebullio._base.errors import without_numbers
from ebullio._base.outputs import SUMMARY
from ebullio._base.units import Array
from ebullio._cooling.strategy import Findings, Omission
from ebullio._cooling.wall import without_face

_NOTES = ("warnings", "assumptions", "cautions")


class Periods:
    """The findings of the periods so far, combined. Its memory does not grow with their number."""

    def __init__(self) -> None:
        self._numbers: dict[str, float] = {}
        """The highest, the lowest, or the integral over time."""
        self._notes: dict[str, dict[str, str]] = {kind: {} for kind in _NOTES}
        """The first of each kind of sentence, by its words without their numbers."""
        self._omissions: dict[str, Omission] = {}

    def add(self, findings: Findings, time_s: Array) -> None:
        """The findings of one period, whose readings were taken at these times."""
        for key, value in findings.summary.items():
            if (rule := _rule(key)) and value is not None:
                if rule == "mean":
                    self._numbers[key] = self._numbers.get(key, 0.0) + value * float(time_s[-1] - time_s[0])
                else:
                    self._numbers[key] = (max if rule == "highest" else min)(value, self._numbers.get(key, value))
        for kind in _NOTES:
            for text in getattr(findings, kind):
                self._notes[kind].setdefault(without_numbers(text), text)
        for omission in findings.omissions:
            self._omissions.setdefault(without_numbers(omission.text), omission)

    def over(self, whole: Findings, duration_s: float) -> Findings:
        """`whole` is what the last cooler makes of the whole run. The periods correct its numbers and add notes."""
        numbers = {key: value for key, value in self._numbers.items() if _rule(key) != "mean"}
        numbers |= {
            key: value / duration_s for key, value in self._numbers.items() if key not in numbers and duration_s
        }
        findings = Findings()
        findings.add(whole)
        findings.summary |= numbers
        # The case describes the start, and so does an assumption that differs only in its numbers.
        first = self._notes["assumptions"]
        findings.assumptions = [first.get(without_numbers(text), text) for text in whole.assumptions]
        for kind in _NOTES:
            said = set(map(without_numbers, getattr(whole, kind)))
            getattr(findings, kind).extend(text for words, text in self._notes[kind].items() if words not in said)
        said = {without_numbers(omission.text) for omission in whole.omissions}
        findings.omissions += [omission for words, omission in self._omissions.items() if words not in said]
        return findings

    def saved(self) -> dict[str, Any]:
        notes = {kind: list(texts.values()) for kind, texts in self._notes.items()}
        omissions = [[text, dict(shifts), share] for text, shifts, share in self._omissions.values()]
        return {"numbers": dict(self._numbers), "notes": notes, "omissions": omissions}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._numbers = dict(saved["numbers"])
        self._notes = {kind: {without_numbers(text): text for text in saved["notes"][kind]} for kind in _NOTES}
        self._omissions = {without_numbers(parts[0]): Omission(*parts) for parts in saved["omissions"]}


def _rule(key: str) -> str | None:
    output = SUMMARY.get(without_face(key))
    return output.over_changes if output else None
