"""Plots as the decoders see them, how the networks learnt, and what they look at."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from p300flow.decoders.plots.tensors import PlotTensor
from p300flow.errors import counted
from p300flow.reporting.colours import GREY, Colours
from p300flow.reporting.figures.axes import count_axis, legend, panels
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.figures.responses import TIME
from p300flow.reporting.results import Row, by, known
from p300flow.reporting.wording import listed

_N_EXAMPLES = 3
_TWO_COLUMNS_IN = 7.0
_LOSSES: dict[str, dict[str, Any]] = {
    "loss": {"linestyle": "--"},
    "validation_loss": {"linestyle": "-"},
}


def _chosen(channels: list[Row], decoder: str) -> str | None:
    return next((r["channel"] for r in channels if r["decoder"] == decoder and r["chosen"]), None)


def draw_plots(
    gallery: Gallery, plots: PlotTensor, decoders: list[str], channels: list[Row]
) -> None:
    """Of the channel that a decoder chose, or else the one whose mean plots differ most."""
    names, index, times = plots.header["channels"], plots.index, plots.header["times_s"]
    count = int(index["count"].max(initial=0))
    classes = [np.flatnonzero((index["count"] == count) & (index["target"] == t)) for t in (1, 0)]
    if not all(map(len, classes)):
        return
    if chosen := [name for decoder in decoders if (name := _chosen(channels, decoder))]:
        channel = names.index(chosen[0])
    else:
        targets, others = (plots.images[own[: len(classes[0])]].mean(axis=0) for own in classes)
        channel = int(np.square(targets - others).sum(axis=(1, 2)).argmax())
    what = f"{short(names[channel])}, each the mean of {counted(count, 'repetition')}"
    words = (
        f"Plots for {listed(decoders)}",
        f"The first calibration plots of {what}. Each has its own scale, and positive is down.",
        f"Target and non-target plots of {what}, as white lines on black.",
    )
    reach = plots.images.shape[2] / 2 / plots.header["canvas"]["pixels_per_sd"]
    extent = (1000 * times[0], 1000 * times[-1], reach, -reach)
    with gallery.figure(f"plots-{decoders[0]}", 3.5, *words) as figure:
        grid = figure.subplots(2, _N_EXAMPLES, sharex=True, sharey=True)
        for row, own, title in zip(grid, classes, ("Targets", "Non-targets"), strict=True):
            for axes, place in zip(row, own, strict=False):
                image = plots.images[place, channel]
                axes.imshow(image, "gray", aspect="auto", interpolation="none", extent=extent)
            row[0].set(title=title, ylabel="Amplitude (SD)")
        figure.supxlabel(TIME)


@drawn_once
def draw_learning(
    gallery: Gallery, curves: list[Row], channels: list[Row], colours: Colours
) -> None:
    """One network for each decoder: that of its chosen channel and of the most repetitions."""
    shown = {}
    for decoder, rows in by(curves, "decoder").items():
        own = [
            row for row in rows if (row["channel"] or None) == _chosen(channels, decoder)
        ] or rows
        most = max(own, key=lambda row: row["repetitions"] or 0)
        shown[decoder] = by(own, "channel", "repetitions")[most["channel"], most["repetitions"]]
    words = (
        "Learning curves",
        "Each decoder's network of the chosen channel and the most repetitions. Validation uses "
        "calibration characters. learning_curves.tsv has every network.",
        "Training and validation loss after each pass: "
        + listed(f"{decoder} stopped at pass {len(rows)}" for decoder, rows in shown.items())
        + ".",
    )
    with gallery.figure("learning_curves", 1.0 + 1.5 * -(-len(shown) // 2), *words) as figure:
        for axes, (decoder, rows) in zip(panels(figure, len(shown), 2), shown.items(), strict=True):
            for loss, style in _LOSSES.items():
                points = known(rows, loss)
                axes.plot(
                    [p["epoch"] for p in points],
                    [p[loss] for p in points],
                    color=colours[decoder],
                    marker=".",
                    **style,
                )
            channel = f", {short(rows[0]['channel'], 12)}" if rows[0]["channel"] else ""
            axes.set(title=decoder + channel, ylabel="Loss", ylim=(0, None))
            count_axis(axes, "Training epoch")
        styles = (style | {"color": GREY} for style in _LOSSES.values())
        legend(figure, dict(zip(("Training", "Validation"), styles, strict=True)))


def draw_explanation(gallery: Gallery, row: Row) -> None:
    """`row` is one of explanations.tsv, and names a finished image."""
    what = f"character {row['character']}" if row["character"] else "the average target"
    peak = f"The score rises most with {row['peak_channel']} at {1000 * row['peak_s']:.0f} ms."
    words = (
        f"What {row['decoder']} sees in {what}",
        f"Colour marks what moves the network's score, over the mean plot. {peak}",
        f"An explanation of {row['decoder']} for {what}. {peak}",
    )
    with Image.open(row["file"]) as image:
        pixels = np.asarray(image.convert("RGB"))
    height = 0.25 + _TWO_COLUMNS_IN * pixels.shape[0] / pixels.shape[1]
    with gallery.figure(
        f"explanation-{row['decoder']}-{Path(row['file']).stem}", height, *words, _TWO_COLUMNS_IN
    ) as figure:
        axes = figure.subplots()
        axes.imshow(pixels)
        axes.set_axis_off()
