"""Characters whose EEG contradicts their label: it points to another symbol, or to none."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.linear.blda import BLDA
from p300flow.decoders.scores import Scores
from p300flow.decoders.scoring import score_flashes
from p300flow.errors import InputError
from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.methods import Method
from p300flow.evaluation.training import Trainer
from p300flow.recordings.epochs import Epochs, conform

logger = logging.getLogger(__name__)

FLAGGED_ABOVE = 4.0  # log10 of the odds against the label
_CLIP_SD = 3.0  # beyond the class means, so that one artifact proves nothing
_RATE_HZ, _MOST_FEATURES, _FEWEST_TIMES = 20.0, 600, 8
_JUDGE = Trainer(Method("blda", f"{BLDA.__module__}:BLDA"))


@dataclass(frozen=True)
class Response:
    """Scores as two Gaussians of one spread.

    Attributes:
        spread: The standard deviation of a score within its class and character.
        separation: How far targets score above non-targets, in `spread`.
    """

    spread: float
    separation: float

    @classmethod
    def of(cls, folds: Sequence[Scores]) -> "Response | None":
        """The medians over characters, which a few wrong labels hardly move. None if the scores
        show no response."""
        spreads, leads = [], []
        for scores in folds:
            for span in scores.schedule.spans:
                values, targets = scores.values[span], scores.schedule.flashes["target"][span] == 1
                if targets.any() and (~targets).sum() > 1:
                    spreads.append(values[~targets].std(ddof=1))
                    leads.append(values[targets].mean() - values[~targets].mean())
        if not leads or np.median(spreads) == 0 or np.median(leads) <= 0:
            return None
        return cls(float(np.median(spreads)), float(np.median(leads) / np.median(spreads)))

    def evidence(self, values: Array, lit: Array) -> Array:
        """The log likelihood of each cell being attended, over that of none: (cells,).

        Args:
            values: (flashes,), the scores of one character. Their level is left free.
            lit: (flashes, cells)
        """
        z = ((values - np.median(values)) / self.spread).clip(-_CLIP_SD, self.separation + _CLIP_SD)
        contrasts = lit - lit.mean(axis=0)
        return self.separation * (z @ contrasts - self.separation * (contrasts**2).sum(axis=0) / 2)


def flagged(scores: Scores, response: Response | None) -> Iterator[dict[str, Any]]:
    """A row for each character of known text that is flagged, or that the user has left out.

    Its label stands against two rivals: some other symbol, all being equally likely, and no
    symbol. `log10_odds` is the lead of the stronger rival.
    """
    schedule, layout = scores.schedule, scores.schedule.layout
    for character, span in zip(schedule.characters, schedule.spans, strict=True):
        flag, points_to, odds = None, None, None
        others = layout.selectable & (np.arange(len(layout.cells)) != character.cell)
        if response and character.cell >= 0 and span.stop > span.start and others.any():
            cells = response.evidence(scores.values[span], schedule.lit[span])
            elsewhere = np.logaddexp.reduce(cells[others]) - np.log(others.sum())
            odds = float((max(elsewhere, 0) - cells[character.cell]) / np.log(10))
            if odds > FLAGGED_ABOVE and elsewhere > 0:
                flag, points_to = (
                    "elsewhere",
                    layout.cells[np.where(others, cells, -np.inf).argmax()],
                )
            elif odds > FLAGGED_ABOVE:
                flag = "nowhere"
        if flag or character.left_out:
            yield {
                "character": character.number,
                "file": character.file,
                "character_in_file": character.number_in_file,
                "truth": layout.symbols([character.cell])[0],
                "flag": flag,
                "points_to": points_to,
                "log10_odds": odds,
                "left_out": character.left_out,
            }


def _coarse(epochs: Epochs) -> Epochs:
    """At about 20 Hz, or less for many channels, to be quick. Its `features` no longer hold."""
    n_channels, n_times = epochs.data.shape[1:]
    k = max(
        round(epochs.features.sampling_rate / _RATE_HZ), n_channels * n_times // _MOST_FEATURES + 1
    )
    k = max(1, min(k, n_times // _FEWEST_TIMES))
    if k == 1:
        return epochs
    groups = epochs.data[..., : n_times // k * k].reshape(*epochs.data.shape[:2], -1, k)
    return replace(epochs, data=groups.mean(axis=3))


def check_characters(train: Epochs, test: Epochs | None, n_folds: int) -> list[dict[str, Any]]:
    """One subject's rows of flagged_characters.tsv, by the scores of a BLDA that has not seen the
    character. `test` has the features of `train`, and nothing is learnt from it."""
    characters = Recordings.of_epochs(_coarse(train)).all()
    calibration = characters.teaching()
    if not calibration.can_be_folded:
        return []
    held_out = [
        score_flashes(_JUDGE.fit(split.training), split.scored.epochs({}))
        for split in characters.folds(n_folds)
    ]
    response = Response.of(held_out)
    splits = [("train", scores) for scores in held_out]
    if test:
        splits.append(("test", score_flashes(_JUDGE.fit(calibration), _coarse(test))))
    return [{"split": split} | row for split, own in splits for row in flagged(own, response)]


def flagged_rows(splits: Mapping[str, Epochs], n_folds: int) -> list[dict[str, Any]]:
    """Return a subject's rows of flagged_characters.tsv.

    Args:
        splits: The epochs of `train`, of `test`, or of both. Without `train` there is nothing to
            learn from, so no character is checked.
        n_folds: The number of folds in which the calibration is scored.
    """
    if "train" not in splits:
        return []
    train = splits["train"]
    test = splits.get("test")
    try:
        if test is not None:
            test = conform(test, train.features, "the calibration")
        return check_characters(train, test, n_folds)
    except InputError as error:  # the decoders' jobs refuse what they cannot work with
        logger.warning("No character was checked: %s", error)
        return []
