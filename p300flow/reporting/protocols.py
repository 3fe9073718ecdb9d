"""Protocols as the report knows them: by their words, and never by their names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from p300flow.reporting.tables import Row

# The tables that hold a protocol's results. The others are about the subject or their models.
_RESULTS = ("spelled", "auc", "accuracy", "stopping", "characters", "sessions")


@dataclass(frozen=True)
class Protocol:
    """The words for one protocol.

    Attributes:
        label: A short name for headings, such as "cross-validation".
        phrase: Words that follow "evaluated", such as "on separate test recordings".
        saved_model: Whether the protocol scores with the subject's saved model. Readers assume
            that, so titles name such a protocol only beside another.
    """

    label: str
    phrase: str
    saved_model: bool = False


Protocols = Mapping[str, Protocol]  # by name, in the order in which they are shown

BLINK_PROTOCOLS = {
    "test": Protocol("test recordings", "test recordings", saved_model=True),
    "cv": Protocol("cross-validation", "cross-validation, with any search redone in each fold"),
}


def read_protocols(settings: Mapping[str, Mapping[str, Any]]) -> Protocols:
    """Return the protocols that a job's settings describe as plain JSON."""
    return {name: Protocol(**words) for name, words in settings.items()}


def scored_protocols(tables: Mapping[str, list[Row]], protocols: Protocols) -> list[str]:
    """Return the names of the `protocols` that have results in `tables`, in their order."""
    found = {row["protocol"] for name in _RESULTS for row in tables.get(name, [])}
    return [name for name in protocols if name in found]


def tables_under(tables: Mapping[str, list[Row]], protocol: str) -> dict[str, list[Row]]:
    """Return `tables` without the rows of other protocols. Rows that name none stay."""
    return {
        name: [row for row in rows if row.get("protocol") in (protocol, None, "")]
        for name, rows in tables.items()
    }
