import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ebullio import InputError
from ebullio._loads.load import Load
from ebullio._loads.segment import Nominal
from ebullio._loads.steps import parse_step

CELL = Nominal(1, 1, 2.0, 3.6)
PACK = Nominal(10, 4, 8.0, 3.6)
NEVER = math.inf


def read(text, nominal=CELL, scale=1.0):
    segment = parse_step(text).segment(nominal, scale)
    stops = [(stop.quantity, pytest.approx(stop.value), stop.sense) for stop in segment.stops]
    return segment.control, pytest.approx(segment.value), pytest.approx(segment.duration_s), stops


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Discharge at 1C for 0.5 hours", ("current", 2, 1800, [])),
        ("Discharge at C/20 for 0.5 hours", ("current", 0.1, 1800, [])),
        ("Charge at 0.5 C for 45 minutes", ("current", -1, 2700, [])),
        ("Discharge at 1 A for 90 seconds", ("current", 1, 90, [])),
        ("Charge at 200mA for 45 minutes (1 minute period)", ("current", -0.2, 2700, [])),
        ("Discharge at 1W for 0.5 hours", ("power", 1, 1800, [])),
        ("Charge at 200 mW for 45 minutes", ("power", -0.2, 2700, [])),
        ("Discharge at 4 Ohm for 1 hour", ("resistance", 4, 3600, [])),
        ("Rest for 10 minutes (5 minute period)", ("current", 0, 600, [])),
        ("Hold at 1V for 20 seconds", ("voltage", 1, 20, [])),
        ("Charge at 1 C until 4.1V", ("current", -2, NEVER, [("voltage", 4.1, 1)])),
        ("Hold at 4.1 V until 50 mA", ("voltage", 4.1, NEVER, [("current", 0.05, -1)])),
        ("Hold at 3V until C/50", ("voltage", 3, NEVER, [("current", 0.04, -1)])),
        ("Discharge at C/3 for 2 hours or until 2.5 V", ("current", 2 / 3, 7200, [("voltage", 2.5, -1)])),
        ("Discharge at 1C for 3600 seconds or until 2.5V", ("current", 2, 3600, [("voltage", 2.5, -1)])),
    ],
)
def test_the_forms_in_pybamms_manual(text, meaning):
    assert read(text) == meaning


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Heat at 3 W until 45 ℃", ("heat", 3, NEVER, [("temperature", 45, 1)])),
        ("Rest until −5 degC", ("current", 0, NEVER, [("temperature", -5, 0)])),
        ("Heat at 0 W until 30 °C", ("current", 0, NEVER, [("temperature", 30, 0)])),
        ("Discharge at 500 mΩ until 20% SoC", ("resistance", 0.5, NEVER, [("soc", 0.2, -1)])),
        ("Charge at 2 amps until SoC 0.8", ("current", -2, NEVER, [("soc", 0.8, 1)])),
        ("Charge at 2 A until 80 % state of charge", ("current", -2, NEVER, [("soc", 0.8, 1)])),
        ("Discharge at 2 A until SoC < 20% per cell", ("current", 2, NEVER, [("soc", 0.2, -1)])),
        ("Discharge at 2 A until empty", ("current", 2, NEVER, [("soc", 0, -1)])),
        ("Discharge at 9 W until above 3 A", ("power", 9, NEVER, [("current", 3, 1)])),
        ("Discharge at 1C until 3 V for 1 h.", ("current", 2, 3600, [("voltage", 3, -1)])),
        ("Discharge at 1/4 C for 1 hour 30 minutes", ("current", 0.5, 5400, [])),
        ("Discharge at 3C/2 for 1h30m, or until V ≤ 3 V", ("current", 3, 5400, [("voltage", 3, -1)])),
        ("Discharge at 50 µA (1 hour period) for 2 weeks", ("current", 5e-5, 14 * 86_400, [])),
        ("Hold at 4 V until the current is below C/20", ("voltage", 4, NEVER, [("current", 0.1, -1)])),
        ("Rest until temperature < 30 celsius", ("current", 0, NEVER, [("temperature", 30, -1)])),
        ("Charge at 1C until > 4 V or 45 °C", ("current", -2, NEVER, [("voltage", 4, 1), ("temperature", 45, 1)])),
    ],
)
def test_the_forms_that_go_beyond_it(text, meaning):
    assert read(text) == meaning


@pytest.mark.parametrize(
    ("amount", "value"),
    [("2C", 16), ("3 A", 3), ("3 A per cell", 12), ("5 W per cell", 200), ("2 Ohm per cell", 5), ("1.5 kW", 1500)],
)
def test_an_amount_is_the_packs_unless_it_is_per_cell(amount, value):
    assert read(f"Discharge at {amount} for 1 s", PACK)[1] == value


@pytest.mark.parametrize(
    ("step", "value"),
    [("Charge at 1 A", -3), ("Discharge at 2 W", 6), ("Heat at 2 W", 6), ("Discharge at 6 Ohm", 2), ("Hold at 4 V", 4)],
)
def test_scale_multiplies_what_is_drawn(step, value):
    assert read(f"{step} for 1 s", scale=3)[1] == value


