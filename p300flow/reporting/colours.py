"""A decoder has one colour throughout, and a decision one marker."""

from collections.abc import Mapping, Sequence
from colorsys import hls_to_rgb

Colours = Mapping[str, str]  # by decoder, in the order of the config
Marker = str | tuple[int, int, int]  # as Matplotlib names one
Markers = Mapping[str, Marker]  # by decision

# Okabe and Ito's first. Each later one is the farthest from those before it, and from the black
# and grey of targets and non-targets, for normal sight and the three kinds of dichromacy.
PALETTE: tuple[str, ...] = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7")
PALETTE += ("#663311", "#99cc77", "#332299", "#553366", "#dd0044", "#ddbbbb", "#aa77ff")
PALETTE += ("#994400", "#bb9944")
INK, GREY, PALE = "#1b1f24", "#7b828c", "#c3c8cf"
_GOLDEN_SECTION = 0.381966  # of the circle of hues: steps of this size never meet
_SHAPES = "ovsPD^X<>p*h"  # a hexagon is easily taken for the circle


def _colour(place: int) -> str:
    if place < len(PALETTE):
        return PALETTE[place]
    shares = hls_to_rgb(place * _GOLDEN_SECTION % 1, (0.3, 0.45, 0.6)[place % 3], 0.55)
    return "#" + "".join(f"{round(255 * share):02x}" for share in shares)


def colours_of(decoders: Sequence[str]) -> Colours:
    """By place in the config, so that a study's few decoders get the clearest colours."""
    return {decoder: _colour(place) for place, decoder in enumerate(decoders)}


def _marker(place: int) -> Marker:
    if place < len(_SHAPES):
        return _SHAPES[place]
    n_points = place - len(_SHAPES) + 6
    return n_points, 1, 0


def markers_of(decisions: Sequence[str]) -> Markers:
    """Give markers by place in the config: plain shapes, and then stars of ever more points."""
    return {decision: _marker(place) for place, decision in enumerate(decisions)}


def marker_of(decision: str, markers: Markers) -> Marker:
    """Return a decision's marker. One that the config does not list gets the next free marker,
    as `erp_avg` does where a decoder of averages adds it."""
    return markers.get(decision, _marker(len(markers)))
