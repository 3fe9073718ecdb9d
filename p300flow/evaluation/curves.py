"""Accuracy against the number of calibration characters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from p300flow.decoders.scoring import score_flashes
from p300flow.evaluation.characters import Characters, Split
from p300flow.evaluation.measures import Evaluation
from p300flow.evaluation.protocols import Protocol, Subject
from p300flow.evaluation.training import Trainer
from p300flow.spelling.decisions import ScoreAverage


def curve_counts(subject: Subject, protocol: Protocol, wanted: Sequence[int] | None) -> list[int]:
    """Return the `wanted` numbers of characters as far as there are any, or 1, 2, 3, 4, 6, 8..."""
    trainings = [split.training for split in protocol.splits(replace(subject, count=None))]
    most = min(len(training.rows) for training in trainings if isinstance(training, Characters))
    if wanted:
        return sorted({min(count, most) for count in wanted})
    ladder = [step << power for step in (1, 3) for power in range(most.bit_length())]
    return sorted({min(count, most) for count in [*ladder, most]})


def curve_splits(subject: Subject, protocol: Protocol, count: int) -> Iterator[Split]:
    """Yield the protocol's folds, each of which trains on its first `count` characters."""
    return protocol.splits(replace(subject, count=count))


def calibration_curve(
    trainer: Trainer, subject: Subject, protocol: Protocol, wanted: Sequence[int] | None
) -> list[dict[str, Any]]:
    """Fit the method again on each number of first characters, and return rows of the table."""
    method = trainer.method
    layout = subject.recorded.first.schedule.layout
    if method.traits.needs_levels and not layout.has_levels:
        return []
    counts = curve_counts(subject, protocol, wanted)
    if method.pool and not (method.selects_channels or method.candidates):
        counts.insert(0, 0)  # it can do without labels
    rows = []
    for count in counts:
        limited = replace(trainer, count=count)
        folds = {}
        for split in curve_splits(subject, protocol, count):
            model = limited.fit(split.training)
            folds[split.fold] = score_flashes(model, limited.scored_epochs(model, split))
        evaluation = Evaluation(folds, None, trainer.record["seed"])
        point = {"calibration_characters": count, "auc": evaluation.auc_row()["auc"]}
        if layout.n_symbols:
            accuracy = evaluation.rows(dict.fromkeys(folds, ScoreAverage()))["accuracy"]
            rows += [point | row for row in accuracy]
        else:
            rows.append(point)
    return rows
