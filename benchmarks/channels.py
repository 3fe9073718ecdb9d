"""`wavelet_blda` on Competition II's test characters, at several numbers of channels.

The channels and the share to drop are chosen on the calibration characters.
"""

from shared import epochs_of, fractions, show, tested, trainer

from p300flow.decoders.wavelets.selection import select_channels
from p300flow.decoders.wavelets.settings import PAPERS_PREPROCESSING, ChannelSelection
from p300flow.recordings.epochs import with_channels

splits = ("train", "test")
plain = [next(iter(epochs_of("competition2", split).values())) for split in splits]
calibration, test = (
    next(iter(epochs_of("competition2", split, **PAPERS_PREPROCESSING).values()))
    for split in splits
)
found = select_channels(calibration, ChannelSelection())
by_count = {len(step["channels"]): step["channels"] for step in found["curve"]}


def cell(figures: list[float]) -> str:
    return fractions(figures[place] for place in (1, 3, 4))


def row(name: str, channels: list[str]) -> list[str]:
    narrowed = [with_channels(epochs, channels) for epochs in (calibration, test)]
    trainers = [trainer("wavelet_blda", **keys) for keys in ({}, {"drop_shares": [0]})]
    figures = [tested(training, *narrowed) for training in trainers]
    return [name, *map(cell, figures)]


print(f"{len(found['after_f_scores'])} channels pass the F-scores.\n")
show(
    ["block accuracy at 1 / 3 / 5", "dropping coefficients", "keeping all"],
    [
        ["blda, 64", "", cell(tested(trainer("blda"), *plain))],
        row(f"as chosen: {len(found['channels'])}", found["channels"]),
        *(row(str(count), by_count[count]) for count in (26, 16, 8, 4)),
    ],
)
