"""Fractions over subjects as text, with the report's 95% intervals."""

from collections.abc import Sequence
from statistics import fmean

from p300flow.reporting.statistics import difference_interval, mean_interval


def _text(mean: float, ends: Sequence[float | None], style: str) -> str:
    first, *rest = (format(x, style).replace("0.", ".") for x in (mean, *ends) if x is not None)
    return f"{first} ({' to '.join(rest)})" if rest else first


def mean_text(values: Sequence[float]) -> str:
    return _text(fmean(values), mean_interval(values, 1), ".3f")


def difference_text(first: Sequence[float], second: Sequence[float]) -> str:
    """Paired by subject."""
    differences = [a - b for a, b in zip(first, second, strict=True)]
    return _text(fmean(differences), difference_interval(differences), "+z.3f")
