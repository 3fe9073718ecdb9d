"""A decoder has one colour throughout, and a decision one marker."""

from collections.abc import Mapping, Sequence
from colorsys import hls_to_rgb

from p300flow.spelling.catalogue import DECISIONS

Colours = Mapping[str, str]  # by decoder, in the order of the config

# Okabe and Ito's first. Each later one is the farthest from those before it, and from the black
# and grey of targets and non-targets, for normal sight and the three kinds of dichromacy.
PALETTE: tuple[str, ...] = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7")
PALETTE += ("#663311", "#99cc77", "#332299", "#553366", "#dd0044", "#ddbbbb", "#aa77ff")
PALETTE += ("#994400", "#bb9944")
INK, GREY, PALE = "#1b1f24", "#7b828c", "#c3c8cf"
_GOLDEN_SECTION = 0.381966  # of the circle of hues: steps of this size never meet
_SHAPES = "ohvsPD^X<>p*"


def _colour(place: int) -> str:
    if place < len(PALETTE):
        return PALETTE[place]
    shares = hls_to_rgb(place * _GOLDEN_SECTION % 1, (0.3, 0.45, 0.6)[place % 3], 0.55)
    return "#" + "".join(f"{round(255 * share):02x}" for share in shares)


def colours_of(decoders: Sequence[str]) -> Colours:
    """By place in the config, so that a study's few decoders get the clearest colours."""
    return {decoder: _colour(place) for place, decoder in enumerate(decoders)}


def marker_of(decision: str) -> str | tuple[int, int, int]:
    """Matplotlib's marker, by place in the registry: plain shapes, then stars of more points."""
    place = list(DECISIONS).index(decision)
    return _SHAPES[place] if place < len(_SHAPES) else (place - len(_SHAPES) + 6, 1, 0)
