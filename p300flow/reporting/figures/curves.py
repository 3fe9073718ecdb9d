"""Accuracy and ITR against repetitions, and against calibration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from p300flow.errors import counted
from p300flow.reporting.colours import Colours, Markers, marker_of
from p300flow.reporting.figures.axes import (
    CHANCE,
    count_axis,
    decoder_keys,
    legend,
    legend_height,
    measure_axis,
    panels,
)
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.results import Row, by, known
from p300flow.reporting.statistics import (
    FEWEST_SUBJECTS,
    by_repetitions,
    calibration_means,
    means,
    representative,
)
from p300flow.reporting.wording import (
    MEASURES,
    is_speed,
    listed,
    measure_text,
    method_name,
    percent,
)

REPETITIONS = "Repetitions for each character"
_MOST_MARKERS = 16
_DASHES = ("--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))


def said(row: Row, measure: str) -> str:
    """A row's `measure` with its unit, for a text alternative."""
    return measure_text(row[measure], measure) + " bit/min" * is_speed(measure)


def spread(points: list[Row], measure: str) -> str:
    """Such as "from 40.0% to 95.0%". It names no winner, which may be one by chance."""
    ordered = sorted(points, key=lambda point: point[measure])
    return f"from {said(ordered[0], measure)} to {said(ordered[-1], measure)}"


def intervals_note(points: list[Row], measure: str = "accuracy") -> str:
    """What the bars of these means show, for a caption."""
    sizes = sorted({point["n_subjects"] for point in points})
    if sizes == [1]:
        return "Bars are 95% intervals over characters." if measure == "accuracy" else ""
    who = sizes[0] if len(sizes) == 1 else f"{sizes[0]} to {sizes[-1]}"
    bars = "95% intervals"
    if sizes[-1] < FEWEST_SUBJECTS:
        bars = "their range"
    elif sizes[0] < FEWEST_SUBJECTS:
        bars += f", or the range of fewer than {FEWEST_SUBJECTS}"
    return f"Means of {who} subjects; bars show {bars}."


