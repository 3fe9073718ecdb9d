"""A study's tables, arranged by group of subjects and by method."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from p300flow.errors import counted
from p300flow.files.tsv import read_tsv
from p300flow.reporting.protocols import Protocols, tables_under
from p300flow.reporting.wording import DOT, place

Row = dict[str, Any]
Tables = Mapping[str, list[Row]]
Method = tuple[str, str]  # a decoder and a decision

UNIT = ("dataset", "subject", "condition")
GROUP = ("dataset", "condition", "protocol")
METHOD = ("decoder", "decision")
# The columns of text. A cell of theirs is never taken for a number, and is "" when it is empty.
_TEXT = {*UNIT, *METHOD, "decoders", "protocol", "session", "split", "candidate", "method"}
_TEXT |= {"truth", "spelled", "symbol", "points_to", "flag", "reason", "warning", "code"}
_TEXT |= {"file", "channel", "channels", "peak_channel", "components", "solved_by"}
_TEXT |= {"recording", "format", "quality", "warnings", "label", "predicted"}
_TEXT |= {"model", "mixture", "settings", "metric", "average"}


def _value(cell: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return {"": None, "true": True, "false": False}.get(cell, cell)


def read_tables(paths: Iterable[str]) -> dict[str, list[Row]]:
    """Each table by its file's name, with numbers, booleans and None where its cells mean them."""
    return {
        Path(path).stem: [
            {column: cell if column in _TEXT else _value(cell) for column, cell in row.items()}
            for row in read_tsv(path)
        ]
        for path in paths
    }


def key(row: Mapping[str, Any], columns: Iterable[str]) -> tuple[Any, ...]:
    """The row's values in these columns."""
    return tuple(row[column] for column in columns)


def by(rows: Iterable[Row], *columns: str) -> dict[Any, list[Row]]:
    """Rows by their value in one column, or by their values in several, in the order met."""
    found: dict[Any, list[Row]] = {}
    for row in rows:
        found.setdefault(key(row, columns) if columns[1:] else row[columns[0]], []).append(row)
    return found


def known(rows: Iterable[Row], column: str = "accuracy") -> list[Row]:
    """The rows that have a value in `column`. Those of an unknown text have no accuracy."""
    return [row for row in rows if row.get(column) not in (None, "")]


def final_rows(tables: Tables) -> list[Row]:
    """One row for each subject, protocol and method, in which `stops` tells the two kinds apart.

    A fixed decision counts at the most repetitions that half of its characters have, so that
    one long character cannot stand for a whole text.
    """
    rows = []
    for own in by(known(tables.get("accuracy", [])), *UNIT, "protocol", *METHOD).values():
        most = max(row["n_characters"] for row in own)
        common = [row for row in own if 2 * row["n_characters"] >= most]
        rows.append(max(common, key=lambda row: row["repetitions"]) | {"stops": False})
    return rows + [row | {"stops": True} for row in known(tables.get("stopping", []))]


def poolable(rows: list[Row]) -> dict[str | None, list[Row]]:
    """Split rows into the sets that may be averaged together.

    If no subject has two protocols in one condition, that is one set, under the key None.
    Otherwise each protocol has a set under its name, so that nobody counts twice.
    """
    if len(by(rows, *UNIT, "protocol")) == len(by(rows, *UNIT)):
        return {None: rows}
    return by(rows, "protocol")


def leading(finals: list[Row], references: Sequence[Method] = ()) -> list[Method]:
    """The methods that lead a summary: one at all repetitions, then one that stops early.

    Each is a reference, or else the config's first that the most subjects have. The best one
    would be chosen on test characters, and so look better than it is.
    """
    found = []
    for _, rows in sorted(by(finals, "stops").items()):
        methods = by(rows, *METHOD)
        named = [method for method in references if method in methods]
        found.append(named[0] if named else max(methods, key=lambda own: len(methods[own])))
    return found


def speed_measure(rows: list[Row]) -> str:
    """The column of what a person gets, unless some subject's pause is unknown."""
    return "itr_with_pauses" if known(rows, "itr_with_pauses") == rows else "itr"


def twins(accuracy: list[Row]) -> set[Method]:
    """The `erp_avg` of each decoder for which it only repeats `dv_avg`, as for linear ones."""
    columns = (*UNIT, "repetitions", "accuracy", "block_accuracy")
    curves = {m: [key(row, columns) for row in own] for m, own in by(accuracy, *METHOD).items()}
    return {m for m in curves if m[1] == "erp_avg" and curves[m] == curves.get((m[0], "dv_avg"))}


