"""Wavelet coefficients, and the paper's validation on averages of a few repetitions."""

import warnings
from dataclasses import dataclass

import numpy as np
import pywt

from p300flow.arrays import Array
from p300flow.decoders.discriminants import Moments, f_scores
from p300flow.errors import InputError
from p300flow.paradigm.schedule import Schedule, character_folds


def wavelet_basis(n_times: int, rate: float, wavelet: str, top_hz: float, n_details: int) -> Array:
    """The (times, coefficients) that give the approximation and details from 0 to about `top_hz`.

    At 240 Hz and with two details these are the paper's A5, D5 and D4.

    Args:
        rate: Of the epochs, in Hz.
        wavelet: By PyWavelets' name.
        n_details: The bands of details beside the approximation.
    """
    above = max(0, round(np.log2(rate / 2 / top_hz)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Level value")  # the paper's own level is "too high"
        bands = pywt.wavedec(np.eye(n_times), wavelet, level=above + n_details)
    return np.hstack(bands[: 1 + n_details])


@dataclass(frozen=True)
class Fold:
    """One fold of the validation, on averages: (averages, features) and (averages,) of bool."""

    training: Moments
    f_scores: Array  # of the training features
    features: Array  # held out, less the point midway between the training classes
    targets: Array

    def merit(self, outputs: Array) -> Array:
        """TP / (TP + FP + FN) by the sign of (held out, candidates) outputs. Few characters give
        many ties, so the second row, minus the error's variance, is there to break them."""
        said, targets = outputs > 0, self.targets[:, None]
        share = self.targets.mean()
        labels = np.where(targets, 1 / share, -1 / (1 - share))
        hits = (said & targets).sum(axis=0) / (said | targets).sum(axis=0)
        return np.array([hits, -np.var(outputs - labels, axis=0)])


def best(merits: Array) -> int:
    """The place of the best of (2, candidates) merits; the first among equals."""
    return int(np.lexsort(-np.round(merits[::-1], 9))[0])


def _kinds(schedule: Schedule) -> Array:
    """Each flash's stimulus. With no levels, its rank in its repetition's class stands in."""
    if schedule.layout.has_levels:
        return schedule.columns
    classes = schedule.flashes[["character", "repetition", "target"]]
    places = np.unique(classes, return_inverse=True)[1]
    order = np.argsort(places, kind="stable")
    ranks = np.empty(len(places), int)
    ranks[order] = np.arange(len(places)) - np.searchsorted(places[order], places[order])
    return np.where(classes["target"] == 1, -1 - ranks, ranks)


def validation_folds(
    features: Array, schedule: Schedule, n_folds: int, n_averaged: int
) -> list[Fold]:
    """Folds of whole characters, on averages of `n_averaged` repetitions of `features` (flashes,
    features). One character alone is split by its repetitions."""
    flashes, alone = schedule.flashes, len(schedule.characters) == 1
    count = max(1, min(n_averaged, schedule.repetitions.min() // (2 if alone else 1)))
    keys = np.stack([schedule.rows, flashes["repetition"] // count, _kinds(schedule)], axis=1)
    keys, firsts, places = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    sizes, sums = np.bincount(places), np.zeros((len(keys), features.shape[1]))
    np.add.at(sums, places, features)
    # Leftover repetitions would make noisier averages than the rest.
    whole = (keys[:, 1] + 1) * count <= schedule.repetitions[keys[:, 0]]
    averages, targets = (sums / sizes[:, None])[whole], flashes["target"][firsts][whole] == 1
    groups, folds = keys[whole, 1 if alone else 0], []
    for places_in_training, _ in character_folds(groups.max() + 1, n_folds):
        own = np.isin(groups, places_in_training)
        if all(len(set(targets[side])) == 2 for side in (own, ~own)):
            training, labels = averages[own], targets[own]
            # BLDA's own zero lies near the non-targets, where false positives swamp the score.
            midpoint = (training[labels].mean(axis=0) + training[~labels].mean(axis=0)) / 2
            fitted = Moments.of(training, labels), f_scores(training, labels)
            folds.append(Fold(*fitted, averages[~own] - midpoint, targets[~own]))
    if not folds:
        raise InputError("there is too little to validate on. Add calibration characters.")
    return folds
