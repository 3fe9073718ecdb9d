"""What targets do to the EEG, and what of it each hyperplane reads."""

from collections.abc import Mapping

import numpy as np

from p300flow.arrays import Array
from p300flow.recordings.epochs import Epochs, Features
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.figures.axes import (
    by_channel_and_time,
    channel_rows_height,
    colour_bar,
    diverging,
    legend,
    panels,
)
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.figures.scalp import draw_maps, flattened
from p300flow.reporting.wording import amplitude_unit, listed

TIME = "Time from the flash (ms)"
_N_CHANNELS, _N_MAPS, _N_PATTERNS = 4, 3, 3
_CLASSES: dict[str, dict[str, str]] = {
    "Target": {"color": INK},
    "Non-target": {"color": GREY, "linestyle": "--"},
}


def signed_r_squared(data: Array, is_target: Array) -> Array:
    """Each feature's squared correlation with the label, positive where targets are larger:
    (channels, times), from `data` (flashes, channels, times) and `is_target` (flashes,)."""
    share, spread = is_target.mean(), data.std(axis=0, dtype=float)
    gap = data[is_target].mean(axis=0, dtype=float) - data[~is_target].mean(axis=0, dtype=float)
    r = gap * np.sqrt(share * (1 - share)) / np.where(spread > 0, spread, np.inf)
    return r * np.abs(r)


def pattern(data: Array, weights: Array) -> Array:
    """Haufe et al.'s: how the EEG changes as the score rises by one standard deviation.
    It has the shape of `weights` (channels, times); `data` is (flashes, channels, times)."""
    flat = data.reshape(len(data), -1)
    centred = flat - flat.mean(axis=0)
    scores = centred @ weights.ravel().astype(flat.dtype)
    return (scores @ centred / (len(flat) * (scores.std() or np.inf))).reshape(weights.shape)


def _peak(values: Array, features: Features) -> str:
    channel, time = np.unravel_index(np.abs(values).argmax(), values.shape)
    return f"{features.channels[channel]}, {1000 * features.times_s[time]:.0f} ms"


def _draw_averages(gallery: Gallery, epochs: Epochs, r2: Array, split: str) -> None:
    is_target = epochs.schedule.flashes["target"] == 1
    is_other = epochs.schedule.flashes["target"] == 0
    features, times = epochs.features, 1000 * np.array(epochs.features.times_s)
    shown = np.sort(np.argsort(-np.abs(r2).max(axis=1), kind="stable")[:_N_CHANNELS])
    names = [features.channels[place] for place in shown]
    which = "the channels that tell them apart best" if len(r2) > len(shown) else "each channel"
    words = (
        "Target and non-target averages",
        f"{is_target.sum()} target and {is_other.sum()} non-target {split} flashes at "
        f"{which}, with 95% intervals.",
        f"Mean EEG after target and non-target flashes at {listed(names)}. They differ most at "
        f"{_peak(r2, features)}.",
    )
    with gallery.figure("averages", 3.3 if len(shown) > 2 else 2.4, *words) as figure:
        grid = panels(figure, len(shown), 2, sharex=True, sharey=True)
        for axes, place, name in zip(grid, shown, names, strict=True):
            for mask, style in zip((is_target, is_other), _CLASSES.values(), strict=True):
                own = epochs.data[mask, place].astype(float)
                mean, half = own.mean(axis=0), 1.96 * own.std(axis=0) / np.sqrt(len(own))
                axes.fill_between(
                    times, mean - half, mean + half, color=style["color"], alpha=0.15, linewidth=0
                )
                axes.plot(times, mean, color=style["color"], linestyle=style.get("linestyle", "-"))
            axes.set_title(short(name))
        for axes in grid[-2:]:
            axes.set_xlabel(TIME)
        figure.supylabel(f"Amplitude ({amplitude_unit(features.unit)})")
        legend(figure, _CLASSES)


