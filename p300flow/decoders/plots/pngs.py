"""Plots as PNG files, for people to look at."""

from pathlib import Path
from typing import Any

import cv2

from p300flow.decoders.plots.tensors import PlotTensor, index_rows
from p300flow.files.names import folder_name
from p300flow.files.storage import atomic
from p300flow.paradigm.layout import Layout

Row = dict[str, Any]

_BLOCK = ("repetitions", "character", "first_repetition")
_CLASSES = {1: "-target", 0: "-nontarget", None: ""}


def _sample(rows: list[Row]) -> list[Row]:
    """Return the first block of the first character, for the most repetitions."""
    if not rows:
        return []
    first = max(rows, key=lambda row: row["repetitions"])
    return [row for row in rows if all(row[key] == first[key] for key in _BLOCK)]


def _file_name(row: Row, simulated: bool) -> str:
    first = row["first_repetition"]
    last = first + row["repetitions"] - 1
    name = f"character{row['character']:03}-repetitions{first}to{last}"
    name += f"-level{row['level']}-stimulus{row['stimulus']}{_CLASSES[row['target']]}"
    if simulated:
        name += "-simulated"
    return f"{name}.png"


def write_pngs(folder: Path, plots: PlotTensor, which: str) -> None:
    """Write plots as PNG files.

    Args:
        folder: Gets a folder for each channel.
        plots: The plots of one split.
        which: `all`, `none`, or `sample` for one block of one character.
    """
    if which == "none":
        return
    rows = index_rows(plots.index, Layout.from_json(plots.header["layout"]))
    if which == "sample":
        rows = _sample(rows)
    for row in rows:
        name = _file_name(row, plots.header["simulated"])
        images = plots.images[row["plot"]]
        for channel, image in zip(plots.header["channels"], images, strict=True):
            _, encoded = cv2.imencode(".png", image)
            with atomic(folder / folder_name(channel) / name) as scratch:
                scratch.write_bytes(encoded.tobytes())
