"""A map of what drove a score, laid over the plots."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from p300flow.arrays import Array
from p300flow.files.storage import atomic

_MOST_PANELS, _COLUMNS = 16, 4
_HEAT = LinearSegmentedColormap.from_list("heat", ["#2f7bff", "black", "#ff4a1c"])


def draw_overlay(
    path: Path, plots: Array, drivers: Array, labels: list[str], times_s: list[float], title: str
) -> None:
    """`plots` is uint8 (channels, height, width), and `drivers` (channels, width)."""
    shown = np.sort(np.argsort(-np.abs(drivers).max(axis=1), kind="stable")[:_MOST_PANELS])
    if len(shown) < len(labels):
        title += f"\nThe {len(shown)} strongest of {len(labels)} channels"
    n_columns, n_rows = min(len(shown), _COLUMNS), -(-len(shown) // _COLUMNS)
    figure = Figure((9, 1.3 + 1.9 * n_rows), dpi=100, layout="constrained")
    half_step = (times_s[-1] - times_s[0]) / max(plots.shape[2] - 1, 1) / 2 or 0.5
    extent = (times_s[0] - half_step, times_s[-1] + half_step, 0, 1)
    shares = drivers / np.abs(drivers).max()
    for panel, place in enumerate(shown, 1):
        axes = figure.add_subplot(n_rows, n_columns, panel, yticks=[])
        heat = axes.imshow(shares[place, None], _HEAT, vmin=-1, vmax=1, extent=extent)
        ink = np.full((*plots[place].shape, 4), 255, np.uint8)
        ink[..., 3] = plots[place] * 0.75
        axes.imshow(ink, extent=extent, aspect="auto", interpolation="nearest")
        axes.set_title(labels[place], fontsize=10, parse_math=False)
    bar = figure.colorbar(heat, ax=figure.axes, ticks=[-1, 0, 1], aspect=12 * n_rows)
    bar.set_ticklabels(["lowers\nthe score", "no effect", "raises\nthe score"])
    figure.suptitle(title, fontsize=11, parse_math=False)
    figure.supxlabel("Seconds from the flash. Positive voltage is drawn downwards.", fontsize=10)
    with atomic(path) as scratch:
        figure.savefig(scratch, format="png", metadata={"Software": None})