def _draw_scalp(gallery: Gallery, epochs: Epochs, r2: Array) -> None:
    features = epochs.features
    places = flattened({channel: epochs.positions.get(channel) for channel in features.channels})
    if not places:
        return
    times, strength = np.array(features.times_s), np.abs(r2).sum(axis=0)
    moments: list[int] = []
    for moment in np.argsort(-strength, kind="stable"):
        if len(moments) < _N_MAPS and all(abs(times[moment] - times[m]) >= 0.09 for m in moments):
            moments.append(int(moment))
    maps = {
        f"{1000 * times[m]:.0f} ms": dict(zip(features.channels, r2[:, m], strict=True))
        for m in sorted(moments)
    }
    words = (
        "Signed r² over the scalp",
        "At the moments when targets stand out most. The nose is up; dots are electrodes.",
        f"Scalp maps of signed r² at {listed(maps)}.",
    )
    draw_maps(
        gallery, "r_squared_maps", words, places, maps, "Signed r²", diverging(r2[:, moments])
    )


@drawn_once
def draw_responses(gallery: Gallery, epochs: Epochs, split: str = "calibration") -> None:
    """Draw the averages, and signed r² by time and over the scalp, of the labelled flashes.

    Args:
        split: The word by which the captions call these epochs.
    """
    features = epochs.features
    labels = epochs.schedule.flashes["target"]
    is_labelled = labels >= 0
    is_target = labels[is_labelled] == 1
    if is_target.all() or not is_target.any():
        return
    data = epochs.data if is_labelled.all() else epochs.data[is_labelled]
    r2 = signed_r_squared(data, is_target)
    _draw_averages(gallery, epochs, r2, split)
    where = "calibration" if split == "calibration" else f"the {split}"
    words = (
        "Signed r² by channel and time",
        f"The share of variance that the label explains in {where}. Red: targets are more "
        "positive. Blue: more negative.",
        f"Signed r² by channel and time. It peaks at {np.abs(r2).max():.3f} at "
        f"{_peak(r2, features)}.",
    )
    with gallery.figure("r_squared", channel_rows_height(len(r2)), *words) as figure:
        axes = figure.subplots()
        image = by_channel_and_time(axes, r2, features.channels, features.times_s, **diverging(r2))
        axes.set(xlabel=TIME, ylabel="Channel")
        colour_bar(figure, image, axes, "Signed r²")
    _draw_scalp(gallery, epochs, r2)


def draw_patterns(gallery: Gallery, patterns: Mapping[str, tuple[Features, Array]]) -> None:
    """Decoders with the same channels stand side by side, a few to a figure."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for decoder, (features, _) in patterns.items():
        alike.setdefault(tuple(features.channels), []).append(decoder)
    for decoders in alike.values():
        for start in range(0, len(decoders), _N_PATTERNS):
            _draw_patterns(gallery, {d: patterns[d] for d in decoders[start : start + _N_PATTERNS]})


@drawn_once
def _draw_patterns(gallery: Gallery, patterns: Mapping[str, tuple[Features, Array]]) -> None:
    first, (features, values) = next(iter(patterns.items()))
    words = (
        f"Pattern of {listed(patterns)}",
        "How the EEG changes when the hyperplane's score rises by one standard deviation. Unlike "
        "the weights, it can be read as brain activity.",
        "Patterns by channel and time, strongest "
        + listed(f"for {name} at {_peak(own, axes)}" for name, (axes, own) in patterns.items())
        + ".",
    )
    style = diverging(np.concatenate([own.ravel() for _, own in patterns.values()]))
    with gallery.figure(
        f"pattern-{first}", channel_rows_height(len(values)) + 0.15, *words
    ) as figure:
        grid = panels(figure, len(patterns), _N_PATTERNS, sharey=True)
        for axes, (decoder, (own, values)) in zip(grid, patterns.items(), strict=True):
            image = by_channel_and_time(axes, values, own.channels, own.times_s, **style)
            axes.set_title(short(decoder, 16))
        grid[0].set_ylabel("Channel")
        figure.supxlabel(TIME)
        colour_bar(figure, image, grid, f"Pattern ({amplitude_unit(features.unit)})")
