"""A few lines that sum up a run. Nothing in them is chosen by its results."""

from collections.abc import Collection, Iterator, Sequence

from p300flow.errors import counted
from p300flow.reporting.protocols import Protocols
from p300flow.reporting.results import (
    METHOD,
    Method,
    Row,
    Tables,
    by,
    final_rows,
    key,
    known,
    leading,
    poolable,
    speed_measure,
)
from p300flow.reporting.statistics import means
from p300flow.reporting.wording import listed, method_name, number, percent, speed_unit
from p300flow.study.sheet import DEFAULT_CONDITION

_HEADER = ("decoder", "decision", "protocol", "n", "accuracy", "95% interval", "repetitions")
_MOST_ROWS, _MOST_NAMES = 10, 4

Place = tuple[str, str]  # a data set and a condition


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _interval(point: Row, measure: str) -> str:
    low, high = point[f"{measure}_low"], point[f"{measure}_high"]
    return "-" if low is None else f"{low:.3f}-{high:.3f}"


def _method_lines(finals: list[Row], references: Sequence[Method], order: list[str]) -> list[str]:
    points, speed = means(finals, "protocol", *METHOD), speed_measure(finals)
    points.sort(key=lambda point: order.index(point["protocol"]))
    note = []
    if len(points) > _MOST_ROWS:
        shown = {key(rows[0], METHOD) for rows in by(points, "decoder").values()}
        for pooled in poolable(finals).values():
            shown.update(leading(pooled, references))
        points = [point for point in points if key(point, METHOD) in shown]
        note = ["  The other decisions are in accuracy.tsv and stopping.tsv."]
    rows = [
        (
            *key(point, (*METHOD, "protocol")),
            str(point["n_subjects"]),
            f"{point['accuracy']:.3f}",
            _interval(point, "accuracy"),
            *(number(point[measure]) for measure in ("repetitions", speed)),
        )
        for point in points
    ]
    return [*_aligned([(*_HEADER, speed_unit(speed)), *rows]), *note]


def _auc_lines(areas: list[Row], order: list[str]) -> list[str]:
    points = means(areas, "protocol", "decoder")
    if None not in poolable(areas):
        points.sort(key=lambda point: order.index(point["protocol"]))
    rows = [
        (p["decoder"], p["protocol"], str(p["n_subjects"]), f"{p['auc']:.3f}", _interval(p, "auc"))
        for p in points
    ]
    return _aligned([("decoder", "protocol", "n", "flash AUC", "95% interval"), *rows])


def _control_lines(
    finals: list[Row], references: Sequence[Method], protocols: Protocols
) -> Iterator[str]:
    name = f"Control {finals[0]['condition']} of {finals[0]['dataset']}"
    for protocol, rows in poolable(finals).items():
        first = leading(rows, references)[0]
        (point,) = means(by(rows, *METHOD)[first], *METHOD)
        how = f" ({protocols[protocol].label})" if protocol else ""
        yield f"{name}{how}: {percent(point['accuracy'])} right with {method_name(point)}."


def _attention(tables: Tables, controls: Collection[Place]) -> Iterator[str]:
    flagged = [
        row
        for row in tables.get("flagged_characters", [])
        if row["flag"] and (row["dataset"], row["condition"]) not in controls
    ]
    if flagged:
        whose = listed(by(flagged, "subject"), _MOST_NAMES)
        yield (
            f"The EEG contradicts the label of {counted(len(flagged), 'character')} ({whose}): "
            "see flagged_characters.tsv."
        )
    if lost := sum(row["n_flashes"] for row in tables["lost_flashes"]):
        yield f"{counted(lost, 'flash')} lost over all epochs files: see lost_flashes.tsv."
    if tables["warnings"]:
        yield f"{counted(len(tables['warnings']), 'warning')}: see warnings.tsv."


def summarise(
    tables: Tables,
    simulated: Collection[str],
    folder: str,
    protocols: Protocols,
    controls: Collection[Place] = (),
    references: Sequence[Method] = (),
) -> str:
    """A paragraph for each data set and condition, one for the controls, and one of notices.

    Args:
        simulated: Names of the simulated data sets.
        folder: Where the tables are.
        protocols: Every protocol that the tables name.
        controls: The data set and condition of each control.
        references: The config's `reference_methods`.
    """
    places = ("dataset", "condition")
    finals, areas = by(final_rows(tables), *places), by(known(tables["auc"], "auc"), *places)
    paragraphs = []
    of_controls: list[str] = []
    for place in by([*tables["spelled"], *tables["auc"]], *places):
        dataset, condition = place
        if place not in controls:
            title = dataset + " (simulated)" * (dataset in simulated)
            title += f", condition {condition}" * (condition != DEFAULT_CONDITION)
            lines = ["  No known text to score: see spelled.tsv."]
            if place in finals:
                lines = _method_lines(finals[place], references, list(protocols))
            elif place in areas:
                lines = _auc_lines(areas[place], list(protocols))
            paragraphs.append([f"{title}: means over n subjects", *lines])
        elif place in finals:
            of_controls += _control_lines(finals[place], references, protocols)
    last = [*_attention(tables, controls), f"The tables are in {folder}."]
    return "\n\n".join("\n".join(own) for own in [*paragraphs, of_controls, last] if own) + "\n"