def _curve(axes: Axes, points: list[Row], x: str, y: str, **style: Any) -> None:
    points = sorted(points, key=lambda point: point[x])
    style |= {"markevery": -(-len(points) // _MOST_MARKERS), "markersize": 3.5 if points[1:] else 5}
    axes.plot([point[x] for point in points], [point[y] for point in points], **style)


def draw_curves(
    axes: Axes, points: list[Row], x: str, y: str, colours: Colours, markers: Markers
) -> None:
    """Draw the column `y` of these means against the column `x`, with a line for each decoder.

    The bars stand side by side, since bands would hide one another.
    """
    decoders, places = by(points, "decoder"), sorted(by(points, x))
    gap = min(
        0.012 * (places[-1] - places[0] or 1), 0.6 * min(np.diff(places), default=1) / len(decoders)
    )
    for place, (decoder, own) in enumerate(decoders.items()):
        marker = marker_of(own[0].get("decision", ""), markers)
        _curve(axes, own, x, y, color=colours[decoder], marker=marker)
        sure = [(point[x], *point[f"{y}_bar"]) for point in own if point[f"{y}_bar"][0] is not None]
        if sure:
            at, low, high = np.transpose(sure)
            at = at + gap * (place - (len(decoders) - 1) / 2)
            axes.vlines(at, low, high, color=colours[decoder], alpha=0.5, linewidth=1, zorder=1)


@drawn_once
def draw_by_repetitions(
    gallery: Gallery,
    accuracy: list[Row],
    measure: str,
    chance: float,
    colours: Colours,
    markers: Markers,
) -> None:
    """Means of rows of accuracy.tsv, with a panel for each decision."""
    points = known(representative(by_repetitions(accuracy)), measure)
    if not points:
        return
    name, decisions = MEASURES[measure], by(points, "decision")
    floor = "At chance the ITR is 0." if is_speed(measure) else f"Chance is {percent(chance)}."
    words = (
        f"{name} against repetitions",
        f"From the first repetitions of each character. {intervals_note(points, measure)} {floor}",
        f"{name} against repetitions for {listed(by(points, 'decoder'))}: "
        f"{spread(points, measure)}.",
    )
    keys = decoder_keys(points, colours) | ({} if is_speed(measure) else {"chance": CHANCE})
    height = 1.0 + (1.3 if len(decisions) > 1 else 1.8) * len(decisions) + legend_height(keys)
    file = f"{measure.partition('_')[0]}_by_repetitions"
    with gallery.figure(file, height, *words) as figure:
        grid = panels(figure, len(decisions), sharex=True, sharey=True)
        for axes, (decision, own) in zip(grid, decisions.items(), strict=True):
            draw_curves(axes, own, "repetitions", measure, colours, markers)
            axes.set_title(short(decision, 48))
        for axes in grid:
            measure_axis(axes, measure, chance)
        count_axis(grid[-1], REPETITIONS)
        legend(figure, keys)


@drawn_once
def draw_calibration(gallery: Gallery, curve: list[Row], chance: float, colours: Colours) -> None:
    """Means of rows of calibration_curve.tsv."""
    points = calibration_means(curve)
    if not points:
        return
    measure = "auc" if points[0]["accuracy"] is None else "accuracy"
    how = (
        ""
        if measure == "auc"
        else f"With dv_avg at {counted(round(points[0]['repetitions']), 'repetition')}. "
    )
    words = (
        "Calibration curve",
        f"Trained on the first characters only. {how}{intervals_note(points, measure)}",
        f"{MEASURES[measure]} against the number of calibration characters: "
        f"{spread(points, measure)}.",
    )
    keys = decoder_keys(points, colours) | {"chance": CHANCE}
    with gallery.figure("calibration_curve", 2.5 + legend_height(keys), *words) as figure:
        axes = figure.subplots()
        draw_curves(axes, points, "calibration_characters", measure, colours, markers={})
        measure_axis(axes, measure, chance)
        count_axis(axes, "Calibration characters")
        legend(figure, keys)


@drawn_once
def draw_controls(
    gallery: Gallery, real: list[Row], controls: list[Row], chance: float, colours: Colours
) -> None:
    """Each decoder with its first fixed decision. `controls` holds rows of accuracy.tsv too."""
    if not known(real) or not known(controls):
        return
    names = list(by(controls, "condition"))
    dashes = {name: _DASHES[place % len(_DASHES)] for place, name in enumerate(names)}
    keys = {"without a control": {"color": "black"}}
    keys |= {short(name, 40): {"color": "black", "linestyle": dashes[name]} for name in names}  # type: ignore[dict-item]
    words = (
        "Controls",
        "Shuffled labels and background EEG should spell at chance, the grey dotted line. "
        "Controls that end in “simulated” are made from an added template.",
        f"Accuracy against repetitions, beside that of the controls {listed(names)}.",
    )
    decoders = by(known(real + controls), "decoder")
    height = 0.9 + 1.5 * -(-len(decoders) // 2) + legend_height(keys)
    with gallery.figure("controls", height, *words) as figure:
        grid = panels(figure, len(decoders), 2, sharex=True, sharey=True)
        for place, (axes, (decoder, rows)) in enumerate(zip(grid, decoders.items(), strict=True)):
            first = by(rows, "decision")[rows[0]["decision"]]
            for condition, own in by(first, "condition").items():
                style = {"color": colours[decoder], "linestyle": dashes.get(condition, "-")}
                marker = None if len(own) > 1 else "x" if condition in dashes else "o"
                _curve(axes, own, "repetitions", "accuracy", marker=marker, **style)
            axes.set_title(short(method_name(rows[0]), 34), size=7.5)
            measure_axis(axes, "accuracy", chance)
            count_axis(axes, "Repetitions" if place >= len(grid) - 2 else "")
            axes.yaxis.label.set_visible(place % 2 == 0)
        legend(figure, keys)


@drawn_once
def draw_boosts(
    gallery: Gallery,
    name: str,
    finals: list[Row],
    chance: float,
    colours: Colours,
    markers: Markers,
) -> None:
    """Each decoder with its first decision."""
    first = {decoder: own[0]["decision"] for decoder, own in by(finals, "decoder").items()}
    points = means((r for r in finals if r["decision"] == first[r["decoder"]]), "decoder", "boost")
    words = (
        "Accuracy against boost",
        f"Pseudo-real data: {listed(by(finals, 'condition'))}. A boost of 0 leaves background "
        f"EEG. {intervals_note(points)}",
        f"Accuracy of {listed(map(method_name, points))} against the size of the added response.",
    )
    keys = decoder_keys(points, colours) | {"chance": CHANCE}
    with gallery.figure(name, 2.5 + legend_height(keys), *words) as figure:
        axes = figure.subplots()
        draw_curves(axes, points, "boost", "accuracy", colours, markers)
        measure_axis(axes, "accuracy", chance)
        axes.set_xlabel("Boost (times the template)")
        legend(figure, keys)
