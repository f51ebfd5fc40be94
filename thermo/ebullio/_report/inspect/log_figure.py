"""A log as it was read, so that a wrong sign, unit or clock is seen at a glance."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ebullio._lab.logs.channel import Channel
from ebullio._lab.logs.log import Log
from ebullio._report.style import blank_figure

_BINS = 2000
_MOST_LABELS = 16
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#7b3294")
_DASHES = ("-", "--", ":", "-.")


def log_figure(log: Log) -> Figure:
    """One panel each for the current (or else the power), the voltage and the temperatures."""
    flow = ("Current (A)", log.current) if log.current else ("Power (W)", log.power)
    settled = all(file.get("sign_settled_by", "no current") for file in log.describe()["files"])
    panels = {
        f"{flow[0]}\n{'discharge is positive' if settled else 'sign as in the file'}": [flow[1]] if flow[1] else [],
        "Voltage (V)": [log.voltage] if log.voltage else [],
        "Temperature (°C)": list(log.probes.values()),
    }
    panels = {label: channels for label, channels in panels.items() if channels}
    figure = blank_figure(1 + 2.3 * max(len(panels), 1))
    if not panels:
        figure.text(0.5, 0.5, "No current, voltage, power or temperature was found.", ha="center")
        return figure

    end_s = max(channel.time_s[-1] for channels in panels.values() for channel in channels)
    unit, unit_s = ("h", 3600.0) if end_s > 6 * 3600 else ("min", 60.0) if end_s > 7200 else ("s", 1.0)
    all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, channels) in zip(all_axes, panels.items(), strict=True):
        _draw(axes, channels, unit_s)
        axes.set_ylabel(label)
    all_axes[-1].set_xlabel(f"Time ({unit})")
    figure.align_ylabels()
    return figure


def _draw(axes: Axes, channels: list[Channel], unit_s: float) -> None:
    lines = []
    for number, channel in enumerate(channels):
        rows = _extremes(channel.values)
        turn, colour = divmod(number, len(_COLOURS))
        style = ("." if len(rows) < 30 else "") + _DASHES[turn % len(_DASHES)]
        lines += axes.plot(channel.time_s[rows] / unit_s, channel.values[rows], style, color=_COLOURS[colour], lw=1.1)
    names = [channel.name if len(channel.name) < 40 else channel.name[:38] + "…" for channel in channels]
    more = f"The first {_MOST_LABELS} of {len(names)}" if len(names) > _MOST_LABELS else None
    legend = axes.legend(
        lines[:_MOST_LABELS],
        [f" {name}" for name in names[:_MOST_LABELS]],  # a leading underscore would hide the entry
        title=more,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
        ncols=1 + (len(names) > _MOST_LABELS // 2),
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    axes.grid(alpha=0.3)
    axes.ticklabel_format(useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)


def _extremes(values: np.ndarray) -> np.ndarray:
    """The rows to draw: each bin's lowest and highest, so that thinning a long log hides no spike."""
    size = len(values) // _BINS
    if size < 3:
        return np.arange(len(values))
    bins = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(bins))
    return np.unique(np.concatenate(([0, len(values) - 1], starts + bins.argmin(1), starts + bins.argmax(1))))
