"""Recordings to the epochs of one split."""

import logging
import statistics
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.decoders.protocols import with_left_out
from p300flow.errors import InputError, located
from p300flow.files.storage import sha256
from p300flow.paradigm.layout import UNKNOWN
from p300flow.recordings.controls import Template, redrawn
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import concatenate, write_epochs
from p300flow.recordings.giveaways import guarded
from p300flow.recordings.labels.label import Labelled
from p300flow.recordings.load import load
from p300flow.recordings.preprocessing import Control, Preprocessing
from p300flow.recordings.recording import Recording

logger = logging.getLogger(__name__)

# One row of a sheet: path, sha256, companions, reading, text, characters, runs and leave_out.
Source = dict[str, Any]


def _read(source: Source, place: str, needs_text: bool) -> tuple[Recording, Labelled]:
    path = Path(source["path"])
    with located(place):
        recording, labelled = load(
            path, source["reading"], source["text"], source["characters"], source["runs"]
        )
        if numbers := source.get("leave_out"):
            labelled = replace(labelled, schedule=with_left_out(labelled.schedule, numbers))
        if not needs_text:
            return recording, labelled.without_lone_blocks()
        if np.any(labelled.without_lone_blocks().schedule.flashes["target"] == UNKNOWN):
            raise InputError(
                f"{path}: it does not say what was spelled, which calibration needs. Give the "
                "sheet a `text`, or make this a test row."
            )
    # Lone blocks that have no flags have nothing to teach.
    is_known = np.all(labelled.schedule.flashes["target"] != UNKNOWN)
    return recording, labelled if is_known else labelled.without_lone_blocks()


def _controlled(
    files: Iterator[tuple[Recording, Labelled]],
    split: str,
    settings: dict[str, Any],
    calibration: list[Source],
    seed: str,
) -> Iterator[tuple[Recording, Labelled]]:
    control, rng = (
        Control(**settings),
        np.random.default_rng(zlib.crc32(f"{seed} {split}".encode())),
    )
    place = f"the control {seed.split()[-1]}"
    if control.boost is not None:
        template = Template([_read(source, place, True) for source in calibration], control)
    for recording, labelled in files:
        if control.boost is not None:
            labelled = redrawn(labelled, rng)
            recording = template.added(recording, labelled, rng)
        if control.shuffle_labels and split == "train":
            labelled = redrawn(labelled, rng)
        yield recording, labelled


def epoch(
    epochs: str,
    split: str,
    sources: list[Source],
    preprocessing: dict[str, Any],
    control: dict[str, Any] | None,
    places: list[str],
) -> None:
    files: Iterator[tuple[Recording, Labelled]] = (
        _read(source, place, split == "train")
        for source, place in zip(sources, places, strict=True)
    )
    if control:
        files = _controlled(files, split, **control)
    parts, pauses = [], []
    positions: dict[str, Any] = {}
    for (recording, labelled), source, place in zip(files, sources, places, strict=True):
        with located(f"{place}: {source['path']}"):
            parts.append(cut_epochs(recording, labelled, Preprocessing(**preprocessing)))
        pauses += labelled.pauses_s
        positions |= recording.positions
    whole = concatenate(parts, statistics.median(pauses) if pauses else None)
    if split != "train":
        whole = whole.with_flat(whole.left_out)  # the calibration may have kept them
    elif not control:  # its labels are redrawn, so nothing can give them away
        whole = guarded(whole)
    checksums = [
        {"file": file, "sha256": known or sha256(file)}
        for source in sources
        for file, known in ({source["path"]: source["sha256"]} | source["companions"]).items()
    ]
    write_epochs(epochs, replace(whole, sources=checksums, positions=positions))
    logger.info("%d flashes, %d channels, %d samples each.", *whole.data.shape)
    for loss in whole.lost:
        logger.info("%(file)s, character %(character)d: %(n_flashes)d lost (%(reason)s).", loss)
    for warning in whole.warnings:
        logger.warning(warning)
