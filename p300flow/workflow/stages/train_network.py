"""The plots of one channel, or of all together, to their networks."""

import logging
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.networks.record import ARCHITECTURES, NETWORKS
from p300flow.decoders.networks.settings import PaperNetworkKeys
from p300flow.decoders.networks.vgg import Examples, Scorer, save, train
from p300flow.decoders.plots.averages import averages_of, characters_to_learn_from, trained_on
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.reference import chosen_reference, referenced
from p300flow.decoders.plots.tensors import PlotTensor, read_plots
from p300flow.decoders.protocols import (
    characters_key,
    first_characters,
    outer_folds,
    read_selections,
)
from p300flow.decoders.training import with_channels
from p300flow.errors import located
from p300flow.files.names import folder_name
from p300flow.files.storage import sha256
from p300flow.recordings.epochs import Epochs, read_epochs

logger = logging.getLogger(__name__)


def _of(index: Array, epochs: Epochs) -> Array:
    return np.isin(index["character"], [one.number for one in epochs.schedule.characters])


@dataclass(frozen=True)
class _Drawn:
    """Stands for a tensor, and draws only the plots that are asked for."""

    waves: Array
    canvas: Canvas

    def __getitem__(self, which: Any) -> Array:
        return self.canvas.draw(self.waves[which])


def _images(
    plots: PlotTensor, epochs: Epochs, channels: list[str], reference: str
) -> tuple[Any, list[str]]:
    """The plots that one fold sees, and their channels. The tensor serves unless the fold has
    chosen another reference, or other channels to take the average of."""
    header = plots.header
    if reference == header["reference"] and (
        reference == "recorded" or channels == header["channels"]
    ):
        return plots.images, header["channels"]
    waves = averages_of(with_channels(epochs, channels), header["repetitions"])[1]
    return _Drawn(referenced(waves, reference), Canvas(**header["canvas"])), channels


def _examples(images: Any, index: Array, mask: Array, planes: list[int]) -> Examples:
    return Examples(images, np.flatnonzero(mask), planes, index["target"][mask] == 1)


def _split(index: Array, calibration: Epochs, count: int, keys: PaperNetworkKeys) -> list[Array]:
    """The masks of the plots to train and to validate on. The last characters validate."""
    own = _of(index, calibration) & (index["count"] == count)
    with located(calibration.schedule.characters[0].file):
        numbers = characters_to_learn_from(index[own], count)
    n_validating = np.clip(round(keys.validation_share * len(numbers)), 1, len(numbers) - 1)
    validates = index["character"] >= numbers[-n_validating]
    return [own & ~validates & trained_on(index, keys.blocks), own & validates]


def train_network(
    tensor: str,
    epochs: str,
    selections: list[str],
    networks: str,
    record: str,
    architecture: str,
    part: str,
    settings: dict[str, Any],
    seed: int,
    calibration_characters: int | None,
    n_folds: int | None,
) -> None:
    """Those of the saved model go into the folder `networks`. Those of cross-validation score
    their held-out plots, and are not kept. `part` is the channel, as a folder is named after it."""
    plots, everything, keys = read_plots(tensor), read_epochs(epochs), PaperNetworkKeys(**settings)
    index, names = plots.index, plots.header["channels"]
    per_channel = ARCHITECTURES[architecture].per_channel
    channel = next(name for name in names if folder_name(name) == part) if per_channel else None
    selected = {key: own for path in selections for key, own in read_selections(path).items()}
    folds = [
        (0, first_characters(everything, calibration_characters), None),
        *(outer_folds(everything, n_folds, calibration_characters) if n_folds else ()),
    ]
    folder, records = Path(networks), []
    folder.mkdir(parents=True, exist_ok=True)
    for fold, calibration, held_out in folds:
        allowed = selected[characters_key(calibration)] if selections else names
        seen, targets = (
            with_channels(calibration, allowed).data,
            calibration.schedule.flashes["target"],
        )
        reference = chosen_reference(keys.reference, seen, targets)
        images, drawn = _images(plots, everything, allowed, reference)
        planes = [drawn.index(name) for name in allowed if channel in (name, None)]
        for count in plots.header["repetitions"] if planes else ():
            masks = _split(index, calibration, count, keys)
            training, validation = (_examples(images, index, mask, planes) for mask in masks)
            message = "Fold %d, %d repetitions: %d plots to train on, %d to validate on."
            logger.info(message, fold, count, len(training), len(validation))
            own_seed = zlib.crc32(f"{seed} {channel} {count} {fold}".encode()) >> 1
            network, found = train(architecture, training, validation, keys, own_seed)
            if held_out is None:
                save(network, path := folder / f"repetitions-{count}.keras")
                found |= {"file": "/".join(path.parts[-3:]), "sha256": sha256(path)}
            elif not found["failed"]:
                mask = _of(index, held_out) & (index["count"] == count)
                found["held_out"] = Scorer(network)(_examples(images, index, mask, planes)).tolist()
            which = {"fold": fold, "channel": channel, "repetitions": count, "reference": reference}
            records.append(which | found)
    NETWORKS.write_json(record, {"networks": records}, indent=None)
