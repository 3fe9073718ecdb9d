"""The head from above, nose up."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from p300flow.arrays import Array
from p300flow.recordings.channels import channel_key
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.figures.axes import colour_bar, panels
from p300flow.reporting.figures.gallery import Gallery, Words, short

_FEWEST_ELECTRODES = 4
_GRID = 60
_OLDER_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}

Places = dict[str, tuple[float, float]]


@cache
def _ten_five() -> dict[str, Array]:
    from mne.channels import make_standard_montage

    template = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    known = {channel_key(name): position for name, position in template.items()}
    return known | {old: known[new] for old, new in _OLDER_NAMES.items()}


def _standard(names: Collection[str]) -> dict[str, Array]:
    """The positions that 10-05 names stand for. If any other name is among them, they may all be
    an amplifier's own labels, as C1 to C32 are, and so none counts."""
    known = _ten_five()
    if not all(channel_key(name) in known for name in names):
        return {}
    return {name: known[channel_key(name)] for name in names}


def flattened(positions: Mapping[str, Sequence[float | None] | None]) -> Places:
    """Each electrode's angle from the top becomes its radius, which is 1 at the ears. Empty if
    too few are known for a map."""
    given: dict[str, Any] = {name: own for name, own in positions.items() if own and any(own)}
    places = {}
    for name, (x, y, z) in (given or _standard(positions)).items():
        radius, turn = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(x, y)
        places[name] = (float(radius * np.sin(turn)), float(radius * np.cos(turn)))
    return places if len(set(places.values())) >= _FEWEST_ELECTRODES else {}


def _head(axes: Axes, points: Array) -> float:
    turn = np.linspace(0, 2 * np.pi, 49)
    axes.plot(np.sin(turn), np.cos(turn), color=GREY, linewidth=0.8)
    axes.plot([-0.14, 0, 0.14], [0.99, 1.14, 0.99], color=GREY, linewidth=0.8)
    reach = max(1.0, float(np.hypot(*points.T).max())) + 0.05
    edge = max(reach + 0.05, 1.17)
    axes.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    axes.set_axis_off()
    return reach


def _interpolated(points: Array, values: Array, reach: float) -> Array:
    """A Gaussian mean of the nearest electrodes, which cannot overshoot. Far from all, nothing."""
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    spacing = float(np.median(np.where(gaps > 0, gaps, np.inf).min(axis=1)))
    grid = np.stack(np.meshgrid(*[np.linspace(-reach, reach, _GRID)] * 2), axis=-1)
    distances = np.linalg.norm(grid[:, :, None] - points, axis=3) / spacing
    nearest = distances.min(axis=2)
    weights = np.exp(-2.5 * (distances**2 - nearest[..., None] ** 2))
    outside = (nearest > 1.2) | (np.linalg.norm(grid, axis=2) > reach)
    return np.where(outside, np.nan, weights @ values / weights.sum(axis=2))


def draw_maps(
    gallery: Gallery,
    name: str,
    words: Words,
    places: Places,
    maps: Mapping[str, Mapping[str, float]],
    label: str,
    style: Mapping[str, Any],
) -> None:
    """`maps` holds the value of each channel, under each map's title."""
    n_columns = min(len(maps), 3)
    height = 0.95 + (1.55 if n_columns > 1 else 2.4) * -(-len(maps) // n_columns)
    with gallery.figure(name, height, *words) as figure:
        grid = panels(figure, len(maps), n_columns)
        points = np.array(list(places.values()))
        for axes, (title, values) in zip(grid, maps.items(), strict=True):
            reach = _head(axes, points)
            field = _interpolated(points, np.array([values[channel] for channel in places]), reach)
            box = (-reach, reach, -reach, reach)
            image = axes.imshow(
                field, extent=box, origin="lower", interpolation="bilinear", **style
            )
            axes.plot(*points.T, ".", color=INK, markersize=1.5)
            axes.set_title(short(title), loc="center")
        colour_bar(figure, image, grid, label, location="bottom", shrink=0.6, aspect=25)


def draw_electrodes(gallery: Gallery, words: Words, places: Places, chosen: Sequence[str]) -> None:
    """All `places`, with the `chosen` ones filled and named."""
    with gallery.figure("electrodes", 3.6, *words) as figure:
        axes = figure.subplots()
        points = np.array(list(places.values()))
        _head(axes, points)
        axes.plot(
            *points.T, "o", color=GREY, markerfacecolor="white", markersize=4, markeredgewidth=0.6
        )
        for name in (name for name in chosen if name in places):
            axes.plot(*places[name], "o", color=INK, markersize=6)
            axes.annotate(
                short(name, 8),
                places[name],
                (0, 4.5),
                textcoords="offset points",
                ha="center",
                size=7.5,
            )
