"""Plots on disk: NAME.npy holds the images, NAME.tsv says what each is, NAME.json the rest."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import stored_warnings
from p300flow.decoders.plots.averages import AVERAGE, clean_averages, unimproved
from p300flow.decoders.plots.header import PLOTS
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.reference import referenced
from p300flow.files.storage import atomic
from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.paradigm.layout import UNKNOWN, Layout
from p300flow.recordings.epochs import Epochs

_COLUMNS = "plot character first_repetition repetitions level stimulus target n_flashes"


def index_rows(index: Array, layout: Layout) -> list[dict[str, Any]]:
    """As people read them: `plot` is the place in the tensor, and the others count from 1."""
    levels = np.searchsorted(layout.offsets, index["column"], side="right") - 1
    columns = (
        np.arange(len(index)),
        index["character"],
        index["first"] + 1,
        index["count"],
        levels + 1,
        index["column"] - layout.offsets[levels] + 1,
        np.where(index["target"] == UNKNOWN, None, index["target"]),  # type: ignore[call-overload]
        index["n_flashes"],
    )
    cells = zip(*(column.tolist() for column in columns), strict=True)
    return [dict(zip(_COLUMNS.split(), row, strict=True)) for row in cells]


def write_plots(
    path: str | Path,
    epochs: Epochs,
    picks: list[int],
    counts: list[int],
    canvas: Canvas,
    limit_uv: float | None = None,
    reference: str = "recorded",
) -> list[str]:
    """Write the NPY file at `path` plot by plot, to spare memory. Return the warnings.

    Args:
        picks: The places of the channels to draw.
        counts: The numbers of repetitions to average.
        limit_uv: As for `clean_averages`.
        reference: As for `referenced`, among the picked channels.
    """
    features = replace(epochs.features, channels=[epochs.features.channels[p] for p in picks])
    epochs = replace(epochs, data=epochs.data[:, picks], features=features)
    index, waves = clean_averages(epochs, counts, limit_uv)
    shape = (*waves.shape[:2], canvas.height, canvas.width)
    with atomic(path) as scratch, scratch.open("wb") as file:
        layout = {"descr": "|u1", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, layout)
        for wave in referenced(waves, reference):
            file.write(canvas.draw(wave).tobytes())
    rows = index_rows(index, epochs.schedule.layout)
    write_tsv(Path(path).with_suffix(".tsv"), _COLUMNS.split(), rows)
    warnings = unimproved(epochs, index, waves)
    header = {
        "channels": epochs.features.channels,
        "times_s": epochs.features.times_s,
        "repetitions": counts,
        "canvas": asdict(canvas),
        "limit_uv": limit_uv,
        "reference": reference,
        "layout": epochs.schedule.layout.to_json(),
        "simulated": epochs.simulated,
        **stored_warnings(warnings),
    }
    PLOTS.write_json(Path(path).with_suffix(".json"), header)
    return warnings


@dataclass(frozen=True)
class PlotTensor:
    """The three files of `write_plots`."""

    images: Array  # uint8 (plots, channels, height, width), mapped from the disk
    index: Array  # of dtype AVERAGE
    header: dict[str, Any]


def read_plots(path: str | Path) -> PlotTensor:
    """From the path of the NPY file. Version 1 drew every channel as recorded."""
    header = PLOTS.read_json(Path(path).with_suffix(".json"))
    header.setdefault("reference", "recorded")
    with PLOTS.opening(path):
        offsets = Layout.from_json(header["layout"]).offsets
        averages = [
            (
                int(row["character"]),
                int(row["first_repetition"]) - 1,
                int(row["repetitions"]),
                offsets[int(row["level"]) - 1] + int(row["stimulus"]) - 1,
                int(row["target"] or UNKNOWN),
                int(row["n_flashes"]),
            )
            for row in read_tsv(Path(path).with_suffix(".tsv"))
        ]
        images = np.load(path, mmap_mode="r", allow_pickle=False)
        if len(images) != len(averages):
            raise ValueError(f"it holds {len(images)} plots, and its index {len(averages)}")
    return PlotTensor(images, np.array(averages, AVERAGE), header)
