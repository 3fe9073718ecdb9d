"""Cells and blocks that several sections have."""

from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Block, Cell, Listing, Part
from p300flow.reporting.results import Row
from p300flow.reporting.wording import interval, measure_text, method_name, number, unit_name


def method_cell(row: Row, colours: Colours) -> Cell:
    """The row's decoder in its colour, with its decision if it has one."""
    text = method_name(row) if row.get("decision") else row["decoder"]
    return Cell(text, colour=colours.get(row["decoder"], ""))


def mean_cell(point: Row, measure: str) -> Cell:
    """A mean from `statistics.means`, with its interval."""
    return Cell(measure_text(point[measure], measure), interval(point, measure))


def difference_cell(row: Row, factor: float = 1) -> Cell:
    """The row's `mean_difference` and its interval, times `factor`."""
    mean, low, high = (
        number(None if row[column] is None else factor * row[column], "+z.1f")
        for column in ("mean_difference", "difference_low", "difference_high")
    )
    return Cell(mean, "" if row["difference_low"] is None else f"{low} to {high}")


def unit_part(unit: Row, blocks: list[Block], folded: bool, aside: str = "") -> Part:
    """One subject's `blocks`, under their name and notices."""
    notices = [f"{notice.kind}: {notice.text}" for notice in unit["notices"]]
    flags = list(dict.fromkeys(notice.kind for notice in unit["notices"]))
    blocks = [Listing(notices), *blocks] if notices else blocks
    return Part(unit_name(unit), blocks, unit["anchor"], folded, aside, unit["simulated"], flags)