def curves_to_draw(accuracy: list[Row]) -> list[Row]:
    """Twins stay if another decoder has an `erp_avg` of its own, to stand beside it."""
    repeated = twins(known(accuracy))
    rest = [row for row in accuracy if key(row, METHOD) not in repeated]
    return accuracy if "erp_avg" in by(rest, "decision") else rest


@dataclass
class Group:
    """The subjects that are averaged: one data set, one condition, one protocol.

    Attributes:
        units: One for each subject, with their `tables`, `pictures`, `notices` and the headers of
            their `epochs`.
        tables: The rows of all of them, by the table's name, without other protocols' rows.
        protocol_label: The protocol's name for readers.
        names_protocol: Whether `label` has to name the protocol.
        has_others: Whether a subject of this group is also in another, under another protocol.
    """

    dataset: str
    condition: str
    protocol: str
    units: list[Row] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    protocol_label: str = ""
    names_protocol: bool = False
    has_others: bool = False

    @property
    def names(self) -> Row:
        return dict(zip(GROUP, key(vars(self), GROUP), strict=True))

    @property
    def title(self) -> str:
        return place(self.dataset, None, self.condition)

    @property
    def label(self) -> str:
        """For where `aside` is not shown."""
        if self.names_protocol:
            return f"{self.title} ({self.protocol_label})"
        return self.title

    @property
    def is_compared(self) -> bool:
        """Controls are not, and a group of unknown text has nothing to compare."""
        return not self.is_control and bool(self.finals or known(self.tables["auc"], "auc"))

    @property
    def anchor(self) -> str:
        anchor = f"with-{self.units[0]['anchor']}"
        return f"{anchor}-{self.protocol}" if self.has_others else anchor

    @property
    def aside(self) -> str:
        return counted(len(self.units), "subject") + DOT + self.protocol_label

    @property
    def is_control(self) -> bool:
        return bool(self.units[0]["control"])

    @property
    def simulated(self) -> bool:
        return any(unit["simulated"] for unit in self.units)

    @property
    def chance(self) -> float:
        return fmean(1 / max(unit["n_symbols"], 1) for unit in self.units)

    @cached_property
    def finals(self) -> list[Row]:
        """One row for each subject and method: see `final_rows`."""
        return final_rows(self.tables)

    @cached_property
    def speed(self) -> str:
        """See `speed_measure`."""
        return speed_measure(self.finals)

    @cached_property
    def twins(self) -> set[Method]:
        return twins(known(self.tables["accuracy"]))

    def distinct(self, rows: Iterable[Row]) -> list[Row]:
        """Without the methods that only repeat another."""
        return [row for row in rows if key(row, METHOD) not in self.twins]


def tables_by_unit(tables: Tables) -> dict[tuple[str, ...], dict[str, list[Row]]]:
    """Every table's rows by data set, subject and condition."""
    found: dict[tuple[str, ...], dict[str, list[Row]]] = {}
    for name, rows in tables.items():
        for names, own in by((row for row in rows if "subject" in row), *UNIT).items():
            found.setdefault(names, {table: [] for table in tables})[name] = own
    return found


def _group(members: list[Row], protocols: Protocols) -> Group:
    first = members[0]
    protocol = protocols[first["protocol"]]
    tables = {
        name: [row for unit in members for row in unit["tables"][name]] for name in first["tables"]
    }
    has_others = any(len(unit["protocols"]) > 1 for unit in members)
    return Group(
        first["dataset"],
        first["condition"],
        first["protocol"],
        units=members,
        tables=tables,
        protocol_label=protocol.label,
        names_protocol=has_others or not protocol.saved_model,
        has_others=has_others,
    )


def groups_of(units: list[Row], protocols: Protocols) -> list[Group]:
    """Put each unit into one group for each of its protocols, with that protocol's rows only.

    Groups stand in the order of their first subjects. Once a subject has several protocols, the
    groups of each data set and condition stand together, in the order of `protocols`.

    Args:
        units: Each holds its rows as `tables`, and the names of its `protocols`.
        protocols: All that a unit may name.
    """
    members = [
        unit | {"protocol": name, "tables": tables_under(unit["tables"], name)}
        for unit in units
        for name in unit["protocols"]
    ]
    groups = [_group(rows, protocols) for rows in by(members, *GROUP).values()]
    if any(group.has_others for group in groups):
        places = list(by(units, "dataset", "condition"))
        order = list(protocols)
        groups.sort(key=lambda group: order.index(group.protocol))
        groups.sort(key=lambda group: places.index((group.dataset, group.condition)))
    return groups
