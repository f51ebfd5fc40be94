"""A simulation that the caller advances, with the load and the hardware's values given from outside."""

import json
import time
from collections.abc import Mapping
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

from ebullio._api.arguments import number
from ebullio._api.cases import as_case
from ebullio._api.result import Result
from ebullio._base.errors import InputError, quoted
from ebullio._base.packing import pack, unpack
from ebullio._base.progress import progress
from ebullio._base.schema import FORMAT, Model, check_format, dump, leaves
from ebullio._cell.electrical import Measured
from ebullio._cooling.strategy import Findings
from ebullio._loads.segment import LONGEST_S, MOST_ROWS
from ebullio._report.labels import duration
from ebullio._simulation.build import build
from ebullio._simulation.continuation import earlier_of
from ebullio._simulation.scenario import model_of
from ebullio._simulation.start import clock_start_s, start_of
from ebullio._simulation.step_log import LOAD_KEYS, ConstantLoad
from ebullio._simulation.stepping import SteppedRun
from ebullio._simulation.validate import check_row_count, check_segment, check_tables
from ebullio._solver.integrator import INSTANT_S
from ebullio._studies.case import STUDIES, Case

_LARGEST_LOAD = 1e9
_LONG_STEP_S = 60.0  # a shorter one is not worth the cost of setting up a progress bar


