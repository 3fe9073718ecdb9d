"""Simulated typing: which speller should each person get, and how fast will it be?"""

from pathlib import Path
from statistics import fmean

from p300flow.errors import counted
from p300flow.files.names import folder_name
from p300flow.reporting.colours import Colours
from p300flow.reporting.figures.axes import decoder_keys, legend, legend_height
from p300flow.reporting.figures.gallery import Gallery, drawn_once, store_beside
from p300flow.reporting.page.blocks import Block, Cell, Line, Part, Pictures, Table, Text
from p300flow.reporting.results import Group, Row, by
from p300flow.reporting.statistics import difference_interval, mean_interval
from p300flow.reporting.wording import EMPTY, listed

_SPEED = "correct_per_minute"
_METHODS = {
    "fixed": "a fixed count of repetitions",
    "stopping": "stopping when sure",
    "letters": "a prior on letters",
    "words": "word keys",
    "adaptive": "flashes chosen from the posterior",
}


def _speeds(rows: list[Row]) -> list[list[float]]:
    """One decoder's, as (subjects, methods)."""
    subjects = (by(own, "method") for own in by(rows, "subject").values())
    return [[own[method][0][_SPEED] for method in _METHODS] for own in subjects]


@drawn_once
def draw_typing(gallery: Gallery, rows: list[Row], colours: Colours) -> None:
    """A line for each subject and decoder, over the methods."""
    keys, speeds = decoder_keys(rows, colours), [row[_SPEED] for row in rows]
    words = (
        "Simulated typing speed",
        "Each method adds to the one before. Thin lines are subjects, and thick ones their mean.",
        f"Simulated correct characters a minute by method, from {min(speeds):.1f} to "
        f"{max(speeds):.1f}.",
    )
    with gallery.figure("typing", 2.6 + legend_height(keys), *words) as figure:
        axes = figure.subplots()
        for decoder, own in by(rows, "decoder").items():
            methods = list(zip(*_speeds(own), strict=True))
            axes.plot(methods, color=colours[decoder], linewidth=0.6, alpha=0.4)
            axes.plot(list(map(fmean, methods)), "o-", color=colours[decoder], linewidth=2)
        axes.set_xticks(range(len(_METHODS)), list(_METHODS))
        axes.set_ylabel("Correct characters a minute\n(simulated)")
        axes.set_ylim(0)
        axes.yaxis.grid(True)
        legend(figure, keys)


def _mean_cell(values: list[float], is_gain: bool) -> Cell:
    style = "+z.1f" if is_gain else ".1f"
    low, high = (difference_interval if is_gain else mean_interval)(values)
    return Cell(
        format(fmean(values), style), "" if low is None else f"{low:{style}} to {high:{style}}"
    )


def _table(decoder: str, rows: list[Row]) -> Table:
    speeds, lines = _speeds(rows), list[Line]()
    for subject, own in zip(by(rows, "subject"), speeds, strict=True):
        best = max(own)
        cells = (Cell(f"{speed:.1f}", strong=0 < speed == best) for speed in own)
        lines.append([subject, list(_METHODS)[own.index(best)] if best else "none", *cells])
    if len(speeds) > 1:
        places = range(len(_METHODS))
        lines.append(
            ["Mean", "", *(_mean_cell([own[at] for own in speeds], False) for at in places)]
        )
        gains = (_mean_cell([own[at] - own[at - 1] for own in speeds], True) for at in places[1:])
        lines.append(["Gain of each step", "", EMPTY, *gains])
    return Table(
        f"Simulated correct characters a minute, with {decoder}",
        ["Subject", "Fastest", *_METHODS],
        lines,
        "The fastest is picked on these same figures, so a narrow lead may be chance. A phrase "
        "that was given up counts with its time and without its characters."
        + " Means and gains have their 95% intervals over subjects."
        * (len(speeds) > 1),
        labels=2,
    )


def _explanation(rows: list[Row]) -> Text:
    pauses = listed(f"{row['pause_s']:.1f}" for row in rows)
    phrases = counted(max(row["n_phrases"] for row in rows), "phrase")
    steps = "; ".join(f"{name}, {meaning}" for name, meaning in _METHODS.items())
    return Text(
        f"Nobody typed this. A simulated typist copied {phrases} "
        "and corrected every error, with scores drawn from each person's own held-out "
        f"flashes. The methods are: {steps}. Each selection costs its flashes, the wait for the "
        f"last epoch and a pause of {pauses} s. Word keys cost "
        f"{max(row['reading_s'] for row in rows):g} s more to read, which is a setting and not a "
        "measurement. The typist never overlooks a word, and responds to any group of cells as to "
        "a row or column: try a method with the person before relying on it."
    )


def typing_blocks(groups: list[Group], figures: str, colours: Colours) -> list[Block]:
    """A part for each group that has rows in `typing.tsv`. Its figure goes under `figures`."""
    blocks: list[Block] = []
    for group in groups:
        if rows := group.tables.get("typing"):
            folder = Path(figures, *map(folder_name, group.names.values()))
            gallery = Gallery(folder, group.label, group.simulated, store_beside(figures))
            draw_typing(gallery, rows, colours)
            tables = [_table(decoder, own) for decoder, own in by(rows, "decoder").items()]
            own: list[Block] = [_explanation(rows), Pictures(gallery.pictures), *tables]
            blocks.append(Part(group.title, own, aside=group.aside, simulated=True))
    return blocks
