"""One subject's blink windows, and how the models did on them."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import counted
from p300flow.neurosky.features import fft_peak, in_time, shown_frequencies
from p300flow.neurosky.scoring import confusion
from p300flow.neurosky.windows import OK, QUALITIES, Windows
from p300flow.reporting.colours import GREY, INK, PALE
from p300flow.reporting.figures.axes import colour_bar, count_axis, legend, panels
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.results import Row
from p300flow.reporting.wording import amplitude_unit, listed

_MOST_CLASSES, _N_EXAMPLES, _MOST_POINTS = 12, 2, 400
_MOST_MIXTURES, _MOST_RECORDINGS = 12, 24
_QUALITY_COLOURS = (PALE, INK, "#882255", "#ddcc77")


@drawn_once
def draw_rhythms(gallery: Gallery, windows: Windows) -> None:
    """The twelve signals of the middle window of the last class, which has the most blinks."""
    usable = windows.quality == OK
    if not usable.any():
        return
    name, rate = max(windows.names[usable]), windows.sampling_rate
    own = windows.samples[usable & (windows.names == name)]
    samples = own[len(own) // 2] - np.median(own[len(own) // 2])
    frequencies, step = shown_frequencies(len(samples), rate), -(-len(samples) // _MOST_POINTS)
    words = (
        "Rhythms of one window",
        f"The middle window of {f'class {name}' if name else 'those with no label'}, and its FFT "
        "peak amplitudes. Each panel has its own scale.",
        "The raw signal and five rhythms of one window, in time and in frequency.",
    )
    with gallery.figure("rhythms", 4.6, *words) as figure:
        signals, line = in_time(samples, rate), {"color": INK, "linewidth": 0.6}
        grid = figure.subplots(len(signals), 2, sharex="col")
        for (left, right), (rhythm, signal) in zip(grid, signals.items(), strict=True):
            left.plot(np.arange(0, len(signal), step) / rate, signal[::step], **line)
            right.plot(frequencies, fft_peak(signal)[: len(frequencies)], **line)
            left.set_title(rhythm)
        left.set_xlabel("Time in the window (s)")
        right.set_xlabel("Frequency (Hz)")
        figure.supylabel(f"Amplitude ({amplitude_unit(windows.unit)})")


@drawn_once
def draw_examples(gallery: Gallery, windows: Windows) -> None:
    """Evenly spread through the recordings, and so not picked for their looks."""
    usable = windows.quality == OK
    names = sorted(set(windows.names[usable]) - {""})[:_MOST_CLASSES] or [""]
    if not usable.any():
        return
    words = (
        "Example windows",
        "Two windows of each class, from a third and two thirds of the way through its windows.",
        f"The raw signal in example windows of {listed(name or 'no class' for name in names)}.",
    )
    step = -(-windows.samples.shape[1] // _MOST_POINTS)
    times = np.arange(0, windows.samples.shape[1], step) / windows.sampling_rate
    with gallery.figure("examples", 1.0 + 0.8 * max(len(names), 2), *words) as figure:
        grid = figure.subplots(len(names), _N_EXAMPLES, sharex=True, sharey=True, squeeze=False)
        for row, name in zip(grid, names, strict=True):
            own = windows.samples[usable & (windows.names == name)]
            for place, axes in enumerate(row, 1):
                samples = own[place * len(own) // (_N_EXAMPLES + 1)]
                axes.plot(times, (samples - np.median(samples))[::step], color=INK, linewidth=0.6)
            row[0].set_title(f"Class {short(name)}" if name else "No label")
        figure.supxlabel("Time in the window (s)")
        figure.supylabel(f"Amplitude ({amplitude_unit(windows.unit)})")


@drawn_once
def draw_confusions(gallery: Gallery, scored: Mapping[str, tuple[Array, Array]]) -> None:
    """`scored` holds each model's true and predicted classes, both (windows,)."""
    matrices = {model: confusion(*classes) for model, classes in scored.items()}
    words = (
        "Confusion matrices",
        "Counts of windows that the model had not seen. The diagonal is right.",
        "Windows classed rightly: "
        + listed(f"{m} {np.trace(own)} of {own.sum()}" for m, (_, own) in matrices.items())
        + ".",
    )
    n_columns = 2 if max(len(classes) for classes, _ in matrices.values()) <= 6 else 1
    height = 0.5 + (2.0 if n_columns == 2 <= len(matrices) else 2.9) * -(
        -len(matrices) // n_columns
    )
    with gallery.figure("confusion", height, *words) as figure:
        grid = panels(figure, len(matrices), n_columns)
        for axes, (model, (classes, counts)) in zip(grid, matrices.items(), strict=True):
            shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
            image = axes.imshow(shares, cmap="Purples", vmin=0, vmax=100, interpolation="none")
            for (y, x), count in np.ndenumerate(counts):
                colour = "white" if shares[y, x] > 55 else INK if count else GREY
                axes.text(x, y, str(count), ha="center", va="center", color=colour, size=8)
            labels = [short(str(name), 12) for name in classes]
            axes.set_xticks(range(len(labels)), labels, rotation=90 * (max(map(len, labels)) > 3))
            axes.set_yticks(range(len(labels)), labels)
            axes.set(title=model, xlabel="Predicted class", ylabel="True class")
        colour_bar(figure, image, grid, "Of the true class (%)", shrink=0.7)


