"""A decoder has one colour throughout, and a decision one marker."""

from collections.abc import Sequence
from itertools import cycle

# Okabe and Ito's first. Each later one is the farthest from those before it, and from the black
# and grey of targets and non-targets, for normal sight and the three kinds of dichromacy.
PALETTE: tuple[str, ...] = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7")
PALETTE += ("#663311", "#99cc77", "#332299", "#553366", "#dd0044", "#ddbbbb", "#aa77ff")
PALETTE += ("#994400", "#bb9944")
INK, GREY = "#1b1f24", "#7b828c"
MARKERS = {
    "dv_avg": "o",
    "erp_avg": "h",
    "sbf": "v",
    "osbf": "s",
    "sbf_stop": "P",
    "osbf_stop": "D",
    "posterior_stop": "^",
}


def colours_of(decoders: Sequence[str]) -> dict[str, str]:
    """By place in the config, so that a study's few decoders get the clearest colours."""
    return dict(zip(decoders, cycle(PALETTE)))
