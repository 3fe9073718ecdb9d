"""How the report writes numbers and names."""

from collections.abc import Iterable, Mapping
from typing import Any

from p300flow.study.sheet import DEFAULT_CONDITION

EMPTY = "\N{EN DASH}"
DOT = " \N{MIDDLE DOT} "
PROTOCOLS = {"test": "test recordings", "cv": "cross-validation"}
_MOST_LISTED = 6


def number(value: float | None, style: str = ".1f") -> str:
    return EMPTY if value is None else format(value, style)


def percent(share: float | None) -> str:
    return number(share, ".1%")


def p_value(p: float | None) -> str:
    return "<0.0001" if p is not None and p < 0.0001 else number(p, ".4f")


def place(dataset: str | None, subject: str | None, condition: str | None) -> str:
    parts = [dataset, subject, None if condition == DEFAULT_CONDITION else condition]
    return DOT.join(part for part in parts if part)


def unit_name(row: Mapping[str, Any]) -> str:
    return place(row["dataset"], row["subject"], row["condition"])


def method_name(row: Mapping[str, Any]) -> str:
    return f"{row['decoder']} + {row['decision']}"


def listed(words: Iterable[str], most: int = _MOST_LISTED) -> str:
    """Such as "a, b and c", each word once."""
    unique = list(dict.fromkeys(words))
    if len(unique) > most:
        unique = [*unique[: most - 1], f"{len(unique) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), *unique[-1:]]))


def amplitude_unit(unit: str | None) -> str:
    return {"uV": "\N{MICRO SIGN}V", "unknown": "stored units"}.get(unit or "unknown", str(unit))