@pytest.mark.parametrize("stop", ["C/20", "50 mA", "0.1C", "2.5 V per cell", "45 °C", "45 degC", "20% SoC", "1 kA"])
def test_a_stop_is_named_as_it_was_written(stop):
    assert parse_step(f"Discharge at 5 W until {stop}").segment(CELL, 1).stops[0].text == stop


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("Dischrage at 1C for 1 h", "Did you mean 'Discharge'"),
        ("Discharge 1C for 1 h", '"at" must follow'),
        ("Discharge at 1,5 A for 1 h", "decimal point"),
        ("Discharge at 1 for 1 h", "not understood"),
        ("Discharge at 2 Ah for 1 h", "not understood"),
        ("Discharge at nan A for 1 h", "not understood"),
        ("Discharge at -1 A for 1 h", "out of range"),
        ("Discharge at C/0 for 1 h", "out of range"),
        ("Discharge at 1 MW for 1 h", "megawatts"),
        ("Discharge at 1C for 1e99 hours", "at most a year"),
        ("Discharge at 1C until 45C", "45 °C"),
        ("Discharge at 1C until temperature > 15 C", "45 °C"),
        ("Discharge at 1C for 1.2.3 h 4 s", "not understood"),
        ("Charge at 4.2 V until C/20", "Hold at"),
        ("Charge at 1C to 80% SoC", '"until"'),
        ("Charge at 1C to 4.2 V", '"until"'),
        ("Charge at 1C until 4.2 V then hold until C/20", "one step"),
        ("Discharge at 1C until 20 SoC", "out of range"),
        ("Discharge at 1C to 3 V for 1 h", '"until"'),
        ("Charge at 1 C for 1 hour or until 4.2 V at 25oC", "conditions.ambient_c"),
        ("Run US06 (A) for 20 seconds", "load.vehicle"),
        ("Rest for 1 h (short period)", "not understood"),
        ("Rest", "never ends"),
        ("Discharge at 1C", "never ends"),
        ("Rest until 50% SoC", "never end"),
        ("Discharge at 0 A until 10% SoC", "never end"),
        ("Heat at 3 W until 3 V", "never end"),
        ("Hold at 4.2 V until 4.1 V", "never end"),
        ("Hold at 4.2 V until 0 A", "never end"),
    ],
)
def test_a_bad_step_is_quoted_with_its_mend(text, mend):
    with pytest.raises(InputError) as refused:
        Load(steps=["Rest for 1 s", text])
    assert mend in str(refused.value)
    assert text in str(refused.value)
    assert "steps[1]" in str(refused.value)


AMOUNTS = {"A": 1, "mA": 1e-3, "C": 2, "W": 1, "mW": 1e-3, "kW": 1e3}
SECONDS = {"ms": 1e-3, "s": 1, "seconds": 1, "min": 60, "mins": 60, "minute": 60, "h": 3600, "hours": 3600}


@given(
    verb=st.sampled_from(["Discharge", "Charge"]),
    numbers=st.tuples(*[st.floats(1e-3, 900)] * 3),
    units=st.tuples(st.sampled_from(list(AMOUNTS)), st.sampled_from(list(SECONDS))),
    form=st.sampled_from(["{!r}", "{:.17e}", "+{:.17f}"]),
    gap=st.sampled_from(["", " ", "  ", "\t", "\u00a0", "\u202f"]),
    recase=st.sampled_from([str, str.lower, lambda text: f"  {text}. "]),
    time_first=st.booleans(),
)
@settings(max_examples=200)
def test_a_step_means_the_same_however_it_is_typed(verb, numbers, units, form, gap, recase, time_first):
    amount, time, volts = (form.format(number) + gap for number in numbers)
    ends = [f"for {time}{units[1]}", f"until {volts}V"][:: 1 if time_first else -1]
    sign = 1 if verb == "Discharge" else -1
    assert read(recase(f"{verb} at {amount}{units[0]} {' or '.join(ends)}")) == (
        "power" if "W" in units[0] else "current",
        sign * numbers[0] * AMOUNTS[units[0]],
        numbers[1] * SECONDS[units[1]],
        [("voltage", numbers[2], -sign)],
    )


WORDS = "at to for until or per cell 0 1 2.5 1e400 -3 C/ C/0 C A V W Ohm % SoC °C s h < above empty ( period) ٣ ²"


@given(
    verb=st.sampled_from(["Discharge at 1 A", "Charge at", "Hold at 4 V", "Rest", "Heat at 1 W until", ""]),
    words=st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=3), max_size=7),
)
@settings(max_examples=400)
def test_any_text_is_either_refused_or_a_step_with_an_end(verb, words):
    with contextlib.suppress(InputError):
        segment = parse_step(" ".join([verb, *words])).segment(PACK, 1)
        assert math.isfinite(segment.value)
        assert 0 < segment.duration_s < NEVER or segment.stops
