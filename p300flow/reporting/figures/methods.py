"""Methods side by side, over a group's subjects."""

import numpy as np

from p300flow.reporting.colours import GREY, Colours, Markers, marker_of
from p300flow.reporting.figures.axes import (
    CHANCE,
    HIGH,
    decoder_keys,
    legend,
    legend_height,
    measure_axis,
)
from p300flow.reporting.figures.curves import REPETITIONS, intervals_note, said, spread
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.results import METHOD, Row, Tables, by, known
from p300flow.reporting.statistics import by_repetitions, mean_row, means, representative
from p300flow.reporting.wording import MEASURES, listed, method_name

_LONGEST_METHOD = 40  # a longer label would leave no room for the plot


@drawn_once
def draw_subjects(
    gallery: Gallery,
    finals: list[Row],
    measure: str,
    chance: float,
    colours: Colours,
    markers: Markers,
) -> None:
    """A line for each method: its mean, its bar and a dot for each subject."""
    methods = list(by(known(finals, measure), *METHOD).values())
    if not methods:
        return
    points = [mean_row(own) for own in methods]
    name, file = MEASURES[measure], f"{measure.partition('_')[0]}_by_method"
    words = (
        f"{name} of each method",
        f"Fixed decisions use all repetitions. {intervals_note(points, measure)}"
        + " Small dots are subjects." * any(len(own) > 1 for own in methods),
        f"{name} by method and subject. The means go {spread(points, measure)}.",
    )
    with gallery.figure(file, 0.95 + 0.21 * len(methods), *words) as figure:
        axes = figure.subplots()
        for place, (own, point) in enumerate(zip(methods, points, strict=True)):
            colour = colours[point["decoder"]]
            if len(own) > 1:
                heights = place + np.linspace(-0.2, 0.2, len(own))
                axes.plot(
                    [row[measure] for row in own],
                    heights,
                    ".",
                    color=colour,
                    alpha=0.6,
                    markersize=6 if len(own) < 30 else 3,
                    markeredgewidth=0,
                )
            ends = np.array(point[f"{measure}_bar"], float)
            axes.plot(ends, [place] * 2, color=colour, linewidth=1, alpha=0.5)
            axes.plot(
                point[measure],
                place,
                marker=marker_of(point["decision"], markers),
                linestyle="",
                color=colour,
                markersize=6,
                markeredgecolor="white",
                markeredgewidth=0.6,
            )
        labels = [short(method_name(point), _LONGEST_METHOD) for point in points]
        axes.set_yticks(range(len(points)), labels)
        axes.set_ylim(len(points) - 0.4, -0.6)
        measure_axis(axes, measure, chance, "x", min(row["accuracy"] for row in finals))


@drawn_once
def draw_stopping(
    gallery: Gallery, tables: Tables, chance: float, colours: Colours, markers: Markers
) -> None:
    """From a group's `stopping`, `thresholds` and `accuracy`."""
    points = means(known(tables["stopping"]), *METHOD)
    if not points:
        return
    sweeps = by(means(known(tables["thresholds"]), *METHOD, "threshold"), *METHOD)
    curves = representative(by_repetitions(tables["accuracy"]))
    fixed = by([row for row in curves if row["decision"] == curves[0]["decision"]], "decoder")
    words = (
        "Accuracy against speed",
        f"Of the rules that stop early. Up and left is better. {intervals_note(points)}"
        + " Dashed curves are other thresholds." * bool(sweeps)
        + (f" Pale lines are {curves[0]['decision']} at fixed counts." if curves else ""),
        "Accuracy against mean repetitions: "
        + listed(
            f"{method_name(p)} {said(p, 'accuracy')} at {p['repetitions']:.1f}" for p in points
        )
        + ".",
    )
    keys = decoder_keys(points, colours)
    for decision in by(points, "decision"):
        keys[decision] = {
            "marker": marker_of(decision, markers),
            "color": GREY,
            "linestyle": "",
            "markersize": 6,
        }
    lowest = min(point["accuracy"] for point in points)
    if lowest < HIGH:
        keys["chance"] = CHANCE
    with gallery.figure("stopping", 3.3 + legend_height(keys), *words) as figure:
        axes = figure.subplots()
        for (decoder, _), sweep in sweeps.items():
            path = np.array([(row["repetitions"], row["accuracy"]) for row in sweep])
            axes.plot(*path.T, color=colours[decoder], linewidth=1, linestyle="--")
        for point in points:
            x, y, colour = point["repetitions"], point["accuracy"], colours[point["decoder"]]
            for ends in ((point["repetitions_bar"], (y, y)), ((x, x), point["accuracy_bar"])):
                axes.plot(*np.array(ends, float), color=colour, alpha=0.35, linewidth=0.7)
            axes.plot(
                x,
                y,
                marker=marker_of(point["decision"], markers),
                linestyle="",
                color=colour,
                markersize=7.5,
                markeredgecolor="white",
                zorder=3,
            )
        axes.set_xlim(0, axes.get_xlim()[1] * 1.15)
        for decoder in (name for name in by(points, "decoder") if name in fixed):
            path = np.array([(row["repetitions"], row["accuracy"]) for row in fixed[decoder]])
            axes.plot(*path.T, color=colours[decoder], linewidth=3, alpha=0.13, zorder=1)
        measure_axis(axes, "accuracy", chance, lowest=lowest)
        axes.set_xlabel(f"{REPETITIONS} (mean)")
        legend(figure, keys)
