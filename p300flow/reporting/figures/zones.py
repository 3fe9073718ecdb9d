"""Bianchi et al.'s confidence zones, and the score that each zone gets."""

from collections.abc import Mapping

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.reporting.colours import GREY, INK, PALE, Colours, Markers, marker_of
from p300flow.reporting.figures.axes import legend, legend_height
from p300flow.reporting.figures.gallery import Gallery, drawn_once, short
from p300flow.reporting.results import Row, by
from p300flow.reporting.wording import listed, percent
from p300flow.spelling.score_based import N_ZONES, quartiles_of, zones_of

ZONES = "abcde"


def zone_shares(calibration: Scores) -> Array:
    """The share of targets, then of non-targets, in each zone: (2, zones)."""
    scores = calibration.of_known_text()
    zones, schedule = zones_of(scores, quartiles_of(scores)), scores.schedule
    labels = schedule.grid(schedule.flashes["target"])
    counts = np.array([np.bincount(zones[labels == label], minlength=N_ZONES) for label in (1, 0)])
    return counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)


@drawn_once
def draw_zones(
    gallery: Gallery,
    shares: Mapping[str, Array],
    vectors: list[Row],
    colours: Colours,
    markers: Markers,
) -> None:
    """Each decoder's `zone_shares`, beside its rows of score_vectors.tsv."""
    words = (
        "Score zones and vectors",
        "Zone a holds a flash that is positive and leads its level; b to e are the quarters of "
        "the calibration scores, from the top. Left: where calibration flashes fall. Right: the "
        "points that each zone earns.",
        "Share of calibration targets in zone a: "
        + listed(f"{percent(own[0, 0])} for {decoder}" for decoder, own in shares.items())
        + ". Beside them, the score vectors.",
    )
    keys = {
        "Target": {"color": INK, "linewidth": 5},
        "Non-target": {"color": PALE, "linewidth": 5},
    } | {
        name: {"color": GREY, "marker": marker_of(name, markers)}
        for name in by(vectors, "decision")
    }
    height, places = 0.75 + 1.05 * len(shares) + legend_height(keys), np.arange(N_ZONES)
    with gallery.figure("zones", height, *words) as figure:
        grid = figure.subplots(len(shares), 2, sharex=True, sharey="col", squeeze=False)
        for (left, right), (decoder, own) in zip(grid, shares.items(), strict=True):
            for shift, values, style in zip((-0.2, 0.2), own, keys.values(), strict=False):
                left.bar(places + shift, 100 * values, 0.38, color=style["color"])
            left.set(title=short(decoder), ylabel="Flashes (%)")
            right.set_ylabel("Points")
            right.axhline(0, color=GREY, linewidth=0.5)
            for place, row in enumerate(by(vectors, "decoder")[decoder]):
                right.plot(
                    [row[zone] for zone in ZONES],
                    color=colours[decoder],
                    marker=marker_of(row["decision"], markers),
                    markerfacecolor="white" if place % 2 else None,
                    linewidth=1,
                )
        for axes in grid[-1]:
            axes.set_xticks(places, list(ZONES))
            axes.set_xlabel("Zone")
        legend(figure, keys)
