"""How channels were selected."""

from typing import Any

import numpy as np

from p300flow.errors import counted
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.figures.axes import (
    by_channel_and_time,
    channel_rows_height,
    colour_bar,
    count_axis,
    legend,
)
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.figures.responses import TIME
from p300flow.reporting.figures.scalp import Places, draw_electrodes, draw_maps, flattened
from p300flow.reporting.results import Row
from p300flow.reporting.wording import listed

_MOST_BARS = 20


def _places(rows: list[Row]) -> Places:
    return flattened({row["channel"]: [row[axis] for axis in "xyz"] for row in rows})


def _draw_f_scores(gallery: Gallery, stages: dict[str, Any], places: Places) -> None:
    channels, scores = stages["all_channels"], np.array(stages["f_scores"])
    best = f"It is highest at {channels[scores.max(axis=1).argmax()]}."
    if places and stages["components"]:
        maps = {c: dict(zip(channels, own, strict=True)) for c, own in stages["components"].items()}
        words = (
            "F-scores over the scalp",
            "Summed around each component. The best channels of each go on to the search.",
            f"Scalp maps of the F-score for {listed(maps)}. {best}",
        )
        style = {"cmap": "Purples", "vmin": 0, "vmax": np.max(list(stages["components"].values()))}
        draw_maps(gallery, "f_scores", words, places, maps, "Summed F-score", style)
        return
    words = (
        "F-scores",
        "The best channels around each component go on to the search.",
        f"The F-score by channel and time. {best}",
    )
    with gallery.figure("f_scores", channel_rows_height(len(channels)), *words) as figure:
        axes = figure.subplots()
        image = by_channel_and_time(
            axes, scores, channels, stages["times_s"], cmap="Purples", vmin=0
        )
        axes.set(xlabel=TIME, ylabel="Channel")
        colour_bar(figure, image, axes, "F-score")


@drawn_once
def draw_selection(gallery: Gallery, stages: dict[str, Any], selected: list[Row]) -> None:
    """F-scores, the search's curve and the electrodes, from a stored selection's `stages` and the
    subject's rows of selected_channels.tsv."""
    places, chosen = _places(selected), stages["channels"]
    _draw_f_scores(gallery, stages, places)
    kept = f"{counted(len(chosen), 'channel')} of {len(selected)}"
    words = (
        "Selection curve",
        "Validation on calibration characters, as the search takes channels away. It chose them, "
        "so it is higher than new data would give.",
        f"The validation score against the number of channels. The search kept {kept}.",
    )
    star: dict[str, Any] = {"marker": "*", "markersize": 11, "color": INK, "linestyle": ""}
    with gallery.figure("selection_curve", 2.7, *words) as figure:
        axes = figure.subplots()
        curve = {len(step["channels"]): step["score"] for step in stages["curve"]}
        axes.plot(list(curve), list(curve.values()), ".-", color=GREY)
        axes.plot(len(chosen), curve[len(chosen)], **star)
        axes.set(ylabel="TP / (TP + FP + FN)", ylim=(0, 1.05))
        axes.yaxis.grid(True)
        count_axis(axes, "Channels")
        legend(figure, {f"Kept: {kept}": star})
    if places:
        names = f"Kept {kept}: {', '.join(chosen)}."
        caption = "Filled dots were kept. The nose is up."
        if unplaced := [name for name in chosen if name not in places]:
            caption += f" Also kept, with no known position: {listed(unplaced)}."
        words = ("Chosen electrodes", caption, names)
        draw_electrodes(gallery, words, places, chosen)


@drawn_once
def draw_frequency(gallery: Gallery, frequency: list[Row]) -> None:
    """From a group's rows of channel_frequency.tsv."""
    rows = sorted((r for r in frequency if r["n_chosen"]), key=lambda r: -r["n_chosen"])[
        :_MOST_BARS
    ]
    names = [short(row["channel"]) for row in rows]
    words = (
        "How often each channel was kept",
        f"The {counted(len(rows), 'channel')} that selection kept most often.",
        f"Subjects for whom each channel was kept. The most frequent are {listed(names[:3])}.",
    )
    with gallery.figure("channel_frequency", 0.9 + 0.15 * len(rows), *words) as figure:
        axes = figure.subplots()
        axes.barh(range(len(rows)), [row["n_chosen"] for row in rows], color=GREY)
        axes.set_yticks(range(len(rows)), names)
        axes.set(ylabel="Channel", ylim=(len(rows) - 0.4, -0.6))
        count_axis(axes, f"Subjects, of {rows[0]['n_subjects']}")
