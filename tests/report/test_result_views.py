import base64
import re
import sys
import zlib
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import ebullio
from ebullio._simulation.snapshots import MOST_SNAPSHOTS, Thinned


def lines_of(figure):
    return {line.get_label(): line for line in figure.axes[0].lines}


def test_a_field_between_snapshots_agrees_with_the_time_series(bath):
    for row in bath.result.timeseries.iloc[::7].itertuples():
        field = bath.result.field(row.time_s)
        assert field.temperature_c.max() == pytest.approx(row.max_c, abs=0.03)
        assert np.interp(32.5, field.z_mm, field.temperature_c[:, -1]) == pytest.approx(row.surface_c, abs=0.03)


@pytest.mark.parametrize("asked", [{"time_s": -1}, {"time_s": np.nan}, {"time_s": "end"}, {"cell": 1}, {"cell": "hot"}])
def test_a_field_outside_the_run_is_refused(asked, bath):
    with pytest.raises(ebullio.InputError, match=next(iter(asked))):
        bath.result.field(**asked)


def test_thinning_keeps_the_ends_and_the_peak():
    thinned, time_s = Thinned(1), np.arange(20_000.0)
    values = np.cumsum(np.random.default_rng(1).standard_normal((time_s.size, 1)), axis=0)
    for part in np.split(np.arange(time_s.size), 100):
        thinned.add(time_s[part], values[part], values[part])
    kept_s, _, _ = thinned.kept()
    assert kept_s.size == MOST_SNAPSHOTS
    assert {0, values.argmax(), time_s[-1]} <= set(kept_s)


def test_charts_show_the_run_s_own_numbers(pack):
    result, series = pack.result, pack.result.timeseries
    heat = lines_of(result.plot("heat_soc"))
    assert heat["Total"].get_xdata() == pytest.approx(100 * series["soc"])
    assert heat["Irreversible"].get_ydata() + heat["Reversible"].get_ydata() == pytest.approx(series["heat_w"])
    assert lines_of(result.plot("pack_current"))["An even share"].get_ydata() == pytest.approx(3 * 1.8)
    assert [5, 5] in [list(line.get_ydata()) for line in result.plot("pack_spread").axes[0].lines]
    discs = result.plot("pack_map").axes[0].collections[0]
    assert (len(discs.get_offsets()), discs.get_array().argmax()) == (6, result.summary["hottest_cell"])


def test_plotting_leaves_matplotlib_as_it_was(bath):
    pyplot = sys.modules.get("matplotlib.pyplot")
    before = dict(dict.items(matplotlib.rcParams)), pyplot and pyplot.get_fignums()
    figure = bath.result.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert (dict(dict.items(matplotlib.rcParams)), pyplot and pyplot.get_fignums()) == before
    assert sys.modules.get("matplotlib.pyplot") is pyplot


def test_show_hands_the_figure_to_pyplot(bath, monkeypatch):
    from matplotlib import pyplot

    shown, figure = [], bath.result.plot("heat")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure.show()
    pyplot.close(figure)
    assert shown == [figure]


def test_an_unknown_figure_suggests_a_known_one(bath):
    with pytest.raises(ebullio.InputError, match="Did you mean 'cutaway'"):
        bath.result.plot("cut away")


def test_the_terminal_summary_leads_with_the_verdict(bath, pack):
    assert str(bath.result).split("\n\n")[1].startswith("Passes its limit")
    assert str(pack.result).split("\n\n")[1].startswith("Cut short after")
    assert "Warning: The run stopped" in str(pack.result)
    assert re.fullmatch(
        r"<Result 'air-3c': .*, cut short \(BMS trip: .*\), up to 35.0 °C, with a caution>", repr(pack.result)
    )


def arrays_of(path):
    arrays = {}
    for one in ElementTree.parse(path).iter("DataArray"):
        raw = zlib.decompress(base64.b64decode(one.text[24:]))
        assert np.frombuffer(base64.b64decode(one.text[:24]), "<u4")[1] == len(raw)
        arrays[one.get("Name")] = np.frombuffer(raw, one.get("type").lower())
    return arrays


def test_the_solid_fills_the_cell_and_carries_its_field(pack, tmp_path):
    field = pack.result.field(100, 3)
    stored = arrays_of(pack.result.save_vtk(tmp_path / "cell.vtu", 100, 3))
    points = stored["points_mm"].reshape(-1, 3).astype(float)
    centre = points[0, :2]
    assert centre == pytest.approx([12, 33])  # the first of the second row: 3 mm gaps between 18 mm cells
    radius = np.hypot(*(points[:, :2] - centre).T)
    at = np.abs(points[:, 2:] - field.z_mm).argmin(axis=1), np.abs(radius[:, None] - field.r_mm).argmin(axis=1)
    assert stored["temperature_c"] == pytest.approx(field.temperature_c[at], abs=1e-4)

    x, y, z = points[stored["connectivity"].reshape(-1, 2, 4)].T  # [corner, lower or upper face, brick]
    areas = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0)[0] / 2
    volumes = areas * (z[0, 1] - z[0, 0])
    assert volumes.min() > 0  # none is inside out
    assert volumes.sum() == pytest.approx(65 * 18 * 9**2 * np.sin(np.pi / 18), rel=1e-5)  # a prism of 36 sides


def test_a_collection_spans_the_run(tmp_path):
    result = ebullio.simulate(
        ebullio.load_case("air-3c", {"load.steps": "Heat at 1 W for 2 s", "solver.axial_cells": 4})
    )
    entries = list(ElementTree.parse(result.save_vtk(tmp_path / "a & b.pvd")).iter("DataSet"))
    assert [float(entries[at].get("timestep")) for at in (0, -1)] == [0, 2]
    last = arrays_of(tmp_path / entries[-1].get("file"))
    assert last["temperature_c"].max() == pytest.approx(result.summary["peak_cell_c"], abs=1e-4)
    with pytest.raises(ebullio.InputError, match=r"\.vtu"):
        result.save_vtk(tmp_path / "cell.stl")


def test_a_surface_limit_met_only_at_mid_height_says_so():
    changes = {"load.steps": ["Heat at 3 W for 10 minutes"], "cooling": {"kind": "plate", "on": "bottom"}}
    case = ebullio.load_case("air-3c", changes)
    plain = ebullio.simulate(case)
    middle_c, top_c = plain.summary["peak_surface_c"], plain.field().temperature_c[-1].max()
    assert top_c > middle_c + 1

    def said(limit_c):
        return " ".join(str(ebullio.simulate(case.replace({"limits.peak_surface_c": limit_c}))).split())

    assert f"the outside of the cell reaches {top_c:.1f} °C" in said(middle_c + 0.1)
    assert "outside of the cell" not in said(top_c + 0.1)