class Simulation:
    """A simulation that you advance step by step, such as inside a controller or a vehicle model.

    It uses the same solver as `simulate`, and chooses its own time steps within yours.

    Parameters
    ----------
    case
        A `Case`, the path of a case file, or the name of a built-in example. It needs `[cell]` and `[cooling]`. Its
        `[load]` is not run, but a log there still gives the starting temperatures and state of charge. Its
        `[[changes]]` and `[[thermostats]]` act as they do in `simulate`.

    Raises
    ------
    InputError
        If the case is not valid, or its electrical model is `measured`.

    Examples
    --------
    >>> simulation = ebullio.Simulation("air-3c")
    >>> row = simulation.step(60, current_a=5)
    >>> while row["time_s"] < 600:
    ...     row = simulation.step(1, current_a=5, set={"cooling.speed_m_s": 4 if row["surface_c"] > 35 else 0})
    >>> simulation.result().summary["duration_s"]
    600.0
    """

    def __init__(self, case: Case | str | Path) -> None:
        self._case, notes = stepped_case(as_case(case))
        earlier = earlier_of(self._case)
        self._setup = build(self._case, earlier.time_s if earlier else 0.0, notes, earlier)
        self._run = SteppedRun(self._setup)
        self._run.controller.check()
        self._cost_s = 0.0

    @property
    def time_s(self) -> float:
        """The time at the end of the last step."""
        return self._run.time_s

    @property
    def stop_reason(self) -> str | None:
        """Why the last step was cut short, or None if it was not."""
        return None if self._run.ending.completed else self._run.ending.reason

    def step(
        self,
        seconds: float,
        *,
        current_a: float | None = None,
        power_w: float | None = None,
        heat_w: float | None = None,
        set: Mapping[str, Any] | None = None,
    ) -> dict[str, float]:
        """Advance by `seconds` under a constant load. With no load given, the cells rest.

        A step ends early if a cell is empty or the pack is full, if the BMS trips, if the pack cannot deliver the
        power, or if the cooling reaches the end of its model. `stop_reason` then says why. After an empty cell or a
        full pack, another load can follow. Each of the others ends the simulation.

        Parameters
        ----------
        seconds
            From 1 µs to a year.
        current_a, power_w
            The current or the power at the pack's terminals. Positive is discharge.
        heat_w
            The power of heaters in the cells, in total.
        set
            New values by dotted path, for `conditions.ambient_c` and for the settings of the cooling. They apply from
            the start of this step, stay until they are set again, and override any thermostat.

        Returns
        -------
        dict
            The row of the time series at the end of the step, by column.

        Raises
        ------
        InputError
            If an argument is wrong, if a value cannot change during a run, or if the stop that ended the last step
            still holds. The simulation then stays at the same time, with the same hardware.
        SolverError
            If no solution is found. The simulation stays at the last time that was solved.
        """
        began_s = time.thread_time()
        seconds, load = self._checked_seconds(seconds), self._checked_load(current_a, power_w, heat_w)
        try:
            with progress("Simulating", seconds) if seconds >= _LONG_STEP_S else nullcontext() as report:
                return self._run.step(seconds, load, set, report)
        finally:
            self._cost_s += time.thread_time() - began_s

    def state(self) -> dict[str, Any]:
        """Everything that is needed to go on from here, with the record of the run so far.

        Returns
        -------
        dict
            Only numbers and text, so `json.dump` can store it. Later steps do not alter it.

        Raises
        ------
        InputError
            If a strategy of your own has a state that is not made of plain data.

        Examples
        --------
        >>> simulation = ebullio.Simulation("air-3c")
        >>> before = simulation.state()
        >>> trial = simulation.step(60, current_a=20)
        >>> simulation.restore(before)
        >>> simulation.time_s
        0.0
        """
        data = {"case": self._identity, "run": self._run.saved()}
        return {"format": FORMAT, "time_s": self.time_s, "data": pack(data)}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Go to a saved state, with the hardware's values and the record that it had then.

        Parameters
        ----------
        state
            What `state` returned, in this simulation or in another of the same case. The limits may differ.

        Raises
        ------
        InputError
            If the state is damaged or belongs to another case. The simulation then stays as it was.
        """
        if not isinstance(state, Mapping) or not isinstance(state.get("data"), str) or "format" not in state:
            raise InputError(f"{quoted(state)} is not what Simulation.state() returns.")
        check_format(state["format"])
        try:
            data = unpack(state["data"])
            self._check_is_same_case(data["case"])
            self._run = SteppedRun.restored(self._setup, data["run"])
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
            raise InputError(f"This state is damaged ({error}).") from None

    def result(self) -> Result:
        """The run so far, with its summary, verdict, figures and report. Stepping can go on afterwards.

        Its case has the steps that were taken as its `[load]`, and the hardware as it was at the start.

        Raises
        ------
        InputError
            If no step has been taken.
        """
        if self._run.log.load is None:
            raise InputError("There is no result yet: call step first.")
        try:
            case = self._case.replace({"load": self._run.log.load_table(self.time_s)})
        except InputError:  # a `[load]` cannot hold these steps: there are too many, or they are too short
            case = self._case
        filled = {name: getattr(self._setup.scenario, name) for name in ("conditions", "pack")}
        return Result(self._run.result(case.model_copy(update=filled)), self._cost_s)

    def __repr__(self) -> str:
        name, stop = f" {self._case.name!r}" * bool(self._case.name), f", stopped ({self.stop_reason})"
        return f"<Simulation{name} at {duration(self.time_s)}{stop * bool(self.stop_reason)}>"

    @cached_property
    def _identity(self) -> str:
        return json.dumps(_physical_tables(self._setup.scenario), default=repr)

    def _checked_seconds(self, given: object) -> float:
        seconds = number("seconds", given)
        if not INSTANT_S <= seconds <= LONGEST_S - (self.time_s - self._setup.initial.time_s):
            raise InputError(f"seconds = {seconds:g}: a step lasts at least 1 µs, and a simulation at most a year.")
        if self._run.log.row_count > MOST_ROWS:
            raise InputError(f"A simulation can have at most {MOST_ROWS:,} steps. Use longer ones.")
        interval_s = self._case.solver.output_interval_s
        check_row_count(
            (self.time_s + seconds - self._setup.initial.time_s) / interval_s, interval_s, self.time_s + seconds
        )
        return seconds

    def _checked_load(self, *values: object) -> ConstantLoad:
        given = [(control, value) for control, value in zip(LOAD_KEYS, values, strict=True) if value is not None]
        if len(given) > 1:
            raise InputError(f"Give only one of {' and '.join(LOAD_KEYS[control] for control, _ in given)}.")
        control, value = given[0] if given else ("current", 0.0)
        size = number(LOAD_KEYS[control], value, -_LARGEST_LOAD, _LARGEST_LOAD)
        load = ConstantLoad(control, size) if size else ConstantLoad()
        if load != self._run.log.load:
            check_segment(load.segment(), self._setup.system.battery.nominal)
        return load

    def _check_is_same_case(self, identity: str) -> None:
        if identity != self._identity:
            # Through the schema, so that a key which a later release adds has its default in both.
            theirs, ours = _physical_tables(Case.parse(json.loads(identity))), json.loads(self._identity)
            theirs, ours = dict(leaves(theirs)), dict(leaves(ours))
            if differing := [path for path in theirs | ours if theirs.get(path) != ours.get(path)]:
                raise InputError(f"This state belongs to another case: {differing[0]} differs.")


def stepped_case(case: Case) -> tuple[Case, Findings]:
    """The case as it is stepped, and what was assumed on the way."""
    check_tables(case, "cell", "cooling")
    if isinstance(model_of(case), Measured):
        raise InputError(
            'cell.electrical: model = "measured" takes its heat from the voltage in a log, so it cannot be stepped. '
            'Use model = "lumped" or "circuit".'
        )
    changes, notes = dict[str, Any].fromkeys([*STUDIES, "load", "camera"]), Findings()
    if case.load and (log := case.load.read()):
        start_s = clock_start_s(case.load)
        start = start_of(case, log, start_s, Findings())
        ambient_c = float(start.ambient.at(start_s))
        ambient = {} if start.ambient.is_exact else {"ambient_c": ambient_c}
        changes["conditions"] = ambient | {"initial_c": start.initial_c, "initial_soc": start.initial_soc}
        notes.assumptions.append("The case's log gives only the start. It is neither replayed nor compared.")
    return case.replace(changes), notes


def _physical_tables(case: Model) -> dict[str, Any]:
    """The tables that a state depends on."""
    return {name: table for name, table in dump(case).items() if name not in ("format", "name", "limits")}
