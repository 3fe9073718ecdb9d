"""How the report writes numbers and names."""

from collections.abc import Iterable, Mapping
from typing import Any

from p300flow.study.sheet import DEFAULT_CONDITION

EMPTY = "\N{EN DASH}"
DOT = " \N{MIDDLE DOT} "
MEASURES = {
    "accuracy": "Accuracy",
    "block_accuracy": "Block accuracy",
    "auc": "Flash AUC",
    "itr": "ITR without pauses",
    "itr_with_pauses": "ITR with pauses",
    "itr_per_level": "ITR per level",
}
_MOST_LISTED = 6


def number(value: float | None, style: str = ".1f") -> str:
    """In the format `style`, or a dash for None."""
    return EMPTY if value is None else format(value, style)


def percent(share: float | None) -> str:
    """Such as "62.5%" for 0.625."""
    return number(share, ".1%")


def p_value(p: float | None) -> str:
    """To four decimals, and never as zero."""
    return "<0.0001" if p is not None and p < 0.0001 else number(p, ".4f")


def is_speed(measure: str) -> bool:
    """Whether this column is in bit/min."""
    return measure.startswith("itr")


def heading(measure: str) -> str:
    """A measure's name, with the unit that its numbers do not show."""
    return MEASURES[measure] + " (bit/min)" * is_speed(measure)


def speed_unit(measure: str) -> str:
    """Such as "bit/min with pauses"."""
    return MEASURES[measure].replace("ITR", "bit/min")


def measure_text(value: float | None, measure: str) -> str:
    """To as many digits as the column `measure` deserves."""
    if measure.endswith("accuracy"):
        return percent(value)
    return number(value, ".3f" if measure == "auc" else ".1f")


def interval(point: Mapping[str, Any], measure: str) -> str:
    """The two ends of a mean's interval, or nothing if it has none."""
    ends = [point[f"{measure}_{end}"] for end in ("low", "high")]
    texts = (measure_text(end, measure).removesuffix("%") for end in ends)
    return "" if None in ends else EMPTY.join(texts)


def place(dataset: str | None, subject: str | None, condition: str | None) -> str:
    """The names that are given, without the default condition."""
    parts = [dataset, subject, None if condition == DEFAULT_CONDITION else condition]
    return DOT.join(part for part in parts if part)


def unit_name(row: Mapping[str, Any]) -> str:
    """The row's data set, subject and condition."""
    return place(row["dataset"], row["subject"], row["condition"])


def method_name(row: Mapping[str, Any]) -> str:
    """Such as "blda + dv_avg"."""
    return f"{row['decoder']} + {row['decision']}"


def listed(words: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Such as "a, b and c", each word once. Beyond `most`, the rest are counted."""
    unique = list(dict.fromkeys(words))
    if len(unique) > most:
        unique = [*unique[: most - 1], f"{len(unique) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), *unique[-1:]]))


def amplitude_unit(unit: str | None) -> str:
    """A recording's unit, for an axis."""
    return {"uV": "\N{MICRO SIGN}V", "unknown": "stored units"}.get(unit or "unknown", str(unit))
