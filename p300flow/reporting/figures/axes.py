"""Parts that many figures have."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from p300flow.arrays import Array
from p300flow.reporting.colours import GREY, Colours
from p300flow.reporting.figures.gallery import short
from p300flow.reporting.wording import heading, is_speed

CHANCE: dict[str, Any] = {"color": GREY, "linestyle": ":", "linewidth": 1}
HIGH = 0.6
_MOST_CHANNEL_LABELS = 32
_LONGEST_KEY = 56

Keys = Mapping[str, Mapping[str, Any]]  # a legend's labels, with the style of each


def _legend_columns(keys: Keys) -> int:
    return max(1, min(len(keys), 66 // (max(map(len, keys)) + 7)))


def legend_height(keys: Keys) -> float:
    """In inches."""
    return 0.1 + 0.17 * -(-len(keys) // _legend_columns(keys))


def legend(figure: Figure, keys: Keys) -> None:
    """Under the figure, which needs `legend_height` more for it."""
    handles = [Line2D([], [], **style) for style in keys.values()]
    # A label that starts with an underscore would be left out.
    labels = [f" {label}" if label.startswith("_") else label for label in keys]
    labels = [short(label, _LONGEST_KEY) for label in labels]
    figure.legend(handles, labels, loc="outside lower center", ncols=_legend_columns(keys))


def decoder_keys(rows: Sequence[Mapping[str, Any]], colours: Colours) -> dict[str, Any]:
    """The legend of the decoders that `rows` have."""
    shown = {row["decoder"] for row in rows}
    return {name: {"color": c, "linewidth": 2.5} for name, c in colours.items() if name in shown}


def panels(figure: Figure, n: int, n_columns: int = 1, **shared: bool) -> list[Axes]:
    """`n` panels, row by row. `shared` takes `sharex` and `sharey`."""
    n_columns = min(n, n_columns)
    grid = list(figure.subplots(-(-n // n_columns), n_columns, squeeze=False, **shared).flat)  # type: ignore[call-overload]
    for place in range(n, len(grid)):
        grid[place].remove()
        grid[place - n_columns].tick_params(labelbottom=True)
    return grid[:n]


def measure_axis(
    axes: Axes, measure: str, chance: float, along: str = "y", lowest: float = 0
) -> None:
    """Call it after drawing, since the ITR's limit follows the data. If the `lowest` accuracy is
    high, the axis starts near it."""
    axis = getattr(axes, f"{along}axis")
    label = heading(measure) + " (%)" * (measure == "accuracy")
    axis.set_label_text(label.replace(" (bit", "\n(bit") if along == "y" else label)
    axis.grid(True)
    limits: tuple[float, float | None] = (0, None) if is_speed(measure) else (-0.03, 1.04)
    if not is_speed(measure) and lowest >= HIGH:
        limits = (lowest - 0.08, 1.015)
    getattr(axes, f"set_{along}lim")(*limits)
    if not is_speed(measure):
        (axes.axhline if along == "y" else axes.axvline)(
            0.5 if measure == "auc" else chance, **CHANCE
        )
    if measure == "accuracy":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(PercentFormatter(1, decimals=0, symbol=""))


def count_axis(axes: Axes, label: str) -> None:
    """An x axis of whole numbers."""
    axes.set_xlabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))


def channel_rows_height(n_channels: int) -> float:
    """Of a figure with a row for each channel, in inches."""
    return 1.25 + 0.125 * min(max(n_channels, 5), _MOST_CHANNEL_LABELS)


def by_channel_and_time(
    axes: Axes, values: Array, channels: Sequence[str], times_s: Sequence[float], **style: Any
) -> Any:
    """Show `values` (channels, times) over milliseconds, and give the image for a colour bar."""
    times = 1000 * np.array(times_s)
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 1
    extent = (times[0] - half, times[-1] + half, len(channels) - 0.5, -0.5)
    image = axes.imshow(values, extent=extent, aspect="auto", interpolation="none", **style)
    step = -(-len(channels) // _MOST_CHANNEL_LABELS)
    axes.set_yticks(range(0, len(channels), step), [short(c, 12) for c in channels[::step]], size=7)
    return image


def colour_bar(figure: Figure, image: Any, axes: Any, label: str, **place: Any) -> None:
    """Beside `axes`, or where `place` says in the words of `Figure.colorbar`."""
    bar = figure.colorbar(image, ax=axes, label=label, pad=0.02, **place)
    bar.outline.set_visible(False)
    bar.locator = MaxNLocator(5)


def diverging(values: Array) -> dict[str, Any]:
    """The style of an image in which zero is white."""
    reach = float(np.abs(values).max()) or 1.0
    return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
