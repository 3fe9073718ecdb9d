"""Means over subjects, intervals and tests."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev

import numpy as np
from scipy.special import bdtrc, ndtr, ndtri, stdtrit

from p300flow.reporting.results import METHOD, Row, by, known

LEVEL = 0.05
FEWEST_SUBJECTS = 6  # with five, even a unanimous result has a two-sided p of 0.0625
_DECIMALS = 7  # tables round, so equal differences may part in their last digits

Interval = tuple[float, float] | tuple[None, None]

_HIGHEST = dict.fromkeys(("accuracy", "block_accuracy", "auc"), 1.0)
_HIGHEST |= dict.fromkeys(("itr", "itr_with_pauses", "itr_per_level", "repetitions"), np.inf)


def mean_interval(values: Sequence[float], highest: float = np.inf, lowest: float = 0) -> Interval:
    """Student's 95% interval of the mean, cut to what the measure can be. Values that are all the
    same give none, since they say nothing of their spread."""
    if len(values) < 2 or max(values) - min(values) < 10**-_DECIMALS:
        return None, None
    half = float(stdtrit(len(values) - 1, 1 - LEVEL / 2)) * stdev(values) / sqrt(len(values))
    return max(fmean(values) - half, lowest), min(fmean(values) + half, highest)


def difference_interval(differences: Sequence[float]) -> Interval:
    """Student's 95% interval of the mean of paired differences."""
    return mean_interval(differences, lowest=-np.inf)


def share_interval(share: float, n: int) -> Interval:
    """Wilson's 95% interval of a share of `n` trials."""
    weight = float(ndtri(1 - LEVEL / 2)) ** 2 / n
    half = sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + side * half) / (1 + weight) for side in (-1, 1))
    return max(low, 0.0), min(high, 1.0)


def guessing_p(accuracy: float, n: int, n_symbols: int) -> float:
    """How often guessing spells at least this share of `n` characters."""
    return float(bdtrc(round(accuracy * n) - 1, n, 1 / n_symbols))


def auc_p(auc: float, n_flashes: int, n_targets: int) -> float:
    """How often scores without information reach this AUC, by Mann and Whitney's variance."""
    return float(
        ndtr((0.5 - auc) / sqrt((n_flashes + 1) / (12 * n_targets * (n_flashes - n_targets))))
    )


@dataclass(frozen=True)
class SignedRanks:
    """The outcome of Wilcoxon's test."""

    n_higher: int
    n_lower: int
    statistic: float  # the smaller sum of ranks
    rank_biserial: float  # from -1 to 1
    p: float


def signed_ranks(differences: Sequence[float]) -> SignedRanks:
    """Wilcoxon's two-sided test. Zeros are dropped, and ties share their mean rank.

    Accuracies on short texts tie often, and SciPy then approximates for all but a few subjects.
    This counts every assignment of signs, so it is exact at any size.
    """
    values = np.round(differences, _DECIMALS)
    values = values[values != 0]
    sizes = np.abs(values)
    doubled = sum(np.searchsorted(np.sort(sizes), sizes, side) for side in ("left", "right")) + 1
    ranks = np.asarray(doubled)
    above, below = int(ranks[values > 0].sum()), int(ranks[values < 0].sum())
    chances = np.zeros(above + below + 1)
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return SignedRanks(
        n_higher=int(np.sum(values > 0)),
        n_lower=int(np.sum(values < 0)),
        statistic=min(above, below) / 2,
        rank_biserial=(above - below) / max(above + below, 1),
        p=min(1.0, 2 * float(chances[: min(above, below) + 1].sum())),
    )


def mean_row(rows: list[Row]) -> Row:
    """The first row, with each measure replaced by its mean. A measure that some subject lacks is
    left empty. An accuracy's interval also covers Wilson's over all characters, since subjects who
    happen to agree make no short text certain.

    `MEASURE_low` and `MEASURE_high` are the interval, and `MEASURE_bar` the ends to draw.
    """
    mean = rows[0] | {"n_subjects": len(rows)}
    mean["n_characters"] = sum(row.get("n_characters") or 0 for row in rows)
    for measure, highest in _HIGHEST.items():
        values = [row[measure] for row in known(rows, measure)]
        values = values if len(values) == len(rows) else []
        mean[measure] = fmean(values) if values else None
        interval = mean_interval(values, highest)
        if measure == "accuracy" and values:
            ends = [*interval, *share_interval(mean[measure], mean["n_characters"])]
            interval = min(x for x in ends if x is not None), max(x for x in ends if x is not None)
        mean[f"{measure}_low"], mean[f"{measure}_high"] = interval
        # A t interval of a few subjects would fill a figure, so there they show their range.
        few = 1 < len(values) < FEWEST_SUBJECTS
        mean[f"{measure}_bar"] = (min(values), max(values)) if few else interval
    return mean


def means(rows: Iterable[Row], *columns: str) -> list[Row]:
    """A `mean_row` for each value of these columns."""
    return [mean_row(own) for own in by(rows, *columns).values()]


def by_repetitions(accuracy: list[Row]) -> list[Row]:
    """The means of accuracy.tsv, for each method and repetition count."""
    return means(known(accuracy), *METHOD, "repetitions")


def representative(points: list[Row]) -> list[Row]:
    """The means that at least half of the subjects are in."""
    most = max((point["n_subjects"] for point in points), default=0)
    return [point for point in points if 2 * point["n_subjects"] >= most]


def calibration_means(curve: list[Row]) -> list[Row]:
    """By decoder and number of calibration characters, at about a third of the repetitions,
    where differences do not yet vanish under the ceiling. Without a text, only the AUC."""
    scored = known(curve)
    counts = sorted({row["repetitions"] for row in representative(means(scored, "repetitions"))})
    if counts:
        scored = [row for row in scored if row["repetitions"] == counts[(len(counts) - 1) // 3]]
    return representative(means(scored or known(curve, "auc"), "decoder", "calibration_characters"))
