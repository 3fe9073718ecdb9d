"""A few lines that sum up a run."""

from collections.abc import Collection
from statistics import fmean

from p300flow.errors import counted
from p300flow.reporting.results import by, final_rows
from p300flow.reporting.tables import Tables

_HEADER = ("decoder", "decision", "protocol", "n", "accuracy", "repetitions", "bit/min")
_MOST_ROWS = 10


def _aligned(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in rows]


def _dataset_lines(dataset: str, condition: str, tables: Tables) -> list[str]:
    own = [r for r in final_rows(tables) if (r["dataset"], r["condition"]) == (dataset, condition)]
    rows = [
        (
            *method,
            str(len(subjects)),
            *(
                format(fmean(row[column] for row in subjects), style)
                for column, style in (("accuracy", ".3f"), ("repetitions", ".1f"), ("itr", ".1f"))
            ),
        )
        for method, subjects in sorted(by(own, "decoder", "decision", "protocol").items())
    ]
    if len(rows) > _MOST_ROWS:
        by_itr = sorted(rows, key=lambda row: float(row[-1]))
        fastest = {(row[0], row[2]): row for row in by_itr}
        note = "  Each decoder with its fastest decision:"
        return [note, *_aligned([_HEADER, *sorted(fastest.values())])]
    if rows:
        return _aligned([_HEADER, *rows])
    areas: dict[str, list[float]] = {}
    for row in tables["auc"]:
        if (row["dataset"], row["condition"]) == (dataset, condition) and row["auc"] is not None:
            areas.setdefault(row["decoder"], []).append(row["auc"])
    if not areas:
        return ["  No known text to score: see spelled.tsv."]
    rows = [(name, str(len(own)), f"{fmean(own):.3f}") for name, own in sorted(areas.items())]
    return _aligned([("decoder", "n", "flash AUC"), *rows])


def summarise(tables: Tables, simulated: Collection[str], folder: str) -> str:
    lines = []
    for dataset, condition in dict.fromkeys(
        (r["dataset"], r["condition"]) for r in tables["spelled"] + tables["auc"]
    ):
        mark = " (simulated)" if dataset in simulated else ""
        lines.append(f"{dataset}{mark}, condition {condition}: means over n subjects")
        lines += [*_dataset_lines(dataset, condition, tables), ""]
    if tables["lost_flashes"]:
        lost = sum(row["n_flashes"] for row in tables["lost_flashes"])
        lines.append(f"{counted(lost, 'flash')} lost over all epochs files: see lost_flashes.tsv.")
    if tables["warnings"]:
        lines.append(f"{counted(len(tables['warnings']), 'warning')}: see warnings.tsv.")
    return "\n".join([*lines, f"The tables are in {folder}, beside a folder for each data set.\n"])
