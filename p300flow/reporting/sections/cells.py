"""Cells that several tables have."""

from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Cell
from p300flow.reporting.results import Row
from p300flow.reporting.wording import EMPTY, method_name, number, percent


def method_cell(row: Row, colours: Colours) -> Cell:
    text = method_name(row) if row.get("decision") else row["decoder"]
    return Cell(text, colour=colours.get(row["decoder"], ""))


def measure_text(value: float | None, measure: str) -> str:
    if measure == "accuracy":
        return percent(value)
    return number(value, ".3f" if measure == "auc" else ".1f")


def mean_cell(row: Row, measure: str, strong: bool = False) -> Cell:
    low, high = (measure_text(row[f"{measure}_{end}"], measure) for end in ("low", "high"))
    aside = "" if low == EMPTY else f"{low.removesuffix('%')}{EMPTY}{high.removesuffix('%')}"
    return Cell(measure_text(row[measure], measure), aside, strong=strong)