@drawn_once
def draw_ranking(
    gallery: Gallery, model: str, trials: list[Row], metric: str, tested: Mapping[str, float]
) -> None:
    """`trials` are ranked by `metric`. `tested` has each mixture's held-out accuracy, if known."""
    shown = trials[:_MOST_MIXTURES]
    words = (
        f"Ranking of mixtures for {model}",
        f"The best {len(shown)} of {len(trials)}, cross-validated on training windows. This score "
        "chose the mixture, so the first is higher than new data would give."
        + " The accuracy on held-out windows chose nothing."
        * bool(tested),
        f"Mixtures ranked by {metric}. The first is {shown[0]['mixture']}, at "
        f"{shown[0]['score']:.3f}.",
    )
    with gallery.figure(
        f"mixtures-{model}", 0.95 + 0.25 * bool(tested) + 0.18 * len(shown), *words
    ) as figure:
        axes = figure.subplots()
        axes.barh(range(len(shown)), [trial["score"] for trial in shown], color=PALE)
        dot: dict[str, Any] = {"color": INK, "marker": "o", "linestyle": "none"}
        for place, trial in enumerate(shown):
            values = [trial["score"], *([tested[trial["mixture"]]] if tested else [])]
            axes.plot(values[1:], [place] * bool(tested), **dot)
            axes.text(1.04, place, "  ".join(f"{v:.3f}" for v in values), va="center", size=7.5)
        keys = {f"validation {metric}": {"color": PALE, "linewidth": 5}, "held-out accuracy": dot}
        if tested:
            legend(figure, keys)
        axes.set_yticks(range(len(shown)), [short(t["mixture"], 30) for t in shown], size=7.5)
        axes.set_xticks([0, 0.5, 1])
        label = "Score" if tested else f"Validation {metric}"
        axes.set(xlabel=f"{label} (0 to 1)", xlim=(0, 1.5), ylim=(len(shown) - 0.4, -0.6))


@drawn_once
def draw_quality(gallery: Gallery, splits: list[Windows]) -> None:
    """The windows of each quality in each recording, the worst recordings first."""
    recordings = [recording for windows in splits for recording in windows.recordings]
    totals = Counter({kind: sum(own[f"n_{kind}"] for own in recordings) for kind in QUALITIES})
    shown = sorted(recordings, key=lambda own: own["n_ok"] / own["n_windows"])[:_MOST_RECORDINGS]
    which = (
        "each recording" if len(shown) == len(recordings) else f"the {len(shown)} worst recordings"
    )
    words = (
        "Signal quality",
        f"The windows of {which}. Only those that are ok are used.",
        f"{totals['ok']} of {counted(totals.total(), 'window')} are ok.",
    )
    keys: dict[str, Any] = {}
    with gallery.figure("quality", 1.25 + 0.18 * len(shown), *words) as figure:
        axes, left = figure.subplots(), np.zeros(len(shown))
        for kind, colour in zip(QUALITIES, _QUALITY_COLOURS, strict=True):
            counts = np.array([own[f"n_{kind}"] for own in shown])
            axes.barh(range(len(shown)), counts, left=left, color=colour)
            left = left + counts
            keys[kind.replace("_", " ")] = {"color": colour, "linewidth": 5}
        axes.set_yticks(
            range(len(shown)), [short(Path(own["recording"]).name) for own in shown], size=7.5
        )
        axes.set_ylim(len(shown) - 0.4, -0.6)
        count_axis(axes, "Windows")
        legend(figure, keys)
