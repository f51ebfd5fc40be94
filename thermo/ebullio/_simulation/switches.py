"""The position of each change and thermostat of a case, and the margins at which they next act."""

import math
from array import array
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ebullio._base.errors import InputError, plural, quoted
from ebullio._base.units import Array
from ebullio._cooling.strategy import Findings
from ebullio._loads.segment import Stop
from ebullio._pack.battery import Battery
from ebullio._simulation.columns import Series
from ebullio._simulation.control import Change, Thermostat, Threshold, parse_condition
from ebullio._simulation.settings import Values, in_words, updated
from ebullio._solver.margins import PRECISION, Margin, margin_to, measure
from ebullio._solver.step_result import StepResult

_BAND_PRECISION = 1e-4


class Trigger:
    """One of `[[changes]]`, which acts once."""

    def __init__(self, index: int, table: Change, battery: Battery) -> None:
        self.path, self.table, self._network = f"changes[{index}]", table, battery.network
        self.time_s, self.conditions = (
            parse_condition(table.when, battery.nominal) if table.when else (table.at_s or 0.0, [])
        )
        self.acted_s = math.inf

    @property
    def has_acted(self) -> bool:
        return self.acted_s < math.inf

    @property
    def text(self) -> str:
        return f"{self.table.name}: " * bool(self.table.name) + in_words(self.table.set)

    def aim(self, instant: StepResult) -> None:
        """A condition that names no side is met on reaching its value from where the run starts."""
        for index, stop in enumerate(self.conditions):
            if isinstance(stop, Stop) and not stop.sense:
                now = measure(stop._replace(sense=-1), instant, self._network)[1][0]
                self.conditions[index] = stop._replace(sense=-1 if now > stop.value else 1)

    def margins(self, step: StepResult, series: Series) -> Iterator[Margin]:
        for condition in self.conditions:
            if isinstance(condition, Stop):
                yield margin_to("switch", condition, step, self._network)._replace(text=self.path)
            else:
                yield _margin(self.path, condition, series, 1e-6 * abs(condition.value) + 1e-9)

    def saved(self) -> list[Any]:
        return [self.acted_s, [condition.sense for condition in self.conditions]]

    def restore(self, saved: list[Any]) -> None:
        self.acted_s, senses = saved
        self.conditions = [
            condition._replace(sense=sense) for condition, sense in zip(self.conditions, senses, strict=True)
        ]


class Relay:
    """One of `[[thermostats]]`."""

    def __init__(self, index: int, table: Thermostat) -> None:
        self.path, self.table, self.column = f"thermostats[{index}]", table, thermostat_column(index)
        self.times_s = array("d")
        """Of its switches, of which the first is to on."""
        self._band = abs(table.threshold(True).value - table.threshold(False).value)

    @property
    def is_on(self) -> bool:
        return len(self.times_s) % 2 == 1

    @property
    def text(self) -> str:
        """Of the switch that it has just made."""
        name, reached = self.table.name or self.path, self.table.threshold(not self.is_on)
        return f"{name} switches {'on' if self.is_on else 'off'}: {reached.text}"

    def margin(self, series: Series) -> Margin:
        precision = _BAND_PRECISION * self._band
        if self.table.reads.endswith(("_c", "_k")):
            precision = min(precision, PRECISION["temperature"])
        return _margin(self.path, self.table.threshold(self.is_on), series, precision)

    def was_on(self, time_s: Array) -> Array:
        """1 or 0. A row at the time of a switch belongs to what came before it."""
        return (np.searchsorted(np.frombuffer(self.times_s), time_s) % 2).astype(float)

    def advice(self) -> str:
        return f"Widen its hysteresis of {self._band:.3g}, or read a column that is slower than {self.table.reads}."


class Chatter:
    """Refuses a switch that acts faster than any hardware could, or so often that the run would not end."""

    FAST, WITHIN_S, MOST = 40, 40.0, 50_000

    def __init__(self) -> None:
        self.counts: dict[str, list[float]] = {}
        """For each switch: how often it has acted, and when it last began a count of `FAST`."""

    def count(self, name: str, time_s: float, advice: str) -> None:
        count, since_s = self.counts.get(name, (0, time_s))
        if (count + 1) % self.FAST == 0:
            if time_s - since_s < self.WITHIN_S:
                raise InputError(
                    f"{name} chatters: it has switched {self.FAST} times in the {time_s - since_s:.3g} s up to "
                    f"{time_s:.6g} s. {advice}"
                )
            since_s = time_s
        if count >= self.MOST:
            raise InputError(
                f"{name} has switched {self.MOST:,} times by {time_s:,.0f} s, which is the limit. {advice}"
            )
        self.counts[name] = [count + 1, since_s]


def thermostat_column(index: int) -> str:
    return f"thermostat_{index}_on"


def in_force(relays: list[Relay], changed: Mapping[str, Any]) -> Values:
    """What has been changed stays so: a thermostat does not restart a fan that has failed."""
    values: Values = {}
    for layer in (*(relay.table.set for relay in relays if relay.is_on), changed):
        values = updated(values, layer)
    return values


def notes_on(triggers: list[Trigger], relays: list[Relay], changed: Values, end_s: float) -> Findings:
    """What did not act by the end of a run, and what was assumed."""
    notes = Findings(assumptions=["A thermostat acts at once, and exactly at its values."] * bool(relays))
    if idle := [trigger for trigger in triggers if not trigger.has_acted]:
        first, others = idle[0], f", nor {plural(len(idle) - 1, 'other change')}" * (len(idle) > 1)
        why = f"{quoted(first.table.when)} is never met" if first.conditions else f"it is due at {first.time_s:g} s"
        sentence = f"The run ends at {end_s:.0f} s, and has not tested {first.path} ({why}){others}."
        (notes.warnings if first.conditions else notes.cautions).append(sentence)
    for relay in relays:
        if not relay.times_s:
            notes.warnings.append(f"{relay.table.name or relay.path} never switches on.")
        if taken := [path for path in relay.table.set if path in changed]:
            notes.assumptions.append(f"Once {taken[0]} has been changed, {relay.path} no longer switches it.")
    return notes


def _margin(name: str, threshold: Threshold, series: Series, precision: float) -> Margin:
    time_s, values = series[threshold.column]
    distance = threshold.sense * (threshold.value - values) / precision
    return Margin("switch", name, time_s, np.nan_to_num(distance, nan=math.inf))
