"""The sizes of Ail et al.'s networks, and the record of their training. It needs no TensorFlow."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from p300flow.files.storage import Format

KERNEL = 3
ALL_CHANNELS = "all"  # names the networks that see all channels together
NETWORKS = Format("networks", 2)
Record = dict[str, Any]  # of one network


@dataclass(frozen=True)
class Architecture:
    """The filters of each block of convolutions, and the units of each hidden dense layer."""

    filters: tuple[int, ...]
    dense: tuple[int, ...]
    per_channel: bool

    def n_parameters(self, size: int, n_planes: int) -> int:
        """For plots of `size` pixels square, with `n_planes` channels."""
        side = -(-size // 2 ** len(self.filters))
        convolutions = pairwise((n_planes, *self.filters))
        dense = pairwise((side * side * self.filters[-1], *self.dense, 1))
        return sum((KERNEL**2 * a + 1) * b for a, b in convolutions) + sum(
            (a + 1) * b for a, b in dense
        )


ARCHITECTURES = {
    "vgg16": Architecture((32, 64, 128, 128, 256), (1024, 512, 256), per_channel=True),
    "sv16": Architecture((32, 64, 128), (512, 256), per_channel=True),
    "msv16": Architecture((32, 64, 128), (512, 256), per_channel=False),
}


def read_networks(paths: Iterable[str]) -> list[Record]:
    """Return the records of the saved model's networks, from the files of `train_network`."""
    networks = [network for path in paths for network in NETWORKS.read_json(path)["networks"]]
    return [network for network in networks if network["fold"] == 0]


def table_rows(networks: list[Record]) -> dict[str, list[Record]]:
    """Those of networks.tsv and learning_curves.tsv."""
    names = ("channel", "repetitions")
    facts = (*names, "n_parameters", "validation_loss", "validation_auc", "failed")
    return {
        "networks": [{k: n[k] for k in facts} | {"epochs": len(n["curve"])} for n in networks],
        "learning_curves": [{k: n[k] for k in names} | at for n in networks for at in n["curve"]],
    }
