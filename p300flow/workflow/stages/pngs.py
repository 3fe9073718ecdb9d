"""Plot tensors to PNG files for people."""

from pathlib import Path

import cv2

from p300flow.decoders.plots.tensors import index_rows, read_plots
from p300flow.files.names import folder_name
from p300flow.files.storage import atomic
from p300flow.paradigm.layout import Layout
from p300flow.reporting.tables import write_outcome

_NAME = (
    "character{character:03}-repetitions{first_repetition}to{last}-level{level}-stimulus{stimulus}"
)
_CLASSES = {1: "-target", 0: "-nontarget", None: ""}


def pngs(tensors: list[str], folder: str, outcome: str, which: str, names: dict[str, str]) -> None:
    """The sample is the first block of the first character, for the most repetitions. The plots'
    warnings become table rows here, where a new name in `names` costs no training."""
    warnings = []
    Path(folder).mkdir(parents=True, exist_ok=True)
    for tensor in tensors:
        plots = read_plots(tensor)
        rows = index_rows(plots.index, Layout.from_json(plots.header["layout"]))
        warnings += [names | {"warning": text} for text in plots.header["warnings"]]
        if which == "sample":
            block = ("repetitions", "character", "first_repetition")
            first = min(rows, key=lambda row: -row["repetitions"], default={})
            rows = [row for row in rows if all(row[key] == first[key] for key in block)]
        mark = "-simulated" if plots.header["simulated"] else ""
        for row in rows if which != "none" else ():
            last = row["first_repetition"] + row["repetitions"] - 1
            name = _NAME.format(**row, last=last) + _CLASSES[row["target"]] + mark + ".png"
            images = plots.images[row["plot"]]
            for channel, image in zip(plots.header["channels"], images, strict=True):
                with atomic(Path(folder, Path(tensor).stem, folder_name(channel), name)) as scratch:
                    scratch.write_bytes(cv2.imencode(".png", image)[1].tobytes())
    write_outcome(outcome, {"warnings": warnings})
