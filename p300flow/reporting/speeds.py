"""Speeds on equal terms: the same decoder, accuracy and prior, and with the pauses."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from p300flow.arrays import Array
from p300flow.reporting.results import METHOD, Group, Row, by, known
from p300flow.reporting.statistics import difference_interval

_EQUAL = 1e-7
OTHER_PRIOR = "only one of them has a language prior"
NOT_REACHED = "the other never reaches this accuracy"
MORE_ACCURATE = "their accuracies differ even at the quickest setting"


@dataclass(frozen=True)
class Curve:
    """One method at each of its settings, from the quickest on.

    Attributes:
        accuracy: (settings,), the mean over subjects.
        speed: (settings, subjects), in bit/min.
    """

    accuracy: Array
    speed: Array

    @classmethod
    def of(cls, rows: list[Row], setting: str, subjects: list[str], measure: str) -> "Curve":
        """Of the values in the column `setting` that all `subjects` have."""
        steps = [by(own, "subject") for _, own in sorted(by(rows, setting).items())]
        whole = [[own[s][0] for s in subjects] for own in steps if own.keys() >= {*subjects}]
        return cls(
            np.array([fmean(row["accuracy"] for row in own) for own in whole]),
            np.array([[row[measure] for row in own] for own in whole]),
        )

    @property
    def best(self) -> float:
        return float(self.accuracy.max(initial=0))

    def at(self, accuracy: float) -> tuple[float, Array] | None:
        """The mean accuracy and each subject's speed where the curve first reaches `accuracy`,
        between two settings if need be. None if it never does."""
        reached = np.flatnonzero(self.accuracy >= accuracy - _EQUAL)
        if len(reached) == 0:
            return None
        if (step := reached[0]) == 0:
            return float(self.accuracy[0]), self.speed[0]
        before, after = self.accuracy[step - 1 : step + 1]
        share = (accuracy - before) / (after - before)
        return accuracy, (1 - share) * self.speed[step - 1] + share * self.speed[step]


def _compared(first: Curve, second: Curve, accuracy: float) -> Row:
    """A rule with several settings comes down to what both can reach."""
    if len(first.accuracy) > 1:
        accuracy = min(accuracy, first.best, second.best)
    own, other = first.at(accuracy), second.at(accuracy)
    assert own
    row = {"accuracy": own[0], "speed": float(own[1].mean())}
    if other is None:
        return row | {"other_accuracy": second.best, "note": NOT_REACHED}
    low, high = difference_interval((own[1] - other[1]).tolist())
    return row | {
        "other_accuracy": other[0],
        "other_speed": float(other[1].mean()),
        "mean_difference": float(np.mean(own[1] - other[1])),
        "difference_low": low,
        "difference_high": high,
        "note": MORE_ACCURATE if abs(own[0] - other[0]) > _EQUAL else None,
    }


def equal_accuracy(group: Group, with_prior: Collection[str]) -> Iterator[Row]:
    """The rows of equal_accuracy.tsv: each rule that stops early against its decoder at fixed
    counts, and against each rule that has a row for several thresholds.

    Args:
        with_prior: The names of the decisions that had a language prior.
    """
    tables, measure = group.tables, group.speed
    fixed = by(known(tables["accuracy"]), "decoder")
    flat = by(known(tables.get("thresholds_without_prior", [])), *METHOD)
    sweeps = by(known(tables["thresholds"]), *METHOD) | flat
    stopping = by(known(tables["stopping"]), *METHOD)
    helped = {(decoder, name) for decoder, name in stopping if name in with_prior} - set(flat)
    for method, rows in stopping.items():
        (decoder, decision), subjects = method, list(by(rows, "subject"))
        counts = by(fixed.get(decoder, []), "decision")
        rivals = {
            name: Curve.of(counts[name], "repetitions", subjects, measure)
            for name in (["dv_avg"] if "dv_avg" in counts else list(counts)[:1])
        }
        own = Curve.of(rows, "decision", subjects, measure)
        if method in sweeps:
            own = Curve.of(sweeps[method], "threshold", subjects, measure)
        rivals |= {
            other: Curve.of(sweep, "threshold", subjects, measure)
            for (name, other), sweep in sweeps.items()
            if name == decoder and (method not in sweeps or other > decision)
        }
        for other, curve in rivals.items():
            if not (len(own.accuracy) and len(curve.accuracy)):
                continue
            row = dict.fromkeys(("other_speed", "mean_difference"), None)
            row |= dict.fromkeys(("difference_low", "difference_high"), None)
            found = row | _compared(own, curve, fmean(row["accuracy"] for row in rows))
            if (method in helped) != ((decoder, other) in helped):
                found["note"] = OTHER_PRIOR
            names = {"decoder": decoder, "decision": decision, "other_decision": other}
            yield group.names | names | {"n_subjects": len(subjects), "measure": measure} | found
