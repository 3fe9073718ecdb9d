"""One recording's averages, which show at a glance whether its flashes were understood."""

import warnings
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from p300flow.files.storage import atomic
from p300flow.recordings.epochs import Epochs
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.figures.axes import legend, panels
from p300flow.reporting.figures.gallery import short
from p300flow.reporting.figures.responses import TIME, signed_r_squared
from p300flow.reporting.wording import amplitude_unit

_MOST_CHANNELS, _COLUMNS, _DPI = 16, 4, 130
_STYLE = {"font.size": 9, "text.parse_math": False, "svg.fonttype": "none"}


def draw_inspection(path: Path, epochs: Epochs, title: str) -> None:
    """Write the target and non-target means of `epochs`, with 95% intervals, in the format that
    `path` ends in. Of many channels it shows those that tell the two apart best."""
    features, targets = epochs.features, epochs.schedule.flashes["target"]
    data, is_target = epochs.data[targets >= 0], targets[targets >= 0] == 1
    times = 1000 * np.array(features.times_s)
    if np.any(times < 0):
        data = data - data[..., times < 0].mean(axis=-1, keepdims=True)
    strength = np.abs(signed_r_squared(data, is_target)).max(axis=1)
    shown = np.sort(np.argsort(-strength, kind="stable")[:_MOST_CHANNELS])
    styles = {
        f"{is_target.sum()} targets": {"color": INK, "linestyle": "-"},
        f"{np.sum(~is_target)} non-targets": {"color": GREY, "linestyle": "--"},
    }
    title += f", the clearest {len(shown)} of {len(strength)} channels" * (
        len(shown) < len(strength)
    )
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure((9, 1.4 + 1.6 * -(-len(shown) // _COLUMNS)), layout="constrained")
        grid = panels(figure, len(shown), _COLUMNS, sharex=True)
        for axes, place in zip(grid, shown, strict=True):
            for mask, style in zip((is_target, ~is_target), styles.values(), strict=True):
                mean = data[mask, place].mean(axis=0)
                half = 1.96 * data[mask, place].std(axis=0) / np.sqrt(mask.sum())
                axes.fill_between(
                    times, mean - half, mean + half, color=style["color"], alpha=0.15, linewidth=0
                )
                axes.plot(times, mean, color=style["color"], linestyle=style["linestyle"])
            axes.axvline(0, color=GREY, linewidth=0.5)
            axes.set_title(short(features.channels[place]), loc="left")
        for axes in grid[-_COLUMNS:]:
            axes.set_xlabel(TIME)
        figure.supylabel(f"Amplitude ({amplitude_unit(features.unit)})", size=9)
        figure.suptitle(title + ", simulated data" * epochs.simulated, x=0.01, ha="left")
        legend(figure, styles)
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=_DPI)
